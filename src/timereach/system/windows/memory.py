"""Finds how much memory there is, and how much this process uses."""

from __future__ import annotations

import ctypes
import mmap
import sys

from timereach.system.windows import win32

assert sys.platform == "win32"

HOW_TO_ALLOW_MORE = "close other programs, or enlarge the paging file"
_THIS_PROCESS = -1


def total() -> int:
    win32.get_memory_status(status := win32.MemoryStatus(ctypes.sizeof(win32.MemoryStatus)))
    return int(status.physical)


def anonymous() -> int:
    """Return the working set, which is more. The private bytes would not grow with a copy-on-write view's changes."""
    win32.get_process_memory(_THIS_PROCESS, counters := win32.MemoryCounters(), ctypes.sizeof(counters))
    return int(counters.working_set)


def zeroed(size: int) -> mmap.mmap:
    return mmap.mmap(-1, size)


def may_make_writable(size: int) -> bool:
    return True  # the limit is that of the whole machine, and Windows refuses the map that would pass it


def error_of(code: int) -> OSError:
    return ctypes.WinError(code)
