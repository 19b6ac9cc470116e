"""Follows journeys a hop at a time, within any limits, and finds those of fewest hops.

The search runs over arrivals, not vertices, since with limited waiting a later arrival at a vertex can
open contacts that an earlier one could not wait for. A step along a span stands for a whole run of arrivals.
Each pass to and fro along spans is a step of its own, so where hops need not be counted `SpanTracer` does better.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t

from timereach.contacts.contact cimport Contact, Step, Window, mirrored, mirrored_window
from timereach.queries.searches.search cimport (
    MOST_KEPT_BYTES,
    NO_GOAL,
    Goal,
    Link,
    Question,
    Search,
    bytes_of,
    next_hop,
    note_interval,
)
from timereach.runtime.memory cimport Vector, push
from timereach.runtime.pace cimport step
from timereach.structures.frontier cimport Event, dequeue, enqueue
from timereach.structures.limited cimport (
    ANY_NUMBER,
    departures_after,
    is_within_wait,
    last_departure,
    limits_waiting,
    passes_on,
)
from timereach.structures.scanner cimport is_preferred
from timereach.structures.segments cimport Walk, open_walk
from timereach.structures.timetable cimport BACKWARD, FORWARD, key_from

cdef enum:
    NONE = -1
    # The most hops and steps of the search back from the goal.
    GUIDE_HOPS = 3
    GUIDE_STEPS = 1 << 15


cdef struct Visit:
    uint64_t stamp  # each pair of fields counts only while its stamp is the tracer's
    int32_t soonest  # a step
    int32_t nearest  # in nearest.pxi: a step of fewest hops
    uint64_t round
    int64_t covered  # contacts that leave up to here have been followed
    int64_t settled  # with no max_wait: contacts that leave from here on have been followed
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


@cython.final
cdef class Tracer(Search):
    """Takes arrivals in order of time. Where hops or uses of spans are counted, it does so in a round for each."""

    cdef Vector visit_memory, steps, queue, later, reached
    cdef Vector untils  # with limited waiting, the last arrival of each step
    cdef Vector step_layers, offers, taken, stretches
    cdef Visit* visits
    cdef uint64_t stamp, round, first_round
    cdef int32_t layers  # with limits on both hops and spans, each number of spans used has visits of its own
    cdef bint is_layered
    cdef bint makes_offers  # whether rounds.pxi runs the rounds
    cdef int32_t last  # the step that reached the goal, or NONE
    cdef Tracer guide  # searches back from the goal
    cdef int64_t guided_from  # hops: from so many on, only what the guide has reached can lead to the goal

    def __cinit__(self, contacts):
        self.visit_memory, self.steps, self.reached = Vector(sizeof(Visit)), Vector(sizeof(Link)), Vector(4)
        self.queue, self.later, self.untils = Vector(sizeof(Event)), Vector(sizeof(Event)), Vector(8)
        self.step_layers, self.stretches = Vector(4), Vector(sizeof(Stretch))
        self.offers, self.taken = Vector(sizeof(Offer)), Vector(sizeof(Offer))

    cdef void trim(self) noexcept nogil:
        if self.layers > 1 and bytes_of(self.visit_memory) > MOST_KEPT_BYTES:
            self.visit_memory.release()
        if 2 * (bytes_of(self.steps) + bytes_of(self.offers) + bytes_of(self.taken)) > MOST_KEPT_BYTES:
            self.steps.release()
            self.untils.release()
            self.step_layers.release()
            self.queue.release()
            self.later.release()
            self.offers.release()
            self.taken.release()
            self.stretches.release()

    cdef Py_ssize_t count_reached(self) noexcept nogil:
        return self.reached.count - 1

    cdef Step first_step(self, Py_ssize_t position) noexcept nogil:
        cdef const Link* link = self.step_at(self.visits[(<int32_t*>self.reached.data)[position + 1]].soonest)
        return Step(link.contact, link.hops)

    cdef bint last_step(self, Step* found) noexcept nogil:
        if self.last != NONE:
            found[0] = Step(self.step_at(self.last).contact, self.step_at(self.last).hops)
        return self.last != NONE

    cdef int list_chain(self, Vector output) except -1 nogil:
        cdef int32_t place = self.last
        cdef Contact contact
        cdef int64_t delay, departure = 0
        while place > 0:
            contact = self.step_at(place).contact
            if place != self.last and not is_within_wait(self.contacts, contact.arrival, departure):
                # Only a later use of this span leaves a short enough wait.
                delay = key_from(contact.arrival, departure) - self.contacts.max_wait
                contact.time, contact.arrival = contact.time + delay, contact.arrival + delay
            (<Contact*>push(output))[0] = contact
            departure, place = contact.time, self.step_at(place).previous
        return 0

    cdef int count_nearest(self, Vector lengths) except -1 nogil:
        return choose_nearest(self, lengths)

    cdef int list_nearest(self, Vector output) except -1 nogil:
        return list_nearest(self, output)

    cdef inline Link* step_at(self, int32_t place) noexcept nogil:
        return <Link*>self.steps.data + place

    cdef inline Visit* visit_of(self, int32_t vertex, int32_t layer) noexcept nogil:
        return self.visits + <Py_ssize_t>vertex * self.layers + layer

    cdef inline bint is_over_budget(self) noexcept nogil:
        return max(self.steps.count, self.offers.count) > self.budget

    cdef int begin(self) except -1 nogil:
        """Settle what a round counts, forget the last search, and arrive at the origin."""
        cdef int64_t start = self.question.window.start
        self.layers, self.is_layered = 1, False
        if self.question.most_hops != ANY_NUMBER:
            if self.question.most_spans != ANY_NUMBER and self.question.most_spans < self.question.most_hops:
                self.layers, self.is_layered = min(self.question.most_spans + 1, 1 << 30), True
            self.question.by_hops, self.question.most_spans = True, ANY_NUMBER
        self.makes_offers = (
            self.question.by_hops and not self.is_layered and limits_waiting(self.contacts)
            and (self.segments.count > self.segments.plain or self.intervals is not None or self.seeks_nearest)
        )
        self.visit_memory.extend_zeroed((<Py_ssize_t>self.home + 1) * self.layers)
        self.visits, self.last = <Visit*>self.visit_memory.data, NONE
        self.stamp += 1
        self.first_round = self.round = self.round + 1
        self.steps.count = self.queue.count = self.later.count = self.reached.count = self.untils.count = 0
        self.step_layers.count = self.offers.count = self.stretches.count = 0
        cdef Contact opening = Contact(start, start, self.question.origin, self.question.origin)
        return self.arrive(Link(opening, NONE, 0), start, False, 0)

    cdef int ask_guide(self) except -1 nogil:
        """Search a few hops back from the goal, so that the last rounds, which are the widest, can leave most out."""
        cdef int64_t hops = min(self.question.most_hops // 2, <int64_t>GUIDE_HOPS)
        cdef int32_t goal = self.question.origin if self.question.goal == self.home else self.question.goal
        if self.guide is None:
            with gil:
                self.guide = Tracer(self.contacts)
                self.guide.pace, self.guide.budget = self.pace, GUIDE_STEPS
        self.guide.question = Question(
            BACKWARD if self.question.side == FORWARD else FORWARD,
            goal,
            NO_GOAL,
            mirrored_window(self.question.window),
            hops,
            ANY_NUMBER,
            False,
            False,
        )
        if self.guide.run():
            self.guided_from = self.question.most_hops - hops
        return 0

    cdef inline bint may_lead_to_goal(self, const Contact* contact, int32_t hops) noexcept nogil:
        if hops < self.guided_from or contact.target == self.question.goal:
            return True
        cdef const Visit* visit = self.guide.visits + contact.target
        if visit.stamp != self.guide.stamp or hops == self.question.most_hops:
            return False
        return contact.arrival <= ~self.guide.step_at(visit.soonest).contact.arrival

    cdef int run(self) except -1 nogil:
        cdef Event event
        self.begin()
        self.guided_from = INT64_MAX
        if self.question.goal != NO_GOAL and self.question.most_hops > 1:
            self.ask_guide()
        if self.makes_offers:
            return run_rounds(self)
        while self.queue.count:
            while self.queue.count:
                event = dequeue(self.queue)
                if self.last != NONE and event.time >= self.step_at(self.last).contact.arrival:
                    continue
                if self.step_at(event.item).contact.target != self.question.goal:
                    self.follow(event.item)
                    if self.is_over_budget():
                        return False
                    continue
                self.last, self.question.window.end = event.item, event.time
                if self.question.takes_any or self.question.most_spans == self.question.most_hops == ANY_NUMBER:
                    return True
            if has_met_goals(self):
                return True
            self.round += 1
            while self.later.count:
                enqueue(self.queue, dequeue(self.later))
        return True

    cdef int follow(self, int32_t place) except -1 nogil:
        """Go on from a step along the contacts that it opens, but for those that have been followed already."""
        cdef Link taken = self.step_at(place)[0]
        cdef int32_t layer = (<int32_t*>self.step_layers.data)[place] if self.is_layered else 0
        cdef Visit* visit = self.visit_of(taken.contact.target, layer)
        cdef Window times = self.question.window  # the origin was not reached, so it may be left at any time
        cdef bint may_use_spans = <int64_t>(self.round - self.first_round) != self.question.most_spans
        cdef int64_t until = taken.contact.arrival
        if self.is_layered:
            may_use_spans = layer + 1 < self.layers
        if taken.hops == self.question.most_hops or (place and not passes_on(self.contacts, taken.contact.target)):
            return 0
        if place:
            until = (<int64_t*>self.untils.data)[place] if limits_waiting(self.contacts) else until
            times = departures_after(self.contacts, taken.contact.arrival, until, times.end)
        if times.start > times.end:
            return 0
        if not limits_waiting(self.contacts):
            if visit.round >= self.first_round:
                if times.start >= visit.settled:
                    return 0
                times.end = min(times.end, visit.settled - 1)
            visit.settled = times.start
        elif visit.round == self.round:
            # Past the closing nothing begins or ends, so coming back to a vertex opens nothing new.
            if visit.covered >= times.end or (self.question.side == FORWARD and visit.covered > self.segments.closing):
                return 0
            times.start = max(times.start, visit.covered + 1)
        visit.round, visit.covered = self.round, times.end
        return self.leave(place, times, layer, may_use_spans)

    cdef inline int leave(self, int32_t place, Window times, int32_t layer, bint may_use_spans) except -1 nogil:
        """Go on from a step along every contact that leaves within these times."""
        cdef Link taken = self.step_at(place)[0]
        cdef bint counts_spans = self.question.most_spans != ANY_NUMBER
        cdef Walk walk
        cdef Contact contact
        note_interval(self, taken.contact.target, times, taken.hops)
        open_walk(self.segments, self.question.side, taken.contact.target, times, &walk)
        while next_hop(self, &walk, &contact):
            if (may_use_spans or not walk.lasts) and self.may_lead_to_goal(&contact, taken.hops + 1):
                self.arrive(
                    Link(contact, place, taken.hops + 1),
                    walk.until if walk.lasts else contact.arrival,
                    self.question.by_hops or (counts_spans and walk.lasts),
                    layer + (self.is_layered and walk.lasts),
                )
        return step(self.pace, 200)

    cdef inline int arrive(self, Link taken, int64_t until, bint next_round, int32_t layer) except -1 nogil:
        """Queue an arrival, for this round or the next, unless it can open nothing new."""
        cdef Visit* visit = self.visit_of(taken.contact.target, layer)
        cdef const Link* held
        cdef bint sooner = True
        if visit.stamp == self.stamp:
            held = self.step_at(visit.soonest)
            sooner = taken.contact.arrival < held.contact.arrival or (
                taken.contact.arrival == held.contact.arrival and self.is_better(&taken, held)
            )
        else:
            visit.stamp, visit.settled, visit.stretches = self.stamp, INT64_MAX, NONE
            (<int32_t*>push(self.reached))[0] = taken.contact.target
        if next_round and self.makes_offers:
            if sooner:
                visit.soonest = self.keep(taken, until, layer)
            (<Offer*>push(self.offers))[0] = Offer(taken, until, visit.soonest if sooner else NONE)
            return 0
        if not sooner and not limits_waiting(self.contacts):
            # The sooner arrival may have used more spans.
            if self.question.most_spans == ANY_NUMBER or taken.contact.arrival >= visit.settled:
                return 0
        elif not sooner and visit.round == self.round and not is_within_wait(self.contacts, until, visit.covered):
            return 0
        cdef Event event = Event(taken.contact.arrival, taken.hops, self.keep(taken, until, layer))
        if sooner:
            visit.soonest = event.item
        if next_round:
            return enqueue(self.later, event)
        return enqueue(self.queue, event)

    cdef inline bint is_better(self, const Link* taken, const Link* held) noexcept nogil:
        """Choose between two steps that arrive together. Where a pass might have been made, choose as it would."""
        if taken.hops != held.hops or self.question.goal != NO_GOAL or self.question.by_hops:
            return taken.hops < held.hops
        return is_preferred(
            self.time_of(taken.contact.source), &taken.contact, self.time_of(held.contact.source), &held.contact
        )

    cdef inline int64_t time_of(self, int32_t vertex) noexcept nogil:
        return self.step_at(self.visits[vertex].soonest).contact.arrival

    cdef inline int32_t keep(self, Link taken, int64_t until, int32_t layer) except -1 nogil:
        """Store a step, and return its place."""
        if limits_waiting(self.contacts):
            (<int64_t*>push(self.untils))[0] = until
        if self.is_layered:
            (<int32_t*>push(self.step_layers))[0] = layer
        (<Link*>push(self.steps))[0] = taken
        return self.steps.count - 1


include "nearest.pxi"
include "rounds.pxi"
