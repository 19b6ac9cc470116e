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
_SIDES = ((True, False), (True, True), (False, False), (False, True))


def page_size_for(coding: Coding) -> int:
    """Return the page size for a coding, which must give an inner node room for four entries."""
    least = 10 + 4 * (coding.tuple_size + coding.vertex_width + 6)
    return max(PAGE_SIZE, 1 << (least - 1).bit_length())


def timetable_cost(
    graph: Graph, coding: Coding, *, of_spans: bool = False, is_dense: bool = False
) -> tuple[int, float]:
    """Estimate a timetable's size in bytes, and the seconds that it takes to build."""
    arc_size = 2.2 * coding.contact_size + (1 + of_spans) * (coding.contact_size + coding.vertex_width)
    size = int(graph.arc_count * arc_size) + (_sparse_rows(graph, is_dense) or graph.vertices) * _VERTEX_ROW_SIZE
    return size, (3 + of_spans) * graph.arc_count * _SECONDS_AN_ARC


def _sparse_rows(graph: Graph, is_dense: bool) -> int:
    """Return the number of rows for a sparse table of vertices, or 0 to give every vertex a row."""
    rows = 3 * graph.arc_count + 1
    return rows if rows < graph.vertices and not is_dense else 0


def build_timetable(
    heap: Heap, graph: Graph, coding: Coding, *, of_spans: bool = False, is_dense: bool = False
) -> Timetable:
    """List a graph's arcs. Spans are listed by arrival too. One that `is_dense` has a row for every vertex."""
    heap.reserve(timetable_cost(graph, coding, of_spans=of_spans, is_dense=is_dense)[0])
    timetable = Timetable(heap, graph.vertices, coding, 1 + of_spans, _sparse_rows(graph, is_dense))
    for side, runs in _sides(graph, "Listing contacts", timetable):
        timetable.load(side, runs, Pace())
    return timetable


def audit_timetable(timetable: Timetable, graph: Graph) -> None:
    timetable.heap.verify()
    for side, runs in _sides(graph, "Checking contacts", timetable):
        audit_side(timetable, side, runs, Pace())


def _sides(graph: Graph, stage: str, timetable: Timetable) -> Iterator[tuple[int, Iterator[Contacts]]]:
    sides = _SIDES[: 2 + timetable.time_lists]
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
