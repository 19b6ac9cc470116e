"""Whole-graph measures by a search from each vertex. A sweep would miss the later uses of a span."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import REACHED, Contacts, Window, concatenated, from_buffer
from timereach.contacts.entries import arcs_from
from timereach.layouts.kernel import Kernel
from timereach.runtime.pace import Pace
from timereach.sweeps.sweeper import split, sum_on_cores

_MOST_SOURCES = 64
_MOST_PAIRS = 1 << 22


def sum_arrivals(kernel: Kernel, window: Window, summarise: Callable[[Contacts], Any]) -> Any:
    def search(sources: range, _: Pace) -> Any:
        own, found = kernel.for_thread(), []
        for source in sources:
            reached = from_buffer(own.reached(source, window, False), REACHED)
            found.append(arcs_from(np.full(len(reached), source), reached["vertex"], reached["time"], reached["time"]))
        return summarise(concatenated(found))

    size = max(min(_MOST_SOURCES, _MOST_PAIRS // kernel.vertices), 1)
    return sum_on_cores("Searching", search, split(kernel.vertices, size))


def reach_counts(kernel: Kernel, window: Window) -> NDArray[np.int64]:
    def count(found: Contacts) -> NDArray[np.int64]:
        return np.array([np.bincount(found[end], minlength=kernel.vertices) for end in ("source", "target")], np.int64)

    counts: NDArray[np.int64] = sum_arrivals(kernel, window, count)
    return counts
