"""The server's end of a worker. Work is done in processes, since only those can be stopped at any point."""

from __future__ import annotations

import asyncio
import os
import pickle
import sys
from contextlib import suppress
from typing import Any, Literal, Self

from timereach import system
from timereach.server.replies import Progress, RefusedError


class Worker:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self._process = process
        self.progress = Progress(None, None)

    @classmethod
    async def started(cls, role: Literal["read", "write", "open"], path: str = "") -> Self:
        pipe = asyncio.subprocess.PIPE
        try:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "timereach.server.workers.main", role, path, str(os.getpid())),
                stdin=pipe,
                stdout=pipe,
                limit=1 << 20,
                **system.processes.APART,  # so that Ctrl-C reaches only the server
            )
        except OSError as error:
            raise RefusedError("worker_stopped", f"no worker could be started ({error.strerror}): try again") from None
        worker = cls(process)
        await worker._outcome()
        return worker

    @property
    def is_alive(self) -> bool:
        return self._process.returncode is None

    async def call(self, *arguments: object) -> Any:
        """Send a request to the worker, and return its outcome. If the call is cancelled, the worker is killed."""
        assert self._process.stdin is not None
        self._process.stdin.write(pickle.dumps(arguments))
        return await self._outcome()

    async def stop(self) -> None:
        self.kill()
        await self._process.wait()

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            self._process.kill()

    async def _outcome(self) -> Any:
        stream = self._process.stdout
        assert stream is not None
        try:
            while True:
                message = pickle.loads(await stream.readexactly(int.from_bytes(await stream.readexactly(8))))
                self.progress = message if isinstance(message, Progress) else Progress(None, None)
                if not isinstance(message, Progress):
                    return message
        except BaseException as error:
            self.kill()
            if isinstance(error, asyncio.IncompleteReadError):
                raise RefusedError(
                    "worker_stopped", "the worker was killed, perhaps for want of memory: ask for less"
                ) from None
            raise
