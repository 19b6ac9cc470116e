"""Finds the shortest trip between two vertices, reading each contact once. It does not follow spans.

Departures are taken from the latest to the earliest. A contact that a later one has led to can give an earlier one
only a longer trip, so each floods just the contacts that are left.
"""

cimport cython
from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint64_t

from timereach.contacts.contact cimport Contact, Window
from timereach.runtime.memory cimport Vector, leading_zeros, push, zeroed
from timereach.runtime.pace cimport Pace, step
from timereach.structures.frontier cimport Event, dequeue, enqueue
from timereach.structures.limited cimport LimitedContacts, departures_after, passes_on
from timereach.structures.segments cimport Segments, Walk, next_contact, open_walk
from timereach.structures.timetable cimport FORWARD, key_from


# What is still unread of a vertex's departures in one period. A period is as long as the time in which
# a vertex may be left, so that time covers the end of one and the start of the next, and what is left is a single
# range. Times count from the window's start.
cdef struct Unread:
    int32_t vertex
    int32_t layer  # the hops so far where they are limited, else 1; and 0 in an empty slot
    uint64_t period
    uint64_t first
    uint64_t last


def fastest_window(LimitedContacts contacts, int32_t source, int32_t target, window, uint64_t longest):
    """Return (departure, arrival) of the first of the fastest journeys, or None if each takes more than `longest`."""
    cdef Flood flood = Flood(contacts, source, target, window)
    flood.shortest = longest
    with nogil:
        flood.run()
    return (flood.best.start, flood.best.end) if flood.is_found else None


@cython.final
cdef class Flood:
    cdef LimitedContacts contacts
    cdef Segments segments
    cdef Pace pace
    cdef Vector slots, arrivals, firsts, order
    cdef Py_ssize_t filled
    cdef int32_t source, target, most_hops
    cdef Window window, best
    cdef int64_t departure
    cdef uint64_t length, wait, shortest
    cdef bint is_found

    def __cinit__(self, LimitedContacts contacts not None, int32_t source, int32_t target, window):
        self.contacts, self.segments, self.pace = contacts, contacts.segments, Pace()
        if not (0 <= source < self.segments.vertices() and 0 <= target < self.segments.vertices()):
            raise IndexError("no such vertex id")
        self.source, self.target = source, target
        self.window, self.length = Window(window[0], window[1]), window[1] - window[0]
        self.wait = min(contacts.max_wait - contacts.min_wait, self.length)
        self.most_hops = min(max(contacts.max_hops, 0), 1 << 30)
        self.slots, self.arrivals = zeroed(64, sizeof(Unread)), Vector(sizeof(Event))
        self.firsts, self.order = Vector(sizeof(Contact)), Vector(sizeof(Event))

    cdef int run(self) except -1 nogil:
        cdef Walk walk
        cdef Contact contact
        cdef Event arrival
        open_walk(self.segments, FORWARD, self.source, self.window, &walk)
        while next_contact(self.segments, &walk, &contact):
            enqueue(self.order, Event(~contact.time, 0, self.firsts.count))
            (<Contact*>push(self.firsts))[0] = contact
        while self.order.count:
            contact = (<Contact*>self.firsts.data)[dequeue(self.order).item]
            self.departure = contact.time
            self.take(&contact, 1)
            while self.arrivals.count:
                self.arrivals.count -= 1
                arrival = (<Event*>self.arrivals.data)[self.arrivals.count]
                self.wait_at(arrival.item, key_from(self.window.start, arrival.time), arrival.tie)
        return 0

    cdef inline int take(self, const Contact* contact, int32_t layer) except -1 nogil:
        cdef Window onward
        if contact.arrival > self.window.end or key_from(self.departure, contact.arrival) > self.shortest:
            return 0
        if contact.target == self.target:
            self.best, self.is_found = Window(self.departure, contact.arrival), True
            self.shortest = key_from(self.departure, contact.arrival)
        elif contact.target != self.source and passes_on(self.contacts, contact.target) and layer != self.most_hops:
            onward = departures_after(self.contacts, contact.arrival, contact.arrival, self.window.end)
            if onward.start <= onward.end:
                (<Event*>push(self.arrivals))[0] = Event(onward.start, layer, contact.target)
        return step(self.pace, 20)

    cdef int wait_at(self, int32_t vertex, uint64_t since, int32_t layer) except -1 nogil:
        cdef uint64_t period = since // (self.wait + 1) if self.wait < UINT64_MAX else 0
        cdef uint64_t until = since + min(self.wait, self.length - since), start = period * (self.wait + 1)
        self.read(self.unread(vertex, layer, period), since, until)
        if until - start > self.wait:
            self.read(self.unread(vertex, layer, period + 1), since, until)
        return step(self.pace, 100)

    cdef int read(self, Unread* unread, uint64_t since, uint64_t until) except -1 nogil:
        cdef Walk walk
        cdef Contact contact
        since, until = max(since, unread.first), min(until, unread.last)
        if since > until:
            return 0
        if since > unread.first:
            unread.last = since - 1
        elif until < unread.last:
            unread.first = until + 1
        else:
            unread.first, unread.last = 1, 0
        # What leaves too late for this departure does so for all the earlier ones.
        cdef uint64_t left = key_from(self.window.start, self.departure)
        until = min(until, left + min(self.shortest, self.length - left))
        cdef Window leaving = Window(self.window.start + since, self.window.start + until)
        open_walk(self.segments, FORWARD, unread.vertex, leaving, &walk)
        while next_contact(self.segments, &walk, &contact):
            self.take(&contact, unread.layer + (self.most_hops > 0))
        return 0

    cdef Unread* unread(self, int32_t vertex, int32_t layer, uint64_t period) except NULL nogil:
        cdef uint64_t start = period * (self.wait + 1)
        cdef Unread whole = Unread(vertex, layer, period, start, start + min(self.wait, self.length - start))
        if 2 * self.filled >= self.slots.count:
            with gil:
                self.grow()
        cdef Unread* slot = slot_of(self.slots, &whole)
        if not slot.layer:
            slot[0] = whole
            self.filled += 1
        return slot

    cdef int grow(self) except -1:
        cdef Vector old = self.slots
        cdef const Unread* held = <Unread*>old.data
        cdef Py_ssize_t place
        self.slots = zeroed(2 * old.count, sizeof(Unread))
        for place in range(old.count):
            if held[place].layer:
                slot_of(self.slots, held + place)[0] = held[place]
        return 0


cdef inline Unread* slot_of(Vector slots, const Unread* key) noexcept nogil:
    cdef Unread* held = <Unread*>slots.data
    cdef uint64_t place = (key.period * 0xC2B2AE3D27D4EB4FULL + (<uint64_t>key.layer << 32) + key.vertex)
    place = place * 0x9E3779B97F4A7C15ULL >> leading_zeros(slots.count - 1)
    while held[place].layer and (
        held[place].vertex != key.vertex or held[place].layer != key.layer or held[place].period != key.period
    ):
        place = (place + 1) & (slots.count - 1)
    return held + place
