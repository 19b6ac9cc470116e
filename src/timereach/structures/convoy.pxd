cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from timereach.contacts.contact cimport Step, Window
from timereach.contacts.steps cimport Steps
from timereach.runtime.memory cimport Vector
from timereach.runtime.pace cimport Pace
from timereach.structures.lanes cimport Lanes
from timereach.structures.limited cimport LimitedContacts
from timereach.structures.timetable cimport Side

cdef enum:
    MOST_MEMBERS = 64


@cython.final
cdef class Convoy:
    cdef LimitedContacts contacts
    cdef Lanes lanes
    cdef Pace pace
    cdef Vector flags, known, nodes, news, entries
    cdef Vector starts, due_starts, ends  # queues of members
    cdef int32_t origins[MOST_MEMBERS]
    cdef int32_t counts[MOST_MEMBERS]  # of each member's entries
    cdef Window window  # which holds those of all the members
    cdef int32_t count, vertices
    cdef uint64_t active, finished
    cdef Py_ssize_t settled, readied  # how many of the news have been flagged as settled, and as ready to be left
    cdef void clear(self) noexcept nogil
    cdef int add(self, int32_t origin, Window window) except -1 nogil
    cdef int add_finished(self, int32_t origin, const Step* steps, Py_ssize_t count) except -1 nogil
    cdef int list_steps(self, Steps found) except -1 nogil
    cdef double cost(self, Side side) except -1 nogil
    cdef int pass_over(self, Side side) except -1 nogil
