cimport cython
from libc.stdint cimport int32_t, int64_t

from timereach.runtime.memory cimport View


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
