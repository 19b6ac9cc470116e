"""Whole-graph measures from a kernel, a vertex at a time: by look-ups in a closure, and otherwise by searches."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, Window, from_buffer
from timereach.layouts.kernel import Kernel
from timereach.runtime.pace import Pace
from timereach.sweeps.sweeper import split, sum_on_cores

_TASKS = 32
_FEWEST_PAIRS = 1 << 14
_WORTH_THREADS = 1 << 8  # vertices


def sum_arrivals(kernel: Kernel, window: Window, summarise: Callable[[Contacts], Any]) -> Any:
    """A summary may cost a step for each vertex, so each is of at least as many pairs."""
    count = kernel.vertices

    def work(vertices: range, pace: Pace) -> Any:
        own, total, size = kernel.for_thread(), None, len(vertices)
        while vertices:
            found, vertices = own.arrivals(window, vertices, max(count, _FEWEST_PAIRS), pace)
            summary, pace.share = summarise(from_buffer(found)), 1 - len(vertices) / size
            total = summary if total is None else total + summary
        return total

    tasks = split(count, max(count // _TASKS, 64))
    return sum_on_cores("Going through the vertices", work, tasks, small=count < _WORTH_THREADS)


def reach_counts(kernel: Kernel, window: Window) -> NDArray[np.int64]:
    def count(found: Contacts) -> NDArray[np.int64]:
        return np.array([np.bincount(found[end], minlength=kernel.vertices) for end in ("source", "target")], np.int64)

    counts: NDArray[np.int64] = sum_arrivals(kernel, window, count)
    return counts
