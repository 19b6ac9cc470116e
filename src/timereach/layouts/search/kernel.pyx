"""Answers questions by searching segments of contacts, with no closure."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from timereach.contacts.contact cimport Contact, Step, Window, mirrored, mirrored_window
from timereach.layouts.kernel cimport Kernel, list_reached, reverse
from timereach.layouts.search.side cimport SearchSide, Slot, advance, has_next, queued_way, slot_of, take_next, way_at
from timereach.structures.limited cimport LimitedContacts, departures_after, has_waited, passes_on
from timereach.structures.lanes cimport count_to_pass
from timereach.runtime.memory cimport Vector, push
from timereach.runtime.pace cimport Pace, step
from timereach.structures.scanner cimport NOWHERE, Scanner, step_to
from timereach.structures.segments cimport (
    Segment,
    Segments,
    Walk,
    next_contact,
    open_walk,
    prefetch_lists,
    prefetch_rows,
)
from timereach.structures.timetable cimport BACKWARD, FORWARD, Side

# Costs, in units of one contact of a pass over the window.
cdef enum:
    VERTEX_COST = 40
    CONTACT_COST = 3
    QUEUE_COST = 10
    SEARCHES_LEFT = 4

cdef enum:
    MOST_CACHED_VERTICES = 1 << 12
    PREFETCHED_ROWS = 6


@cython.final
cdef class SearchKernel(Kernel):
    """Searches from both ends, or by a pass in order of time. Of the limits it keeps to `avoid` and `min_wait`.

    The last plain segment is the head, which takes new contacts and has room for any. With the source as the target,
    `reaches` and `find_journey` look for a round trip.
    """

    cdef readonly Segments segments
    cdef Segment head
    cdef SearchSide ahead, behind
    cdef Scanner scanner
    cdef int32_t meeting
    cdef int64_t spent  # by the last search from both ends
    cdef LimitedContacts contacts

    def __init__(self, Segments segments, int32_t vertices, LimitedContacts contacts=None):
        self.segments, self.head, self.vertices = segments, segments.held[segments.plain - 1], vertices
        self.ahead, self.behind = SearchSide(), SearchSide()
        self.contacts = LimitedContacts(segments) if contacts is None else contacts
        self.scanner, self.inserts_at_once = Scanner(self.contacts, self.pace), True

    def for_thread(self, Pace pace):
        cdef SearchKernel own = SearchKernel(self.segments, self.vertices, self.contacts)
        own.pace = own.scanner.pace = pace
        return own

    def admit(self, int32_t vertices):
        self.vertices = vertices
        return self.head.timetable.admit(vertices)

    cdef bint holds(self, const Contact* contact) noexcept nogil:
        return True

    cdef int insert(self, const Contact* contact) except -1 nogil:
        return 0 if self.segments.has(contact) else self.head.add(contact)

    cdef int remove(self, const Contact* contact) except -1 nogil:
        cdef Py_ssize_t number
        for number in range(self.segments.plain):
            if (<Segment>self.segments.items[number]).remove(contact):
                break
        return 0

    cdef int reaches(self, int32_t source, int32_t target, Window window) except -1 nogil:
        """Search from both ends, always on the side that has done less, until they meet or pass each other."""
        cdef int64_t cost, forward = 0
        self.meeting, self.spent = NOWHERE, 0
        self.ahead.begin(self.segments.vertices(), source, window.start)
        self.behind.begin(self.segments.vertices(), target, ~window.end)
        while has_next(self.ahead) and has_next(self.behind):
            if queued_way(self.ahead, 0).arrival > ~queued_way(self.behind, 0).arrival:
                return False
            if 2 * forward <= self.spent:
                cost = self.settle_next(FORWARD, self.ahead, self.behind, window.end)
                forward += cost
            else:
                cost = self.settle_next(BACKWARD, self.behind, self.ahead, ~window.start)
            self.spent += cost
            if self.meeting != NOWHERE:
                return True
        return False

    cdef int64_t settle_next(self, Side side, SearchSide near, SearchSide far, int64_t end) except -1 nogil:
        """Follow the contacts of the soonest vertex, and return the cost."""
        cdef int32_t place = take_next(near)
        cdef Contact contact = way_at(near, place).contact
        cdef Py_ssize_t ways = near.ways.count
        cdef int64_t cost = VERTEX_COST
        cdef Window times = Window(contact.arrival, end)  # the origin was not reached, so no limit holds there
        cdef Walk walk
        cdef Slot* slot
        if place > 1:
            times = departures_after(self.contacts, contact.arrival, contact.arrival, end)
        if times.start > times.end or (place > 1 and not passes_on(self.contacts, contact.target)):
            return cost
        if self.vertices > MOST_CACHED_VERTICES:
            prefetch_next(self.segments, side, near, times)
        open_walk(self.segments, side, contact.target, times, &walk)
        while next_contact(self.segments, &walk, &contact):
            cost += CONTACT_COST
            slot = slot_of(near, contact.target)
            if contact.arrival > end or (slot.place and way_at(near, slot.place).contact.arrival <= contact.arrival):
                continue
            if not passes_on(self.contacts, contact.target) and contact.target != way_at(far, 1).contact.target:
                continue
            cost += QUEUE_COST
            advance(near, slot, &contact, near.ways.count > ways)
            if may_leave(self, far, contact.target, ~contact.arrival):
                self.meeting = contact.target
                break
        step(self.pace, 4 * cost)
        return cost

    cdef int find_journey(self, int32_t source, int32_t target, Window window) except -1 nogil:
        """Narrow the window from each end in turn, by halving, with a search from both ends at each step."""
        if not self.keep_journey(source, target, window):
            return 0
        window.end = self.narrow(source, target, window, FORWARD)
        window.start = ~self.narrow(source, target, window, BACKWARD)
        return self.tighten(FORWARD, window.start)

    cdef int find_time(
        self, int32_t source, int32_t target, Window window, bint backward, int64_t* time
    ) except -1 nogil:
        if not self.keep_journey(source, target, window):
            return False
        time[0] = self.narrow(source, target, window, BACKWARD if backward else FORWARD)
        time[0] = ~time[0] if backward else time[0]
        return True

    cdef int64_t narrow(self, int32_t source, int32_t target, Window window, Side side) except? -1 nogil:
        """Improve the kept journey's arrival (or, mirrored, its departure) as far as it goes."""
        cdef Window probe = window if side == FORWARD else mirrored_window(window)
        self.tighten(side, probe.start)
        cdef int64_t possible = self.kept_end(side), lowest = probe.start
        cdef int32_t origin = source if side == FORWARD else target, goal = target if side == FORWARD else source
        cdef bint halving = False
        while lowest < possible:
            probe.end = possible - 1
            if source != target and self.is_short(side, probe):
                self.keep_best(side, origin, goal, probe)
                return self.kept_end(side)
            # Every other step asks whether the journey in hand is already the best.
            if halving:
                probe.end = lowest + <int64_t>(<uint64_t>(possible - lowest) // 2)
            halving = not halving
            if self.keep_journey(source, target, probe if side == FORWARD else mirrored_window(probe)):
                self.tighten(side, probe.start)
                possible = min(self.kept_end(side), probe.end)
            else:
                lowest = probe.end + 1
        return possible

    cdef int is_short(self, Side side, Window window) except -1 nogil:
        """Whether a pass over it costs less than the searches that are likely to be left."""
        return count_to_pass(self.segments, side, window) < <int>SEARCHES_LEFT * self.spent

    cdef int keep_best(self, Side side, int32_t origin, int32_t goal, Window window) except -1 nogil:
        """Keep the best journey, found by a pass that stops at the goal. The kept one stays if there is none."""
        cdef const Contact* way
        self.scanner.search(side, origin, goal, window, INFINITY)
        if not self.scanner.nodes[goal].place:
            return 0
        self.found_contacts.count = 0
        while goal != origin:
            way = &step_to(self.scanner, goal).contact
            (<Contact*>push(self.found_contacts))[0] = way[0] if side == FORWARD else mirrored(way)
            goal = way.source
        if side == FORWARD:
            reverse(self.found_contacts)
        return 0

    cdef int tighten(self, Side side, int64_t now) except -1 nogil:
        """Take each hop of the kept journey as soon as can be. Else halving would close in on a span tick by tick."""
        cdef Py_ssize_t position, count = self.found_contacts.count
        cdef Contact* kept
        cdef Contact hop, contact
        cdef Walk walk
        for position in range(count):
            kept = <Contact*>self.found_contacts.data + (position if side == FORWARD else count - 1 - position)
            hop = kept[0] if side == FORWARD else mirrored(kept)
            open_walk(self.segments, side, hop.source, Window(now, hop.time), &walk)
            while next_contact(self.segments, &walk, &contact):
                if contact.target == hop.target and contact.arrival < hop.arrival:
                    hop, walk.window.end = contact, min(contact.arrival, walk.window.end)
            kept[0] = hop if side == FORWARD else mirrored(&hop)
            now = hop.arrival + self.contacts.min_wait
        return 0

    cdef int64_t kept_end(self, Side side) noexcept nogil:
        cdef const Contact* hops = <Contact*>self.found_contacts.data
        return hops[self.found_contacts.count - 1].arrival if side == FORWARD else ~hops[0].time

    cdef int keep_journey(self, int32_t source, int32_t target, Window window) except -1 nogil:
        """Put any journey of the window in `found_contacts`. Returns whether there is one."""
        if not self.reaches(source, target, window):
            return False
        self.found_contacts.count = 0
        self.keep_way(FORWARD, self.ahead, self.meeting)
        self.keep_way(BACKWARD, self.behind, self.meeting)
        return True

    cdef int keep_way(self, Side side, SearchSide searched, int32_t vertex) except -1 nogil:
        """Append the contacts between a side's origin and a vertex. A way forward comes first."""
        cdef const Contact* way
        while slot_of(searched, vertex).place > 1:
            way = &way_at(searched, slot_of(searched, vertex).place).contact
            (<Contact*>push(self.found_contacts))[0] = way[0] if side == FORWARD else mirrored(way)
            vertex = way.source
        if side == FORWARD:
            reverse(self.found_contacts)
        return 0

    cdef int find_reached(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil:
        self.scanner.search(<Side>backward, origin, NOWHERE, mirrored_window(window) if backward else window, INFINITY)
        return list_reached(<Step*>self.scanner.steps.data + 1, self.scanner.steps.count - 1, backward, output)

    def contacts_within(self, window):
        return count_to_pass(self.segments, FORWARD, Window(window[0], window[1]))


cdef inline int prefetch_next(Segments segments, Side side, SearchSide near, Window times) except -1 nogil:
    """Ask for the list of the vertex that is likely to be next, and for the rows of those that may follow it."""
    cdef Py_ssize_t position
    for position in range(1, min(near.queue.count, PREFETCHED_ROWS + 1)):
        prefetch_rows(segments, side, queued_way(near, position).target, times)
    return prefetch_lists(segments, side, queued_way(near, 0).target, times) if near.queue.count else 0


cdef inline bint may_leave(SearchKernel kernel, SearchSide side, int32_t vertex, int64_t time) noexcept nogil:
    """Tell whether a side is at a vertex in time to leave it then."""
    cdef int32_t place = slot_of(side, vertex).place
    if place <= 1:
        return place and way_at(side, place).contact.arrival <= time
    return passes_on(kernel.contacts, vertex) and has_waited(kernel.contacts, way_at(side, place).contact.arrival, time)
