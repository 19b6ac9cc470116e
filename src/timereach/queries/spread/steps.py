"""Finds the steps of the traces from many cases, a group of cases at a time, on all the cores where that pays."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import STEP, from_buffer
from timereach.engine.handle import Engine
from timereach.layouts.kernel import Kernel
from timereach.queries.batches import Cases
from timereach.queries.open_times import bounded_departures
from timereach.queries.planner import steps_kernel
from timereach.queries.query import Query
from timereach.queries.threads import search_each

_GROUPS = 8  # fewer cases than this make one group
_MOST_ROWS = 1 << 22  # that a group of several cases could have
_IDS = np.dtype(np.int32)

_Group: TypeAlias = list[tuple[int, int, int]]


class Found(NamedTuple):
    """Holds the steps of some cases, each case's in order of time and hops, and the seed of each step."""

    cases: _Group
    steps: NDArray[np.void]
    seeds: NDArray[np.int32]


def collect_steps(
    engine: Engine, cases: Cases, collect: Callable[[Found], None], *, backward: bool, by_seed: bool = False
) -> None:
    """Call `collect` for each group in order, and at least once. `by_seed` keeps a run of one seed in one group."""
    kernel, is_open = steps_kernel(engine, cases.limits), backward and engine.contents.register.summary.open

    def find(group: _Group, own: Kernel = kernel) -> Found:
        return _bounded(engine, cases, own, group) if is_open and group else _found(own, group, backward)

    if len(cases.each) < _GROUPS:
        return collect(find(cases.each))
    size = max(min(len(cases.each) // _GROUPS, _MOST_ROWS // kernel.vertices), kernel.cases_at_once)
    groups = list(_groups(cases.each, size, by_seed))
    return search_each("Tracing", find, groups, [kernel], collect, may_share=not is_open)


def _groups(cases: _Group, size: int, by_seed: bool) -> Iterator[_Group]:
    first = 0
    while first < len(cases):
        end = first + size
        while by_seed and end < len(cases) and cases[end][0] == cases[end - 1][0]:
            end += 1
        yield cases[first:end]
        first = end


def _found(kernel: Kernel, group: _Group, backward: bool) -> Found:
    steps, seeds = kernel.steps(group, backward)
    return Found(group, from_buffer(steps, STEP), from_buffer(seeds, _IDS))


def _bounded(engine: Engine, cases: Cases, kernel: Kernel, group: _Group) -> Found:
    """Find the steps backward, and move those that open spans leave without a latest departure."""
    parts = [_found(kernel, [case], True) for case in group]
    for (case,), steps, _ in parts:
        earlier = steps["time"] - bounded_departures(engine, steps["time"], Query(case[:1], case[1:], cases.limits))
        steps["time"], steps["arrival"] = steps["time"] - earlier, steps["arrival"] - earlier
        steps[:] = steps[np.lexsort((steps["hops"], ~steps["time"]))]
    return Found(group, np.concatenate([part.steps for part in parts]), np.concatenate([part.seeds for part in parts]))
