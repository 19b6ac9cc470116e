"""Finds the step by which each vertex is first reached from an origin. It keeps to `avoid` and `min_wait`.

While little is reached it goes by vertex, as Dijkstra's algorithm does. Then it makes one pass over the rest of the
window, where two bytes rule out nearly every contact. Of the chains that arrive first at every vertex on their way, it
keeps one with the fewest hops. Going backward, the window and all times are mirrored.
"""

from libc.stdint cimport INT64_MIN, int32_t, int64_t, uint8_t, uint64_t

from timereach.contacts.contact cimport Contact, Step, Window, mirrored
from timereach.runtime.memory cimport Vector, damaged, load, prefetch, push
from timereach.runtime.pace cimport Pace, step
from timereach.structures.frontier cimport Event, dequeue, enqueue
from timereach.structures.lanes cimport (
    LEAVING,
    SCAN_AHEAD,
    WALKING,
    Lane,
    Lanes,
    contact_at,
    count_to_pass,
    id_mask_for,
    needs_slices,
)
from timereach.structures.limited cimport LimitedContacts, has_waited, passes_on
from timereach.structures.records cimport Format, Run, field_at
from timereach.structures.segments cimport Walk, next_contact, open_walk, prefetch_lists, prefetch_rows
from timereach.structures.timetable cimport BACKWARD, FORWARD, Side, Timetable, key_from

# Costs, in units of one record of a pass, which is about half a nanosecond.
cdef enum:
    VERTEX_COST = 200
    CONTACT_COST = 16
    # The search by vertex gives way once it has cost this fraction of the other way.
    PATIENCE = 24


