# The paper's M_out and M_in, and its four primitives on them.
#
# Departures and arrivals each lie on a grid of `slots` times. M_out keeps later departures first and M_in
# earlier arrivals first, so in both a later row allows more journeys. A cell holds `slots - row`, where
# `row` is the place of its time in the other matrix. So larger is better, zero is empty, and each matrix
# is the other's mirror image.

from libc.stdint cimport int32_t, int64_t, uint64_t

from timereach.contacts.contact cimport Contact
from timereach.sweeps.rows cimport Merge, RowLoops, cell_at, raise_rows, set_cell


cdef struct Grid:
    int64_t first_departure
    int64_t first_arrival
    uint64_t step
    int64_t slots
    int64_t lag  # an arrival in slot s can go on from departure slot s + lag


cdef struct Matrix:
    char* base
    int64_t slots
    Py_ssize_t columns
    Py_ssize_t row_size  # in M_in a row of cells is followed by its row of hops
    int cell_width
    int hop_width  # zero in M_out


cdef struct Matrices:
    Grid grid
    Matrix m_out
    Matrix m_in
    RowLoops loops
    int vertex_bits  # a hop is the successor, with the slots that the contact to it takes above these bits


# Where a contact lies in one matrix: `row` of `owner` gains `value` at `other`, and all that `other`
# has in `onward_row` (none if negative).
cdef struct Placement:
    int32_t owner
    int32_t other
    int64_t row
    int64_t onward_row
    uint64_t value


cdef inline char* read_adjacency(const Matrix* matrix, int32_t vertex, int64_t row) noexcept nogil:
    """Return a pointer to a row in the map, found by the paper's F_out and F_in counted from 0."""
    return matrix.base + (vertex * matrix.slots + row) * matrix.row_size


cdef inline char* hops_of(const Matrix* matrix, char* cells) noexcept nogil:
    return cells + matrix.columns * matrix.cell_width


cdef inline uint64_t read_cell(const Matrix* matrix, int32_t vertex, int64_t row, int32_t other) noexcept nogil:
    return cell_at(read_adjacency(matrix, vertex, row), matrix.cell_width, other)


cdef inline void write_cell(
    const Matrix* matrix, int32_t vertex, int64_t row, int32_t other, uint64_t value, uint64_t hop
) noexcept nogil:
    cdef char* cells = read_adjacency(matrix, vertex, row)
    set_cell(cells, matrix.cell_width, other, value)
    if matrix.hop_width:
        set_cell(hops_of(matrix, cells), matrix.hop_width, other, hop)


cdef inline void write_adjacency(
    const Matrix* matrix, const RowLoops* loops, int32_t vertex, int64_t row, const char* offered
) noexcept nogil:
    """Write a row, keeping the better of each cell: Algorithm 1's minimum and its write in one."""
    cdef Merge merge = Merge(read_adjacency(matrix, vertex, row), offered)
    raise_rows(loops, &merge, 1, matrix.columns, matrix.columns * matrix.cell_width if matrix.hop_width else 0)


cdef inline uint64_t slots_between(const Grid* grid, int64_t first, int64_t time) noexcept nogil:
    cdef uint64_t ticks = <uint64_t>time - <uint64_t>first
    return ticks if grid.step == 1 else ticks // grid.step


cdef inline int64_t out_row_of(const Grid* grid, int64_t departure) noexcept nogil:
    return grid.slots - 1 - <int64_t>slots_between(grid, grid.first_departure, departure)


cdef inline int64_t in_row_of(const Grid* grid, int64_t arrival) noexcept nogil:
    return slots_between(grid, grid.first_arrival, arrival)


cdef inline Placement place(const Grid* grid, const Contact* contact, bint inward) noexcept nogil:
    cdef int64_t row = out_row_of(grid, contact.time), opposite = in_row_of(grid, contact.arrival)
    cdef int32_t owner = contact.source, other = contact.target
    if inward:
        row, opposite, owner, other = opposite, row, other, owner
    return Placement(owner, other, row, grid.slots - 1 - opposite - grid.lag, grid.slots - opposite)


cdef inline uint64_t hop_for(const Matrices* matrices, const Placement* inward) noexcept nogil:
    """The hop that names a contact, given its placement in M_in."""
    return <uint64_t>inward.owner | <uint64_t>(inward.row + 1 - inward.value) << matrices.vertex_bits
