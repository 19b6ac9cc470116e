"""The array layout's look-ups and its pruned insert."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from timereach.layouts.closure.kernel cimport ClosureKernel, RTuple
from timereach.contacts.contact cimport Contact, latency_of
from timereach.layouts.array.matrices cimport (
    Grid,
    Matrices,
    Matrix,
    Placement,
    read_adjacency,
    hop_for,
    hops_of,
    place,
    read_cell,
    slots_between,
    write_cell,
)
from timereach.runtime.memory cimport Vector, damaged, packed, zeroed
from timereach.runtime.pace cimport step
from timereach.sweeps.rows cimport cell_at, row_loops

include "insert.pxi"

# Up to this size no insert takes more than a few milliseconds.
QUICK_SIZE = 1 << 25


@cython.final
cdef class ArrayKernel(ClosureKernel):
    def __init__(self, buffer, Py_ssize_t offset, shape, int32_t vertices):
        """Open the matrices that lie in `buffer` from `offset`. `shape` is a timereach.layouts.array.shape.Shape."""
        cdef Matrices* matrices = &self.matrices
        self.memory = packed(buffer, 1)
        if offset + shape.size > self.memory.count or vertices > shape.columns:
            damaged("the arrays are smaller than their header says")
        self.vertices = vertices
        matrices.grid = Grid(
            shape.first, shape.first + shape.shortest, shape.step, shape.slots,
            min(-(-shape.shortest // shape.step), shape.slots),
        )
        matrices.m_out = Matrix(
            self.memory.data + offset, shape.slots, shape.columns,
            shape.columns * shape.cell_width, shape.cell_width, 0,
        )
        matrices.m_in = Matrix(
            read_adjacency(&matrices.m_out, shape.columns, 0), shape.slots, shape.columns,
            shape.columns * (shape.cell_width + shape.hop_width), shape.cell_width, shape.hop_width,
        )
        matrices.loops = row_loops(shape.cell_width, shape.hop_width)
        matrices.vertex_bits = shape.vertex_bits
        self.inserts_at_once = shape.size <= QUICK_SIZE
        self.row, self.columns = zeroed(matrices.m_in.row_size, 1), zeroed(shape.columns, 4)
        self.sources, self.targets = [zeroed(shape.columns + 1, sizeof(Gainer)) for _ in range(2)]

    def admit(self, int32_t vertices):
        if vertices > self.matrices.m_out.columns:
            return False
        if self.timetable is not None and not self.timetable.admit(vertices):
            self.timetable = None
        self.vertices = vertices
        return True

    cdef bint holds(self, const Contact* contact) noexcept nogil:
        cdef const Grid* grid = &self.matrices.grid
        cdef uint64_t shortest = <uint64_t>grid.first_arrival - <uint64_t>grid.first_departure
        if contact.time < grid.first_departure or latency_of(contact) < shortest:
            return False
        cdef uint64_t departure = slots_between(grid, grid.first_departure, contact.time)
        cdef uint64_t arrival = slots_between(grid, grid.first_arrival, contact.arrival)
        cdef int delay_bits = min(8 * self.matrices.m_in.hop_width - self.matrices.vertex_bits, 32)
        return (
            arrival < <uint64_t>grid.slots and (arrival - departure) >> delay_bits == 0
            and <int64_t>(grid.first_departure + departure * grid.step) == contact.time
            and <int64_t>(grid.first_arrival + arrival * grid.step) == contact.arrival
        )

    cdef int earliest(self, int32_t source, int32_t target, int64_t start, int64_t* arrival) except -1 nogil:
        cdef const Grid* grid = &self.matrices.grid
        cdef uint64_t slot = 0
        if start > grid.first_departure:
            slot = slots_between(grid, grid.first_departure, start - 1) + 1
            if slot >= <uint64_t>grid.slots:
                return False
        cdef uint64_t cell = read_cell(&self.matrices.m_out, source, grid.slots - 1 - slot, target)
        if cell > grid.slots - slot:
            damaged("a journey arrives before it leaves")
        arrival[0] = grid.first_arrival + (grid.slots - cell) * grid.step
        return cell != 0

    cdef int latest(self, int32_t source, int32_t target, int64_t end, Contact* first) except -1 nogil:
        cdef const Grid* grid = &self.matrices.grid
        cdef const Matrix* m_in = &self.matrices.m_in
        if end < grid.first_arrival:
            return False
        cdef uint64_t row = min(slots_between(grid, grid.first_arrival, end), <uint64_t>grid.slots - 1)
        cdef uint64_t cell = read_cell(m_in, target, row, source)
        if cell == 0:
            return False
        cdef uint64_t hop = cell_at(hops_of(m_in, read_adjacency(m_in, target, row)), m_in.hop_width, source)
        cdef uint64_t delay = hop >> self.matrices.vertex_bits
        cdef uint64_t successor = hop - (delay << self.matrices.vertex_bits)
        if cell + delay > row + 1 or successor >= <uint64_t>m_in.columns:
            damaged("a cell names no possible contact")
        first[0] = Contact(
            grid.first_departure + (cell - 1) * grid.step,
            grid.first_arrival + (cell - 1 + delay) * grid.step,
            source,
            successor,
        )
        return True

    cdef int insert(self, const Contact* contact) except -1 nogil:
        if self.timetable is not None:
            self.timetable.add(contact)
        # With the widths as constants, the commonest cases compile to loops without a test on each cell.
        cdef int cell_width = self.matrices.m_in.cell_width, hop_width = self.matrices.m_in.hop_width
        if cell_width == hop_width == 1:
            return pruned_insert(self, contact, 1, 1)
        return pruned_insert(self, contact, cell_width, hop_width)

    cdef int offer(self, const RTuple* offered) except -1 nogil:
        cdef const Matrices* matrices = &self.matrices
        cdef Contact whole = Contact(offered.first.time, offered.arrival, offered.first.source, offered.target)
        cdef Placement first = place(&matrices.grid, &offered.first, True)
        raise_column(&matrices.m_in, place(&matrices.grid, &whole, True), hop_for(matrices, &first))
        return raise_column(&matrices.m_out, place(&matrices.grid, &whole, False), 0)

    cdef int erase(self, const RTuple* held) except -1 nogil:
        cdef const Matrices* matrices = &self.matrices
        cdef Contact whole = Contact(held.first.time, held.arrival, held.first.source, held.target)
        lower_column(&matrices.m_in, place(&matrices.grid, &whole, True))
        lower_column(&matrices.m_out, place(&matrices.grid, &whole, False))
        return 0

    def count_tuples(self):
        """Count the minimal R-tuples, which are the cells that are better than the one in the row before."""
        cdef const Matrix* m_out = &self.matrices.m_out
        cdef Vector empty = zeroed(m_out.row_size, 1)
        cdef int64_t row, total = 0
        cdef int32_t vertex
        cdef char* cells
        with nogil:
            for vertex in range(self.vertices):
                for row in range(m_out.slots):
                    cells = read_adjacency(m_out, vertex, row)
                    total += self.matrices.loops.list_better(
                        cells - m_out.row_size if row else empty.data,
                        cells,
                        m_out.columns,
                        <int32_t*>self.columns.data,
                    )
                    step(self.pace, m_out.row_size)
        return total


cdef int raise_column(const Matrix* matrix, Placement pair, uint64_t hop) except -1 nogil:
    """Write one R-tuple's expansion. Returns whether any cell changed."""
    cdef int64_t row = pair.row
    if not 0 <= row < matrix.slots:
        damaged("a time lies outside the lifetime")
    while row < matrix.slots and read_cell(matrix, pair.owner, row, pair.other) < pair.value:
        write_cell(matrix, pair.owner, row, pair.other, pair.value, hop)
        row += 1
    return row > pair.row


cdef int lower_column(const Matrix* matrix, Placement pair) except -1 nogil:
    """Take one R-tuple's expansion out, so that the R-tuple of the row before shows through."""
    cdef int64_t row = pair.row
    cdef uint64_t value = 0, hop = 0
    if not 0 <= row < matrix.slots:
        damaged("a time lies outside the lifetime")
    if row:
        value = read_cell(matrix, pair.owner, row - 1, pair.other)
        if matrix.hop_width:
            hop = cell_at(hops_of(matrix, read_adjacency(matrix, pair.owner, row - 1)), matrix.hop_width, pair.other)
    while row < matrix.slots and read_cell(matrix, pair.owner, row, pair.other) == pair.value:
        write_cell(matrix, pair.owner, row, pair.other, value, hop)
        row += 1
    return 0
