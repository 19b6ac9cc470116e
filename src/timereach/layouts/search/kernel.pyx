"""The search layout's queries: no closure, only the timetable."""

cimport cython
from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint32_t, uint64_t

from timereach.contacts.contact cimport Contact, Window, mirrored, mirrored_window
from timereach.structures.frontier cimport (
    Event,
    Frontier,
    Mark,
    advance,
    dequeue,
    has_next,
    is_there_by,
    mark,
    next_time,
    way_to,
)
from timereach.layouts.kernel cimport Kernel, Reached, reverse
from timereach.structures.lists cimport Cursor, has_more, run_before, seek, share_until
from timereach.runtime.memory cimport damaged, push
from timereach.runtime.pace cimport step
from timereach.structures.records cimport Format, Record, Run, count_until, decode, field_at, is_before, record_of
from timereach.structures.timetable cimport (
    BACKWARD,
    FORWARD,
    Departures,
    Side,
    Timetable,
    key_from,
    next_departure,
    open_departures,
    read_by_time,
    timetable_fields,
)

# Costs, in units of one contact of a pass over the window.
cdef enum:
    VERTEX_COST = 40
    CONTACT_COST = 3
    QUEUE_COST = 10
    # A search by vertex gives way to a pass once it has cost this fraction of one.
    PASS_FRACTION = 24

cdef enum:
    NOWHERE = -1


