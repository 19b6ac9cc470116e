"""Keeps the files that the start page hands over, and the index that is made of one, in a private folder."""

from __future__ import annotations

import asyncio
import re
import secrets
import shutil
from argparse import Namespace
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from starlette.requests import Request

from timereach.server import limits
from timereach.server.parameters import Route, pairs_of
from timereach.server.replies import Progress, RefusedError, Reply, Served, refusal, success
from timereach.server.requests import pieces, until_done_or_left
from timereach.server.workers.processes import Worker

_EXAMPLES = {"ward": "ward-stays.xlsx", "cattle": "cattle-movements.csv", "payments": "payments.csv"}
_LONGEST_NAME = 60  # at four bytes a letter, any file system takes that


class _File(NamedTuple):
    path: Path  # in a folder of its own, which has the file's id as its name
    description: dict[str, Any]


class Desk:
    """Holds two files at most: the one that answers come from, and the one that was handed over last.

    Each public method answers the route of its name. A failure leaves the index that was there.
    """

    def __init__(self, folder: str, serve: Callable[[Served], Awaitable[str]]) -> None:
        """Work in `folder`. `serve` makes answers come from a new index, and returns its commit."""
        self._folder, self._serve = Path(folder), serve
        self._opened: _File | None = None
        self._latest: _File | None = None
        self._options: list[tuple[str, str]] = []  # with which the opened file was read
        self._index: Path | None = None
        self._worker: Worker | None = None
        self._turn = asyncio.Lock()

    async def close(self) -> None:
        if self._worker is not None:
            await self._worker.stop()

    async def upload(self, route: Route, request: Request) -> Reply:
        options = route.options(request.scope["query_string"])
        remedy = "compress the file, or make an index with `timereach build` and serve that"
        body = pieces(request, "application/octet-stream", limits.UPLOAD_BYTES, remedy)
        return await self._take("upload", _plain_name(options.name), options, body)

    async def example(self, route: Route, request: Request) -> Reply:
        options = route.options(request.scope["query_string"])
        return await self._take("example", _EXAMPLES[options.job], options, None)

    async def preview(self, route: Route, request: Request) -> Reply:
        options = route.options(request.scope["query_string"])
        async with self._turn:
            found = await self._call("preview", self._named(options.file).path, options)
        return found if isinstance(found, Reply) else success(found)

    async def build(self, route: Route, request: Request) -> Reply:
        options = route.options(request.scope["query_string"])
        async with self._turn:
            file = self._named(options.file)
            with self._new_folder() as folder:
                options.folder = str(folder)
                work = asyncio.create_task(self._call("build", file.path, options))
                await until_done_or_left(work, request, None)
                work.cancel()
                await asyncio.wait([work])
                await self.close()  # it may hold a whole workbook in memory
                if work.cancelled():
                    return refusal("worker_stopped", "the build was stopped, since its client left: ask again")
                if isinstance(built := work.result(), Reply):
                    return built
                commit = await self._serve(Served(options.folder, file.path.name, built["notices"]))
                self._opened, self._index, self._options = file, folder, pairs_of(request.scope["query_string"])
        return success({"commit": commit})

    async def file(self, route: Route, request: Request) -> Reply:
        route.options(request.scope["query_string"])
        if self._opened is None:
            raise RefusedError("no_file", "no file is open yet: open one on this server's page")
        return success(self._opened.description | {"options": self._options})

    async def progress(self, route: Route, request: Request) -> Reply:
        route.options(request.scope["query_string"])
        return success((self._worker.progress if self._worker else Progress(None, None))._asdict())

    async def _take(self, task: str, name: str, options: Namespace, body: AsyncIterator[bytes] | None) -> Reply:
        async with self._turn:
            with self._new_folder() as folder:
                if body is not None:
                    await _save(body, folder / name)
                if isinstance(found := await self._call(task, folder / name, options), Reply):
                    return found
                file = _File(folder / name, {"file": folder.name, "name": name, **found})
                if not getattr(options, "only_sheets", False):
                    self._latest = file
        return success(file.description)

    def _named(self, name: str) -> _File:
        for file in (self._latest, self._opened):
            if file is not None and file.path.parent.name == name:
                return file
        raise RefusedError("no_file", "the server no longer has that file: open it again")

    async def _call(self, task: str, path: Path, options: Namespace) -> dict[str, Any] | Reply:
        if self._worker is None or not self._worker.is_alive:
            self._worker = await Worker.started("open", str(self._folder))
        outcome: dict[str, Any] | Reply = await self._worker.call(task, path, options)
        return outcome

    @contextmanager
    def _new_folder(self) -> Iterator[Path]:
        """Yield a new folder, and afterwards remove all that is no longer needed. The caller must have the turn."""
        try:
            (folder := self._folder / secrets.token_hex(8)).mkdir()
            yield folder
        except OSError as error:
            raise RefusedError(
                "disk_full", f"the temporary folder cannot be written ({error.strerror}): make room, or set TMPDIR"
            ) from None
        finally:
            needed = {self._index, *(file.path.parent for file in (self._opened, self._latest) if file)}
            for each in set(self._folder.iterdir()) - needed:
                shutil.rmtree(each, ignore_errors=True)


async def _save(body: AsyncIterator[bytes], path: Path) -> None:
    with path.open("xb") as file:
        async for piece in body:
            file.write(piece)


def _plain_name(name: str) -> str:
    """Make a name safe for a file. Its ends are kept, since some formats are known by them."""
    name = re.sub(r"[^\w .,()+-]", "_", name).strip(" .-") or "file"
    name = re.sub(r"(?i)^(con|prn|aux|nul|(com|lpt)\w)(?= *\.|$)", r"\1_", name)  # on Windows these are devices
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 21]}_{name[-20:]}"
