"""Building and checking the lists of contacts that a heap holds."""

from __future__ import annotations

from collections.abc import Iterator

from timereach.contacts.arrays import Contacts
from timereach.contacts.graph import Graph
from timereach.runtime import progress
from timereach.runtime.pace import Pace
from timereach.structures.coding import Coding
from timereach.structures.heap import Heap
from timereach.structures.timetable import Timetable, audit_side

# New heaps use this. Tests make it small, so that short lists become deep trees.
PAGE_SIZE = 4096

_VERTEX_ROW_SIZE = 32
_SECONDS_AN_ARC = 1e-7
# In the order of timetable.pxd's Side: (by source, backward).
_SIDES = ((True, False), (True, True), (False, False))


def page_size_for(coding: Coding) -> int:
    """Return the page size for a coding, which must give an inner node room for four entries."""
    least = 10 + 4 * (coding.tuple_size + coding.vertex_width + 6)
    return max(PAGE_SIZE, 1 << (least - 1).bit_length())


def timetable_cost(graph: Graph, coding: Coding, *, by_time: bool) -> tuple[int, float]:
    """Estimate a timetable's size in bytes, and the seconds that it takes to build."""
    arc_size = 2.2 * coding.contact_size + by_time * (coding.contact_size + coding.vertex_width)
    size = int(graph.arc_count * arc_size) + (_sparse_rows(graph, by_time) or graph.vertices) * _VERTEX_ROW_SIZE
    return size, (2 + by_time) * graph.arc_count * _SECONDS_AN_ARC


def _sparse_rows(graph: Graph, by_time: bool) -> int:
    """Return the number of rows for a sparse table of vertices, or 0 to give every vertex a row.

    It is 0 where the full table is no larger, and for the tree layout (no list by time), which needs every row.
    """
    rows = 3 * graph.arc_count + 1
    return rows if by_time and rows < graph.vertices else 0


def build_timetable(heap: Heap, graph: Graph, coding: Coding, *, by_time: bool) -> Timetable:
    heap.reserve(timetable_cost(graph, coding, by_time=by_time)[0])
    timetable = Timetable(heap, graph.vertices, coding, by_time, _sparse_rows(graph, by_time))
    for side, runs in _sides(graph, "Listing contacts", by_time=by_time):
        timetable.load(side, runs, Pace())
    return timetable


def audit_timetable(timetable: Timetable, graph: Graph, *, by_time: bool) -> None:
    timetable.heap.verify()
    for side, runs in _sides(graph, "Checking contacts", by_time=by_time):
        audit_side(timetable, side, runs, Pace())


def _sides(graph: Graph, stage: str, *, by_time: bool) -> Iterator[tuple[int, Iterator[Contacts]]]:
    sides = _SIDES[: 2 + by_time]
    with progress.stage(stage) as report:

        def reported(side: int, runs: Iterator[Contacts]) -> Iterator[Contacts]:
            done = 0
            for run in runs:
                yield run
                done += len(run)
                report((side + done / graph.arc_count) / len(sides))

        for side, (by_source, backward) in enumerate(sides):
            report(side / len(sides))
            yield side, reported(side, graph.sorted_arcs(by_source=by_source, backward=backward))
