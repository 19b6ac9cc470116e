# cython: binding=True
"""The methods of Index for which a Python frame would cost more than the work. Each tries the shortcut first."""

cimport cython
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_SET_ITEM
from libc.stdint cimport INT64_MAX, int64_t

from timereach.contacts.contact cimport Contact
from timereach.engine.shortcut cimport Shortcut
from timereach.runtime.lock cimport acquire, release
from timereach.runtime.memory cimport Vector
from timereach.times.ticks cimport Ticks

# From Python 3.14 a tuple also holds its hash, so only the older ones, whose fields are settled, are filled by hand.
cdef extern from *:
    """
    #define allocated(type, items) ((PyTypeObject*)type)->tp_alloc((PyTypeObject*)type, items)
    #define set_slot(slot, owner, value) Py_TYPE(slot)->tp_descr_set(slot, owner, value)
    #define TUPLES_HOLD_ONLY_ITEMS (PY_VERSION_HEX < 0x030E0000)
    #define new_tuple_of(type, arguments) PyTuple_Type.tp_new((PyTypeObject*)type, arguments, NULL)
    """
    const bint TUPLES_HOLD_ONLY_ITEMS
    object new_tuple_of(type kind, tuple arguments)
    object allocated(type kind, Py_ssize_t items)
    int set_slot(object slot, object owner, object value) except -1


@cython.final
cdef class Journeys:
    """Builds Journey and Contact objects without calling their constructors, which are ten times slower."""

    cdef type journey, contact
    cdef tuple slots

    def __init__(self, type journey, type contact):
        self.journey, self.contact = journey, contact
        self.slots = journey.contacts, journey.departure, journey.arrival, journey.duration

    cdef object of(self, Vector found, list labels, Ticks ticks):
        cdef const Contact* hops = <Contact*>found.data
        cdef Py_ssize_t place, last = found.count - 1
        cdef list contacts = []
        if not found.count:
            return None
        departure = arrival = ticks.value(hops[0].time)
        for place in range(found.count):
            time = ticks.value(hops[place].time) if place and hops[place].time > hops[place - 1].arrival else arrival
            arrival = time if hops[place].arrival == hops[place].time else ticks.value(hops[place].arrival)
            contacts.append(self.hop(labels[hops[place].source], labels[hops[place].target], time, arrival))
        journey = allocated(self.journey, 0)
        set_slot(self.slots[0], journey, contacts)
        set_slot(self.slots[1], journey, departure)
        set_slot(self.slots[2], journey, arrival)
        set_slot(self.slots[3], journey, ticks.duration(hops[0].time, hops[last].arrival))
        return journey

    cdef object hop(self, source, target, time, arrival):
        if not TUPLES_HOLD_ONLY_ITEMS:
            return new_tuple_of(self.contact, ((source, target, time, arrival),))
        contact = allocated(self.contact, 4)
        set_item(contact, 0, source)
        set_item(contact, 1, target)
        set_item(contact, 2, time)
        set_item(contact, 3, arrival)
        return contact


cdef inline void set_item(object new_tuple, Py_ssize_t place, object item) noexcept:
    Py_INCREF(item)
    PyTuple_SET_ITEM(new_tuple, place, item)


cdef class IndexBase:
    cdef Shortcut _shortcut
    cdef Journeys _journeys

    def __init__(self, Shortcut shortcut not None, Journeys journeys not None):
        self._shortcut, self._journeys = shortcut, journeys

    def add_contact(self, source, target, time, arrival=None):
        """Add one contact, at any time. It arrives at `arrival`, or else the index's latency after `time`."""
        cdef Shortcut shortcut = <Shortcut?>self._shortcut
        acquire(shortcut.lock)
        try:
            if not shortcut.add(source, target, time, arrival):
                self._add_contact(source, target, time, arrival)
        finally:
            release(shortcut.lock)

    def can_reach(self, source, target, start=None, end=None, *, max_wait=None, avoid=(), max_hops=None):
        """Whether there is a journey within the window that keeps to the limits.

        It waits at most `max_wait` at each vertex on its way, passes through none of `avoid`, and has at most
        `max_hops` contacts.
        """
        cdef Shortcut shortcut = <Shortcut?>self._shortcut
        cdef Contact question
        cdef bint is_unlimited = max_wait is None and max_hops is None
        acquire(shortcut.lock)
        try:
            if is_unlimited and shortcut.read_question(source, target, start, end, &question):
                if type(avoid) is tuple and not <tuple>avoid:
                    return <bint>shortcut.reaches(shortcut.kernel, &question)
                if shortcut.avoid(avoid, &question):
                    if shortcut.kernel.answers_at_once and not shortcut.reaches(shortcut.kernel, &question):
                        return False
                    return <bint>shortcut.reaches(shortcut.searcher, &question)
            return self._can_reach(source, target, start, end, max_wait, avoid, max_hops)
        finally:
            release(shortcut.lock)

    def reconstruct_journey(
        self, source, target, start=None, end=None, *, kind="earliest_arrival", max_wait=None, avoid=(), max_hops=None
    ):
        """The best journey of a `kind` within the window and the limits of `can_reach`, or None.

        Ties go to the earliest arrival, and then to the latest departure.
        """
        cdef Shortcut shortcut = <Shortcut?>self._shortcut
        cdef Contact question
        cdef bint is_plain = (
            type(kind) is str and kind == "earliest_arrival"
            and max_wait is None and max_hops is None and type(avoid) is tuple and not <tuple>avoid
        )
        acquire(shortcut.lock)
        try:
            if is_plain and shortcut.labels is not None:
                if shortcut.read_question(source, target, start, end, &question):
                    shortcut.find_journey(&question)
                    return self._journeys.of(shortcut.kernel.found_contacts, shortcut.labels, shortcut.ticks)
            return self._reconstruct_journey(source, target, start, end, kind, max_wait, avoid, max_hops)
        finally:
            release(shortcut.lock)

    def earliest_arrival(self, source, target, start=None, end=None):
        """When a journey within the window can first arrive, or None."""
        return best_time(self, source, target, start, end, False)

    def latest_departure(self, source, target, start=None, end=None):
        """When a journey within the window can last leave, or None."""
        return best_time(self, source, target, start, end, True)


cdef object best_time(IndexBase index, source, target, start, end, bint backward):
    cdef Shortcut shortcut = <Shortcut?>index._shortcut
    cdef Contact question
    cdef int64_t tick
    acquire(shortcut.lock)
    try:
        if shortcut.read_question(source, target, start, end, &question):
            if not shortcut.find_time(&question, backward, &tick):
                return None
            # Spans that are still going leave at the end of time, which has a rule of its own.
            if not backward or tick < INT64_MAX // 2:
                return shortcut.ticks.value(tick)
        return index._best_time(source, target, start, end, backward)
    finally:
        release(shortcut.lock)
