"""Searches with a limit on waiting where there are spans, at a cost that follows the rows and not their lengths.

A chain can keep itself going by passing round a circle of spans, so following it hop by hop takes a step for every
pass. This search goes through time instead, and notes only what changes. A vertex is *active* while it may be left,
which is until `max_wait` after its last arrival. A span from an active vertex is a *stream* of arrivals, which lasts
until the span ends or its source stops being active. A circle of streams then costs nothing until one of them ends.

A gap in a stream narrows by `max_wait` at each hop, so where that is at least the latency it closes within one pass
round any circle. With a shorter wait the gaps go round many times, and the caller's budget ends the search.

The wait and the latency may not both be 0, or a circle would keep itself active with no time passing.
"""

cimport cython
from libc.stdint cimport INT32_MAX, INT64_MAX, UINT64_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memset

from timereach.contacts.contact cimport Contact, Step, Window, latency_of, mirrored, mirrored_window
from timereach.runtime.memory cimport Vector, push, zeroed
from timereach.runtime.pace cimport Pace, step
from timereach.structures.frontier cimport Event, dequeue, enqueue
from timereach.structures.segments cimport Segments, Walk, next_contact, open_walk
from timereach.structures.timetable cimport BACKWARD, FORWARD, Side, key_from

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
    int32_t streams  # a heap of those that have arrived, with the least rank on top; NONE while it is not active
    int32_t first_period, period  # the latest is `period`
    int32_t exits  # a list of those that have begun
    bint is_touched, is_avoided, is_read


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
cdef class SpanTracer:
    """Answers as `Tracer` does, and heeds no limit on hops. Backward, all its times are mirrored."""

    cdef Segments segments
    cdef Pace pace
    cdef Vector node_memory, touched, reached, exits, streams, periods, queue, chain_memory
    cdef Node* nodes
    cdef Side side
    cdef Window window
    cdef uint64_t max_wait
    cdef int32_t origin, goal
    cdef public Py_ssize_t budget  # of streams and periods; past it a search raises MemoryError

    def __cinit__(self, Segments segments):
        self.segments, self.pace, self.budget = segments, Pace(), 1 << 30
        self.node_memory = zeroed(segments.vertices(), sizeof(Node))
        self.nodes = <Node*>self.node_memory.data
        self.touched, self.reached, self.queue = Vector(4), Vector(4), Vector(sizeof(Event))
        self.exits, self.streams = Vector(sizeof(Exit)), Vector(sizeof(Stream))
        self.periods, self.chain_memory = Vector(sizeof(Period)), Vector(sizeof(Contact))

    @property
    def size(self):
        """Roughly how many bytes its largest search has left it holding."""
        return sum([
            (<Vector>held).capacity * (<Vector>held).item_size
            for held in (self.exits, self.streams, self.periods, self.queue, self.chain_memory)
        ])

    def trace(self, int32_t origin, window, bint backward, limits):
        cdef Vector output = Vector(sizeof(Step))
        cdef const Period* first
        cdef Py_ssize_t position
        self.ask(origin, -1, window, backward, limits)
        with nogil:
            self.run()
            for position in range(self.reached.count):
                first = self.period_at(self.nodes[(<int32_t*>self.reached.data)[position]].first_period)
                (<Step*>push(output))[0] = Step(mirrored(&first.contact) if backward else first.contact, first.hops)
        return output

    def search(self, int32_t source, int32_t target, window, bint backward, limits):
        self.ask(target if backward else source, self.known(source if backward else target), window, backward, limits)
        with nogil:
            self.run()
        if self.nodes[self.goal].first_period == NONE:
            return None
        cdef const Period* last = self.period_at(self.nodes[self.goal].first_period)
        return ~last.contact.arrival if backward else last.contact.arrival, last.hops

    def chain(self):
        cdef const Period* period = self.period_at(self.nodes[self.goal].first_period)
        cdef Contact contact
        cdef Py_ssize_t position
        self.chain_memory.count = 0
        with nogil:
            while period != NULL:
                (<Contact*>push(self.chain_memory))[0] = period.contact
                self.read_back(period.parent, period.contact.time, &period, True)
        hops = []
        for position in range(self.chain_memory.count):
            contact = (<Contact*>self.chain_memory.data)[position]
            if self.side == BACKWARD:
                contact = mirrored(&contact)
            hops.append((contact.source, contact.target, contact.time, contact.arrival))
        return hops if self.side == BACKWARD else hops[::-1]

    cdef int32_t known(self, int32_t vertex) except -1:
        if not 0 <= vertex < self.segments.vertices():
            raise IndexError("no such vertex id")
        return vertex

    cdef int ask(self, int32_t origin, int32_t goal, window, bint backward, limits) except -1:
        cdef Window bounds = Window(window[0], window[1])
        cdef Py_ssize_t position
        for position in range(self.touched.count):
            memset(self.nodes + (<int32_t*>self.touched.data)[position], 0, sizeof(Node))
        self.touched.count = self.reached.count = self.queue.count = 0
        self.exits.count = self.streams.count = self.periods.count = 0
        self.side, self.window = BACKWARD if backward else FORWARD, mirrored_window(bounds) if backward else bounds
        self.origin, self.goal, self.max_wait = self.known(origin), goal, min(limits.wait, <object>UINT64_MAX)
        for vertex in limits.avoided:
            self.touch(self.known(vertex)).is_avoided = True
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
        cdef int64_t last = self.stream_at(stream).last
        return last + self.max_wait if key_from(last, self.window.end) > self.max_wait else self.window.end

    # Forward in time

    cdef int run(self) except -1 nogil:
        cdef Event event
        cdef Py_ssize_t others = self.segments.vertices() - 1
        self.touch(self.origin)
        self.read_exits(self.origin, self.window.start, self.window.end)
        while self.queue.count and self.reached.count < others:
            event = dequeue(self.queue)
            if event.tie == EXPIRY:
                self.expire(event.item, event.time)
            elif event.tie == DEPARTURE:
                self.depart(event.item)
            elif self.arrive(event.item) == self.goal:
                break
            if self.streams.count + self.periods.count > self.budget or self.exits.count > 1 << 30:
                raise MemoryError()
            step(self.pace, 100)
        return 0

    cdef int read_exits(self, int32_t vertex, int64_t now, int64_t until) except -1 nogil:
        """Queue the vertex's contacts and spans that can be used from now until a time, each only once."""
        cdef Node* node = self.nodes + vertex
        cdef bint goes_on = node.is_read and now <= node.read_until
        cdef Walk walk
        cdef Contact contact
        cdef int64_t last
        if goes_on and until <= node.read_until:
            return 0
        if not goes_on:
            node.exits = NONE
        open_walk(self.segments, self.side, vertex, Window(node.read_until if goes_on else now, until), &walk)
        while next_contact(self.segments, &walk, &contact):
            step(self.pace, 30)
            if contact.arrival > self.window.end or contact.target == self.origin:
                continue
            if not (goes_on and contact.time == node.read_until):
                last = min(walk.span_end, self.window.end) - self.segments.latency if walk.lasts else contact.time
                (<Exit*>push(self.exits))[0] = Exit(contact, last, NONE, NONE)
                enqueue(self.queue, Event(contact.time, DEPARTURE, self.exits.count))
        node.is_read, node.read_until = True, until
        return 0

    cdef int depart(self, int32_t place) except -1 nogil:
        """An exit is listed even at an idle vertex, which an arrival may wake before the exit is over."""
        cdef Exit* way = self.exit_at(place)
        cdef Node* node = self.nodes + way.contact.source
        way.next, node.exits = node.exits, place
        # The origin was not reached, so it may leave at any time.
        if node.streams != NONE or way.contact.source == self.origin:
            self.open_stream(way, way.contact.time)
        return 0

    cdef int open_stream(self, Exit* way, int64_t now) except -1 nogil:
        cdef uint64_t latency = latency_of(&way.contact)
        cdef Contact first = Contact(now, now + latency, way.contact.source, way.contact.target)
        cdef int32_t period = self.nodes[first.source].period
        cdef int32_t rank = 0 if period == NONE else min(self.period_at(period).hops, INT32_MAX - ARRIVAL)
        (<Stream*>push(self.streams))[0] = Stream(first, way.last + latency, rank, period, NONE, NONE)
        way.stream = self.streams.count
        return enqueue(self.queue, Event(first.arrival, ARRIVAL + rank, way.stream))

    cdef int32_t arrive(self, int32_t stream) except -1 nogil:
        """Take a stream's first arrival, and return the vertex."""
        cdef int32_t vertex = self.stream_at(stream).contact.target
        cdef int64_t now = self.stream_at(stream).contact.arrival
        cdef Node* node = self.touch(vertex)
        cdef bint was_idle = node.streams == NONE
        if node.period == NONE:
            (<int32_t*>push(self.reached))[0] = vertex
            node.first_period = self.begin_period(stream, now)
        elif was_idle and self.side == FORWARD and self.period_at(node.period).since > self.segments.closing:
            return vertex  # past the closing nothing begins or ends, so coming back opens nothing new
        elif node.is_avoided:
            return vertex
        elif was_idle or self.stream_at(stream).rank <= self.stream_at(node.streams).rank:
            self.begin_period(stream, now)
        if node.is_avoided or vertex == self.goal:
            return vertex
        self.read_exits(vertex, now, self.active_until(stream))
        node.streams = self.merged(stream, node.streams)
        if node.streams == stream:
            self.expect_expiry(vertex)
        if was_idle:
            self.wake(node, now)
        return vertex

    cdef int wake(self, Node* node, int64_t now) except -1 nogil:
        cdef int32_t* link = &node.exits
        cdef Exit* way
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
        cdef Exit* way
        if node.streams == NONE or self.active_until(node.streams) >= now:
            return 0
        while node.streams != NONE and self.active_until(node.streams) < now:
            node.streams = self.merged(self.stream_at(node.streams).left, self.stream_at(node.streams).right)
        if node.streams != NONE:
            self.begin_period(node.streams, now)
            return self.expect_expiry(vertex)
        place = node.exits
        while place != NONE:
            way = self.exit_at(place)
            place = way.next
            if way.last >= now:
                self.stream_at(way.stream).last = now - 1 + self.segments.latency
                if self.nodes[way.contact.target].streams == way.stream:
                    self.expect_expiry(way.contact.target)
        return 0

    cdef int32_t begin_period(self, int32_t place, int64_t now) except -1 nogil:
        """Note that a stream keeps its target active from now, and return the new period."""
        cdef const Stream* stream = self.stream_at(place)
        cdef Node* node = self.nodes + stream.contact.target
        cdef Period period = Period(now, stream.contact, 0, stream.period, node.period, self.periods.count + 1, 0)
        cdef const Period* previous
        cdef const Period* far
        if stream.contact.arrival < min(now, stream.last):
            # It must have left before now, since its source may be about to stop at this same instant.
            period.contact.arrival = min(now - (self.max_wait > 0), stream.last)
            period.contact.time = period.contact.arrival - self.segments.latency
            period.parent = self.period_holding(self.nodes[stream.contact.source].period, period.contact.time)
        period.hops = _sum(self.read_back(period.parent, period.contact.time, &far, False), 1)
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
        return enqueue(self.queue, Event(until + 1, EXPIRY, vertex)) if until < self.window.end else 0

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

    cdef int64_t read_back(self, int32_t period, int64_t time, const Period** first, bint keeps) except -1 nogil:
        """Go back from a departure, waiting as long as allowed at each vertex, and return the number of hops.

        It stops at the origin, or at a period whose own contact will do, which it gives in `first`.
        The passes round a circle are all alike, so they are counted and not followed. `keeps` lists the hops.
        """
        cdef uint64_t stride = self.max_wait + self.segments.latency, room = UINT64_MAX, laps
        cdef int64_t hops = 0, since_mark = 0, patience = 1, arrival
        cdef int32_t mark = NONE
        cdef const Contact* used
        while period != NONE:
            used = &self.period_at(period).contact
            if key_from(used.arrival, time) <= self.max_wait:
                first[0] = self.period_at(period)
                return hops
            # Brent's way to find a circle: a mark that moves on after twice as many hops each time.
            if period == mark and (laps := room // stride // since_mark):
                if keeps:
                    self.repeat(since_mark, laps, stride * since_mark)
                time -= laps * since_mark * stride
                hops, mark, since_mark, patience = _sum(hops, laps * since_mark), NONE, 0, 1
                period = self.period_holding(period, time)
                continue
            if mark == NONE or since_mark == patience:
                mark, since_mark, patience, room = period, 0, 2 * patience, UINT64_MAX
            arrival = time - self.max_wait
            room = min(room, key_from(used.arrival, arrival))
            time, hops, since_mark = arrival - self.segments.latency, _sum(hops, 1), since_mark + 1
            if keeps:
                (<Contact*>push(self.chain_memory))[0] = Contact(time, arrival, used.source, used.target)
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

    cdef int repeat(self, int64_t length, uint64_t laps, uint64_t duration) except -1 nogil:
        """List the last pass round a circle again, so many times, each a pass earlier."""
        cdef Contact contact
        cdef uint64_t _
        for _ in range(laps * length):
            contact = (<Contact*>self.chain_memory.data)[self.chain_memory.count - length]
            contact.time, contact.arrival = contact.time - duration, contact.arrival - duration
            (<Contact*>push(self.chain_memory))[0] = contact
            step(self.pace, 5)
        return 0


cdef inline int64_t _sum(int64_t hops, uint64_t more) noexcept nogil:
    """Add up to the largest int64, which a hop at every tick could pass."""
    return hops + more if more < <uint64_t>(INT64_MAX - hops) else INT64_MAX
