cimport cython
from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint64_t

from timereach.contacts.contact cimport Window
from timereach.runtime.memory cimport Vector
from timereach.structures.segments cimport Segments
from timereach.structures.timetable cimport key_from

cdef enum:
    ANY_NUMBER = -1


@cython.final
cdef class LimitedContacts:
    cdef readonly Segments segments
    cdef uint64_t min_wait, max_wait  # no limit is 0 and UINT64_MAX
    cdef int64_t max_hops  # or ANY_NUMBER
    cdef Vector avoided, marks
    cpdef set_limits(self, avoid=*, min_wait=*, max_wait=*, max_hops=*)


cdef inline bint passes_on(LimitedContacts contacts, int32_t vertex) noexcept nogil:
    """Tell whether a journey that has reached a vertex may leave it again."""
    return not contacts.avoided.count or not contacts.marks.data[vertex]


cdef inline Window departures_after(LimitedContacts contacts, int64_t first, int64_t last, int64_t end) noexcept nogil:
    """Return the times up to `end` at which a vertex may be left, given an arrival at each tick from first to last.

    This is the one rule for which contact may follow which. It reads the same with time running backward.
    """
    if not has_waited(contacts, first, end):
        return Window(1, 0)
    return Window(first + contacts.min_wait, last_departure(contacts, last, end))


cdef inline int64_t last_departure(LimitedContacts contacts, int64_t arrival, int64_t end) noexcept nogil:
    return end if is_within_wait(contacts, arrival, end) else arrival + contacts.max_wait


cdef inline bint has_waited(LimitedContacts contacts, int64_t arrival, int64_t departure) noexcept nogil:
    return arrival <= departure and <uint64_t>departure - <uint64_t>arrival >= contacts.min_wait


cdef inline bint is_within_wait(LimitedContacts contacts, int64_t arrival, int64_t departure) noexcept nogil:
    return key_from(arrival, departure) <= contacts.max_wait


cdef inline bint limits_waiting(LimitedContacts contacts) noexcept nogil:
    """Tell whether a later arrival can open contacts that an earlier one cannot wait for."""
    return contacts.max_wait != UINT64_MAX
