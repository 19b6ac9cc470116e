cimport cython
from libc.stdint cimport int32_t

from timereach.contacts.contact cimport Window
from timereach.runtime.memory cimport Vector
from timereach.structures.scanner cimport Scanner
from timereach.structures.timetable cimport Side


@cython.final
cdef class WaitingScanner(Scanner):
    cdef Vector arrival_memory, line_memory
    cdef int32_t unused  # the first of the arrivals that have been dropped
    cdef Py_ssize_t budget
    cdef bint has_failed
    cdef int run(self, Side side, int32_t origin, Window window, Py_ssize_t budget) except -1 nogil
