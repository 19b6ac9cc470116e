"""Lists the contacts that some vertices have within their windows, by each contact's own time."""

from libc.stdint cimport INT64_MAX, UINT64_MAX, uint64_t

from timereach.contacts.contact cimport Contact, Step, Window, mirrored, mirrored_window
from timereach.queries.searches.search cimport Interval
from timereach.runtime.memory cimport Vector, View, packed, push
from timereach.runtime.pace cimport Pace, step
from timereach.structures.segments cimport Segment, Segments, Walk, next_contact, open_walk
from timereach.structures.timetable cimport BACKWARD, FORWARD, Timetable, key_from


def contacts_of(Segments segments not None, windows, bint backward, bint with_spans):
    """Return the plain contacts that leave each window's vertex or, backward, go to it, and then the uses of spans.

    Both are steps, with the number of the window in place of the hops.
    """
    cdef View view = packed(windows, sizeof(Interval))
    cdef Vector contacts = Vector(sizeof(Step)), uses = Vector(sizeof(Step))
    cdef Pace pace = Pace()
    cdef uint64_t longest = longest_latency(segments)
    cdef const Interval* own
    cdef Py_ssize_t number
    cdef Window window
    cdef Walk walk
    cdef Contact contact
    with nogil:
        for number in range(view.count):
            own = <Interval*>view.data + number
            window = Window(own.first, own.last)
            if backward:  # that list is in order of arrival
                window.end = <uint64_t>own.last + min(longest, key_from(own.last, INT64_MAX))
                window = mirrored_window(window)
            open_walk(segments, BACKWARD if backward else FORWARD, own.vertex, window, &walk)
            walk.end_segment = segments.count if with_spans else segments.plain
            while next_contact(segments, &walk, &contact):
                contact = mirrored(&contact) if backward else contact
                if walk.lasts:
                    (<Step*>push(uses))[0] = Step(contact, number)
                elif walk.next_segment <= segments.plain and own.first <= contact.time <= own.last:
                    (<Step*>push(contacts))[0] = Step(contact, number)
                step(pace, 10)
    return contacts, uses


cdef uint64_t longest_latency(Segments segments) except? 0:
    """Return a length that no plain contact, and no use of a span, takes longer than."""
    cdef Timetable timetable
    longest = segments.latency
    for segment in segments.held[: segments.plain]:
        timetable = (<Segment>segment).timetable
        if timetable.count_contacts():
            longest = max(longest, <object>timetable.coding.shortest + timetable.by_vertex.mask[1])
    return min(longest, <object>UINT64_MAX)
