"""Closes every open handle, and so commits it, however the program comes to its normal end."""

from __future__ import annotations

import atexit
import os
import sys
from contextlib import suppress
from typing import Protocol

from timereach.errors import IndexNotFoundError
from timereach.runtime import progress
from timereach.system import processes
from timereach.system.exit_status import fail_at_exit


class Handle(Protocol):
    def close(self) -> None: ...

    def disown(self) -> None:
        """Drop the parent's files in a forked child, without touching them."""


# Held strongly, or the collector could finalise a handle's files before the handle.
_open: dict[Handle, None] = {}
_is_hooked = _has_failed = False


def watch(handle: Handle) -> None:
    global _is_hooked
    if not _is_hooked:
        _is_hooked = True
        atexit.register(_close_all)
        # A worker of multiprocessing may end in os._exit, which skips atexit and runs only these finalisers.
        if (workers := sys.modules.get("multiprocessing.util")) is not None:
            workers.Finalize(None, _close_all, exitpriority=0)
            if sys.modules["multiprocessing"].parent_process() is not None:
                workers.Finalize(None, _end_failed_worker, exitpriority=-sys.maxsize)
    _open[handle] = None


def forget(handle: Handle) -> None:
    _open.pop(handle, None)


def close_unattended(handle: Handle) -> None:
    """Close a handle where no caller could catch an error. A failure is printed, and the program ends with status 1."""
    global _has_failed
    try:
        handle.close()
    except IndexNotFoundError as error:  # whoever deleted the index did not want it
        progress.notice(str(error), is_warning=True)
    except Exception as error:
        _has_failed = True
        fail_at_exit()
        print(f"timereach: error: the changes to an index left open were not committed: {error}", file=sys.stderr)


def _close_all() -> None:
    for handle in list(_open):
        close_unattended(handle)


def _end_failed_worker() -> None:
    if _has_failed:
        for stream in (sys.stdout, sys.stderr):
            with suppress(AttributeError, OSError, ValueError):
                stream.flush()
        os._exit(1)


def _after_fork() -> None:
    global _is_hooked, _has_failed
    _is_hooked = _has_failed = False  # multiprocessing clears both kinds of hook in a child
    for handle in list(_open):
        handle.disown()
    _open.clear()


processes.on_fork(after_in_child=_after_fork)
