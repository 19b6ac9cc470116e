"""Closes connections that ask for nothing, so that they cannot use up the server's file descriptors.

uvicorn times a connection out only between two requests, and only while it stays wholly silent.
"""

from __future__ import annotations

import asyncio
import errno
import sys
from time import monotonic
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol

from timereach.server import limits
from timereach.system import processes

_SECONDS_BETWEEN_LOOKS = 1


class Connections:
    """The open connections of one server."""

    def __init__(self) -> None:
        # The other half is for the index's files and the workers' pipes.
        self._most = min(limits.CONNECTIONS, processes.most_descriptors() // 2)
        # When each connection last made progress, and the bytes of reply then unsent. The longest waiting come first.
        self._progress: dict[H11Protocol, tuple[float, int]] = {}
        self._has_warned = False

    def protocol(self) -> type[H11Protocol]:
        """Make the class that uvicorn is to use for each connection. h11 bounds the size of a request's head."""
        connections = self

        class Watched(H11Protocol):
            def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
                super().connection_made(transport)
                connections._admit(self)

            def on_response_complete(self) -> None:
                connections._note_progress(self)
                super().on_response_complete()

            def connection_lost(self, exc: Exception | None) -> None:
                connections._progress.pop(self, None)
                super().connection_lost(exc)

        return Watched

    def watch(self) -> None:
        """Start closing the connections that have waited too long. Call this in the event loop."""
        asyncio.get_running_loop().set_exception_handler(self._report)
        self._look()

    def _admit(self, connection: H11Protocol) -> None:
        self._progress[connection] = monotonic(), 0
        if len(self._progress) > self._most:
            # At worst this is the new one, when every other has a request under way.
            self._close(next(each for each in self._progress if _is_between_requests(each) and not _unsent(each)))

    def _note_progress(self, connection: H11Protocol) -> None:
        if self._progress.pop(connection, None):
            self._progress[connection] = monotonic(), _unsent(connection)

    def _look(self) -> None:
        asyncio.get_running_loop().call_later(_SECONDS_BETWEEN_LOOKS, self._look)
        for connection, (since, unsent) in list(self._progress.items()):
            if _unsent(connection) != unsent or not (unsent or _is_between_requests(connection)):
                self._note_progress(connection)
            elif monotonic() - since > (limits.STALLED_SECONDS if unsent else limits.IDLE_SECONDS):
                self._close(connection)

    def _close(self, connection: H11Protocol) -> None:
        del self._progress[connection]
        connection.transport.abort()

    def _report(self, loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        """Say once that descriptors have run out. asyncio would print a traceback for each try, and then try again."""
        error = context.get("exception")
        if isinstance(error, ConnectionError):  # on Windows, asyncio reports each client that leaves abruptly
            return
        if getattr(error, "errno", None) not in (errno.EMFILE, errno.ENFILE):
            loop.default_exception_handler(context)
        elif not self._has_warned:
            self._has_warned = True
            print("timereach: note: too many files are open, so clients must wait: raise `ulimit -n`", file=sys.stderr)


def _is_between_requests(connection: H11Protocol) -> bool:
    return connection.cycle is None or connection.cycle.response_complete


def _unsent(connection: H11Protocol) -> int:
    return connection.transport.get_write_buffer_size()
