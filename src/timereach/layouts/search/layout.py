"""The search layout stores only the contacts, in segments on the disk and a head in memory for the newest changes."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from timereach.contacts.arrays import (
    Contacts,
    concatenated,
    selected,
)
from timereach.contacts.graph import Graph
from timereach.errors import DamagedClosureError
from timereach.layouts.base import Cost, Job, Layout, Pieces
from timereach.layouts.search import segment_files, shelves
from timereach.layouts.search.kernel import SearchKernel
from timereach.layouts.search.segment_files import SegmentFile, runs_of
from timereach.layouts.search.shelves import Shelf
from timereach.layouts.search.timetables import TimetableLayout
from timereach.store.changes import SHELVED, Shelved
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.layout_file import Base
from timereach.structures.listing import audit_timetable
from timereach.structures.segments import Segment, Segments
from timereach.times.kinds import MAX_TICK, MIN_TICK
from timereach.times.windows import ALWAYS

# Fewer arcs than this go one by one into the head.
FEWEST_FOR_A_SEGMENT = 1 << 13


class SearchLayout(TimetableLayout):
    name = "search"
    questions_a_task = 64
    holds_spans = True
    kernel: SearchKernel

    def __init__(self, base: Base, previous: Layout | None = None) -> None:
        # A file that stays mapped takes no page faults again.
        mapped = previous._all_files if isinstance(previous, SearchLayout) else []
        files = [
            next((file for file in mapped if file.is_as(piece)), None) or SegmentFile(piece, base.vertices)
            for piece in base.pieces
        ]
        self.is_writable = all(file.mapping.is_writable for file in files)
        self._files: list[SegmentFile] = [file for file in files if not file.shelved]
        self._shelves: dict[Shelved, Shelf] = {
            kind: Shelf(kind, own)
            for kind in SHELVED
            if (own := [file for file in files if file.shelved.get("kind") == kind])
        }
        self._head = segment_files.new_head(base.vertices)
        self._times = 0, MIN_TICK, MAX_TICK
        self._gather(base.vertices)

    def _gather(self, vertices: int) -> None:
        self._segments = [*(file.segment for file in self._files), self._head]
        self._shelved = [segment for shelf in self._shelves.values() for segment in shelf.segments]
        self.kernel = self._searcher = SearchKernel(Segments(self._segments, self._shelved), vertices)
        self.set_times(*self._times)

    @property
    def _all_files(self) -> list[SegmentFile]:
        return self._files + [file for shelf in self._shelves.values() for file in shelf.files]

    def set_times(self, latency: int, opening: int, closing: int) -> None:
        segments = self.kernel.segments
        segments.latency, segments.opening, segments.closing = self._times = latency, opening, closing

    def shelve(self, kind: Shelved, removed: Contacts, added: Contacts, vertices: int) -> None:
        if kind not in self._shelves:
            self._shelves[kind] = Shelf(kind, [])
            self._gather(self.kernel.vertices)
        self._shelves[kind].change(removed, added, vertices)

    def count_shelved(self) -> int:
        return sum(segment.contacts for segment in self._shelved)

    @classmethod
    def cost(cls, job: Job) -> Cost:
        costs = [segment_files.cost_of(job.graph)]
        if job.derived is not None:
            for kind in SHELVED:
                graph = Graph.of(partial(job.derived, kind), job.graph.vertices, True, job.directory.scratch_file)
                costs.append(segment_files.cost_of(graph, of_spans=kind == "spans"))
        sizes, seconds = zip(*costs, strict=True)
        return Cost(sum(sizes), sum(seconds))

    @classmethod
    def build(cls, job: Job) -> Pieces:
        pieces = segment_files.written(job.graph, job.directory)
        if job.derived is not None:
            for kind in SHELVED:
                pieces += shelves.written(kind, partial(job.derived, kind), job.graph.vertices, job.directory)
        return tuple(pieces)

    @property
    def length(self) -> int:
        return sum(segment.timetable.heap.length for segment in self._segments + self._shelved if segment.contacts)

    @property
    def rebuild_seconds_an_arc(self) -> float:
        return 3e-7

    @property
    def snapshot_seconds(self) -> float:
        return 0.015

    def snapshot(self, directory: Directory) -> Pieces:
        files = [file for file in self._files if file.segment.contacts]
        head = segment_files.graph_of([self._head], self.kernel.vertices, directory)
        shelved = [piece for shelf in self._shelves.values() for piece in shelf.snapshot(directory)]
        return (
            *(file.snapshot(directory) for file in files),
            *shelved,
            *segment_files.added(head, files, directory, None),
        )

    def with_many(self, added: Graph, directory: Directory) -> Pieces | None:
        if added.arc_count < FEWEST_FOR_A_SEGMENT:
            return None
        files = [file for file in self._files if file.segment.contacts]
        may_repeat = any(segment.contacts and segment.last >= added.extent.first for segment in self._segments)
        held = self.kernel.segments if may_repeat else None
        return (*self.snapshot(directory), *segment_files.added(added, files, directory, held))

    def tidied(self, directory: Directory) -> Pieces | None:
        groups = segment_files.due_merges(self._files, self.kernel.vertices)
        merged = [(shelf, shelf.tidied(directory)) for shelf in self._shelves.values()]
        if not groups and all(tidy is None for _, tidy in merged):
            return None
        pieces = [piece for shelf, tidy in merged for piece in (shelf.snapshot(directory) if tidy is None else tidy)]
        for file in self._files:
            group = next((group for group in groups if file in group), None)
            if group is None:
                pieces.append(file.snapshot(directory))
            elif file is group[0]:
                graph = segment_files.graph_of([each.segment for each in group], self.kernel.vertices, directory)
                pieces += segment_files.written(graph, directory, is_late=file.is_late)
        return tuple(pieces)

    def below(self, cutoff: int, graph: Callable[[], Graph]) -> tuple[int, Contacts]:
        if cutoff > MAX_TICK:
            return self.count_arcs(), self._early_in_head(cutoff)
        return sum(segment.count_before(cutoff) for segment in self._segments), self._early_in_head(cutoff)

    def raise_cutoff(self, cutoff: int) -> None:
        self._files = [file for file in self._files if file.segment.last >= cutoff]
        for file in self._files:
            file.segment.raise_cutoff(cutoff)
        self._gather(self.kernel.vertices)

    def _early_in_head(self, cutoff: int) -> Contacts:
        """List the head's arcs before a cutoff. The head can have none of its own, since it must take late contacts."""
        arcs = concatenated(runs_of(self._head.timetable, ALWAYS) if self._head.first < cutoff else ())
        return selected(arcs, arcs["time"] < cutoff)

    def audit(self, job: Job) -> None:
        """Check that each segment's lists agree, and that together the segments hold just the log's arcs."""
        for segment in self._segments + self._shelved:
            timetable = segment.timetable
            own = Graph.of(partial(runs_of, timetable, ALWAYS), timetable.vertices, True, job.directory.scratch_file)
            audit_timetable(timetable, own)
            if segment.contacts != sum(map(len, runs_of(timetable, (segment.cutoff, MAX_TICK)))):
                raise DamagedClosureError("a segment miscounts its contacts")
        self.count_within(ALWAYS)
        _audit_arcs(self._segments, job.graph)
        for kind in SHELVED:
            read = partial(job.derived, kind) if job.derived else partial(iter, ())
            held = self._shelves[kind].segments if kind in self._shelves else []
            _audit_arcs(held, Graph.of(read, job.graph.vertices, True, job.directory.scratch_file))


def _audit_arcs(segments: list[Segment], graph: Graph) -> None:
    count, held = 0, Segments(segments)
    for arcs in graph.sorted_arcs():
        held.mark_held(arcs, marks := np.empty(len(arcs), bool))
        if not marks.all():
            raise DamagedClosureError("a contact is missing")
        count += len(arcs)
    if count != sum(segment.contacts for segment in segments):
        raise DamagedClosureError("it holds contacts that the log does not")
