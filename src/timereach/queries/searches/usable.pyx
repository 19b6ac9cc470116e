"""Finds the contacts that lie on a journey, given when each vertex may be left and when it may be arrived at."""

from libc.stdint cimport int32_t, int64_t

from timereach.contacts.contact cimport Contact, Window
from timereach.queries.searches.search cimport Interval
from timereach.runtime.memory cimport Vector, View, damaged, packed, push, zeroed
from timereach.runtime.pace cimport Pace, step
from timereach.structures.limited cimport ANY_NUMBER, LimitedContacts
from timereach.structures.segments cimport Segments, Walk, next_contact, open_walk
from timereach.structures.timetable cimport FORWARD, key_from


# One vertex's intervals, in order of time.
cdef struct Intervals:
    const Interval* first
    const Interval* end


def usable_contacts(LimitedContacts limited, leaving, arriving, Py_ssize_t most):
    """List the contacts that leave in an interval of their source and arrive in one of their target, and count them.

    The intervals of a vertex lie together, in order of time. Of a span it gives the first such use, and beside each
    contact the arrival of its last use in those two intervals. It keeps at most `most`.
    """
    cdef Segments segments = limited.segments
    cdef int32_t source, vertices = segments.vertices()
    cdef View departures = packed(leaving, sizeof(Interval)), arrivals = packed(arriving, sizeof(Interval))
    cdef Vector exits = by_vertex(departures, vertices), entries = by_vertex(arrivals, vertices)
    cdef Vector contacts = Vector(sizeof(Contact)), untils = Vector(8)
    cdef Pace pace = Pace()
    cdef Py_ssize_t count = 0
    cdef Intervals own
    cdef Walk walk
    cdef Contact contact
    cdef int64_t until
    with nogil:
        for source in range(vertices):
            own = (<Intervals*>exits.data)[source]
            if own.first == own.end:
                continue
            open_walk(segments, FORWARD, source, Window(own.first.first, (own.end - 1).last), &walk)
            while next_contact(segments, &walk, &contact):
                if contact.target >= vertices:
                    damaged("a record names an unknown vertex")
                until = walk.until if walk.lasts else contact.arrival
                if find_use(own, (<Intervals*>entries.data)[contact.target], limited.max_hops, &contact, &until):
                    count += 1
                    if count <= most:
                        (<Contact*>push(contacts))[0] = contact
                        (<int64_t*>push(untils))[0] = until
                step(pace, 10)
    return contacts, untils, count


cdef Vector by_vertex(View intervals, int32_t vertices):
    cdef Vector lists = zeroed(vertices, sizeof(Intervals))
    cdef const Interval* interval
    cdef Intervals* own
    cdef Py_ssize_t position
    for position in range(intervals.count):
        interval = <Interval*>intervals.data + position
        if not 0 <= interval.vertex < vertices:
            raise IndexError("no such vertex id")
        own = <Intervals*>lists.data + interval.vertex
        own.first, own.end = interval if own.first == NULL else own.first, interval + 1
    return lists


cdef inline bint find_use(
    Intervals leaving, Intervals arriving, int64_t max_hops, Contact* contact, int64_t* until
) noexcept nogil:
    """Move a contact, whose uses arrive up to `until`, to its first use that fits. Returns whether any does."""
    cdef int64_t first, last, last_departure = contact.time + key_from(contact.arrival, until[0])
    cdef const Interval* left = first_ending_from(leaving, contact.time)
    cdef const Interval* reached = first_ending_from(arriving, contact.arrival)
    while left != leaving.end and reached != arriving.end:
        if left.first > last_departure or reached.first > until[0]:
            break
        # The arrivals of the uses that leave within `left`.
        first = contact.arrival + key_from(contact.time, left.first)
        last = contact.arrival + key_from(contact.time, min(left.last, last_departure))
        if max(first, reached.first) <= min(last, reached.last):
            if max_hops == ANY_NUMBER or <int64_t>left.hops + reached.hops < max_hops:
                first, until[0] = max(first, reached.first), min(last, reached.last)
                contact.time, contact.arrival = contact.time + key_from(contact.arrival, first), first
                return True
        if last < reached.last:
            left += 1
        else:
            reached += 1
    return False


cdef inline const Interval* first_ending_from(Intervals among, int64_t time) noexcept nogil:
    cdef const Interval* middle
    while among.first != among.end:
        middle = among.first + (among.end - among.first) // 2
        if middle.last < time:
            among.first = middle + 1
        else:
            among.end = middle
    return among.first
