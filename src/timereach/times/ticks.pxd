cimport cython
from libc.stdint cimport int64_t

# What to do with a time between two ticks.
cdef enum Rounding:
    EXACT
    UP  # as a window's start
    DOWN  # as its end


@cython.final
cdef class Ticks:
    cdef int kind
    cdef int64_t scale
    cdef bint as_float
    cdef object zone, slow_value
    cdef int read(self, object value, Rounding rounding, int64_t* tick) except -1
    cdef int read_moment(self, object value, Rounding rounding, int64_t* tick) except -1
    cpdef object value(self, int64_t tick)
