"""Searches that a closure cannot answer: limits on waiting and hops, and fewest hops.

The search runs over arrivals, not vertices, since with limited waiting a later arrival at a vertex can
open contacts that an earlier one could not wait for. A step along a span stands for a whole run of arrivals.
Each pass to and fro along spans is a step of its own, so where hops need not be counted `SpanTracer` does better.
"""

cimport cython
from libc.stdint cimport INT64_MAX, UINT64_MAX, int32_t, int64_t, uint64_t

from timereach.contacts.contact cimport Contact, Step, Window, mirrored, mirrored_window
from timereach.structures.frontier cimport Event, dequeue, enqueue
from timereach.runtime.memory cimport Vector, push
from timereach.runtime.pace cimport Pace, step
from timereach.structures.segments cimport Segments, Walk, next_contact, open_walk
from timereach.structures.timetable cimport BACKWARD, FORWARD, Side, key_from

cdef enum:
    NONE = -1


# A step of the search, with the one before it.
cdef struct Link:
    Contact contact
    int32_t previous
    int32_t hops


cdef struct Visit:
    uint64_t stamp  # each pair of fields counts only while its stamp is the tracer's
    int32_t soonest  # a step
    uint64_t round
    int64_t covered  # contacts that leave up to here have been followed
    int64_t settled  # with `most_spans`: the soonest arrival that any round has followed
    uint64_t avoided  # a stamp too
    int32_t stretches, near  # in rounds.pxi: its list, and how far this round has come in it


# In rounds.pxi: an arrival for the next round, which becomes a step only if it is of use.
cdef struct Offer:
    Link link
    int64_t until
    int32_t place  # of its step, or NONE


# In rounds.pxi: times from which a vertex has been left.
cdef struct Stretch:
    int64_t first
    int64_t last
    int32_t next


cdef struct Question:
    Side side
    int32_t origin
    int32_t goal
    Window window
    uint64_t max_wait
    bint by_hops  # whether a round is one more hop
    int64_t most_hops  # or NONE
    int64_t most_spans  # or NONE; with it, a round is one more use of a span
    bint is_layered  # with both limits, each number of spans used has visits of its own
    int32_t layers
    bint makes_offers  # whether rounds.pxi runs the rounds


