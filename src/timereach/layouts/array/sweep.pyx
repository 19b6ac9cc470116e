"""Fills a block of columns of M_out or M_in from all the contacts, in one pass."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from timereach.layouts.array.kernel cimport ArrayKernel
from timereach.contacts.contact cimport READ_AHEAD, Contact
from timereach.layouts.array.matrices cimport (
    Matrices,
    Matrix,
    Placement,
    hop_for,
    hops_of,
    place,
    read_adjacency,
    write_cell,
)
from timereach.runtime.memory cimport View, Vector, packed, prefetch, push, zeroed
from timereach.runtime.pace cimport Pace, step
from timereach.sweeps.rows cimport Merge, cell_at, raise_rows, set_cell

cdef enum:
    MERGES = 256


def sweep_block(ArrayKernel kernel, contacts, bint inward, columns, Pace pace):
    """Sweep the range `columns` of an empty matrix.

    The contacts are chained (see chaining.pyx), in order of time for M_out and of arrival for M_in.
    Rows of a vertex that reaches nothing in the block yet are never touched.
    """
    cdef Sweep sweep = Sweep(kernel, inward, columns, pace)
    cdef View view = packed(contacts, sizeof(Contact))
    cdef const Contact* items = <Contact*>view.data
    cdef Py_ssize_t done = 0
    with nogil:
        while done < view.count:
            if inward:
                done += sweep.take(items + done, view.count - done, True)
            else:
                done += sweep.take(items + view.count - 1 - done, view.count - done, False)
        sweep.move_to(sweep.matrix.slots)


@cython.final
cdef class Sweep:
    cdef Matrices matrices
    cdef Matrix matrix
    cdef Py_ssize_t first, count
    cdef int64_t row
    cdef Vector started
    cdef Vector filled  # how many of each vertex's rows, counted from its last, may be other than empty
    cdef Pace pace

    def __cinit__(self, ArrayKernel kernel, bint inward, columns, Pace pace):
        self.matrices, self.pace = kernel.matrices, pace
        self.matrix = kernel.matrices.m_in if inward else kernel.matrices.m_out
        self.first, self.count = columns.start, len(columns)
        self.started, self.filled = Vector(4), zeroed(self.matrix.columns, 8)

    cdef inline Py_ssize_t take(self, const Contact* contacts, Py_ssize_t count, bint inward) except -1 nogil:
        """Apply some contacts of one time and arrival, going forward or back from `contacts`, and return how many.

        Their own cells are all written before any row is merged, since a vector load that follows a
        one-cell store has to wait for it.
        """
        cdef Placement shared = place(&self.matrices.grid, contacts, inward)
        self.move_to(shared.row)
        cdef Matrix matrix = self.matrix
        cdef char* rows = read_adjacency(&matrix, 0, shared.row)
        cdef char* onward_rows = read_adjacency(&matrix, 0, shared.onward_row)
        cdef int64_t* filled = <int64_t*>self.filled.data
        cdef int64_t time = contacts.time, arrival = contacts.arrival, needed = matrix.slots - shared.onward_row
        cdef size_t first = self.first, columns = self.count
        cdef Py_ssize_t stride = matrix.slots * matrix.row_size, offset = first * matrix.cell_width
        cdef Py_ssize_t taken = 0, merging = 0
        cdef uint64_t delay = hop_for(&self.matrices, &shared) ^ shared.owner
        cdef Merge[MERGES] merges
        cdef int32_t owner, other
        cdef bint onward, direct
        cdef char* cells
        count = min(count, <Py_ssize_t>MERGES)
        while taken < count and contacts.time == time and contacts.arrival == arrival:
            owner = contacts.target if inward else contacts.source
            other = contacts.source if inward else contacts.target
            prefetch(contacts + READ_AHEAD if inward else contacts - READ_AHEAD)
            contacts += 1 if inward else -1
            taken += 1
            cells = rows + owner * stride
            onward, direct = filled[other] >= needed, other - first < columns
            if not filled[owner] and (onward or direct):
                filled[owner] = matrix.slots - shared.row
                (<int32_t*>push(self.started))[0] = owner
            if direct and cell_at(cells, matrix.cell_width, other) < shared.value:
                set_cell(cells, matrix.cell_width, other, shared.value)
                if inward:
                    set_cell(hops_of(&matrix, cells), matrix.hop_width, other, delay | owner)
            merges[merging].row, merges[merging].offered = cells + offset, onward_rows + other * stride + offset
            merging += onward
        offset = matrix.columns * matrix.cell_width + first * matrix.hop_width - offset if inward else 0
        raise_rows(&self.matrices.loops, merges, merging, columns, offset)
        step(self.pace, taken * (10 + columns // 8))
        return taken

    cdef int move_to(self, int64_t row) except -1 nogil:
        """Finish the rows before `row`. Waiting is free, so each row starts as a copy of the one before."""
        cdef const Matrix* matrix = &self.matrix
        cdef Py_ssize_t position
        cdef int32_t vertex
        cdef char* cells
        cdef char* hops
        while self.row < row:
            self.pace.share = <double>self.row / matrix.slots
            for position in range(self.started.count):
                vertex = (<int32_t*>self.started.data)[position]
                # A circle may have put a time on the diagonal, from which no journey could gain.
                if 0 <= vertex - self.first < self.count:
                    write_cell(matrix, vertex, self.row, vertex, 0, 0)
                if self.row + 1 < matrix.slots:
                    cells = read_adjacency(matrix, vertex, self.row)
                    hops = hops_of(matrix, cells) + self.first * matrix.hop_width
                    cells += self.first * matrix.cell_width
                    memcpy(cells + matrix.row_size, cells, self.count * matrix.cell_width)
                    if matrix.hop_width:
                        memcpy(hops + matrix.row_size, hops, self.count * matrix.hop_width)
                step(self.pace, 10 + 2 * self.count)
            self.row += 1
            step(self.pace, 2)
        return 0
