cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t

from timereach.runtime.memory cimport Vector
from timereach.runtime.pace cimport Pace
from timereach.sweeps.schedule cimport Schedule
from timereach.sweeps.workspace cimport Tally, Workspace


# A cell that changed. The last change of a cell at an instant is a minimal R-tuple.
cdef struct Change:
    int32_t source
    uint32_t rank
    uint32_t contact


cdef struct Changes:
    Change* items
    Py_ssize_t count
    Py_ssize_t capacity


@cython.final
@cython.no_gc
cdef class BlockSweep:
    cdef Schedule schedule
    cdef Workspace space
    cdef Vector targets, better, change_memory, sources
    cdef bint is_choosing
    cdef Changes* changes
    cdef Tally* tallies
    cdef Py_ssize_t row_size, lanes
    cdef int width
    cdef int sweep(self, int64_t limit, Pace pace) except -1 nogil
    cdef int settle(self, Py_ssize_t column) except -1 nogil
