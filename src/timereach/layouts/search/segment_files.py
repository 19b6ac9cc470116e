"""The search layout's files: each a segment, never changed, and merged with its neighbours as they pile up."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from timereach.contacts.arrays import Contacts, Window, from_buffer, new_contacts, selected
from timereach.contacts.graph import Graph
from timereach.layouts.base import sealed
from timereach.store import tiers
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.layout_file import HEADER_SIZE, VERSION, Piece
from timereach.structures.coding import Coding, coding_for
from timereach.structures.heap import Heap, ScratchSpace
from timereach.structures.listing import build_timetable, page_size_for, timetable_cost
from timereach.structures.segments import Segment, Segments, TimeReader
from timereach.structures.timetable import Timetable
from timereach.times.kinds import MAX_TICK, MIN_TICK
from timereach.times.windows import ALWAYS

# A segment is full at this many arcs, or at so many for each vertex that finding a list costs little beside reading it.
FULL_SEGMENT = 1 << 20
_FULL_ARCS_A_VERTEX = 16
_MOST_FULL_SEGMENTS = 32
# Every opening erases a file's erased contacts again. Past this many, plus one for each so many bytes, the file is
# copied without them.
MOST_ERASED = 256
_BYTES_AN_ERASED = 1 << 18
_READ_CONTACTS = 1 << 20
_ANY_CONTACT = Coding(MIN_TICK, MAX_TICK, 0, 8, 8, 4)


class SegmentFile:
    """Holds one segment, mapped from its file. Those not late follow each other in time, so a window meets few."""

    def __init__(self, piece: Piece, vertices: int) -> None:
        """Open the segment that a piece holds. A file of format 1, or of a tree, has no notes."""
        self.file, self.mapping, notes = piece.file, piece.mapped(), piece.notes
        timetable = Timetable(Heap(self.mapping), notes.get("vertices", vertices))
        if len(piece.erased) and not self.mapping.is_writable:
            raise MemoryError
        self.segment = Segment(timetable, notes.get("floor", MIN_TICK), notes.get("contacts"))
        self.segment.erase_again(piece.erased)
        self.is_late: bool = notes.get("is_late", False)
        self.built_with: int = notes.get("built_with", timetable.contacts)
        self.shelved: dict[str, Any] = notes.get("shelved", {})  # empty for plain contacts
        if self.shelved:
            self.segment.lasts, self.segment.longest = self.shelved["kind"] == "spans", self.shelved["longest"]

    @property
    def length(self) -> int:
        return self.segment.timetable.heap.length

    def is_as(self, piece: Piece) -> bool:
        """Tell whether opening `piece` would give this same segment."""
        if not (piece.file and self.file and piece.file.file.name == self.file.file.name):
            return False
        if piece.is_to_change and not self.mapping.is_writable:
            return False
        own = self._piece()
        return piece.notes == own.notes and piece.erased.tobytes() == own.erased.tobytes()

    def snapshot(self, directory: Directory) -> Piece:
        piece = self._piece()
        is_current = self.file is not None and self.file.version == VERSION
        if is_current and len(piece.erased) <= MOST_ERASED + self.length // _BYTES_AN_ERASED:
            return piece
        file = directory.new_layout_file()
        file.copy(self.mapping, self.length)
        return Piece(file, piece.notes)

    def _piece(self) -> Piece:
        segment = self.segment
        notes = _notes(segment.timetable, self.is_late) | {"floor": segment.cutoff, "contacts": segment.contacts}
        shelved = {"shelved": self.shelved} if self.shelved else {}
        return Piece(self.file, notes | {"built_with": self.built_with} | shelved, from_buffer(segment.erased.copy()))


def new_head(vertices: int, *, of_spans: bool = False) -> Segment:
    heap = Heap(ScratchSpace(), page_size_for(_ANY_CONTACT))
    head = Segment(Timetable(heap, vertices, _ANY_CONTACT, 1 + of_spans, 8))
    head.lasts = of_spans
    return head


def written(graph: Graph, directory: Directory, *, is_late: bool = False, of_spans: bool = False) -> list[Piece]:
    """Write a graph as a new segment. Return a list of its one piece, which is empty if there are no contacts."""
    if not graph.arc_count:
        return []
    what = f"the search layout for {graph.extent.contacts:,} contacts"
    directory.require_space(cost_of(graph, of_spans=of_spans)[0], what, "free some space")
    coding, file = coding_for(graph.extent, graph.vertices), directory.new_layout_file()
    timetable = build_timetable(Heap(file, page_size_for(coding)), graph, coding, of_spans=of_spans)
    notes = _notes(timetable, is_late)
    return [Piece(sealed(timetable.heap, file), notes)]


def cost_of(graph: Graph, *, of_spans: bool = False) -> tuple[int, float]:
    size, seconds = timetable_cost(graph, coding_for(graph.extent, graph.vertices), of_spans=of_spans)
    return HEADER_SIZE + size, seconds


def added(graph: Graph, files: Sequence[SegmentFile], directory: Directory, held: Segments | None) -> list[Piece]:
    """Write the contacts that `held` lacks as new segments.

    Those that leave before the end of the timely segments go to a late segment.
    """
    horizon = max((file.segment.last for file in files if not file.is_late), default=MIN_TICK)
    if graph.extent.first >= horizon and held is None:
        return written(graph, directory)

    def part(*, is_late: bool) -> list[Piece]:
        def read() -> Iterator[Contacts]:
            for run in graph.read_contacts():
                yield _lacking(selected(run, (run["time"] < horizon) == is_late), held)

        return written(Graph.of(read, graph.vertices, graph.directed, graph.new_spill), directory, is_late=is_late)

    return (part(is_late=True) if graph.extent.first < horizon else []) + part(is_late=False)


def due_merges(files: Sequence[SegmentFile], vertices: int) -> list[list[SegmentFile]]:
    """Return the groups of files to rewrite as one segment each.

    A file is a group by itself if it has lost too many of the contacts that it was built with.
    """
    total = sum(file.segment.contacts for file in files)
    full = max(FULL_SEGMENT, _FULL_ARCS_A_VERTEX * vertices, total // _MOST_FULL_SEGMENTS)
    groups = []
    for is_late in (False, True):
        kind = [file for file in files if file.is_late == is_late]
        # The sizes are those as built, or the oldest files would be merged again and again as they shrink.
        runs = tiers.merges([file.built_with for file in kind], full=full, at_once=4)
        groups += [kind[run.start : run.stop] for run in runs]
    rest = [file for file in files if not any(file in group for group in groups)]
    rest.sort(key=lambda file: file.segment.contacts / file.built_with, reverse=True)
    while 4 * sum(file.built_with - file.segment.contacts for file in rest) > total:
        groups.append([rest.pop()])
    return groups


def graph_of(segments: Sequence[Segment], vertices: int, directory: Directory) -> Graph:
    def read() -> Iterator[Contacts]:
        return (run for segment in segments for run in runs_of(segment.timetable, (segment.cutoff, ALWAYS[1])))

    return Graph.of(read, vertices, True, directory.scratch_file)


def runs_of(timetable: Timetable, window: Window) -> Iterator[Contacts]:
    """The contacts within a window, in order of time."""
    reader, size = TimeReader(timetable, window[0]), 1 << 10
    while True:
        count = reader.read(run := new_contacts(size), window[1])
        yield run[:count]
        if count < size:
            return
        size = min(8 * size, _READ_CONTACTS)


def _lacking(contacts: Contacts, held: Segments | None) -> Contacts:
    if held is None:
        return contacts
    marks = np.empty(len(contacts), bool)
    held.mark_held(contacts, marks)
    return selected(contacts, ~marks)


def _notes(timetable: Timetable, is_late: bool) -> dict[str, int]:
    counts = {"contacts": timetable.contacts, "built_with": timetable.contacts}
    return {"vertices": timetable.vertices, "is_late": is_late, "floor": MIN_TICK, **counts}
