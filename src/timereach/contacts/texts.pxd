cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from timereach.runtime.memory cimport View, load, mask_of


cdef struct Cell:
    const char* text
    Py_ssize_t size


@cython.final
cdef class Texts:
    cdef readonly object offsets, data
    cdef View places, bytes
    cdef Py_ssize_t count


cdef Texts copied(const Cell* cells, Py_ssize_t count)
cdef Py_ssize_t number_cells(Texts texts, int32_t* codes, int32_t* firsts) except -1


cdef inline Cell cell_at(Texts texts, Py_ssize_t row) noexcept nogil:
    cdef const int64_t* offsets = <int64_t*>texts.places.data
    return Cell(texts.bytes.data + offsets[row], offsets[row + 1] - offsets[row])


cdef inline uint64_t hash_of(Cell cell) noexcept nogil:
    """Hash a cell of a column. The high bits are the best mixed."""
    cdef uint64_t mixed = cell.size
    cdef Py_ssize_t done
    for done in range(0, cell.size, 8):
        mixed = (mixed ^ load(cell.text + done, mask_of(min(cell.size - done, 8)))) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 32
    return mixed * 0x9E3779B97F4A7C15ULL
