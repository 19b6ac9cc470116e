cimport cython
from libc.stdint cimport int32_t, int64_t

# What to do with a time between two ticks.
cdef enum Rounding:
    EXACT
    UP  # as a window's start
    DOWN  # as its end, where a bare date is all of that day
    BINNED  # as a contact's time in an index with a resolution: down

cdef enum:
    DAYS_KEPT = 2048


# A time since 1970, in UTC if it has a zone.
cdef struct Moment:
    int64_t seconds
    int64_t nanos


cdef struct DayOffset:
    int32_t day
    int32_t seconds


@cython.final
cdef class Ticks:
    cdef int kind
    cdef int64_t scale, tick_nanos, last_offset
    cdef bint as_float
    cdef object zone, slow_value, slow_duration
    cdef DayOffset* offsets
    cdef int read(self, object value, Rounding rounding, int64_t* tick) except -1
    cdef int read_moment(self, object value, Moment* moment) except -1
    cdef int64_t offset_on(self, int64_t day) except? -1
    cpdef object value(self, int64_t tick)
    cdef object moment_at(self, int64_t seconds, int micros)
    cdef object duration(self, int64_t first, int64_t last)
