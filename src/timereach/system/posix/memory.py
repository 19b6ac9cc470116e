"""Finds how much memory there is, and how much this process uses."""

from __future__ import annotations

import mmap
import os
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress

assert sys.platform != "win32"

HOW_TO_ALLOW_MORE = "raise `ulimit -d`, or turn off strict overcommit"
_OWN_CGROUPS = "/proc/self/cgroup"
_CGROUP_ROOT = "/sys/fs/cgroup"


def total() -> int:
    """Return the machine's memory, or the share of it that this container or job may use."""
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *_cgroup_limits()])


def anonymous() -> int:
    """Return the bytes of this process's memory that no file backs.

    Without /proc, return all that the process has ever faulted in, which is more.
    """
    try:
        with open("/proc/self/statm") as sizes:
            _, resident, shared, *_ = map(int, sizes.read().split())
    except OSError:
        resident, shared = resource.getrusage(resource.RUSAGE_SELF).ru_minflt, 0
    return (resident - shared) * os.sysconf("SC_PAGE_SIZE")


def zeroed(size: int) -> mmap.mmap:
    """Return new memory for a caller who will write nearly every page."""
    return mmap.mmap(-1, size, mmap.MAP_PRIVATE | getattr(mmap, "MAP_POPULATE", 0))


def may_make_writable(size: int) -> bool:
    """Tell whether a private map of this size would leave room under the limit, which counts every writable page."""
    limit = resource.getrlimit(resource.RLIMIT_DATA)[0]
    return limit == resource.RLIM_INFINITY or 2 * size <= limit


def error_of(code: int) -> OSError:
    """Make the exception for a code that `region.h` has returned."""
    return OSError(code, os.strerror(code))


def _cgroup_limits() -> Iterator[int]:
    """Yield the memory limits of this process's cgroup and of its ancestors, in either version of cgroups.

    Slurm and systemd set their limit on some ancestor.
    """
    groups = []
    with suppress(OSError), open(_OWN_CGROUPS, errors="surrogateescape") as listing:
        groups = [line.rstrip("\n").split(":", 2) for line in listing]
    for _, controllers, group in groups:
        if controllers and "memory" not in controllers.split(","):
            continue
        folders = group.rstrip("/").split("/")
        for depth in range(len(folders)):
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            path = os.path.join(_CGROUP_ROOT, controllers, *folders[1 : depth + 1], name)
            with suppress(OSError, ValueError), open(path) as limit:
                yield int(limit.read())
