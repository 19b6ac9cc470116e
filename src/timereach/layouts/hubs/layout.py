"""The hubs layout stores hub labels beside one timetable of the contacts, in one file."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from timereach.contacts.graph import Graph
from timereach.layouts.base import Cost, Job, Layout, Pieces, copied, sealed
from timereach.layouts.hubs.kernel import GHOSTS_AT, HubKernel, audit_labels
from timereach.layouts.search.kernel import SearchKernel
from timereach.layouts.search.segment_files import runs_of
from timereach.layouts.search.timetables import TimetableLayout
from timereach.runtime import choices, parallel
from timereach.runtime.pace import Pace
from timereach.runtime.sizes import require_memory
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.layout_file import HEADER_SIZE, Base, Piece
from timereach.structures.coding import coding_for
from timereach.structures.heap import Heap
from timereach.structures.listing import audit_timetable, build_timetable, page_size_for, timetable_cost
from timereach.structures.segments import Segment, Segments
from timereach.structures.timetable import Timetable
from timereach.sweeps.sweeper import split
from timereach.times.windows import ALWAYS

if TYPE_CHECKING:
    from timereach.layouts.hubs.builder import Builder

# An estimate labels this many hubs, and judges the rest by them.
_TRIAL_HUBS = 256
_TRIAL_SECONDS = 5
_LARGE = 1 << 16  # arcs
_LEAST_SKEW = 2  # the contacts of the busiest hundredth of the vertices, against the mean
_SECONDS_A_TUPLE = 1.2e-6
_SECONDS_A_SEARCH = 5e-5
_LEAST_DRIFT = 1 << 12  # R-tuples


class HubsLayout(TimetableLayout):
    name = "hubs"
    questions_a_task = 1 << 12
    lists_contacts = True
    kernel: HubKernel

    def __init__(self, base: Base, previous: Layout | None = None) -> None:
        piece = base.pieces[0]
        self.mapping = piece.mapped()
        self.is_writable = self.mapping.is_writable
        self._heap = Heap(self.mapping)
        self._contacts = Segment(Timetable(self._heap, base.vertices))
        self._ghosts = Segment(Timetable(self._heap, piece.notes["labelled"], fields_at=GHOSTS_AT))
        self._segments = [self._contacts]
        self._searcher = SearchKernel(Segments(self._segments), base.vertices)
        self.kernel = HubKernel(self._contacts, self._ghosts, self._searcher)

    @classmethod
    def cost(cls, job: Job) -> Cost:
        """Predict the cost from the first hubs, or from as many as a few seconds allow."""
        return cls.trial(job, lambda cost: choices.decide("short_estimate", _builder_of(job).seconds > _TRIAL_SECONDS))

    @classmethod
    def trial(cls, job: Job, is_too_much: Callable[[Cost], bool]) -> Cost:
        """Label the first hubs, and predict the cost from them. A build goes on from where this stops."""
        builder = _builder_of(job)
        builder.advance(lambda: builder.hubs_done >= _TRIAL_HUBS or is_too_much(_cost(job)))
        return _cost(job)

    @staticmethod
    def may_suit(job: Job) -> bool:
        """Tell whether a trial is worth making. It is not for a large graph in which no vertices stand out."""
        graph = job.graph
        if graph.arc_count < _LARGE:
            return True
        degrees = np.zeros(graph.vertices, np.int64)
        for run in graph.read_contacts():
            for end in ("source", "target"):
                degrees += np.bincount(run[end], minlength=graph.vertices)
        busy = np.sort(degrees[degrees > 0])
        return bool(busy[-(len(busy) // 100 + 1) :].mean() > _LEAST_SKEW * busy.mean())

    @classmethod
    def build(cls, job: Job) -> Pieces:
        graph, builder = job.graph, _builder_of(job)

        def require_room() -> bool:
            what = f"the hubs layout for {graph.vertices:,} vertices and {graph.extent.contacts:,} contacts"
            size, remedy = _cost(job).size, "its graph has no hubs to speak of, so use the search or auto layout"
            job.directory.require_space(size, what, remedy)
            require_memory(2 * size, f"building {what}", remedy)
            return False

        builder.advance(require_room)
        require_room()
        coding, file = coding_for(job.extent, graph.vertices), job.directory.new_layout_file()
        heap = Heap(file, page_size_for(coding))
        heap.reserve(_cost(job).size)
        timetable = build_timetable(heap, graph, coding)
        Timetable(heap, graph.vertices, coding, sparse_rows=8, fields_at=GHOSTS_AT)
        builder.write(timetable)
        return (Piece(sealed(heap, file), {"labelled": graph.vertices}),)

    @property
    def length(self) -> int:
        return self._heap.length

    @property
    def wasted(self) -> int:
        return self._heap.free_bytes

    @property
    def has_drifted(self) -> bool:
        """Whether new R-tuples, ghosts, or the searches that those cause have come to a share of a build."""
        _, tuples, built_with = self.kernel.counts
        searching = self.kernel.searches * _SECONDS_A_SEARCH > 0.05 + built_with * _SECONDS_A_TUPLE
        is_haunted = 8 * self._ghosts.contacts > self._contacts.contacts + 256
        return tuples > 2 * built_with + _LEAST_DRIFT or is_haunted or searching or super().has_drifted

    @property
    def rebuild_seconds_an_arc(self) -> float:
        return 5e-7 + _SECONDS_A_TUPLE * self.kernel.counts[2] / max(self._contacts.contacts, 1)

    @property
    def snapshot_seconds(self) -> float:
        return 5e-3 + 1.5e-9 * self.length

    def snapshot(self, directory: Directory) -> Pieces:
        return (Piece(copied(self, self.mapping, directory), {"labelled": self.kernel.counts[0]}),)

    def audit(self, job: Job) -> None:
        ghosts = self._ghosts.timetable
        self.count_within(ALWAYS)
        audit_timetable(self._contacts.timetable, job.graph)
        audit_timetable(
            ghosts, Graph.of(lambda: runs_of(ghosts, ALWAYS), ghosts.vertices, True, job.directory.scratch_file)
        )

        def audit(vertices: range, pace: Pace) -> None:
            audit_labels(self.kernel.for_thread(pace), vertices, pace)

        count = self.kernel.counts[0]
        parallel.run_all("Checking the hubs", audit, split(count, count // 64 + 64))


def _builder_of(job: Job) -> Builder:
    from timereach.layouts.hubs.builder import Builder

    if "hubs" not in job.begun:
        job.begun["hubs"] = Builder(job.graph)
    builder: Builder = job.begun["hubs"]
    return builder


def _cost(job: Job) -> Cost:
    coding, builder = coding_for(job.extent, job.graph.vertices), _builder_of(job)
    size, seconds = timetable_cost(job.graph, coding)
    return Cost(
        HEADER_SIZE + size + builder.expected_size(coding), 2 * seconds + builder.expected_tuples * _SECONDS_A_TUPLE
    )
