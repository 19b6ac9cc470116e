"""Holds what the search and hubs layouts share: they keep their contacts in order of time, and store no closure."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import isfinite

from timereach.contacts.arrays import Contacts, Window, concatenated, distinct, in_order, mirrored, selected
from timereach.contacts.graph import SWEEP_BYTES_AN_ARC, Graph, chained
from timereach.errors import DamagedClosureError
from timereach.layouts.base import Layout
from timereach.layouts.search.kernel import SearchKernel
from timereach.layouts.search.segment_files import runs_of
from timereach.runtime import parallel
from timereach.runtime.pace import Pace
from timereach.runtime.sizes import require_memory
from timereach.structures.segments import Segment, Segments
from timereach.sweeps.sweeper import Sweeper
from timereach.times.kinds import MAX_TICK
from timereach.times.windows import ALWAYS


class TimetableLayout(Layout):
    """Reads a window's contacts straight from its timetables, and finds R-tuples by sweeping them."""

    _segments: list[Segment]  # of the plain contacts
    _searcher: SearchKernel

    def segments(self, graph: Callable[[], Graph]) -> Segments:
        return self._searcher.segments

    def count_arcs(self) -> int:
        return sum(segment.contacts for segment in self._segments)

    def count_within(self, window: Window) -> int:
        if not isfinite(about := self._searcher.contacts_within(window)):
            raise DamagedClosureError("a segment has no list by time")
        return int(about)

    def arcs_within(self, window: Window, graph: Callable[[], Graph]) -> Contacts:
        return self._within(window)

    def arc_runs(self, window: Window, graph: Callable[[], Graph]) -> Iterator[Contacts]:
        self.count_within(window)
        for segment in self._segments:
            for run in runs_of(segment.timetable, (max(window[0], segment.cutoff), MAX_TICK)):
                yield run
                if len(run) and run["time"][-1] > window[1]:
                    break

    def tuples(self, source: int | None, target: int | None) -> Contacts:
        vertices = self.kernel.vertices
        if source is not None and target is None:
            backward = Sweeper(chained(distinct(mirrored(self._within(ALWAYS))), vertices), vertices)
            return mirrored(backward.tuples([source], Pace()))
        sweeper = Sweeper(chained(self._within(ALWAYS), vertices), vertices)
        if target is not None:
            found = sweeper.tuples([target], Pace())
            return found if source is None else selected(found, found["source"] == source)
        blocks: list[Contacts] = []
        parallel.run_all("Sweeping", sweeper.tuples, sweeper.blocks(), blocks.append)
        return concatenated(blocks)

    def _within(self, window: Window) -> Contacts:
        count = self.count_within(window)
        require_memory(SWEEP_BYTES_AN_ARC * count, f"a sweep of about {count:,} contacts", "narrow the window")
        found = [
            concatenated(runs_of(segment.timetable, (max(window[0], segment.cutoff), window[1])))
            for segment in self._segments
        ]
        arcs = concatenated(found)
        if len(arcs) and max(arcs["source"].max(), arcs["target"].max()) >= self.kernel.vertices:
            raise DamagedClosureError("a record names an unknown vertex")
        return arcs if len(arcs) == max(map(len, found)) else in_order(arcs, ("time", "latency"))
