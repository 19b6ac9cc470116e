"""The search layout: only the contacts, in segments on the disk and a head in memory for the newest changes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import (
    REACHED,
    Contacts,
    Window,
    concatenated,
    distinct,
    in_order,
    mirrored,
    selected,
)
from timereach.contacts.graph import SWEEP_BYTES_AN_ARC, Graph, chained
from timereach.errors import DamagedClosureError
from timereach.layouts import by_vertex
from timereach.layouts.base import Cost, Job, Layout, Pieces
from timereach.layouts.search import segment_files, shelves
from timereach.layouts.search.kernel import SearchKernel
from timereach.layouts.search.segment_files import SegmentFile, runs_of
from timereach.layouts.search.shelves import Shelf
from timereach.runtime import parallel
from timereach.runtime.pace import Pace
from timereach.runtime.sizes import require_memory
from timereach.store.changes import SHELVED, Shelved
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.layout_file import Base
from timereach.structures.listing import audit_timetable
from timereach.structures.segments import Segment, Segments
from timereach.sweeps.bit_sweep import BLOCK_TARGETS
from timereach.sweeps.sweeper import Sweeper, sum_on_cores
from timereach.times.kinds import MAX_TICK, MIN_TICK
from timereach.times.windows import ALWAYS

# Fewer arcs than this go one by one into the head.
FEWEST_FOR_A_SEGMENT = 1 << 13
# For each vertex and arc.
_SECONDS_A_BIT, _SECONDS_A_CELL, _SECONDS_A_SEARCHED_ARC = 1e-10, 2e-9, 5e-9
FEWEST_TO_SAMPLE, _SAMPLED, _BLOCK_CELLS = 1 << 12, 256, 64
# Of a search, where a sweep that passes over an arc takes one.
_STEPS_A_VERTEX, _STEPS_AN_ARC = 60, 5


class SearchLayout(Layout):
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
        self.kernel = SearchKernel(Segments(self._segments, self._shelved), vertices)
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
        kinds = [partial(job.derived, kind) for kind in SHELVED] if job.derived else []
        graphs = [job.graph, *(Graph.of(read, job.graph.vertices, True, job.directory.scratch_file) for read in kinds)]
        sizes, seconds = zip(*map(segment_files.cost_of, graphs), strict=True)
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

    def count_arcs(self) -> int:
        return sum(segment.contacts for segment in self._segments)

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

    def segments(self, graph: Callable[[], Graph]) -> Segments:
        return self.kernel.segments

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
        """The head can have no cutoff, since it must take late contacts."""
        arcs = concatenated(runs_of(self._head.timetable, ALWAYS) if self._head.first < cutoff else ())
        return selected(arcs, arcs["time"] < cutoff)

    def missing_pair(self, window: Window) -> tuple[int, int] | None:
        vertices = self.kernel.vertices
        # Most graphs that fail already fail at one vertex, which takes no sweep to see.
        if pair := self._missing_at(0, window, backward=False) or self._missing_at(0, window, backward=True):
            return pair
        if self.count_shelved():
            return next(
                filter(None, (self._missing_at(each, window, backward=False) for each in range(vertices))), None
            )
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
        if self._searches_each(window, BLOCK_TARGETS):
            return by_vertex.reach_counts(self.kernel, window)
        sweeper = self._sweeper(window)
        counts: NDArray[np.int64] = sum_on_cores("Counting", sweeper.reach_counts, sweeper.bit_blocks())
        return counts

    def sum_arrivals(self, window: Window, summarise: Callable[[Contacts], Any]) -> Any:
        if self._searches_each(window, _BLOCK_CELLS):
            return by_vertex.sum_arrivals(self.kernel, window, summarise)
        sweeper = self._sweeper(window)
        return sum_on_cores("Sweeping", lambda block, pace: summarise(sweeper.arrivals(block, pace)), sweeper.blocks())

    def arcs_within(self, window: Window, graph: Callable[[], Graph]) -> Contacts:
        return self._within(window)

    def arc_runs(self, window: Window, graph: Callable[[], Graph]) -> Iterator[Contacts]:
        self._count_within(window)
        for segment in self._segments:
            for run in runs_of(segment.timetable, (max(window[0], segment.cutoff), MAX_TICK)):
                yield run
                if len(run) and run["time"][-1] > window[1]:
                    break

    def measuring_seconds(self, window: Window, *, counts_only: bool) -> float:
        vertices, arcs = self.kernel.vertices, self._count_within(window)
        if shelved := self.count_shelved():
            return _SECONDS_A_SEARCHED_ARC * vertices * (arcs + shelved)
        if self._searches_each(window, BLOCK_TARGETS if counts_only else _BLOCK_CELLS):
            return 0.0
        return (_SECONDS_A_BIT if counts_only else _SECONDS_A_CELL) * vertices * (arcs + vertices)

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

    def audit(self, job: Job) -> None:
        """Each segment's lists agree, and together they hold as many arcs as the log, and each of them."""
        for segment in self._segments + self._shelved:
            timetable = segment.timetable
            own = Graph.of(partial(runs_of, timetable, ALWAYS), timetable.vertices, True, job.directory.scratch_file)
            audit_timetable(timetable, own, by_time=True)
            if segment.contacts != sum(map(len, runs_of(timetable, (segment.cutoff, MAX_TICK)))):
                raise DamagedClosureError("a segment miscounts its contacts")
        self._count_within(ALWAYS)
        _audit_arcs(self._segments, job.graph)
        for kind in SHELVED:
            read = partial(job.derived, kind) if job.derived else partial(iter, ())
            held = self._shelves[kind].segments if kind in self._shelves else []
            _audit_arcs(held, Graph.of(read, job.graph.vertices, True, job.directory.scratch_file))

    def _searches_each(self, window: Window, block: int) -> bool:
        """A sweep would miss the later uses of a span. It also reads every arc for each block, whatever is reached."""
        vertices, arcs = self.kernel.vertices, self._count_within(window)
        if self.count_shelved() or vertices < FEWEST_TO_SAMPLE:
            return bool(self.count_shelved())
        affordable = _SAMPLED * (arcs + vertices) / block / (_STEPS_A_VERTEX + _STEPS_AN_ARC * arcs / vertices)
        for source in np.random.default_rng(0).integers(vertices, size=_SAMPLED).tolist():
            affordable -= 1 + len(self.kernel.reached(source, window, False)) / REACHED.itemsize
            if affordable < 0:
                return False
        return True

    def _sweeper(self, window: Window) -> Sweeper:
        return Sweeper(chained(self._within(window), self.kernel.vertices), self.kernel.vertices)

    def _count_within(self, window: Window) -> int:
        if not isfinite(about := self.kernel.contacts_within(window)):
            raise DamagedClosureError("a segment has no list by time")
        return int(about)

    def _within(self, window: Window) -> Contacts:
        count = self._count_within(window)
        require_memory(SWEEP_BYTES_AN_ARC * count, f"a sweep of about {count:,} contacts", "narrow the window")
        found = [
            concatenated(runs_of(segment.timetable, (max(window[0], segment.cutoff), window[1])))
            for segment in self._segments
        ]
        arcs = concatenated(found)
        if len(arcs) and max(arcs["source"].max(), arcs["target"].max()) >= self.kernel.vertices:
            raise DamagedClosureError("a record names an unknown vertex")
        return arcs if len(arcs) == max(map(len, found)) else in_order(arcs, ("time", "latency"))


def _audit_arcs(segments: list[Segment], graph: Graph) -> None:
    count, held = 0, Segments(segments)
    for arcs in graph.sorted_arcs():
        held.mark_held(arcs, marks := np.empty(len(arcs), bool))
        if not marks.all():
            raise DamagedClosureError("a contact is missing")
        count += len(arcs)
    if count != sum(segment.contacts for segment in segments):
        raise DamagedClosureError("it holds contacts that the log does not")


class _UnreachedError(Exception):
    """Stops the other blocks at the first vertex that some other does not reach."""
