"""The contacts that fit between two times of each vertex."""

cimport cython
from libc.stdint cimport int32_t, int64_t

from timereach.contacts.contact cimport Contact, Window
from timereach.runtime.memory cimport Vector, push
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
    if min(len(earliest), len(latest)) < segments.vertices():
        raise IndexError("a vertex has no times")
    with nogil:
        for source in range(segments.vertices()):
            if earliest[source] > latest[source]:
                continue
            open_walk(segments, FORWARD, source, Window(earliest[source], latest[source]), &walk)
            while next_contact(segments, &walk, &contact):
                last = latest[contact.target]
                if contact.arrival <= last and earliest[contact.target] <= last:
                    count += 1
                    if count <= most:
                        (<Contact*>push(contacts))[0] = contact
                        (<int64_t*>push(untils))[0] = min(walk.until, last) if walk.lasts else contact.arrival
                step(pace, 10)
    return contacts, untils, count
