"""Finds the earliest arrival at one goal with a limit on waiting, by searching from both ends. It follows no spans.

A search from the origin alone reaches much of a large graph before it reaches the goal. So it pauses each time that its
work has doubled, and the contacts into the goal are then tried in order of arrival. Each is followed backward until it
joins what the forward search has found, or until all that leads to it is so early that the forward search would have.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from timereach.contacts.contact cimport Contact, Step, Window, mirrored, mirrored_window
from timereach.queries.searches.search cimport MOST_KEPT_BYTES, Link, Search, bytes_of, next_hop
from timereach.runtime.memory cimport Vector, push
from timereach.runtime.pace cimport step
from timereach.structures.frontier cimport Event, dequeue, enqueue
from timereach.structures.limited cimport departures_after, last_departure, passes_on
from timereach.structures.segments cimport Walk, next_contact, open_walk
from timereach.structures.timetable cimport BACKWARD, FORWARD, Side

cdef enum:
    NONE = -1
    # Work counts the contacts that are read.
    WORK_A_WALK = 8
    FIRST_PAUSE = 16


# Times at which the forward search has left a vertex, after a step.
cdef struct Opening:
    Window times
    int32_t step
    int32_t earlier  # at the same vertex, or NONE


# Each pair of fields counts only while its stamp is that of the present search on its side.
cdef struct Visit:
    uint64_t ahead_stamp
    int32_t opening  # the latest
    uint64_t behind_stamp
    int64_t covered  # mirrored: contacts that arrive from here on have been followed back


@cython.final
cdef class PairTracer(Search):
    """Needs a goal, and can neither limit hops nor look for the fewest. The steps `behind` are mirrored."""

    cdef Vector visit_memory, ahead, behind, ahead_queue, behind_queue, openings, entries, entry_queue
    cdef Visit* visits
    cdef uint64_t ahead_stamp, behind_stamp
    cdef Side back
    cdef int32_t target  # the goal, by its real id
    cdef bint has_entries
    cdef int64_t work
    cdef int32_t last_ahead, first_behind  # the steps at which the journey's two parts join, or NONE

    def __cinit__(self, contacts):
        self.visit_memory, self.openings = Vector(sizeof(Visit)), Vector(sizeof(Opening))
        self.ahead, self.behind, self.entries = Vector(sizeof(Link)), Vector(sizeof(Link)), Vector(sizeof(Contact))
        self.ahead_queue, self.behind_queue = Vector(sizeof(Event)), Vector(sizeof(Event))
        self.entry_queue = Vector(sizeof(Event))

    cdef void trim(self) noexcept nogil:
        if 3 * bytes_of(self.ahead) + 2 * (bytes_of(self.behind) + bytes_of(self.entries)) > MOST_KEPT_BYTES:
            self.ahead.release()
            self.behind.release()
            self.ahead_queue.release()
            self.behind_queue.release()
            self.openings.release()
            self.entries.release()
            self.entry_queue.release()

    cdef bint last_step(self, Step* found) noexcept nogil:
        if self.last_ahead == NONE:
            return False
        found[0] = Step(link_at(self.ahead, self.last_ahead).contact, link_at(self.ahead, self.last_ahead).hops)
        if self.first_behind != NONE:
            found.contact = mirrored(&link_at(self.behind, 0).contact)
            found.hops += link_at(self.behind, self.first_behind).hops
        return True

    cdef int list_chain(self, Vector output) except -1 nogil:
        cdef int32_t place = self.first_behind
        cdef Py_ssize_t first = output.count
        if place != NONE:
            output.extend_zeroed(first + link_at(self.behind, place).hops)
        while place != NONE:
            (<Contact*>output.data)[first + link_at(self.behind, place).hops - 1] = mirrored(
                &link_at(self.behind, place).contact
            )
            place = link_at(self.behind, place).previous
        place = self.last_ahead
        while place > 0:
            (<Contact*>push(output))[0] = link_at(self.ahead, place).contact
            place = link_at(self.ahead, place).previous
        return 0

    cdef int run(self) except -1 nogil:
        cdef int64_t start = self.question.window.start, pause = FIRST_PAUSE, done
        self.visit_memory.extend_zeroed(<Py_ssize_t>self.home + 1)
        self.visits, self.back = <Visit*>self.visit_memory.data, BACKWARD if self.question.side == FORWARD else FORWARD
        self.target = self.question.origin if self.question.goal == self.home else self.question.goal
        self.ahead.count = self.ahead_queue.count = self.openings.count = self.work = 0
        self.ahead_stamp += 1
        self.last_ahead = self.first_behind = NONE
        self.has_entries = False
        (<Link*>push(self.ahead))[0] = Link(Contact(start, start, self.question.origin, self.question.origin), NONE, 0)
        self.leave(0, self.question.window)
        while self.ahead_queue.count and not self.is_settled(self.clock()):
            if self.ahead.count > self.budget:
                return False
            if self.work < pause:
                self.go_ahead()
                continue
            done = self.work
            if self.try_entries(done + done // 2):
                break
            self.work, pause = done, 2 * done
        return True

    cdef inline int64_t clock(self) noexcept nogil:
        """Return the time before which the forward search has found every contact that a journey can use."""
        return (<Event*>self.ahead_queue.data).time

    cdef inline bint is_settled(self, int64_t arrival) noexcept nogil:
        """Tell whether the journey in hand is the answer, given that no other arrives before this."""
        if self.last_ahead == NONE:
            return False
        return self.question.takes_any or link_at(self.ahead, self.last_ahead).contact.arrival <= arrival

    # Forward from the origin

    cdef int go_ahead(self) except -1 nogil:
        cdef Event event = dequeue(self.ahead_queue)
        cdef Visit* visit = self.visits + link_at(self.ahead, event.item).contact.target
        cdef Window times = departures_after(self.contacts, event.time, event.time, self.question.window.end)
        cdef int32_t earlier = visit.opening if visit.ahead_stamp == self.ahead_stamp else NONE
        if times.start > times.end or (earlier != NONE and self.opening_at(earlier).times.end >= times.end):
            return 0
        if earlier != NONE:
            times.start = max(times.start, self.opening_at(earlier).times.end + 1)
        visit.ahead_stamp, visit.opening = self.ahead_stamp, self.openings.count
        (<Opening*>push(self.openings))[0] = Opening(times, event.item, earlier)
        return self.leave(event.item, times)

    cdef int leave(self, int32_t place, Window times) except -1 nogil:
        cdef Link taken = link_at(self.ahead, place)[0]
        cdef const Visit* visit
        cdef int64_t end = self.question.window.end
        cdef Walk walk
        cdef Contact contact
        self.work += WORK_A_WALK
        open_walk(self.segments, self.question.side, taken.contact.target, times, &walk)
        while next_hop(self, &walk, &contact):
            self.work += 1
            visit = self.visits + contact.target
            if self.is_settled(contact.arrival):
                continue
            if contact.target == self.question.goal:
                self.last_ahead = self.ahead.count
            elif not passes_on(self.contacts, contact.target) or (
                visit.ahead_stamp == self.ahead_stamp
                and self.opening_at(visit.opening).times.end >= last_departure(self.contacts, contact.arrival, end)
            ):
                continue
            else:
                enqueue(self.ahead_queue, Event(contact.arrival, taken.hops, self.ahead.count))
            (<Link*>push(self.ahead))[0] = Link(contact, place, taken.hops + 1)
        return step(self.pace, 200)

    cdef inline Opening* opening_at(self, int32_t place) noexcept nogil:
        return <Opening*>self.openings.data + place

    # Back from the goal

    cdef int try_entries(self, int64_t most_work) except -1 nogil:
        """Try the contacts into the goal in order, and return whether that has given the answer within the work."""
        cdef Event entry
        if not (self.has_entries or self.list_entries(most_work)):
            return False
        while self.entry_queue.count:
            entry = (<Event*>self.entry_queue.data)[0]
            if self.is_settled(entry.time):
                break
            self.behind.count = self.behind_queue.count = 0
            self.behind_stamp += 1
            self.go_back(Link((<Contact*>self.entries.data)[entry.item], NONE, 1))
            while self.behind_queue.count and self.first_behind == NONE:
                if self.work > most_work:
                    return False
                self.follow_back(dequeue(self.behind_queue))
            if self.first_behind != NONE:
                break
            dequeue(self.entry_queue)
        return True

    cdef int list_entries(self, int64_t most_work) except -1 nogil:
        """Queue the contacts into the goal by their arrivals, and return false if they are too many for now."""
        cdef Window window = mirrored_window(self.question.window)
        cdef Walk walk
        cdef Contact contact
        self.entries.count = self.entry_queue.count = 0
        open_walk(self.segments, self.back, self.target, window, &walk)
        while next_contact(self.segments, &walk, &contact):
            self.work += 1
            if self.work > most_work:
                return False
            if contact.arrival <= window.end:
                enqueue(self.entry_queue, Event(~contact.time, 0, self.entries.count))
                (<Contact*>push(self.entries))[0] = contact
            step(self.pace, 30)
        self.has_entries = True
        return True

    cdef int follow_back(self, Event event) except -1 nogil:
        cdef Link taken = link_at(self.behind, event.item)[0]
        cdef Visit* visit = self.visits + taken.contact.target
        cdef int64_t end = ~self.question.window.start
        cdef Window times = departures_after(self.contacts, event.time, event.time, end)
        cdef Walk walk
        cdef Contact contact
        if times.start > times.end or (visit.behind_stamp == self.behind_stamp and visit.covered >= times.end):
            return 0
        if visit.behind_stamp == self.behind_stamp:
            times.start = max(times.start, visit.covered + 1)
        visit.behind_stamp, visit.covered = self.behind_stamp, times.end
        self.work += WORK_A_WALK
        open_walk(self.segments, self.back, taken.contact.target, times, &walk)
        while self.first_behind == NONE and next_contact(self.segments, &walk, &contact):
            if contact.arrival <= end:
                self.go_back(Link(contact, event.item, taken.hops + 1))
            step(self.pace, 30)
        return step(self.pace, 200)

    cdef int go_back(self, Link taken) except -1 nogil:
        """Join a mirrored contact to the forward search if that has opened it, and else queue it if it yet may."""
        cdef int32_t vertex = taken.contact.target, place = NONE
        cdef int64_t departure = ~taken.contact.arrival
        self.work += 1
        if self.visits[vertex].ahead_stamp == self.ahead_stamp:
            place = self.visits[vertex].opening
        while place != NONE and self.opening_at(place).times.start > departure:
            place = self.opening_at(place).earlier
            self.work += 1
        if vertex == self.question.origin:
            self.last_ahead, self.first_behind = 0, self.behind.count
        elif place != NONE and departure <= self.opening_at(place).times.end:
            self.last_ahead, self.first_behind = self.opening_at(place).step, self.behind.count
        elif departure < self.clock() or vertex == self.target or not passes_on(self.contacts, vertex):
            return 0
        else:
            enqueue(self.behind_queue, Event(taken.contact.arrival, taken.hops, self.behind.count))
        (<Link*>push(self.behind))[0] = taken
        return 0


cdef inline Link* link_at(Vector steps, int32_t place) noexcept nogil:
    return <Link*>steps.data + place
