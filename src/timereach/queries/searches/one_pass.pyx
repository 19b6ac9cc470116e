"""Finds whom a vertex reaches by one pass over an array of contacts, which needs no timetable."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint32_t

from timereach.contacts.contact cimport Contact, Window, mirrored, mirrored_window
from timereach.layouts.kernel cimport Reached
from timereach.runtime.memory cimport Vector, View, damaged, packed, push, zeroed

cdef enum:
    # Contacts that take no time can chain in any order, so their instant is read until nothing changes. A pass is given
    # up once that has made it this many times as long.
    MOST_READINGS = 8


def one_pass(contacts, int32_t vertices, int32_t origin, window, bint directed, bint backward):
    """Return the bytes of `Kernel.reached`, or None if it gives up.

    The contacts are in order of time and latency, and none has the least or the greatest tick.
    """
    cdef View view = packed(contacts, sizeof(Contact))
    cdef Window bounds = Window(window[0], window[1])
    cdef const Contact* first = first_from(view, bounds.start)
    cdef const Contact* end = first_from(view, bounds.end + (bounds.end < INT64_MAX))
    cdef Vector memory = zeroed(vertices, 8), found = Vector(sizeof(Reached))
    cdef int64_t* times = <int64_t*>memory.data  # mirrored, when going backward
    cdef Py_ssize_t vertex, count = max(end - first, 0)
    cdef bint is_done
    if not 0 <= origin < vertices:
        raise IndexError("no such vertex id")
    with nogil:
        for vertex in range(vertices):
            times[vertex] = INT64_MAX
        bounds = mirrored_window(bounds) if backward else bounds
        times[origin] = bounds.start
        if backward:
            is_done = go_through(end - 1, count, -1, times, vertices, bounds.end, directed)
        else:
            is_done = go_through(first, count, 1, times, vertices, bounds.end, directed)
        for vertex in range(vertices):
            if times[vertex] != INT64_MAX and vertex != origin:
                (<Reached*>push(found))[0] = Reached(~times[vertex] if backward else times[vertex], vertex)
    return found.copy() if is_done else None


cdef inline int go_through(
    const Contact* first, Py_ssize_t count, int stride, int64_t* times, uint32_t vertices, int64_t end, bint directed
) except -1 nogil:
    """Improve `times` by each contact in turn, forward or backward. Return false if it gave up."""
    cdef Py_ssize_t place = 0, begin, spare = MOST_READINGS * count
    cdef int64_t instant
    cdef bint has_changed
    while place < count:
        if not take(first + place * stride, stride, times, vertices, end, directed):
            place += 1
            continue
        instant, begin, has_changed = first[place * stride].time, place, True
        while begin and first[(begin - 1) * stride].time == instant:
            begin -= 1
        while has_changed:
            place, has_changed = begin, False
            while place < count and first[place * stride].time == instant:
                has_changed |= take(first + place * stride, stride, times, vertices, end, directed)
                place += 1
            spare -= place - begin
            if spare < 0:
                return False
    return True


cdef inline int take(
    const Contact* given, int stride, int64_t* times, uint32_t vertices, int64_t end, bint directed
) except -1 nogil:
    """Improve `times` by one contact. Return whether it did so and takes no time, so that others may now follow it."""
    cdef Contact contact = given[0] if stride > 0 else mirrored(given)
    if max(<uint32_t>contact.source, <uint32_t>contact.target) >= vertices:
        damaged("a row names an unknown vertex")
    if not (improves(times, &contact, directed) and contact.arrival <= end):
        return False
    times[contact.target if times[contact.source] <= contact.time else contact.source] = contact.arrival
    return contact.arrival == contact.time


cdef inline bint improves(const int64_t* times, const Contact* contact, bint directed) noexcept nogil:
    cdef int64_t near = times[contact.source], far = times[contact.target]
    if not directed:
        near, far = min(near, far), max(near, far)
    return (near <= contact.time) & (contact.arrival < far)


cdef const Contact* first_from(View view, int64_t time) noexcept:
    cdef const Contact* contacts = <Contact*>view.data
    cdef Py_ssize_t middle, low = 0, high = view.count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if contacts[middle].time < time else (low, middle)
    return contacts + low
