"""Fills a block of columns of M_out or M_in from all the contacts, in one pass."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from timereach.kernels.array cimport ArrayKernel
from timereach.kernels.contact cimport Contact
from timereach.kernels.matrices cimport (
    Matrices,
    Matrix,
    Placement,
    adjacency,
    hop_for,
    hops_of,
    place,
    read_cell,
    write_adjacency,
    write_cell,
)
from timereach.kernels.memory cimport Span, Vector, packed, push, zeroed
from timereach.kernels.pace cimport Pace, step


cdef struct Block:
    const Matrix* matrix
    Py_ssize_t first
    Py_ssize_t count


def sweep_block(ArrayKernel kernel, contacts, bint inward, columns, Pace pace):
    """Sweep the range `columns` of an empty matrix.

    The contacts are chained (see chaining.pyx), in order of time for M_out and of arrival for M_in.
    Rows of a vertex that reaches nothing in the block yet are never touched.
    """
    cdef const Matrices* matrices = &kernel.matrices
    cdef const Matrix* matrix = &matrices.m_in if inward else &matrices.m_out
    cdef Block block = Block(matrix, columns.start, len(columns))
    cdef Span span = packed(contacts, sizeof(Contact))
    cdef Vector started = Vector(4), filled_memory = zeroed(matrix.columns, 8)
    # How many of a vertex's rows, counted from its last, may be other than empty.
    cdef int64_t* filled = <int64_t*>filled_memory.data
    cdef Py_ssize_t position
    cdef Placement contact
    cdef int64_t row = 0
    cdef bint onward, direct
    with nogil:
        for position in range(span.count):
            contact = place(
                &matrices.grid, <Contact*>span.data + (position if inward else span.count - 1 - position), inward
            )
            while row < contact.row:
                row += 1
                carry_rows(&block, started, row, pace)
            onward = contact.onward_row >= matrix.slots - filled[contact.other]
            direct = 0 <= contact.other - block.first < block.count
            if not (onward or direct):
                continue
            if not filled[contact.owner]:
                filled[contact.owner] = matrix.slots - row
                (<int32_t*>push(started))[0] = contact.owner
            merge(matrices, &block, &contact, onward, direct)
            step(pace, 10 + block.count // 8)
        while row + 1 < matrix.slots:
            row += 1
            carry_rows(&block, started, row, pace)


cdef inline void merge(
    const Matrices* matrices, const Block* block, const Placement* contact, bint onward, bint direct
) noexcept nogil:
    cdef const Matrix* matrix = block.matrix
    cdef uint64_t hop
    if onward:
        write_adjacency(
            matrix,
            &matrices.loops,
            adjacency(matrix, contact.owner, contact.row),
            adjacency(matrix, contact.other, contact.onward_row),
            block.first,
            block.count,
        )
        if 0 <= contact.owner - block.first < block.count:
            write_cell(matrix, contact.owner, contact.row, contact.owner, 0, 0)
    if direct and read_cell(matrix, contact.owner, contact.row, contact.other) < contact.value:
        hop = hop_for(matrices, contact)
        write_cell(matrix, contact.owner, contact.row, contact.other, contact.value, hop)


cdef int carry_rows(const Block* block, Vector started, int64_t row, Pace pace) except -1 nogil:
    """Waiting is free, so each row starts as a copy of the one before."""
    cdef const Matrix* matrix = block.matrix
    cdef Py_ssize_t position
    cdef char* cells
    cdef char* copy
    pace.share = <double>row / matrix.slots
    for position in range(started.count):
        cells = adjacency(matrix, (<int32_t*>started.data)[position], row)
        copy = cells + block.first * matrix.cell_width
        memcpy(copy, copy - matrix.row_size, block.count * matrix.cell_width)
        if matrix.hop_width:
            copy = hops_of(matrix, cells) + block.first * matrix.hop_width
            memcpy(copy, copy - matrix.row_size, block.count * matrix.hop_width)
        step(pace, 10 + 2 * block.count)
    return step(pace, 2)
