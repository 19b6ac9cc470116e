"""The tree layout: each pair's minimal R-tuples, as a packed list or a B+-tree."""

from __future__ import annotations

from collections.abc import Callable
from typing import Self

from timereach import parallel
from timereach.graph import Graph
from timereach.kernels.heap import Heap
from timereach.kernels.pace import Pace
from timereach.kernels.timetable import Timetable
from timereach.kernels.tree import TreeKernel
from timereach.layouts.base import Cost, Job
from timereach.layouts.closure import ClosureLayout
from timereach.layouts.frame import Frame, frame_for
from timereach.layouts.parts import Directories, Part, sweep_parts
from timereach.layouts.sweeper import Sweeper
from timereach.layouts.timetables import (
    audit_timetable,
    build_timetable,
    close_and_trim,
    page_size_for,
    timetable_cost,
)
from timereach.store import disk
from timereach.store.closure_file import HEADER_SIZE, ClosureFile

_SAMPLED_TARGETS = 64
_LIST_SLACK = 1.06  # size classes
_HANDLE_SIZE = 7
_DIRECTORY_LOAD = 0.78
# One contact against a block of 64 targets, where it changes nothing; and one R-tuple, found and written.
_SECONDS_A_MOVE = 6e-9
_SECONDS_A_TUPLE = 3e-8


class TreeLayout(ClosureLayout):
    name = "tree"
    kernel: TreeKernel

    def __init__(self, file: ClosureFile, vertices: int) -> None:
        super().__init__(file, vertices)
        self._timetable = Timetable(Heap(file), vertices)
        self.kernel = TreeKernel(self._timetable)

    @classmethod
    def cost_range(cls, job: Job) -> tuple[Cost, Cost]:
        """Bounds that take no sweep: an R-tuple for each contact, and one for each contact and target."""
        arcs, vertices = job.graph.arc_count, job.graph.vertices
        return _cost(job, arcs, 0), _cost(job, arcs * vertices, min(arcs, vertices) * vertices)

    @classmethod
    def cost(cls, job: Job) -> Cost:
        return _cost(job, *cls.sample(job))

    @staticmethod
    def sample(job: Job) -> tuple[int, int]:
        """How many R-tuples and reachable pairs there are, judged from a sweep of evenly spaced targets."""
        vertices = job.graph.vertices
        if not job.graph.arc_count:
            return 0, 0
        size = min(vertices, _SAMPLED_TARGETS)
        counts = job.sweeper.count_tuples([(2 * n + 1) * vertices // (2 * size) for n in range(size)], Pace())
        tuples, pairs = (sum(column) * vertices // size for column in zip(*counts, strict=True))
        return tuples, pairs

    @classmethod
    def build(cls, file: ClosureFile, job: Job) -> Self:
        graph = job.graph
        if cls.cost_range(job)[1].size > disk.free_space(job.folder):
            what = f"the tree layout for {graph.vertices:,} vertices and {graph.extent.contacts:,} contacts"
            disk.require_space(job.folder, cls.cost(job).size, what, "use the search or auto layout")
        frame = frame_for(job.extent, graph.vertices)
        page_size = page_size_for(frame)
        write_parts = _write_parts if job.cluster is None else job.cluster.write_parts
        placed, top = write_parts(job.sweeper, frame, page_size, file) if graph.arc_count else ([], HEADER_SIZE)
        timetable = build_timetable(Heap(file, page_size, top), graph, frame, by_time=False)
        TreeKernel(timetable).adopt(placed)
        close_and_trim(timetable.heap, file)
        return cls(file, graph.vertices)

    @property
    def length(self) -> int:
        return self._timetable.heap.length

    @property
    def wasted(self) -> int:
        return self._timetable.heap.free_bytes

    @property
    def rebuild_seconds_an_arc(self) -> float:
        return 2e-7 + _SECONDS_A_MOVE * self.kernel.vertices / 64

    def timetable(self, graph: Callable[[], Graph]) -> Timetable:
        return self._timetable

    def audit(self, job: Job, scratch: Callable[[], ClosureFile]) -> None:
        from timereach.kernels.audit import audit_directories

        audit_timetable(self._timetable, job.graph, by_time=False)
        audit_directories(self.kernel)
        self.audit_tuples(job)


def _write_parts(sweeper: Sweeper, frame: Frame, page_size: int, file: ClosureFile) -> tuple[Directories, int]:
    """Sweep on this machine's cores. Returns each target's directory, and where the parts end."""
    placed: Directories = []
    top = HEADER_SIZE

    def sweep(targets: range, pace: Pace) -> list[Part]:
        return sweep_parts(sweeper, targets, frame, page_size, pace)

    def append(parts: list[Part]) -> None:
        nonlocal top
        for part in parts:
            placed.extend(part.move_to(top))
            file.write(top, part.body)
            top += part.size

    parallel.run_all("Sweeping", sweep, sweeper.blocks(), append)
    return placed, top


def _cost(job: Job, tuples: int, pairs: int) -> Cost:
    graph = job.graph
    frame = frame_for(job.extent, graph.vertices)
    size, seconds = timetable_cost(graph, frame, by_time=False)
    size += int(tuples * frame.tuple_size * _LIST_SLACK + pairs * (frame.vertex_width + _HANDLE_SIZE) / _DIRECTORY_LOAD)
    seconds += graph.arc_count * -(-graph.vertices // 64) * _SECONDS_A_MOVE + tuples * _SECONDS_A_TUPLE
    return Cost(HEADER_SIZE + size, seconds)