@cython.final
cdef class Tracer:
    cdef Segments segments
    cdef Pace pace
    cdef Vector visit_memory, steps, queue, later, reached
    cdef Vector untils  # with limited waiting, the last arrival of each step
    cdef Vector step_layers, avoided, offers, taken, stretches
    cdef Visit* visits
    cdef uint64_t stamp, round, first_round
    cdef Question question
    cdef int32_t last  # the step that reached the goal, or NONE
    cdef public Py_ssize_t budget  # of steps; past it a search raises MemoryError

    def __cinit__(self, Segments segments):
        self.segments, self.pace, self.budget = segments, Pace(), 1 << 30
        self.visit_memory, self.steps, self.reached = Vector(sizeof(Visit)), Vector(sizeof(Link)), Vector(4)
        self.queue, self.later, self.untils = Vector(sizeof(Event)), Vector(sizeof(Event)), Vector(8)
        self.step_layers, self.avoided = Vector(4), Vector(4)
        self.offers, self.taken, self.stretches = Vector(sizeof(Offer)), Vector(sizeof(Offer)), Vector(sizeof(Stretch))

    @property
    def size(self):
        """Roughly how many bytes its largest search has left it holding, beyond a visit for each vertex."""
        layered = self.visit_memory.count - self.segments.vertices()
        arrivals = self.steps.capacity + self.offers.capacity + self.taken.capacity
        return arrivals * (sizeof(Offer) + sizeof(Event)) + layered * sizeof(Visit)

    cdef int32_t known(self, int32_t vertex) except -1:
        if not 0 <= vertex < self.segments.vertices():
            raise IndexError("no such vertex id")
        return vertex

    cdef int ask(self, int32_t origin, window, bint backward, limits) except -1:
        cdef Window bounds = Window(window[0], window[1])
        max_wait, avoided, max_hops = limits
        self.avoided.count = 0
        for vertex in avoided:
            self.known(vertex)
            (<int32_t*>push(self.avoided))[0] = vertex
        self.question = Question(
            BACKWARD if backward else FORWARD,
            self.known(origin),
            NONE,
            mirrored_window(bounds) if backward else bounds,
            UINT64_MAX if max_wait is None else min(max_wait, <object>UINT64_MAX),
            False,
            NONE if max_hops is None else min(max_hops, 1 << 31),
            NONE,
            False,
            1,
            False,
        )
        return 0

    def trace(self, int32_t origin, window, bint backward, limits):
        """The step by which each other vertex is first reached. Backward, contacts are as they really ran."""
        cdef Vector output = Vector(sizeof(Step))
        cdef Py_ssize_t position
        cdef const Link* found
        self.ask(origin, window, backward, limits)
        with nogil:
            self.answer()
            for position in range(1, self.reached.count):
                found = self.step_at(self.visits[(<int32_t*>self.reached.data)[position]].soonest)
                (<Step*>push(output))[0] = Step(mirrored(&found.contact) if backward else found.contact, found.hops)
        return output

    def search(
        self, int32_t source, int32_t target, window, bint backward, limits, bint by_hops=False, int64_t most_spans=NONE
    ):
        """Find the earliest arrival or, backward, the latest departure, and the hops of its journey; or None.

        `by_hops` looks among those of fewest hops, and needs there to be a journey and no limit on hops.
        `most_spans` looks among those with at most so many hops along spans.
        """
        self.ask(target if backward else source, window, backward, limits)
        self.question.goal = self.known(source if backward else target)
        self.question.by_hops, self.question.most_spans = by_hops, most_spans
        with nogil:
            self.last = self.answer()
        if self.last == NONE:
            return None
        cdef const Link* last = self.step_at(self.last)
        return ~last.contact.arrival if backward else last.contact.arrival, last.hops

    def chain(self):
        """List the contacts of the journey that `search` has just found."""
        cdef bint backward = self.question.side == BACKWARD
        cdef int32_t last = self.last
        cdef Contact contact
        cdef int64_t delay, departure = 0
        hops = []
        while last > 0:
            contact = self.step_at(last).contact
            if hops and key_from(contact.arrival, departure) > self.question.max_wait:
                # Only a later use of this span leaves a short enough wait.
                delay = key_from(contact.arrival, departure) - self.question.max_wait
                contact.time, contact.arrival = contact.time + delay, contact.arrival + delay
            departure = contact.time
            if backward:
                contact = mirrored(&contact)
            hops.append((contact.source, contact.target, contact.time, contact.arrival))
            last = self.step_at(last).previous
        return hops if backward else hops[::-1]

    cdef inline Link* step_at(self, int32_t place) noexcept nogil:
        return <Link*>self.steps.data + place

    cdef inline Visit* visit_of(self, int32_t vertex, int32_t layer) noexcept nogil:
        return self.visits + <Py_ssize_t>vertex * self.question.layers + layer

    cdef int32_t answer(self) except -2 nogil:
        """With a limit on hops, each round is one more hop, and the uses of spans are counted in layers."""
        cdef Question asked = self.question
        if asked.most_hops != NONE:
            self.question.by_hops, self.question.most_spans = True, NONE
            if asked.most_spans != NONE and asked.most_spans < asked.most_hops:
                self.question.layers, self.question.is_layered = asked.most_spans + 1, True
        if self.question.by_hops and self.question.most_spans == NONE and not self.question.is_layered:
            self.question.makes_offers = asked.max_wait != UINT64_MAX and self.segments.count > self.segments.plain
        return self.run()

    cdef int32_t run(self) except -2 nogil:
        """Returns the step that reaches the goal, or NONE."""
        cdef int64_t start = self.question.window.start
        cdef Contact opening = Contact(start, start, self.question.origin, self.question.origin)
        cdef Event event
        cdef int32_t best = NONE
        cdef Py_ssize_t position
        self.visit_memory.extend_zeroed(<Py_ssize_t>self.segments.vertices() * self.question.layers)
        self.visits = <Visit*>self.visit_memory.data
        self.stamp += 1
        self.round += 1
        self.steps.count = self.queue.count = self.later.count = self.reached.count = self.untils.count = 0
        self.step_layers.count = self.offers.count = self.stretches.count = 0
        self.first_round = self.round
        for position in range(self.avoided.count):
            self.visit_of((<int32_t*>self.avoided.data)[position], 0).avoided = self.stamp
        self.arrive(Link(opening, NONE, 0), start, False, 0)
        if self.question.makes_offers:
            return run_rounds(self)
        while self.queue.count:
            while self.queue.count:
                event = dequeue(self.queue)
                if best != NONE and event.time >= self.step_at(best).contact.arrival:
                    continue
                if self.step_at(event.item).contact.target != self.question.goal:
                    self.follow(event.item)
                elif self.question.most_spans == NONE and self.question.most_hops == NONE:
                    return event.item
                else:
                    best, self.question.window.end = event.item, event.time
            self.round += 1
            while self.later.count:
                enqueue(self.queue, dequeue(self.later))
        return best

    cdef int follow(self, int32_t place) except -1 nogil:
        """Arrivals come in order of time, so each contact of a vertex is followed once a round."""
        cdef Link taken = self.step_at(place)[0]
        cdef int64_t start = taken.contact.arrival, end = self.question.window.end
        cdef int32_t layer = (<int32_t*>self.step_layers.data)[place] if self.question.is_layered else 0
        cdef Visit* visit = self.visit_of(taken.contact.target, layer)
        cdef bint counts_spans = self.question.most_spans != NONE
        cdef int64_t spans_used = self.round - self.first_round
        cdef bint may_use_spans = not counts_spans or spans_used < self.question.most_spans
        if self.question.is_layered:
            may_use_spans = layer + 1 < self.question.layers
        if taken.hops == self.question.most_hops:
            return 0
        if place and self.visit_of(taken.contact.target, 0).avoided == self.stamp:
            return 0
        # The origin was not reached, so it may wait as long as it likes.
        if place and self.question.max_wait != UINT64_MAX:
            end = self.last_departure((<int64_t*>self.untils.data)[place])
        elif counts_spans:
            if place and start >= visit.settled and visit.settled != INT64_MAX:
                return 0
            visit.settled = start
        if visit.round == self.round:
            # Past the closing nothing begins or ends, so coming back to a vertex opens nothing new.
            if visit.covered >= end or (self.question.side == FORWARD and visit.covered > self.segments.closing):
                return 0
            start = max(start, visit.covered + 1)
        visit.round, visit.covered = self.round, end
        return self.leave(place, Window(start, end), layer, may_use_spans)

    cdef inline int64_t last_departure(self, int64_t arrival) noexcept nogil:
        cdef int64_t end = self.question.window.end
        return arrival + self.question.max_wait if key_from(arrival, end) > self.question.max_wait else end

    cdef inline int leave(self, int32_t place, Window times, int32_t layer, bint may_use_spans) except -1 nogil:
        """Go on from a step along every contact that leaves within these times."""
        cdef Link taken = self.step_at(place)[0]
        cdef bint counts_spans = self.question.most_spans != NONE
        cdef Walk walk
        cdef Contact contact
        open_walk(self.segments, self.question.side, taken.contact.target, times, &walk)
        while next_contact(self.segments, &walk, &contact):
            if contact.arrival <= self.question.window.end and (may_use_spans or not walk.lasts):
                self.arrive(
                    Link(contact, place, taken.hops + 1),
                    walk.until if walk.lasts else contact.arrival,
                    self.question.by_hops or (counts_spans and walk.lasts),
                    layer + (self.question.is_layered and walk.lasts),
                )
            step(self.pace, 30)
        return step(self.pace, 200)

    cdef inline int arrive(self, Link taken, int64_t until, bint next_round, int32_t layer) except -1 nogil:
        cdef Visit* visit = self.visit_of(taken.contact.target, layer)
        cdef const Link* held
        cdef bint sooner = True
        if visit.stamp == self.stamp:
            held = self.step_at(visit.soonest)
            sooner = taken.contact.arrival < held.contact.arrival or (
                taken.contact.arrival == held.contact.arrival and taken.hops < held.hops
            )
        else:
            visit.stamp, visit.settled, visit.stretches = self.stamp, INT64_MAX, NONE
            (<int32_t*>push(self.reached))[0] = taken.contact.target
        if next_round and self.question.makes_offers:
            if sooner:
                visit.soonest = self.keep(taken, until, layer)
            if self.offers.count >= self.budget:
                raise MemoryError()
            (<Offer*>push(self.offers))[0] = Offer(taken, until, visit.soonest if sooner else NONE)
            return 0
        if not sooner and self.question.max_wait == UINT64_MAX:
            # The sooner arrival may have used more spans.
            if self.question.most_spans == NONE or taken.contact.arrival >= visit.settled:
                return 0
        elif not sooner and visit.round == self.round and key_from(until, visit.covered) > self.question.max_wait:
            return 0
        cdef Event event = Event(taken.contact.arrival, taken.hops, self.keep(taken, until, layer))
        if sooner:
            visit.soonest = event.item
        if next_round:
            return enqueue(self.later, event)
        return enqueue(self.queue, event)

    cdef inline int32_t keep(self, Link taken, int64_t until, int32_t layer) except -1 nogil:
        """Store a step, and return its place."""
        if self.steps.count >= self.budget:
            raise MemoryError()
        if self.question.max_wait != UINT64_MAX:
            (<int64_t*>push(self.untils))[0] = until
        if self.question.is_layered:
            (<int32_t*>push(self.step_layers))[0] = layer
        (<Link*>push(self.steps))[0] = taken
        return self.steps.count - 1


include "rounds.pxi"
