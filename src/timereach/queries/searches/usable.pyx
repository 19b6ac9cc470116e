"""The contacts that fit between two times of each vertex."""

cimport cython
from libc.stdint cimport int32_t, int64_t

from timereach.contacts.contact cimport Contact, Window
from timereach.runtime.memory cimport Vector, damaged, push
from timereach.runtime.pace cimport Pace, step
from timereach.structures.segments cimport Segments, Walk, next_contact, open_walk
from timereach.structures.timetable cimport FORWARD


@cython.boundscheck(False)
def usable_contacts(Segments segments, const int64_t[::1] earliest, const int64_t[::1] latest, Py_ssize_t most):
    """Those that leave within their source's times and arrive by their target's latest, and how many they are.

    Of a span it gives the first such use, and beside each contact the arrival of its last. It keeps at most `most`.
    """
    cdef Vector contacts = Vector(sizeof(Contact)), untils = Vector(8)
    cdef Pace pace = Pace()
    cdef Py_ssize_t count = 0
    cdef int32_t source
    cdef Walk walk
    cdef Contact contact
    cdef int64_t last
    # A segment keeps its size when a vertex is removed, so it may have room for more than there are.
    cdef int32_t vertices = min(len(earliest), len(latest), segments.vertices())
    with nogil:
        for source in range(vertices):
            if earliest[source] > latest[source]:
                continue
            open_walk(segments, FORWARD, source, Window(earliest[source], latest[source]), &walk)
            while next_contact(segments, &walk, &contact):
                if contact.target >= vertices:
                    damaged("a record names an unknown vertex")
                last = latest[contact.target]
                if contact.arrival <= last and earliest[contact.target] <= last:
                    count += 1
                    if count <= most:
                        (<Contact*>push(contacts))[0] = contact
                        (<int64_t*>push(untils))[0] = min(walk.until, last) if walk.lasts else contact.arrival
                step(pace, 10)
    return contacts, untils, count
