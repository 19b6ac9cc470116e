"""Deals with forks, cores, signals, and the server's workers and socket."""

from __future__ import annotations

import os
import resource
import signal
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import socket

assert sys.platform != "win32"

# The arguments with which a child process is started so that Ctrl-C does not reach it.
APART: dict[str, Any] = {"start_new_session": True}

on_fork = os.register_at_fork


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_names() -> list[bytes] | None:
    """List the names of this process's threads, or return None where the system does not tell."""
    try:
        threads = os.listdir("/proc/self/task")
    except OSError:
        return None
    names = []
    for thread in threads:
        with suppress(OSError), open(f"/proc/self/task/{thread}/comm", "rb") as name:
            names.append(name.read().strip())
    return names


def let_ctrl_c_end_reads() -> None:
    """See that Ctrl-C is heard while a read waits. Importing Polars makes the system resume the read instead."""
    signal.siginterrupt(signal.SIGINT, True)


def termination_signals() -> list[int]:
    """List the signals, other than Ctrl-C, by which a process is asked to end, as when its terminal is closed."""
    return [signal.SIGTERM, signal.SIGHUP]


def wait_for_end_of(parent: int) -> None:
    """Return once the process with this id has ended. It must be the only writer of standard input."""
    import select

    watch = select.poll()
    watch.register(0, select.POLLHUP)
    watch.poll()


def most_descriptors() -> int:
    """Return how many files and sockets this process may have open."""
    allowed = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return sys.maxsize if allowed == resource.RLIM_INFINITY else allowed


def prepare_to_listen(listener: socket.socket) -> None:
    """Let a socket take a port that a server has just left, but none on which another is listening."""
    import socket

    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)


def keep_accepting() -> None:
    """See that no client can make the running event loop stop accepting connections. Here none can."""
