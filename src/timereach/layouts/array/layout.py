"""The array layout: the paper's M_out and M_in."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from timereach.contacts.arrays import Extent, in_order
from timereach.contacts.graph import Graph
from timereach.errors import DamagedClosureError, NotEnoughSpaceError
from timereach.layouts.array.kernel import ArrayKernel
from timereach.layouts.array.shape import Shape, grown_shape, tight_shape
from timereach.layouts.array.sweep import sweep_block
from timereach.layouts.base import Cost, Job, Layout, Pieces
from timereach.layouts.closure.layout import ClosureLayout
from timereach.runtime import parallel
from timereach.runtime.pace import Pace
from timereach.runtime.sizes import format_size
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.layout_file import HEADER_SIZE, LAYOUT_FIELDS, Base, Piece
from timereach.structures.coding import coding_for
from timereach.structures.heap import Heap, ScratchSpace
from timereach.structures.listing import build_timetable, page_size_for
from timereach.structures.timetable import Timetable
from timereach.sweeps.sweeper import split
from timereach.system import memory

# A block of a page or more keeps two cores from ever writing to the same one.
_BLOCK_BYTES = 4096
_NARROWEST_BLOCK = 256
_FILLED_BYTES_AN_ARC = 256
_LARGEST_STAGED = 1 << 26
# Longer writes are cached in huge pages, which a virtual machine may first have to get back from its host.
# The cap is not in `disk.write`, as trees build no quicker with it and answer their first queries slower.
_WRITE_BYTES = 1 << 19
# Below this many cell operations, starting threads costs more than it saves.
_WORTH_THREADS = 100_000_000


class ArrayLayout(ClosureLayout):
    name = "array"
    kernel: ArrayKernel
    _frozen_as: Pieces | None = None

    def __init__(self, base: Base, previous: Layout | None = None) -> None:
        super().__init__(base)
        self.shape = Shape.from_bytes(bytes(memoryview(self.mapping)[LAYOUT_FIELDS:HEADER_SIZE]))
        if not self.shape.is_possible:
            raise DamagedClosureError("the arrays' shape is impossible")
        self.kernel = ArrayKernel(self.mapping, HEADER_SIZE, self.shape, base.vertices)
        if isinstance(previous, ArrayLayout) and previous._frozen_as is base.pieces:
            self.kernel.timetable = previous.kernel.timetable

    @classmethod
    def cost(cls, job: Job) -> Cost:
        shape = _shape_for(job)
        return Cost(HEADER_SIZE + shape.size, 2e-9 * shape.size + job.graph.arc_count * (6e-8 + 1e-10 * shape.columns))

    @classmethod
    def build(cls, job: Job) -> Pieces:
        shape = _shape_for(job)
        what = f"the array layout for {job.graph.vertices:,} vertices and {shape.slots:,} time steps"
        remedy = "use the tree or auto layout, or a coarser resolution"
        job.directory.require_space(HEADER_SIZE + shape.size, what, remedy)
        if not shape.is_possible:
            raise NotEnoughSpaceError(f"{what} needs {format_size(shape.size)}, past its limit: {remedy}")
        return _swept(shape, job)

    def snapshot(self, directory: Directory) -> Pieces:
        self._frozen_as = super().snapshot(directory)
        return self._frozen_as

    @property
    def length(self) -> int:
        return HEADER_SIZE + self.shape.size

    @property
    def rebuild_seconds_an_arc(self) -> float:
        return 4e-8 + 1e-10 * self.shape.columns

    @property
    def first_removal_seconds(self) -> float:
        return 2e-7 * (self.count_arcs() or 0)

    def timetable(self, graph: Callable[[], Graph]) -> Timetable:
        """Return the timetable, building it in memory on first use, since the arrays themselves need none."""
        if self.kernel.timetable is None:
            first, shortest, step, slots, columns, _ = self.shape
            last = first + shortest + (slots - 1) * step
            coding = coding_for(Extent(1, columns, first, last, shortest, last - first, step), columns)
            heap = Heap(ScratchSpace(), page_size_for(coding))
            self.kernel.timetable = build_timetable(heap, graph(), coding, is_dense=True)
        return self.kernel.timetable

    def audit(self, job: Job) -> None:
        if not self.kernel.holds_all(job.sweeper.arcs):
            raise DamagedClosureError("the arrays do not cover the contacts")
        fresh = ArrayLayout(Base(self.name, "", 0, job.graph.vertices, _swept(self.shape, job)))
        if not all(self._cells(vertex) == fresh._cells(vertex) for vertex in range(self.shape.columns)):
            raise DamagedClosureError("a cell differs from what the log implies")
        self.timetable(lambda: job.graph)
        self.audit_tuples(job)

    def _cells(self, vertex: int) -> tuple[bytes, bytes]:
        """Return a vertex's rows of both matrices, without the successors.

        Successors may differ between two correct builds, so they are only checked to be possible.
        """
        shape = self.shape
        row = shape.columns * shape.cell_width
        data = np.frombuffer(memoryview(self.mapping), np.uint8, shape.size, HEADER_SIZE)
        m_out, m_in = (
            part.reshape(shape.columns, shape.slots, -1) for part in np.split(data, [row * shape.slots * shape.columns])
        )
        cells = m_in[vertex, :, :row].view(f"<u{shape.cell_width}")
        hops = m_in[vertex, :, row:].view(f"<u{shape.hop_width}").astype(np.uint64)
        delays, successors = np.divmod(hops, np.uint64(1 << shape.vertex_bits))
        is_possible = (cells + delays <= np.arange(1, shape.slots + 1)[:, None]) & (successors < shape.columns)
        if not (is_possible | (cells == 0)).all():
            raise DamagedClosureError("a cell names no possible contact")
        return m_out[vertex].tobytes(), m_in[vertex, :, :row].tobytes()


def _swept(shape: Shape, job: Job) -> Pieces:
    file, graph = job.directory.new_layout_file(), job.graph
    file.write(LAYOUT_FIELDS, shape.to_bytes())
    if shape.size <= min(_FILLED_BYTES_AN_ARC * graph.arc_count, _LARGEST_STAGED):
        # Nearly every page will be written, and writing in bulk is cheaper than a fault for each.
        cells = memory.zeroed(shape.size)
        _sweep(ArrayKernel(cells, 0, shape, graph.vertices), shape, graph)
        for start in range(0, shape.size, _WRITE_BYTES):
            file.write(HEADER_SIZE + start, memoryview(cells)[start : start + _WRITE_BYTES])
    else:
        _sweep(ArrayKernel(file.grow(HEADER_SIZE + shape.size), HEADER_SIZE, shape, graph.vertices), shape, graph)
    file.seal(HEADER_SIZE + shape.size)
    return (Piece(file, {}),)


def _sweep(kernel: ArrayKernel, shape: Shape, graph: Graph) -> None:
    by_time = graph.chained_arcs(repeats=True)
    by_arrival = by_time if graph.extent.shortest == graph.extent.longest else in_order(by_time, ("arrival",))

    def sweep(task: tuple[bool, range], pace: Pace) -> None:
        inward, columns = task
        sweep_block(kernel, by_arrival if inward else by_time, inward, columns, pace)  # noqa: F821

    a_core = max(2 * shape.columns // parallel.thread_count() // 64 * 64 + 64, _NARROWEST_BLOCK)
    blocks = split(shape.columns, min(_BLOCK_BYTES // shape.cell_width, a_core))
    tasks = [(inward, block) for inward in (True, False) for block in blocks]
    try:
        parallel.run_all("Sweeping", sweep, tasks, small=len(by_time) * shape.columns + shape.size < _WORTH_THREADS)
    finally:
        del kernel  # or a traceback would keep the file mapped through `sweep`, and Windows could not delete it


def _shape_for(job: Job) -> Shape:
    if isinstance(job.outgrown, ArrayLayout):
        roomy = grown_shape(job.extent, job.graph.vertices, job.outgrown.shape)
        if roomy.is_possible and HEADER_SIZE + roomy.size <= job.directory.free_space():
            return roomy
    return tight_shape(job.extent, job.graph.vertices)
