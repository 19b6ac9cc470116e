cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Pace:
    cdef public bint cancelled
    cdef public Pace leader  # None, or another whose cancelling counts for this one too
    cdef public double share
    cdef int64_t work, pauses
    cdef object report
    cdef int pause(self) except -1 nogil


cdef inline int step(Pace pace, int64_t work) except -1 nogil:
    """Count work, in units of roughly a nanosecond, and pause every half millisecond of it."""
    pace.work += work
    return pace.pause() if pace.work > 500_000 else 0
