from libc.stdint cimport int32_t, int64_t

from timereach.contacts.contact cimport Contact, Step, Window
from timereach.contacts.steps cimport Steps
from timereach.runtime.memory cimport Vector, push
from timereach.runtime.pace cimport Pace
from timereach.structures.timetable cimport Timetable


cdef enum:
    QUESTIONS_AT_ONCE = 64


# Matches timereach.contacts.arrays.REACHED.
cdef struct Reached:
    int64_t time
    int64_t vertex


cdef class Kernel:
    cdef readonly int32_t vertices
    cdef readonly Py_ssize_t cases_at_once  # for which `steps` takes less time than for each in turn
    cdef public Timetable timetable
    cdef Pace pace
    # True where one call is so short that releasing the GIL would be a large part of it.
    cdef bint answers_at_once, inserts_at_once
    cdef Vector found_contacts, found_vertices
    cdef bint holds(self, const Contact* contact) noexcept nogil
    cdef int insert(self, const Contact* contact) except -1 nogil
    cdef int remove(self, const Contact* contact) except -1 nogil
    cdef int reaches(self, int32_t source, int32_t target, Window window) except -1 nogil
    cdef int reaches_each(self, const Contact* questions, Py_ssize_t count, char* answers) except -1 nogil
    cdef int find_journey(self, int32_t source, int32_t target, Window window) except -1 nogil
    cdef int find_time(
        self, int32_t source, int32_t target, Window window, bint backward, int64_t* time
    ) except -1 nogil
    cdef int find_reached(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil
    cdef int find_steps(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil
    cdef int find_cases(self, const Contact* cases, Py_ssize_t count, Steps found) except -1 nogil
    cdef int64_t list_arrivals(self, int32_t vertex, Window window, Vector output) except -1 nogil
    cdef int require_vertex(self, int64_t vertex) except -1 nogil


cdef inline list listed(Vector contacts):
    cdef const Contact* hops = <Contact*>contacts.data
    return [(hops[at].source, hops[at].target, hops[at].time, hops[at].arrival) for at in range(contacts.count)]


cdef inline void reverse(Vector contacts) noexcept nogil:
    cdef Contact* items = <Contact*>contacts.data
    cdef Py_ssize_t position, last = contacts.count - 1
    for position in range(contacts.count // 2):
        items[position], items[last - position] = items[last - position], items[position]


cdef inline int list_reached(const Step* steps, Py_ssize_t count, bint backward, Vector output) except -1 nogil:
    """Append the vertices and the times of some steps, which are mirrored if they go backward."""
    cdef int64_t flip = -<int64_t>backward
    cdef Py_ssize_t place
    for place in range(count):
        (<Reached*>push(output))[0] = Reached(steps[place].contact.arrival ^ flip, steps[place].contact.target)
    return 0
