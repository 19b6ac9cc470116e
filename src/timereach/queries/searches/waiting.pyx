"""Makes the pass of a `Scanner` keep to `max_wait`, for contacts of one latency that do not last.

A contact may then be used if its source has an arrival that is recent enough, and it follows the earliest such, as in
`Tracer`. So each vertex has a queue of its arrivals, from which those that are too old are dropped.
"""

cimport cython
from libc.stdint cimport INT64_MIN, int32_t, int64_t

from timereach.contacts.contact cimport Contact, Window
from timereach.runtime.memory cimport Vector, push
from timereach.runtime.pace cimport step
from timereach.structures.frontier cimport Event, enqueue
from timereach.structures.lanes cimport Lane, contact_at, has_one_latency
from timereach.structures.limited cimport has_waited, is_within_wait, passes_on
from timereach.structures.records cimport Run
from timereach.structures.scanner cimport NOWHERE, OPEN, SETTLED, Scanner, Sieve, next_that_may_matter, offer, sieve_for
from timereach.structures.segments cimport Walk, next_contact, open_walk
from timereach.structures.timetable cimport Side


# Arrivals are numbered from 1, and 0 is none.
cdef struct Arrival:
    int64_t time
    int32_t hops
    int32_t next


# It counts only while the vertex is OPEN.
cdef struct Line:
    int32_t first
    int32_t last


@cython.final
cdef class WaitingScanner(Scanner):
    def __cinit__(self, contacts, pace):
        self.arrival_memory, self.line_memory = Vector(sizeof(Arrival)), Vector(sizeof(Line))

    cdef int run(self, Side side, int32_t origin, Window window, Py_ssize_t budget) except -1 nogil:
        """Fill `steps`, and return true. Give up if over `budget` arrivals must be kept, or if latencies differ."""
        self.begin(side, origin, NOWHERE, window)
        self.line_memory.extend_zeroed(self.vertices)
        self.arrival_memory.count, self.unused, self.budget = 0, 0, budget
        push(self.arrival_memory)
        self.leaving[origin], self.has_failed = OPEN, False
        self.pass_over(window.start)
        return not self.has_failed

    cdef Py_ssize_t scan(self, const Lane* lane, Run run) except -1 nogil:
        cdef Sieve sieve = sieve_for(self, lane)
        cdef Py_ssize_t position = 0, queued = self.queue.count
        cdef Contact contact
        while self.queue.count == queued:
            position = next_that_may_matter(sieve, run, position)
            if position == run.count:
                break
            contact_at(lane, run.first + position * run.stride, &contact)
            position += 1
            if contact.arrival <= self.end:
                follow(self, &contact)
        if not has_one_latency(self.lanes, lane, Run(run.first, position, run.stride)):
            give_up(self)
        return position

    cdef int catch_up(self, Event event) except -1 nogil:
        """Follow the contacts that take no time from a vertex that could not be left until this instant."""
        cdef Walk walk
        cdef Contact contact
        if arrival_at(self, line_of(self, event.item).last).hops == event.tie:
            open_walk(self.segments, self.side, event.item, Window(event.time, event.time), &walk)
            while next_contact(self.segments, &walk, &contact):
                if contact.arrival == event.time and not self.reaching[contact.target]:
                    follow(self, &contact)
                step(self.pace, 20)
        return 0


cdef inline Arrival* arrival_at(WaitingScanner scanner, int32_t number) noexcept nogil:
    return <Arrival*>scanner.arrival_memory.data + number


cdef inline Line* line_of(WaitingScanner scanner, int32_t vertex) noexcept nogil:
    return <Line*>scanner.line_memory.data + vertex


cdef inline void give_up(WaitingScanner scanner) noexcept nogil:
    scanner.has_failed, scanner.end, scanner.queue.count = True, INT64_MIN, 0


cdef inline const Arrival* first_within_wait(WaitingScanner scanner, int32_t vertex, int64_t time) noexcept nogil:
    """Drop the arrivals at an OPEN vertex that are too old by now, and return the first of the rest, or NULL."""
    cdef Line* line = line_of(scanner, vertex)
    cdef Arrival* arrival = arrival_at(scanner, line.first)
    cdef int32_t dropped
    while not is_within_wait(scanner.contacts, arrival.time, time):
        dropped, line.first = line.first, arrival.next
        arrival.next, scanner.unused = scanner.unused, dropped
        if dropped == line.last:
            scanner.leaving[vertex] = 0
            return NULL
        arrival = arrival_at(scanner, line.first)
    return arrival


cdef inline int follow(WaitingScanner scanner, const Contact* contact) except -1 nogil:
    """Use a contact from an OPEN vertex, if an arrival there allows it. The origin may be left at any time."""
    cdef const Arrival* before
    cdef int32_t hops = 1
    if contact.source == scanner.origin:
        if contact.time < scanner.nodes[scanner.origin].time:
            return 0
    else:
        before = first_within_wait(scanner, contact.source, contact.time)
        if before == NULL or not has_waited(scanner.contacts, before.time, contact.time):
            return 0
        hops = before.hops + 1
    offer(scanner, contact, hops)
    return arrive(scanner, contact, hops) if passes_on(scanner.contacts, contact.target) else 0


cdef inline int arrive(WaitingScanner scanner, const Contact* contact, int32_t hops) except -1 nogil:
    """Put an arrival at the end of its vertex's line, unless it can open nothing new."""
    cdef Line* line = line_of(scanner, contact.target)
    cdef Arrival* last = arrival_at(scanner, line.last)
    cdef int32_t number
    if not scanner.leaving[contact.target]:
        line.first = line.last = new_arrival(scanner, contact.arrival, hops)
        scanner.leaving[contact.target] = OPEN
    elif contact.arrival > last.time:
        if is_within_wait(scanner.contacts, last.time, scanner.end):
            if last.time < contact.time:
                scanner.reaching[contact.target] = SETTLED
            return 0
        number = new_arrival(scanner, contact.arrival, hops)
        arrival_at(scanner, line.last).next, line.last = number, number
    elif hops < last.hops:
        last.hops = hops
    else:
        return 0
    if contact.arrival == contact.time and not scanner.contacts.min_wait:
        if first_within_wait(scanner, contact.target, contact.time) == arrival_at(scanner, line.last):
            enqueue(scanner.queue, Event(contact.time, hops, contact.target))
    return 0


cdef inline int32_t new_arrival(WaitingScanner scanner, int64_t time, int32_t hops) except -1 nogil:
    cdef int32_t number = scanner.unused
    if number:
        scanner.unused = arrival_at(scanner, number).next
    else:
        number = scanner.arrival_memory.count
        push(scanner.arrival_memory)
        if number > scanner.budget:
            give_up(scanner)
    arrival_at(scanner, number)[0] = Arrival(time, hops, 0)
    return number
