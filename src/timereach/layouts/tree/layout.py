"""The tree layout: each pair's minimal R-tuples, as a packed list or a B+-tree."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from timereach.contacts.graph import Graph
from timereach.layouts.base import Cost, Job, Layout, Pieces, sealed
from timereach.layouts.closure.layout import ClosureLayout
from timereach.layouts.tree.kernel import TreeKernel, audit_directories
from timereach.layouts.tree.parts import Directories, Part, Written, sweep_parts
from timereach.runtime import parallel
from timereach.runtime.pace import Pace
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.layout_file import HEADER_SIZE, Base, Piece
from timereach.structures.coding import Coding, coding_for
from timereach.structures.heap import Heap
from timereach.structures.listing import audit_timetable, build_timetable, page_size_for, timetable_cost
from timereach.structures.timetable import Timetable
from timereach.sweeps.sweeper import Sweeper

if TYPE_CHECKING:
    from timereach.sweeps.cluster import Cluster

_SAMPLED_TARGETS = 64
_LIST_SLACK = 1.06  # size classes
_HANDLE_SIZE = 7
_DIRECTORY_LOAD = 0.78
# One contact against a block of 64 targets, where it changes nothing; and one R-tuple, found and written.
_SECONDS_A_MOVE = 6e-9
_SECONDS_A_TUPLE = 3e-8


class TreeLayout(ClosureLayout):
    name = "tree"
    lists_contacts = True
    kernel: TreeKernel

    def __init__(self, base: Base, previous: Layout | None = None) -> None:
        super().__init__(base)
        self._timetable = Timetable(Heap(self.mapping), base.vertices)
        self.kernel = TreeKernel(self._timetable)

    @classmethod
    def cost_range(cls, job: Job) -> tuple[Cost, Cost]:
        """Bound the cost without a sweep: from an R-tuple for each contact, to one for each contact and target."""
        arcs, vertices = job.graph.arc_count, job.graph.vertices
        return _cost(job, arcs, 0), _cost(job, arcs * vertices, min(arcs, vertices) * vertices)

    @classmethod
    def cost(cls, job: Job) -> Cost:
        return _cost(job, *cls.sample(job))

    @classmethod
    def rough_cost(cls, job: Job) -> Cost:
        """Estimate the cost from only a few targets. In a vast closure each takes long, and a few show its size."""
        return _cost(job, *cls.sample(job, _SAMPLED_TARGETS // 16))

    @staticmethod
    def sample(job: Job, targets: int = _SAMPLED_TARGETS) -> tuple[int, int]:
        """How many R-tuples and reachable pairs there are, judged from a sweep of evenly spaced targets."""
        vertices = job.graph.vertices
        if not job.graph.arc_count:
            return 0, 0
        size = min(vertices, targets)
        counts = job.sweeper.count_tuples([(2 * n + 1) * vertices // (2 * size) for n in range(size)], Pace())
        tuples, pairs = (sum(column) * vertices // size for column in zip(*counts, strict=True))
        return tuples, pairs

    @classmethod
    def build(cls, job: Job) -> Pieces:
        graph = job.graph
        if cls.cost_range(job)[1].size > job.directory.free_space():
            what = f"the tree layout for {graph.vertices:,} vertices and {graph.extent.contacts:,} contacts"
            job.directory.require_space(cls.cost(job).size, what, "use the search or auto layout")
        coding = coding_for(job.extent, graph.vertices)
        page_size = page_size_for(coding)
        if graph.arc_count:
            write_parts = _write_parts if job.cluster is None else _on_cluster(job.cluster)
            file, placed, top = write_parts(job.sweeper, coding, page_size, job.directory)
        else:
            file, placed, top = job.directory.new_layout_file(), [], HEADER_SIZE
        timetable = build_timetable(Heap(file, page_size, top), graph, coding, is_dense=True)
        TreeKernel(timetable).adopt(placed)
        return (Piece(sealed(timetable.heap, file), {}),)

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

    def audit(self, job: Job) -> None:
        audit_timetable(self._timetable, job.graph)
        audit_directories(self.kernel)
        self.audit_tuples(job)


def _on_cluster(cluster: Cluster) -> Callable[..., Written]:
    from timereach.layouts.tree.on_cluster import write_parts

    return partial(write_parts, cluster)


def _write_parts(sweeper: Sweeper, coding: Coding, page_size: int, directory: Directory) -> Written:
    """Sweep on this machine's cores, and write the parts to a new file."""
    placed: Directories = []
    file, top = directory.new_layout_file(), HEADER_SIZE

    def sweep(targets: range, pace: Pace) -> list[Part]:
        return sweep_parts(sweeper, targets, coding, page_size, pace)

    def append(parts: list[Part]) -> None:
        nonlocal top
        for part in parts:
            placed.extend(part.move_to(top))
            file.write(top, part.body)
            top += part.size

    parallel.run_all("Sweeping", sweep, sweeper.blocks(), append)
    return file, placed, top


def _cost(job: Job, tuples: int, pairs: int) -> Cost:
    graph = job.graph
    coding = coding_for(job.extent, graph.vertices)
    size, seconds = timetable_cost(graph, coding, is_dense=True)
    size += int(
        tuples * coding.tuple_size * _LIST_SLACK + pairs * (coding.vertex_width + _HANDLE_SIZE) / _DIRECTORY_LOAD
    )
    seconds += graph.arc_count * -(-graph.vertices // 64) * _SECONDS_A_MOVE + tuples * _SECONDS_A_TUPLE
    return Cost(HEADER_SIZE + size, seconds)
