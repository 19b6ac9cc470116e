"""Closes every open handle, and so commits it, however the program comes to its normal end."""

from __future__ import annotations

import atexit
import os
import sys
from typing import Protocol


class Handle(Protocol):
    def close(self) -> None: ...

    def disown(self) -> None:
        """In a forked child: let go of the parent's files without touching them."""


# Held strongly, or the collector could finalise a handle's files before the handle.
_open: dict[Handle, None] = {}
_is_hooked = False


def watch(handle: Handle) -> None:
    global _is_hooked
    if not _is_hooked:
        _is_hooked = True
        atexit.register(_close_all)
        # A worker of multiprocessing may end in os._exit, after running only these.
        if (workers := sys.modules.get("multiprocessing.util")) is not None:
            workers.Finalize(None, _close_all, exitpriority=0)
    _open[handle] = None


def forget(handle: Handle) -> None:
    _open.pop(handle, None)


def _close_all() -> None:
    for handle in list(_open):
        try:
            handle.close()
        except Exception as error:
            print(f"timereach: error: changes were not committed at exit: {error}", file=sys.stderr)


def _after_fork() -> None:
    global _is_hooked
    _is_hooked = False  # multiprocessing clears both kinds of hook in a child
    for handle in list(_open):
        handle.disown()
    _open.clear()


os.register_at_fork(after_in_child=_after_fork)