cdef class Scanner:
    def __cinit__(self, LimitedContacts contacts not None, Pace pace not None):
        self.contacts, self.segments, self.pace = contacts, contacts.segments, pace
        self.lanes, self.steps, self.queue = Lanes(self.segments), Vector(sizeof(Step)), Vector(sizeof(Event))
        self.node_memory, self.last_uses, self.instant = Vector(sizeof(Node)), Vector(8), Vector(sizeof(Contact))
        self.leaving_memory, self.reaching_memory, self.fresh = Vector(1), Vector(1), Vector(sizeof(Event))

    cdef int search(self, Side side, int32_t origin, int32_t goal, Window window, double most_cost) except -1 nogil:
        """Fill `steps`, at least as far as the goal, which may be NOWHERE.

        Return false, having spent little, if that would cost more than `most_cost`.
        """
        self.begin(side, origin, goal, window)
        cdef double pass_cost = count_to_pass(self.segments, side, window)
        if self.segments.count > self.segments.plain:
            pass_cost = 2 * pass_cost + self.vertices
        if self.go_by_vertex(min(pass_cost, most_cost)):
            return True
        if pass_cost > most_cost:
            return False
        window = Window(next_queued(self), self.end)
        if needs_slices(self.segments, side, window):
            return pass_in_slices(self, window.start)
        return self.pass_over(window.start)

    cdef int go_by_vertex(self, double other_cost) except -1 nogil:
        """Search from the origin for a small share of what another way would cost. Return whether that was all."""
        cdef double budget = other_cost / <int>PATIENCE
        cdef Event event
        cdef Window times = Window(self.nodes[self.origin].time, self.end)
        budget -= walk_from(self, self.origin, times)
        while has_queued(self):
            if budget < 0:
                return False
            event = dequeue(self.queue)
            if is_current(self, event):
                times = Window(event.time, self.end)
                if self.queue.count:
                    prefetch_rows(self.segments, self.side, (<Event*>self.queue.data).item, times)
                budget -= walk_from(self, event.item, times)
        return True

    cdef int link(self, Side side, int32_t origin, Window window, const Step* known, Py_ssize_t count) except -1 nogil:
        """Fill `steps`, given the target and the arrival of each in order of time. There may be no limits or spans.

        Only the contacts that arrive at just those times are read.
        """
        cdef Py_ssize_t position
        cdef Walk walk
        cdef Contact contact
        cdef int64_t time
        cdef Side back = BACKWARD if side == FORWARD else FORWARD
        self.begin(side, origin, NOWHERE, window)
        self.way, self.leaving[origin], self.instant.count = IN_ORDER, OPEN, 0
        for position in range(count):
            time = known[position].contact.arrival
            open_walk(self.segments, back, known[position].contact.target, Window(~time, ~time), &walk)
            while next_contact(self.segments, &walk, &contact):
                contact = mirrored(&contact)
                if contact.time == time:
                    (<Contact*>push(self.instant))[0] = contact
                elif self.leaving[contact.source]:
                    take(self, &contact)
            if self.instant.count and (position + 1 == count or known[position + 1].contact.arrival > time):
                take_instant(self)
            step(self.pace, 100)
        if self.steps.count != count + 1:
            damaged("a vertex is reached by no contact")
        return 0

    cdef int begin(self, Side side, int32_t origin, int32_t goal, Window window) except -1 nogil:
        """Forget the last search, at a cost that follows what it reached, and stand at the origin."""
        cdef Py_ssize_t position
        cdef int32_t vertex
        for position in range(self.steps.count):
            vertex = (<Step*>self.steps.data)[position].contact.target
            self.nodes[vertex].place = self.leaving[vertex] = self.reaching[vertex] = 0
        self.steps.count = self.queue.count = 0
        self.vertices = self.segments.vertices()
        if origin >= self.vertices:
            raise IndexError("no such vertex id")
        self.id_mask = id_mask_for(self.vertices)
        self.node_memory.extend_zeroed(self.vertices)
        self.leaving_memory.extend_zeroed(max(<Py_ssize_t>self.id_mask + 1, FEWEST_FLAGS))
        self.reaching_memory.extend_zeroed(max(<Py_ssize_t>self.id_mask + 1, FEWEST_FLAGS))
        self.nodes = <Node*>self.node_memory.data
        self.leaving, self.reaching = <uint8_t*>self.leaving_memory.data, <uint8_t*>self.reaching_memory.data
        self.side, self.origin, self.goal, self.end, self.way = side, origin, goal, window.end, BY_VERTEX
        (<Step*>push(self.steps))[0] = Step(Contact(window.start, window.start, origin, origin), 0)
        self.nodes[origin], self.reaching[origin] = Node(window.start, 0, 1), SETTLED
        return 0

    cdef int pass_over(self, int64_t start) except -1 nogil:
        """Go through the rest of the window in order of time, and return true.

        The queue holds the vertices that a pass would be too late for, each with the instant at which it may be left.
        """
        cdef const Lane* lane
        cdef Run run
        self.way, self.unsettled = IN_ORDER, self.steps.count
        self.lanes.open(self.side, Window(start, self.end))
        while True:
            lane = self.lanes.next_run(
                Event(next_queued(self), WALKING, 0) if has_queued(self) else Event(self.end, LEAVING, 0), &run
            )
            if lane != NULL:
                run.count = self.scan(lane, run)
                self.lanes.advance(run.count)
                step(self.pace, 20 + run.count)
            elif has_queued(self):
                self.catch_up(dequeue(self.queue))
            else:
                return True

    cdef Py_ssize_t scan(self, const Lane* lane, Run run) except -1 nogil:
        """Take a run's contacts, and return how many. It stops once a vertex is queued, which may be due first."""
        cdef Sieve sieve = sieve_for(self, lane)
        cdef Py_ssize_t position = 0, queued = self.queue.count
        cdef Contact contact
        while self.queue.count == queued:
            position = next_that_may_matter(sieve, run, position)
            if position == run.count:
                break
            contact_at(lane, run.first + position * run.stride, &contact)
            position += 1
            settle_before(self, contact.arrival if lane.is_reversed else contact.time, contact.target)
            if contact.arrival <= self.end:
                take(self, &contact)
        return position

    cdef int catch_up(self, Event event) except -1 nogil:
        """Follow a vertex's contacts of the instant at which it may first be left."""
        if is_current(self, event):
            self.leaving[event.item] = OPEN
            walk_from(self, event.item, Window(event.time, event.time))
        return 0

    cdef void end_when_all_are_reached(self) noexcept nogil:
        cdef int64_t last = INT64_MIN
        cdef Py_ssize_t position
        for position in range(self.steps.count):
            last = max(last, (<Step*>self.steps.data)[position].contact.arrival)
        self.end = min(self.end, last)


