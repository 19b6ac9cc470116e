"""Follows journeys with a limit on waiting where there are spans, at a cost that follows the rows, not their lengths.

A chain can keep itself going by passing round a circle of spans, so following it hop by hop takes a step for every
pass. This search goes through time instead, and notes only what changes. A vertex is *active* while it may be left,
which is from `min_wait` to `max_wait` after any arrival. A span from an active vertex is a *stream* of arrivals, which
lasts until the span ends or its source stops being active. A circle of streams costs nothing until one of them ends.

A gap in a stream narrows by `max_wait - min_wait` at each hop. Where that is at least the latency and `min_wait`
together, the gap closes within one pass round any circle. Otherwise it may go round many times, up to the budget.

`max_wait` and the latency may not both be 0, or a circle would keep itself active with no time passing.
"""

cimport cython
from libc.stdint cimport INT32_MAX, INT64_MAX, UINT64_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memset

from timereach.contacts.contact cimport Contact, Step, Window, latency_of
from timereach.queries.searches.search cimport MOST_KEPT_BYTES, NO_GOAL, Search, bytes_of, next_hop, note_interval
from timereach.runtime.memory cimport Vector, push
from timereach.runtime.pace cimport step
from timereach.structures.frontier cimport Event, dequeue, enqueue
from timereach.structures.limited cimport departures_after, is_within_wait, last_departure, passes_on
from timereach.structures.segments cimport Walk, open_walk
from timereach.structures.timetable cimport FORWARD, key_from

# Records refer to each other by their places, which count from 1.
cdef enum:
    NONE = 0

# The kinds of event, in their order within one instant. Arrivals add their rank, so that the fewest hops come first.
cdef enum:
    EXPIRY = 0
    DEPARTURE = 1
    ARRIVAL = 2


cdef struct Node:
    int64_t read_until  # its departures up to here have been queued
    int64_t active_since
    int32_t streams  # a heap of those that have arrived, with the least rank on top; NONE while it is not active
    int32_t first_period, period  # the latest is `period`
    int32_t exits  # a list of those that have begun
    bint is_touched, is_read


# A contact or a span that leaves a vertex.
cdef struct Exit:
    Contact contact  # its first use
    int64_t last  # departure
    int32_t next
    int32_t stream  # along it, while its source is active


# Arrivals at every tick from that of `contact` to `last`. A plain contact gives just one.
cdef struct Stream:
    Contact contact
    int64_t last
    int32_t rank  # the hops of its source's period, which stand in for its own
    int32_t period  # of its source, when `contact` left
    int32_t left, right


# A time in which one stream keeps a vertex active. Chains are read back from these.
cdef struct Period:
    int64_t since
    Contact contact  # a use of the stream that lets the vertex be left from `since`
    int64_t hops  # of the chain that ends with `contact`
    int32_t parent  # the period of its source when `contact` left, or NONE for the origin
    int32_t previous
    int32_t jump  # further back, so that finding an earlier one takes a logarithm of their number
    int32_t depth


