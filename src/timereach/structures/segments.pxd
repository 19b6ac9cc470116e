cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from timereach.contacts.contact cimport Contact, Window
from timereach.runtime.memory cimport Vector, prefetch
from timereach.structures.lists cimport start_of
from timereach.structures.timetable cimport (
    FORWARD,
    Departures,
    Side,
    Timetable,
    home_row,
    list_at,
    next_departure,
    open_departures,
    row_of,
)


@cython.final
cdef class Segment:
    cdef readonly Timetable timetable
    cdef readonly int64_t floor, first, last, contacts
    cdef int64_t last_arrival
    cdef readonly Vector erased
    cdef int has(self, const Contact* contact) except -1 nogil
    cdef int add(self, const Contact* contact) except -1 nogil
    cdef int remove(self, const Contact* contact) except -1 nogil


@cython.final
cdef class Segments:
    cdef tuple held
    cdef PyObject** items
    cdef Py_ssize_t count
    cdef int32_t vertices(self) noexcept nogil
    cdef int has(self, const Contact* contact) except -1 nogil
    cdef int collect(self, Side side, int32_t vertex, int64_t end, Vector found) except -1


# Reads one vertex's contacts that leave within a window, a segment at a time.
cdef struct Walk:
    Departures departures
    PyObject* timetable
    Py_ssize_t next_segment
    Window window
    int64_t latest  # arrival; running backward, this is what the floor bounds
    Side side
    int32_t source


cdef inline bint meets(Segment segment, Side side, Window window) noexcept nogil:
    """Whether any of its contacts may leave within the window."""
    if side == FORWARD:
        return segment.first <= window.end and window.start <= segment.last
    return ~segment.last_arrival <= window.end and window.start <= ~segment.first


cdef inline void prefetch_rows(Segments segments, Side side, int32_t vertex, Window window) noexcept nogil:
    cdef Py_ssize_t number
    for number in range(segments.count):
        if meets(<Segment>segments.items[number], side, window):
            prefetch_row((<Segment>segments.items[number]).timetable, vertex)


cdef inline void prefetch_row(Timetable timetable, int32_t vertex) noexcept nogil:
    prefetch(row_of(timetable, home_row(timetable, vertex)))


cdef inline int prefetch_list(Timetable timetable, Side side, int32_t vertex) except -1 nogil:
    cdef const char* place = timetable.heap.base + start_of(list_at(timetable, side, vertex))
    prefetch(place)
    prefetch(place + 64)
    return 0


cdef inline int open_walk(Segments segments, Side side, int32_t source, Window window, Walk* walk) except -1 nogil:
    """The lists of all the segments are asked for together, so that several cost little more than one."""
    cdef Py_ssize_t number
    walk.timetable, walk.next_segment, walk.window, walk.side, walk.source = NULL, 0, window, side, source
    if segments.count > 2:
        prefetch_rows(segments, side, source, window)
        for number in range(segments.count):
            if meets(<Segment>segments.items[number], side, window):
                prefetch_list((<Segment>segments.items[number]).timetable, side, source)
    return 0


cdef inline int next_contact(Segments segments, Walk* walk, Contact* contact) except -1 nogil:
    """Returns whether there was one."""
    while True:
        while walk.timetable != NULL and next_departure(<Timetable>walk.timetable, &walk.departures, contact):
            if contact.time > walk.window.end:
                break
            if contact.arrival <= walk.latest:
                return True
            if contact.time > walk.latest:
                break
        if walk.next_segment == segments.count:
            return False
        walk.next_segment += 1
        enter(<Segment>segments.items[walk.next_segment - 1], walk)


cdef inline int enter(Segment segment, Walk* walk) except -1 nogil:
    cdef int64_t start = max(walk.window.start, segment.floor) if walk.side == FORWARD else walk.window.start
    if not meets(segment, walk.side, walk.window):
        walk.timetable = NULL
        return 0
    walk.timetable = <PyObject*>segment.timetable
    walk.latest = INT64_MAX if walk.side == FORWARD else ~segment.floor
    return open_departures(segment.timetable, walk.side, walk.source, start, &walk.departures)