cdef inline int64_t next_queued(Scanner scanner) noexcept nogil:
    return (<Event*>scanner.queue.data).time


cdef inline bint has_queued(Scanner scanner) noexcept nogil:
    return scanner.queue.count and next_queued(scanner) <= scanner.end


cdef inline bint is_current(Scanner scanner, Event event) noexcept nogil:
    """Tell whether a queued vertex has not since been reached sooner, or by fewer hops."""
    cdef const Node* node = scanner.nodes + event.item
    return event.time == <int64_t>(node.time + scanner.contacts.min_wait) and event.tie == node.hops


cdef int64_t walk_from(Scanner scanner, int32_t vertex, Window times) except -1 nogil:
    """Follow the contacts that leave a vertex within some times, and return the cost."""
    cdef int32_t hops = scanner.nodes[vertex].hops + 1
    cdef int64_t cost = VERTEX_COST
    cdef Walk walk
    cdef Contact contact
    open_walk(scanner.segments, scanner.side, vertex, times, &walk)
    while next_contact(scanner.segments, &walk, &contact):
        cost += CONTACT_COST
        if contact.arrival <= scanner.end and offer(scanner, &contact, hops):
            cost += 2 * CONTACT_COST
            note_reached(scanner, &contact)
    step(scanner.pace, cost)
    return cost


cdef inline int take(Scanner scanner, const Contact* contact) except -1 nogil:
    """Follow a contact from a vertex that is reached, if that was in time for it."""
    cdef const Node* source = scanner.nodes + contact.source
    if has_waited(scanner.contacts, source.time, contact.time) and offer(scanner, contact, source.hops + 1):
        note_reached(scanner, contact)
    return 0


cdef int take_instant(Scanner scanner) except -1 nogil:
    """Take the contacts of `instant`, which take no time and so may follow each other in any order."""
    cdef Py_ssize_t position
    for position in range(scanner.instant.count):
        if scanner.leaving[(<Contact*>scanner.instant.data)[position].source]:
            take(scanner, <Contact*>scanner.instant.data + position)
    scanner.instant.count = 0
    while scanner.queue.count:
        scanner.catch_up(dequeue(scanner.queue))
    return 0


cdef inline int note_reached(Scanner scanner, const Contact* contact) except -1 nogil:
    """Let journeys go on from the target of a contact that has improved it, if the limits allow that."""
    if not (passes_on(scanner.contacts, contact.target) and has_waited(scanner.contacts, contact.arrival, scanner.end)):
        return 0
    cdef int64_t ready = contact.arrival + scanner.contacts.min_wait
    cdef Event event = Event(ready, scanner.nodes[contact.target].hops, contact.target)
    if scanner.way == IN_SLICES:
        (<Event*>push(scanner.fresh))[0] = event
    elif scanner.way == IN_ORDER and ready != contact.time:
        scanner.leaving[contact.target] = OPEN
    else:
        # Its own list is read when it may first be left, and until then a pass ignores it.
        scanner.leaving[contact.target] = 0
        enqueue(scanner.queue, event)
    return 0


cdef inline void settle_before(Scanner scanner, int64_t now, int32_t met) noexcept nogil:
    """Flag vertices that nothing can improve any more: the one just met, and the next in the order of reaching."""
    cdef const Step* steps = <Step*>scanner.steps.data
    if scanner.nodes[met].place and scanner.nodes[met].time < now:
        scanner.reaching[met] = SETTLED
    while scanner.unsettled < scanner.steps.count and steps[scanner.unsettled].contact.arrival < now:
        scanner.reaching[steps[scanner.unsettled].contact.target] = SETTLED
        scanner.unsettled += 1


include "slices.pxi"
