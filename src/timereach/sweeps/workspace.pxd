cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t

from timereach.runtime.memory cimport Vector
from timereach.sweeps.schedule cimport Schedule


cdef struct Tally:
    int64_t last_departure
    int64_t count


@cython.final
cdef class Workspace:
    cdef Vector column_of, live, tallies, cells
    cdef Vector chosen, taken, met, waiting
    cdef int choose(self, Schedule schedule, Vector targets) except -1 nogil
    cdef int meet(self, Schedule schedule, int32_t vertex, uint32_t since) except -1 nogil