@cython.final
cdef class SearchKernel(Kernel):
    cdef Frontier ahead, behind
    cdef int32_t meeting

    def __init__(self, Timetable timetable):
        self.timetable, self.vertices = timetable, timetable.vertices
        self.ahead, self.behind = Frontier(), Frontier()

    def for_thread(self):
        return SearchKernel(self.timetable)

    def close(self):
        self.vertices = 0
        self.timetable.heap.close()

    def admit(self, int32_t vertices):
        if not self.timetable.admit(vertices):
            return False
        self.vertices = vertices
        return True

    cdef bint holds(self, const Contact* contact) noexcept nogil:
        return self.timetable.holds(contact)

    cdef int insert(self, const Contact* contact) except -1 nogil:
        return self.timetable.add(contact)

    cdef int remove(self, const Contact* contact) except -1 nogil:
        return self.timetable.remove(contact)

    cdef int reaches(self, int32_t source, int32_t target, Window window) except -1 nogil:
        """Search from both ends, always on the side that has done less, until they meet or pass each other."""
        cdef int64_t lead = 0
        self.meeting = NOWHERE
        self.ahead.begin(self.vertices, source, window.start)
        self.behind.begin(self.vertices, target, ~window.end)
        while has_next(self.ahead) and has_next(self.behind):
            if next_time(self.ahead) > ~next_time(self.behind):
                return False
            if lead <= 0:
                lead += self.settle_next(FORWARD, self.ahead, self.behind, window.end)
            else:
                lead -= self.settle_next(BACKWARD, self.behind, self.ahead, ~window.start)
            if self.meeting != NOWHERE:
                return True
        return False

    cdef int64_t settle_next(self, Side side, Frontier near, Frontier far, int64_t end) except -1 nogil:
        """Follow the contacts of the soonest vertex, and return the cost. `far` may be None."""
        cdef Event event = dequeue(near.queue)
        cdef Departures departures
        cdef Contact contact
        cdef int64_t cost = VERTEX_COST
        open_departures(self.timetable, side, event.item, event.time, &departures)
        while next_departure(self.timetable, &departures, &contact) and contact.time <= end:
            cost += CONTACT_COST
            if contact.arrival > end or is_there_by(near, contact.target, contact.arrival):
                continue
            cost += QUEUE_COST
            advance(near, &contact)
            if far is not None and is_there_by(far, contact.target, ~contact.arrival):
                self.meeting = contact.target
                break
        step(self.pace, 4 * cost)
        return cost

    cdef int find_journey(self, int32_t source, int32_t target, Window window) except -1 nogil:
        """Narrow the window from each end in turn, by halving, with a search from both ends at each step."""
        if not self.keep_journey(source, target, window):
            return 0
        window.end = self.narrow(source, target, window, FORWARD)
        self.narrow(source, target, window, BACKWARD)
        return 0

    cdef int64_t find_departure(self, int32_t source, int32_t target, Window window) except? -1 nogil:
        if not self.keep_journey(source, target, window):
            damaged("a journey breaks off")
        return ~self.narrow(source, target, window, BACKWARD)

    cdef int64_t narrow(self, int32_t source, int32_t target, Window window, Side side) except? -1 nogil:
        """Improve the kept journey's arrival (or, mirrored, its departure) as far as it goes."""
        cdef Window probe = window if side == FORWARD else mirrored_window(window)
        cdef int64_t possible = self.kept_end(side), lowest = probe.start
        cdef bint halving = False
        while lowest < possible:
            # Every other step asks whether the journey in hand is already the best.
            probe.end = lowest + <int64_t>(<uint64_t>(possible - lowest) // 2) if halving else possible - 1
            halving = not halving
            if self.keep_journey(source, target, probe if side == FORWARD else mirrored_window(probe)):
                possible = min(self.kept_end(side), probe.end)
            else:
                lowest = probe.end + 1
        return possible

    cdef int64_t kept_end(self, Side side) noexcept nogil:
        cdef const Contact* hops = <Contact*>self.found_contacts.data
        return hops[self.found_contacts.count - 1].arrival if side == FORWARD else ~hops[0].time

    cdef int keep_journey(self, int32_t source, int32_t target, Window window) except -1 nogil:
        """Put any journey of the window in `found_contacts`. Returns whether there is one."""
        if not self.reaches(source, target, window):
            return False
        cdef int32_t vertex = self.meeting
        cdef Contact* hop
        self.found_contacts.count = 0
        while vertex != source:
            hop = <Contact*>push(self.found_contacts)
            hop[0] = way_to(self.ahead, vertex)[0]
            vertex = hop.source
        reverse(self.found_contacts)
        vertex = self.meeting
        while vertex != target:
            hop = <Contact*>push(self.found_contacts)
            hop[0] = mirrored(way_to(self.behind, vertex))
            vertex = hop.target
        return True

    cdef int find_reached(self, int32_t origin, Window window, bint backward) except -1 nogil:
        """Search by vertex while little is reached, and finish with one pass over the window if much is."""
        cdef Side side = BACKWARD if backward else FORWARD
        cdef double budget = self.estimate_within(window) / <int>PASS_FRACTION
        cdef Py_ssize_t place
        cdef const Contact* way
        if backward:
            window = mirrored_window(window)
        self.ahead.begin(self.vertices, origin, window.start)
        while has_next(self.ahead):
            if budget < 0:
                window.start = next_time(self.ahead)
                self.ahead.queue.count = 0
                self.pass_backward(window) if backward else self.pass_forward(window)
                break
            budget -= self.settle_next(side, self.ahead, None, window.end)
        for place in range(1, self.ahead.reached.count):
            way = <Contact*>self.ahead.reached.data + place
            (<Reached*>push(self.found_vertices))[0] = Reached(~way.arrival if backward else way.arrival, way.target)
        return 0

    def contacts_within(self, window):
        return self.estimate_within(Window(window[0], window[1]))

    cdef double estimate_within(self, Window window) except -1 nogil:
        cdef uint64_t handle = timetable_fields(self.timetable).by_time
        cdef int64_t first = self.timetable.coding.first
        cdef const Format* form = &self.timetable.by_time
        cdef double share = share_until(self.timetable.heap, form, handle, key_from(first, window.end))
        if window.start > first:
            share -= share_until(self.timetable.heap, form, handle, key_from(first, window.start - 1))
        return max(share, 0.0) * timetable_fields(self.timetable).contacts

    cdef int pass_forward(self, Window window) except -1 nogil:
        cdef const Format* form = &self.timetable.by_time
        cdef int64_t first = self.timetable.coding.first
        cdef Cursor cursor
        cdef Run run
        cdef Py_ssize_t count
        cdef uint64_t handle = timetable_fields(self.timetable).by_time
        seek(self.timetable.heap, form, handle, key_from(first, window.start), &cursor)
        while has_more(self.timetable.heap, form, &cursor):
            count = (cursor.end - cursor.place) // form.size
            run = Run(<char*>cursor.place, count, form.size)
            run.count = count_until(form, run, 0, key_from(first, window.end))
            self.scan(FORWARD, run, window.end)
            if run.count < count:
                break
            cursor.place = cursor.end
        return 0

    cdef int pass_backward(self, Window window) except -1 nogil:
        """The window is mirrored."""
        cdef const Format* form = &self.timetable.by_time
        cdef int64_t first = self.timetable.coding.first
        cdef Record key = record_of(key_from(first, ~window.start), UINT64_MAX, UINT64_MAX, UINT64_MAX)
        cdef Run run
        while run_before(self.timetable.heap, form, timetable_fields(self.timetable).by_time, &key, False, &run):
            if not is_before(form, run.first, &key, False):
                damaged("a list is out of order")
            key = decode(form, run.first)
            self.scan(BACKWARD, Run(run.first + (run.count - 1) * form.size, run.count, -form.size), window.end)
            if key.field[0] < key_from(first, ~window.end):
                break
        return 0

    cdef inline int scan(self, Side side, Run run, int64_t end) except -1 nogil:
        """Most contacts are ruled out by their two vertices and their time, so only those are read of all."""
        cdef Format form = self.timetable.by_time
        cdef const Mark* marks = self.ahead.marks
        cdef uint32_t stamp = self.ahead.stamp
        cdef uint64_t near, far, vertices = self.vertices
        cdef int64_t time, first = self.timetable.coding.first
        cdef const char* place = run.first
        cdef Py_ssize_t _position
        cdef Contact contact
        for _position in range(run.count):
            near = field_at(&form, place, 2 if side == FORWARD else 3)
            far = field_at(&form, place, 3 if side == FORWARD else 2)
            if max(near, far) >= vertices:
                damaged("a record names an unknown vertex")
            # No later than the arrival, on either side.
            time = first + field_at(&form, place, 0)
            time = time if side == FORWARD else ~time
            if (marks[near].stamp == stamp) & ((marks[far].stamp != stamp) | (marks[far].time > time)):
                read_by_time(self.timetable, place, &contact)
                if side == BACKWARD:
                    contact = mirrored(&contact)
                self.take(side, &contact, end)
            place += run.stride
        return step(self.pace, 2 * run.count)

    cdef int take(self, Side side, const Contact* contact, int64_t end) except -1 nogil:
        if contact.arrival > end or not is_there_by(self.ahead, contact.source, contact.time):
            return 0
        if is_there_by(self.ahead, contact.target, contact.arrival):
            return 0
        return mark(self.ahead, contact) if contact.arrival > contact.time else self.chain_from(side, contact)

    cdef int chain_from(self, Side side, const Contact* first) except -1 nogil:
        """Follow the zero-latency contacts of an instant by vertex, since the pass may be beyond some of them."""
        cdef Departures departures
        cdef Contact contact
        advance(self.ahead, first)
        while self.ahead.queue.count:
            open_departures(self.timetable, side, dequeue(self.ahead.queue).item, first.time, &departures)
            while next_departure(self.timetable, &departures, &contact) and contact.arrival == first.time:
                if not is_there_by(self.ahead, contact.target, contact.arrival):
                    advance(self.ahead, &contact)
            step(self.pace, 200)
        return 0
