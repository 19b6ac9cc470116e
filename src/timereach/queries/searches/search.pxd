from libc.stdint cimport int32_t, int64_t

from timereach.contacts.contact cimport Contact, Step, Window
from timereach.runtime.memory cimport Vector, View, push
from timereach.runtime.pace cimport Pace, step
from timereach.structures.limited cimport LimitedContacts
from timereach.structures.segments cimport Segments, Walk, next_contact
from timereach.structures.timetable cimport Side

cdef enum:
    NO_GOAL = -1


# Backward, its window and all the times of the search are mirrored.
cdef struct Question:
    Side side
    int32_t origin
    int32_t goal  # or NO_GOAL; for a round trip, the id above all the vertices
    Window window
    int64_t most_hops  # or ANY_NUMBER
    int64_t most_spans  # the most hops along spans, or ANY_NUMBER
    bint takes_any  # whether any journey to the goal will do
    bint by_hops  # whether the fewest hops count before the time


# A step of a search, with the place of the one before it.
cdef struct Link:
    Contact contact
    int32_t previous
    int32_t hops


# Matches INTERVAL in uses.py: times at which a vertex may be left, after so many hops.
cdef struct Interval:
    int64_t first
    int64_t last
    int32_t vertex
    int32_t hops


# Matches REACHED in contacts/arrays.py: a vertex that is to be reached by some time.
cdef struct Goal:
    int64_t deadline
    int64_t vertex


cdef class Search:
    cdef LimitedContacts contacts
    cdef Segments segments
    cdef Pace pace
    cdef Question question
    cdef int32_t home  # the id that stands for the origin at the end of a round trip
    cdef Vector intervals  # None unless they are wanted
    cdef bint seeks_nearest  # whether the fewest hops to every vertex are wanted, or to every goal
    cdef View goals  # None, or in order of vertex
    cdef public Py_ssize_t budget
    cdef public str remedy
    cdef int run(self) except -1 nogil
    cdef Py_ssize_t count_reached(self) noexcept nogil
    cdef Step first_step(self, Py_ssize_t position) noexcept nogil
    cdef bint last_step(self, Step* found) noexcept nogil
    cdef int list_chain(self, Vector output) except -1 nogil
    cdef int count_nearest(self, Vector lengths) except -1 nogil
    cdef int list_nearest(self, Vector output) except -1 nogil
    cdef void trim(self) noexcept nogil


cdef inline int next_hop(Search search, Walk* walk, Contact* contact) except -1 nogil:
    """Read a walk's next contact that arrives within the window, and return whether there was one.

    The origin may be left at any time, so a contact back to it is of use only to end a round trip.
    """
    while next_contact(search.segments, walk, contact):
        step(search.pace, 30)
        if contact.arrival > search.question.window.end:
            continue
        if contact.target != search.question.origin:
            return True
        if search.question.goal == search.home:
            contact.target = search.home
            return True
    return False


cdef inline int note_interval(Search search, int32_t vertex, Window times, int32_t hops) except -1 nogil:
    if search.intervals is not None and times.start <= times.end:
        (<Interval*>push(search.intervals))[0] = Interval(times.start, times.end, vertex, hops)
    return 0


cdef inline Py_ssize_t bytes_of(Vector vector) noexcept nogil:
    return vector.capacity * vector.item_size


cdef enum:
    MOST_KEPT_BYTES = 32 << 20
