"""Building and checking the lists of contacts that a heap holds."""

from __future__ import annotations

from collections.abc import Iterator

from timereach import progress
from timereach.contacts import Contacts
from timereach.graph import Graph
from timereach.kernels.heap import Heap
from timereach.kernels.pace import Pace
from timereach.kernels.timetable import Timetable
from timereach.layouts.frame import Frame
from timereach.store.closure_file import ClosureFile

# New heaps use this. Tests make it small, so that short lists become deep trees.
PAGE_SIZE = 4096

_VERTEX_ROW_SIZE = 32
_SECONDS_AN_ARC = 1e-7
# In the order of kernels/timetable.pxd's Side: (by source, backward).
_SIDES = ((True, False), (True, True), (False, False))


def page_size_for(frame: Frame) -> int:
    """An inner node must have room for four entries."""
    least = 10 + 4 * (frame.tuple_size + frame.vertex_width + 6)
    return max(PAGE_SIZE, 1 << (least - 1).bit_length())


def timetable_cost(graph: Graph, frame: Frame, *, by_time: bool) -> tuple[int, float]:
    """(bytes, seconds)"""
    arc_size = 2.2 * frame.contact_size + by_time * (frame.contact_size + frame.vertex_width)
    size = int(graph.arc_count * arc_size) + graph.vertices * _VERTEX_ROW_SIZE
    return size, (2 + by_time) * graph.arc_count * _SECONDS_AN_ARC


def build_timetable(heap: Heap, graph: Graph, frame: Frame, *, by_time: bool) -> Timetable:
    heap.reserve(timetable_cost(graph, frame, by_time=by_time)[0])
    timetable = Timetable(heap, graph.vertices, frame, by_time)
    for side, runs in _sides(graph, "Listing contacts", by_time=by_time):
        timetable.load(side, runs, Pace())
    return timetable


def close_and_trim(heap: Heap, file: ClosureFile) -> None:
    length = heap.length
    heap.close()
    file.trim(length)


def audit_timetable(timetable: Timetable, graph: Graph, *, by_time: bool) -> None:
    from timereach.kernels import audit

    timetable.heap.verify()
    for side, runs in _sides(graph, "Checking contacts", by_time=by_time):
        audit.audit_timetable(timetable, side, runs, Pace())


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
