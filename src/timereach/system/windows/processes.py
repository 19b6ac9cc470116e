"""Deals with cores, the console's signals, and the server's workers and socket."""

from __future__ import annotations

import atexit
import msvcrt
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

from timereach.system.windows import win32

if TYPE_CHECKING:
    import socket

assert sys.platform == "win32"

APART: dict[str, Any] = {"creationflags": 0x200}  # CREATE_NEW_PROCESS_GROUP
_CTRL_C, _CONSOLE_CLOSED = 0, 2
_SECONDS_AFTER_CLOSING = 5  # Windows waits no longer
_SYNCHRONIZE, _FOR_EVER = 0x100000, 0xFFFFFFFF
_CLIENT_HAS_GONE = 64  # ERROR_NETNAME_DELETED


def on_fork(*, before: Callable[[], object] | None = None, after_in_child: Callable[[], object] | None = None) -> None:
    """Do nothing, since Windows has no forks."""


def cores() -> int:
    return getattr(os, "process_cpu_count", os.cpu_count)() or 1


def thread_names() -> list[bytes] | None:
    return None


@cache
def let_ctrl_c_end_reads() -> None:
    """Have Ctrl-C cancel a read of standard input. Windows does so by itself for the console, but not for a pipe."""

    def cancel() -> None:
        with suppress(OSError):  # nothing was being read
            win32.cancel_io(msvcrt.get_osfhandle(0), None)

    _follow(_CTRL_C, signal.SIGINT, cancel)


@cache
def termination_signals() -> list[int]:
    """List SIGBREAK, and have it come when the console is closed too. A process that is killed gets no signal."""
    # Windows ends the process as soon as its handler returns, so the handler waits while the main thread tidies up.
    _follow(_CONSOLE_CLOSED, signal.SIGBREAK, lambda: time.sleep(_SECONDS_AFTER_CLOSING))
    return [signal.SIGBREAK]


def _follow(event: int, number: int, then: Callable[[], None]) -> None:
    """On an event of the console, raise a signal that Python handles, and `then` do more on the event's own thread."""

    def handle(heard: int) -> bool:
        if heard != event or not callable(signal.getsignal(number)):
            return False
        signal.raise_signal(number)
        then()
        return True

    win32.set_console_handler(handler := win32.ConsoleHandler(handle), True)
    atexit.register(win32.set_console_handler, handler, False)  # this also keeps the handler alive


def wait_for_end_of(parent: int) -> None:
    with suppress(OSError):  # it has ended already
        win32.wait_for(win32.open_process(_SYNCHRONIZE, False, parent), _FOR_EVER)


def most_descriptors() -> int:
    return sys.maxsize  # sockets are no descriptors here


def prepare_to_listen(listener: socket.socket) -> None:
    """Take the port alone. On Windows, SO_REUSEADDR would share it with a server that is listening there."""
    import socket

    listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)


def keep_accepting() -> None:
    """Pass over a client that leaves before it is accepted, for which asyncio would close the listening socket."""
    import asyncio

    proactor: Any = getattr(asyncio.get_running_loop(), "_proactor", None)
    if proactor is None:
        return
    accept = proactor.accept

    async def accept_one_that_stays(listener: socket.socket) -> object:
        while True:
            try:
                return await accept(listener)
            except OSError as error:
                if not (error.winerror == _CLIENT_HAS_GONE or isinstance(error, ConnectionError)):
                    raise

    proactor.accept = lambda listener: asyncio.ensure_future(accept_one_that_stays(listener))