@cython.final
cdef class SpanTracer(Search):
    """Finds the same times as `Tracer` does, but can neither limit hops nor look for the fewest."""

    cdef Vector node_memory, touched, reached, exits, streams, periods, queue
    cdef Vector dead_ends  # a queue of the arrivals that are too late to be passed on
    cdef Node* nodes

    def __cinit__(self, contacts):
        self.node_memory, self.touched, self.reached = Vector(sizeof(Node)), Vector(4), Vector(4)
        self.queue, self.dead_ends = Vector(sizeof(Event)), Vector(sizeof(Event))
        self.exits, self.streams, self.periods = Vector(sizeof(Exit)), Vector(sizeof(Stream)), Vector(sizeof(Period))

    cdef void trim(self) noexcept nogil:
        if bytes_of(self.exits) + bytes_of(self.streams) + bytes_of(self.periods) > MOST_KEPT_BYTES:
            self.exits.release()
            self.streams.release()
            self.periods.release()
            self.queue.release()
            self.dead_ends.release()

    cdef Py_ssize_t count_reached(self) noexcept nogil:
        return self.reached.count

    cdef Step first_step(self, Py_ssize_t position) noexcept nogil:
        cdef const Period* first = self.period_at(self.nodes[(<int32_t*>self.reached.data)[position]].first_period)
        return Step(first.contact, first.hops)

    cdef bint last_step(self, Step* found) noexcept nogil:
        cdef int32_t place = self.nodes[self.question.goal].first_period
        if place != NONE:
            found[0] = Step(self.period_at(place).contact, self.period_at(place).hops)
        return place != NONE

    cdef int list_chain(self, Vector output) except -1 nogil:
        cdef const Period* period = self.period_at(self.nodes[self.question.goal].first_period)
        while period != NULL:
            (<Contact*>push(output))[0] = period.contact
            self.read_back(period.parent, period.contact.time, &period, output)
        return 0

    cdef int begin(self) except -1 nogil:
        """Forget the last search."""
        cdef Py_ssize_t position
        self.node_memory.extend_zeroed(<Py_ssize_t>self.home + 1)
        self.nodes = <Node*>self.node_memory.data
        for position in range(self.touched.count):
            memset(self.nodes + (<int32_t*>self.touched.data)[position], 0, sizeof(Node))
        self.touched.count = self.reached.count = self.queue.count = self.dead_ends.count = 0
        self.exits.count = self.streams.count = self.periods.count = 0
        return 0

    cdef inline Node* touch(self, int32_t vertex) except NULL nogil:
        if not self.nodes[vertex].is_touched:
            (<int32_t*>push(self.touched))[0] = vertex
            self.nodes[vertex].is_touched = True
        return self.nodes + vertex

    cdef inline Exit* exit_at(self, int32_t place) noexcept nogil:
        return <Exit*>self.exits.data + place - 1

    cdef inline Stream* stream_at(self, int32_t place) noexcept nogil:
        return <Stream*>self.streams.data + place - 1

    cdef inline Period* period_at(self, int32_t place) noexcept nogil:
        return <Period*>self.periods.data + place - 1

    cdef inline int64_t active_until(self, int32_t stream) noexcept nogil:
        return last_departure(self.contacts, self.stream_at(stream).last, self.question.window.end)

    # Forward in time

    cdef int run(self) except -1 nogil:
        cdef Window window = self.question.window
        cdef Event event
        cdef Py_ssize_t position
        cdef int32_t vertex
        self.begin()
        self.touch(self.question.origin)
        self.read_exits(self.question.origin, window.start, window.end)
        while self.queue.count and not self.is_done():
            event = dequeue(self.queue)
            if event.tie == EXPIRY:
                self.expire(event.item, event.time)
            elif event.tie == DEPARTURE:
                self.depart(event.item)
            else:
                self.arrive(event.item, event.time)
            if self.streams.count + self.periods.count > self.budget or self.exits.count > 1 << 30:
                return False
            step(self.pace, 100)
        while self.dead_ends.count and not self.is_done():
            event = dequeue(self.dead_ends)
            self.reach(event.item, event.time)
            step(self.pace, 50)
        note_interval(self, self.question.origin, window, 0)
        for position in range(self.reached.count if self.intervals is not None else 0):
            vertex = (<int32_t*>self.reached.data)[position]
            if self.nodes[vertex].streams != NONE:
                note_interval(self, vertex, Window(self.nodes[vertex].active_since, window.end), 0)
        return True

    cdef inline bint is_done(self) noexcept nogil:
        if self.question.goal != NO_GOAL:
            return self.nodes[self.question.goal].first_period != NONE
        return self.intervals is None and self.reached.count == self.home - 1

    cdef int read_exits(self, int32_t vertex, int64_t now, int64_t until) except -1 nogil:
        """Queue the vertex's contacts and spans that can be used from now until a time, each only once."""
        cdef Node* node = self.nodes + vertex
        cdef bint goes_on = node.is_read and now <= node.read_until
        cdef Walk walk
        cdef Contact contact
        cdef int64_t last, end = self.question.window.end
        if goes_on and until <= node.read_until:
            return 0
        if not goes_on:
            node.exits = NONE
        open_walk(self.segments, self.question.side, vertex, Window(node.read_until if goes_on else now, until), &walk)
        while next_hop(self, &walk, &contact):
            if not (goes_on and contact.time == node.read_until):
                last = min(walk.span_end, end) - self.segments.latency if walk.lasts else contact.time
                (<Exit*>push(self.exits))[0] = Exit(contact, last, NONE, NONE)
                enqueue(self.queue, Event(contact.time, DEPARTURE, self.exits.count))
        node.is_read, node.read_until = True, until
        return 0

    cdef int depart(self, int32_t place) except -1 nogil:
        """List an exit that begins now. That is done at an idle vertex too, which may wake before the exit is over."""
        cdef Exit* way = self.exit_at(place)
        cdef Node* node = self.nodes + way.contact.source
        way.next, node.exits = node.exits, place
        # The origin was not reached, so it may leave at any time.
        if node.streams != NONE or way.contact.source == self.question.origin:
            self.open_stream(way, way.contact.time)
        return 0

    cdef int open_stream(self, Exit* way, int64_t now) except -1 nogil:
        cdef uint64_t latency = latency_of(&way.contact)
        cdef Contact first = Contact(now, now + latency, way.contact.source, way.contact.target)
        cdef int32_t period = self.nodes[first.source].period
        cdef int32_t rank = 0 if period == NONE else min(self.period_at(period).hops, INT32_MAX - ARRIVAL)
        (<Stream*>push(self.streams))[0] = Stream(first, way.last + latency, rank, period, NONE, NONE)
        way.stream = self.streams.count
        cdef Window onward = departures_after(self.contacts, first.arrival, first.arrival, self.question.window.end)
        if onward.start > onward.end:
            return enqueue(self.dead_ends, Event(first.arrival, rank, way.stream))
        return enqueue(self.queue, Event(onward.start, ARRIVAL + rank, way.stream))

    cdef inline int reach(self, int32_t stream, int64_t now) except -1 nogil:
        """Note a stream's first arrival if it is the first at its vertex, and return whether it is."""
        cdef int32_t vertex = self.stream_at(stream).contact.target
        cdef Node* node = self.touch(vertex)
        if node.period != NONE:
            return False
        (<int32_t*>push(self.reached))[0] = vertex
        node.first_period = self.begin_period(stream, now, self.stream_at(stream).contact.arrival)
        return True

    cdef int arrive(self, int32_t stream, int64_t now) except -1 nogil:
        """Take a stream's first arrival, at the time from which it lets its vertex be left."""
        cdef int32_t vertex = self.stream_at(stream).contact.target
        cdef Node* node = self.nodes + vertex
        cdef bint was_idle = node.streams == NONE, is_first = self.reach(stream, now)
        if vertex == self.question.goal or not passes_on(self.contacts, vertex):
            return 0
        if not is_first:
            if was_idle and self.question.side == FORWARD and self.period_at(node.period).since > self.segments.closing:
                return 0  # past the closing nothing begins or ends, so coming back opens nothing new
            if was_idle or self.stream_at(stream).rank <= self.stream_at(node.streams).rank:
                self.begin_period(stream, now, self.stream_at(stream).contact.arrival)
        self.read_exits(vertex, now, self.active_until(stream))
        node.streams = self.merged(stream, node.streams)
        if node.streams == stream:
            self.expect_expiry(vertex)
        if was_idle:
            self.wake(node, now)
        return 0

    cdef int wake(self, Node* node, int64_t now) except -1 nogil:
        cdef int32_t* link = &node.exits
        cdef Exit* way
        node.active_since = now
        while link[0] != NONE:
            way = self.exit_at(link[0])
            if way.last < now:
                link[0] = way.next
            else:
                self.open_stream(way, now)
                link = &way.next
        return 0

    cdef int expire(self, int32_t vertex, int64_t now) except -1 nogil:
        """If the stream that kept the vertex active has run out, go on with another, or else end all that leave it."""
        cdef Node* node = self.nodes + vertex
        cdef int32_t place
        cdef int64_t arrival
        cdef Exit* way
        if node.streams == NONE or self.active_until(node.streams) >= now:
            return 0
        while node.streams != NONE and self.active_until(node.streams) < now:
            node.streams = self.merged(self.stream_at(node.streams).left, self.stream_at(node.streams).right)
        if node.streams != NONE:
            # The use must have left before now, since its source may be about to stop at this same instant.
            arrival = now - self.contacts.min_wait - (self.contacts.max_wait > self.contacts.min_wait)
            self.begin_period(node.streams, now, min(arrival, self.stream_at(node.streams).last))
            return self.expect_expiry(vertex)
        note_interval(self, vertex, Window(node.active_since, now - 1), 0)
        place = node.exits
        while place != NONE:
            way = self.exit_at(place)
            place = way.next
            if way.last >= now:
                self.stream_at(way.stream).last = now - 1 + self.segments.latency
                if self.nodes[way.contact.target].streams == way.stream:
                    self.expect_expiry(way.contact.target)
        return 0

    cdef int32_t begin_period(self, int32_t place, int64_t now, int64_t arrival) except -1 nogil:
        """Note that a stream keeps its target active from now, by its use with this arrival. Returns the new period."""
        cdef const Stream* stream = self.stream_at(place)
        cdef Node* node = self.nodes + stream.contact.target
        cdef Period period = Period(now, stream.contact, 0, stream.period, node.period, self.periods.count + 1, 0)
        cdef const Period* previous
        cdef const Period* far
        if stream.contact.arrival < arrival:
            period.contact.time, period.contact.arrival = arrival - self.segments.latency, arrival
            period.parent = self.period_holding(self.nodes[stream.contact.source].period, period.contact.time)
        period.hops = _sum(self.read_back(period.parent, period.contact.time, &far, None), 1)
        period.hops = _sum(period.hops, 0 if far == NULL else far.hops)
        if node.period != NONE:
            previous = self.period_at(node.period)
            far, period.depth = self.period_at(previous.jump), previous.depth + 1
            # Two jumps of one length merge into one, as in a skew-binary number.
            period.jump = far.jump if previous.depth + self.period_at(far.jump).depth == 2 * far.depth else node.period
        (<Period*>push(self.periods))[0] = period
        node.period = self.periods.count
        return node.period

    cdef inline int expect_expiry(self, int32_t vertex) except -1 nogil:
        cdef int64_t until = self.active_until(self.nodes[vertex].streams)
        return enqueue(self.queue, Event(until + 1, EXPIRY, vertex)) if until < self.question.window.end else 0

    cdef int32_t merged(self, int32_t one, int32_t other) noexcept nogil:
        """Join two skew heaps of streams. Of equals, `one` goes on top."""
        cdef int32_t top
        cdef int32_t* link = &top
        cdef Stream* taken
        while one != NONE and other != NONE:
            if self.stream_at(other).rank < self.stream_at(one).rank:
                one, other = other, one
            link[0], taken = one, self.stream_at(one)
            one, taken.right, link = taken.right, taken.left, &taken.left
        link[0] = other if one == NONE else one
        return top

    # Back along a chain

    cdef int64_t read_back(self, int32_t period, int64_t time, const Period** first, Vector chain) except -1 nogil:
        """Go back from a departure, waiting as long as allowed at each vertex, and return the number of hops.

        It stops at the origin, or at a period whose own contact will do, which it gives in `first`.
        The passes round a circle are all alike, so they are counted and not followed. A `chain` gets the hops.
        """
        cdef uint64_t stride = self.contacts.max_wait + self.segments.latency, room = UINT64_MAX, laps
        cdef int64_t hops = 0, since_mark = 0, patience = 1, arrival
        cdef int32_t mark = NONE
        cdef const Contact* used
        while period != NONE:
            used = &self.period_at(period).contact
            if is_within_wait(self.contacts, used.arrival, time):
                first[0] = self.period_at(period)
                return hops
            # Brent's way to find a circle: a mark that moves on after twice as many hops each time.
            if period == mark and (laps := room // stride // since_mark):
                if chain is not None:
                    self.repeat(chain, since_mark, laps, stride * since_mark)
                time -= laps * since_mark * stride
                hops, mark, since_mark, patience = _sum(hops, laps * since_mark), NONE, 0, 1
                period = self.period_holding(period, time)
                continue
            if mark == NONE or since_mark == patience:
                mark, since_mark, patience, room = period, 0, 2 * patience, UINT64_MAX
            arrival = time - self.contacts.max_wait
            room = min(room, key_from(used.arrival, arrival))
            time, hops, since_mark = arrival - self.segments.latency, _sum(hops, 1), since_mark + 1
            if chain is not None:
                (<Contact*>push(chain))[0] = Contact(time, arrival, used.source, used.target)
            period = self.period_holding(self.nodes[used.source].period, time)
            step(self.pace, 10)
        first[0] = NULL
        return hops

    cdef inline int32_t period_holding(self, int32_t place, int64_t time) noexcept nogil:
        """Find the period of a time at which the vertex was active, from a later one. The origin has none."""
        cdef const Period* period
        while place != NONE and self.period_at(place).since > time:
            period = self.period_at(place)
            place = period.jump if period.depth and self.period_at(period.jump).since > time else period.previous
        return place

    cdef int repeat(self, Vector chain, int64_t length, uint64_t laps, uint64_t duration) except -1 nogil:
        """List the last pass round a circle again, so many times, each a pass earlier."""
        cdef Contact contact
        cdef uint64_t _
        for _ in range(laps * length):
            contact = (<Contact*>chain.data)[chain.count - length]
            contact.time, contact.arrival = contact.time - duration, contact.arrival - duration
            (<Contact*>push(chain))[0] = contact
            step(self.pace, 5)
        return 0


cdef inline int64_t _sum(int64_t hops, uint64_t more) noexcept nogil:
    """Add up to the largest int64, which a hop at every tick could pass."""
    return hops + more if more < <uint64_t>(INT64_MAX - hops) else INT64_MAX
