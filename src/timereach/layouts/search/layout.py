"""The search layout: only the contacts, listed by vertex and by time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import (
    REACHED,
    Contacts,
    Window,
    concatenated,
    distinct,
    from_buffer,
    mirrored,
    selected,
)
from timereach.contacts.graph import SWEEP_BYTES_AN_ARC, Graph, chained
from timereach.layouts.base import Cost, Job, Layout, close_and_trim
from timereach.layouts.search.kernel import SearchKernel
from timereach.runtime import parallel
from timereach.runtime.pace import Pace
from timereach.runtime.sizes import require_memory
from timereach.store import disk
from timereach.store.layout_file import HEADER_SIZE, LayoutFile
from timereach.structures.coding import coding_for
from timereach.structures.heap import Heap
from timereach.structures.listing import audit_timetable, build_timetable, page_size_for, timetable_cost
from timereach.structures.timetable import Timetable
from timereach.sweeps.sweeper import Sweeper, sum_on_cores
from timereach.times.windows import ALWAYS


class SearchLayout(Layout):
    name = "search"
    questions_a_task = 64
    kernel: SearchKernel

    def __init__(self, file: LayoutFile, vertices: int) -> None:
        super().__init__(file, vertices)
        self._timetable = Timetable(Heap(file), vertices)
        self.kernel = SearchKernel(self._timetable)

    @classmethod
    def cost(cls, job: Job) -> Cost:
        size, seconds = timetable_cost(job.graph, coding_for(job.extent, job.graph.vertices), by_time=True)
        return Cost(HEADER_SIZE + size, seconds)

    @classmethod
    def build(cls, file: LayoutFile, job: Job) -> Self:
        what = f"the search layout for {job.graph.extent.contacts:,} contacts"
        disk.require_space(job.folder, cls.cost(job).size, what, "free some space")
        coding = coding_for(job.extent, job.graph.vertices)
        timetable = build_timetable(Heap(file, page_size_for(coding)), job.graph, coding, by_time=True)
        close_and_trim(timetable.heap, file)
        return cls(file, job.graph.vertices)

    @property
    def length(self) -> int:
        return self._timetable.heap.length

    @property
    def wasted(self) -> int:
        return self._timetable.heap.free_bytes

    @property
    def rebuild_seconds_an_arc(self) -> float:
        return 3e-7

    def timetable(self, graph: Callable[[], Graph]) -> Timetable:
        return self._timetable

    def missing_pair(self, window: Window) -> tuple[int, int] | None:
        vertices = self.kernel.vertices
        # Most graphs that fail already fail at one vertex, which takes no sweep to see.
        if pair := self._missing_at(0, window, backward=False) or self._missing_at(0, window, backward=True):
            return pair
        sweeper = self._sweeper(window)

        def check(targets: range, pace: Pace) -> None:
            reached_by = sweeper.reach_counts(targets, pace)[1, targets.start : targets.stop]
            if reached_by.min() < vertices - 1:
                raise _UnreachedError(targets[reached_by.argmin()])

        try:
            parallel.run_all("Checking all pairs", check, sweeper.bit_blocks())
        except _UnreachedError as unreached:
            return self._missing_at(unreached.args[0], window, backward=True)
        return None

    def _missing_at(self, vertex: int, window: Window, *, backward: bool) -> tuple[int, int] | None:
        met = np.zeros(self.kernel.vertices, bool)
        met[vertex] = True
        met[np.frombuffer(self.kernel.reached(vertex, window, backward), REACHED)["vertex"]] = True
        other = int(met.argmin())
        return None if met[other] else (other, vertex) if backward else (vertex, other)

    def reach_counts(self, window: Window) -> NDArray[np.int64]:
        sweeper = self._sweeper(window)
        counts: NDArray[np.int64] = sum_on_cores("Counting", sweeper.reach_counts, sweeper.bit_blocks())
        return counts

    def sum_arrivals(self, window: Window, summarise: Callable[[Contacts], Any]) -> Any:
        sweeper = self._sweeper(window)
        return sum_on_cores("Sweeping", lambda block, pace: summarise(sweeper.arrivals(block, pace)), sweeper.blocks())

    def tuples(self, source: int | None, target: int | None) -> Contacts:
        vertices = self.kernel.vertices
        if source is not None and target is None:
            backward = Sweeper(chained(distinct(mirrored(self._within(ALWAYS))), vertices), vertices)
            return mirrored(backward.tuples([source], Pace()))
        sweeper = self._sweeper(ALWAYS)
        if target is not None:
            found = sweeper.tuples([target], Pace())
            return found if source is None else selected(found, found["source"] == source)
        blocks: list[Contacts] = []
        parallel.run_all("Sweeping", sweeper.tuples, sweeper.blocks(), blocks.append)
        return concatenated(blocks)

    def audit(self, job: Job, scratch: Callable[[], LayoutFile]) -> None:
        audit_timetable(self._timetable, job.graph, by_time=True)

    def _sweeper(self, window: Window) -> Sweeper:
        return Sweeper(chained(self._within(window), self.kernel.vertices), self.kernel.vertices)

    def _within(self, window: Window) -> Contacts:
        count = int(self.kernel.contacts_within(window))
        require_memory(SWEEP_BYTES_AN_ARC * count, f"a sweep of about {count:,} contacts", "narrow the window")
        return from_buffer(self._timetable.within(window))


class _UnreachedError(Exception):
    """Stops the other blocks at the first vertex that some other does not reach."""
