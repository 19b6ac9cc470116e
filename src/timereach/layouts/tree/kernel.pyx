"""The tree layout's look-ups and its pruned insert."""

cimport cython
from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint64_t

from timereach.structures.btree cimport Splice
from timereach.layouts.closure.kernel cimport ClosureKernel, RTuple
from timereach.contacts.contact cimport Contact, Window, mirrored
from timereach.structures.frontier cimport (
    Event,
    Frontier,
    Mark,
    advance,
    dequeue,
    has_next,
    is_marked,
    is_there_by,
    mark,
)
from timereach.structures.heap cimport make_room
from timereach.structures.lists cimport (
    Cursor,
    Lookup,
    has_more,
    last_until,
    length_of,
    seek,
    splice_list,
    start_of,
)
from timereach.runtime.memory cimport Vector, prefetch, push
from timereach.runtime.pace cimport step
from timereach.layouts.tree.pairs cimport (
    Table,
    entry_of,
    handle_in,
    key_in,
    list_in,
    open_table,
    room_to_grow,
    set_list,
)
from timereach.structures.records cimport Format, Record, field_at, record_of
from timereach.structures.timetable cimport (
    BACKWARD,
    FORWARD,
    Departures,
    Side,
    Timetable,
    key_from,
    known_vertex,
    next_departure,
    open_departures,
    row_of,
)

include "audit.pxi"
include "together.pxi"

cdef enum:
    # Following this many contacts costs about as much as looking a vertex up in two rows.
    CONTACTS_A_VERTEX = 24
    VERTICES_A_CONTACT = 16


@cython.final
cdef class TreeKernel(ClosureKernel):
    def __init__(self, Timetable timetable):
        self.timetable, self.heap, self.coding = timetable, timetable.heap, timetable.coding
        self.vertices = timetable.vertices
        self.form = tuple_format(&self.coding)
        self.sources, self.targets = Frontier(), Frontier()
        self.order, self.gained = Vector(4), Vector(1)

    def admit(self, int32_t vertices):
        if not self.timetable.admit(vertices):
            return False
        self.vertices = vertices
        return True

    cdef bint holds(self, const Contact* contact) noexcept nogil:
        return self.timetable.holds(contact)

    cdef inline uint64_t list_of(self, int32_t source, int32_t target) except? -1 nogil:
        return list_in(self.heap, row_of(self.timetable, target), self.coding.vertex_width, source)

    cdef inline int first_arrival(self, Lookup lookup, int64_t* arrival) except -1 nogil:
        cdef Cursor cursor
        seek(self.heap, &self.form, lookup.handle, lookup.key, &cursor)
        if not has_more(self.heap, &self.form, &cursor):
            return False
        arrival[0] = self.coding.first + field_at(&self.form, cursor.place, ARRIVAL)
        return True

    cdef int earliest(self, int32_t source, int32_t target, int64_t start, int64_t* arrival) except -1 nogil:
        return self.first_arrival(Lookup(self.list_of(source, target), key_from(self.coding.first, start)), arrival)

    cdef int reaches_each(self, const Contact* questions, Py_ssize_t count, char* answers) except -1 nogil:
        cdef int64_t[QUESTIONS_AT_ONCE] arrivals
        return answer_together(self, questions, count, answers, arrivals)

    cdef int find_reached(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil:
        if backward:
            return ClosureKernel.find_reached(self, origin, window, backward, output)
        return list_reached_together(self, origin, window, output)

    cdef int latest(self, int32_t source, int32_t target, int64_t end, Contact* first) except -1 nogil:
        cdef Record found
        if end < self.coding.first or not last_until(
            self.heap, &self.form, self.list_of(source, target), ARRIVAL, key_from(self.coding.first, end), &found
        ):
            return False
        first.time = self.coding.first + found.field[<int>DEPARTURE]
        first.arrival = first.time + self.coding.shortest + found.field[<int>FIRST_LATENCY]
        first.source, first.target = source, known_vertex(self.timetable, found.field[<int>SUCCESSOR])
        return True

    cdef int list_sources(self, int32_t target, Vector sources) except -1 nogil:
        cdef Table table
        cdef uint64_t slot
        cdef const char* entry
        open_table(self.heap, row_of(self.timetable, target), self.coding.vertex_width, &table)
        for slot in range(table.slots):
            entry = entry_of(&table, slot)
            if handle_in(&table, entry):
                # Callers go on to read these lists, which lie in no useful order.
                prefetch(self.heap.base + start_of(handle_in(&table, entry)))
                (<int32_t*>push(sources))[0] = known_vertex(self.timetable, key_in(&table, entry) - 1)
        return 0

    cdef int list_targets(self, const Contact* first, Vector targets) except -1 nogil:
        cdef Py_ssize_t place
        if not search_nearby(self, first.target, first.arrival):
            return ClosureKernel.list_targets(self, first, targets)
        for place in range(self.targets.reached.count):
            (<int32_t*>push(targets))[0] = (<Contact*>self.targets.reached.data)[place].target
        return 0

    cdef int64_t list_arrivals(self, int32_t target, Window window, Vector output) except -1 nogil:
        cdef Table table
        cdef Lookup lookup = Lookup(0, key_from(self.coding.first, window.start))
        cdef uint64_t slot
        cdef int64_t arrival
        cdef int32_t source
        open_table(self.heap, row_of(self.timetable, target), self.coding.vertex_width, &table)
        for slot in range(table.slots):
            prefetch(self.heap.base + start_of(handle_in(&table, entry_of(&table, slot))))
        for slot in range(table.slots):
            lookup.handle = handle_in(&table, entry_of(&table, slot))
            if lookup.handle and self.first_arrival(lookup, &arrival) and arrival <= window.end:
                source = known_vertex(self.timetable, key_in(&table, entry_of(&table, slot)) - 1)
                (<Contact*>push(output))[0] = Contact(arrival, arrival, source, target)
        return 20 * <int64_t>table.slots

    cdef int offer(self, const RTuple* offered) except -1 nogil:
        cdef Record record = tuple_record(&self.coding, offered), before
        cdef uint64_t handle = self.list_of(offered.first.source, offered.target), first = 0
        if last_until(self.heap, &self.form, handle, ARRIVAL, record.field[<int>ARRIVAL], &before):
            if before.field[<int>DEPARTURE] >= record.field[<int>DEPARTURE]:
                return False
            first = before.field[<int>DEPARTURE] + (before.field[<int>ARRIVAL] < record.field[<int>ARRIVAL])
        self.replace(offered, handle, first, True)
        return True

    cdef int erase(self, const RTuple* held) except -1 nogil:
        cdef uint64_t handle = self.list_of(held.first.source, held.target)
        return self.replace(held, handle, key_from(self.coding.first, held.first.time), False)

    cdef int replace(self, const RTuple* changed, uint64_t handle, uint64_t first, bint adding) except -1 nogil:
        """Remove the R-tuples that leave from `first` up to the departure of `changed`, and add it if `adding`."""
        cdef Record record = tuple_record(&self.coding, changed)
        cdef Splice change = Splice(
            record_of(first, 0, 0, 0),
            record_of(record.field[<int>DEPARTURE], UINT64_MAX, UINT64_MAX, UINT64_MAX),
            record,
            adding,
        )
        cdef int width = self.coding.vertex_width
        cdef uint64_t spliced = splice_list(self.heap, &self.form, handle, &change)
        if spliced != handle:
            if not handle:
                make_room(self.heap, room_to_grow(row_of(self.timetable, changed.target), width))
            set_list(self.heap, row_of(self.timetable, changed.target), width, changed.first.source, spliced)
        return 0

    cdef int insert(self, const Contact* contact) except -1 nogil:
        """Offer each source that gains (S) a journey to each target that gains (T)."""
        cdef int64_t arrival
        if not self.timetable.add(contact):
            return 0
        if self.earliest(contact.source, contact.target, contact.time, &arrival) and arrival <= contact.arrival:
            return 0
        cdef Contact mirror = mirrored(contact)
        self.find_gainers(FORWARD, contact, self.targets)
        cdef bint successors_first = self.find_gainers(BACKWARD, &mirror, self.sources)
        cdef const Contact* ways = <Contact*>self.sources.reached.data
        cdef const Contact* reached
        cdef Py_ssize_t target, position, place, count = self.sources.reached.count
        cdef RTuple offered
        self.gained.reserve(count)
        for target in range(self.targets.reached.count):
            reached = <Contact*>self.targets.reached.data + target
            offered.target, offered.arrival = reached.target, reached.arrival
            for position in range(count):
                place = (<int32_t*>self.order.data)[position] if successors_first else position
                offered.first = mirrored(ways + place) if place else contact[0]
                # A source gains a target only if its successor did.
                self.gained.data[place] = (
                    offered.first.source != offered.target
                    and (
                        place == 0 or not successors_first
                        or self.gained.data[self.sources.marks[offered.first.target].place]
                    )
                    and self.offer(&offered)
                )
                step(self.pace, 100 if self.gained.data[place] else 10)
        return 0

    cdef int held_arrival(self, Side side, const Contact* contact, int32_t vertex, Contact* held) except -1 nogil:
        """Set `held` to the last contact of the earliest journey from the source to `vertex` without the new contact.

        Return whether there is such a journey. On the backward side, where the contact is a mirror image, `held` is the
        mirror of a stored first contact. On the forward side only its arrival and target are known.
        """
        cdef Contact first
        held[0] = Contact(contact.time, contact.time, contact.source, vertex)
        if vertex == contact.source:
            return True
        if side == FORWARD:
            return self.earliest(contact.source, vertex, contact.time, &held.arrival)
        if not self.latest(vertex, contact.source, ~contact.time, &first):
            return False
        held[0] = mirrored(&first)
        return True

    cdef int find_gainers(self, Side side, const Contact* contact, Frontier gainers) except -1 nogil:
        """Grow T (or, mirrored, S) outward along contacts, and list it in `order`, nearest first.

        A gainer passes its gain on only between its new arrival and its old one, so few contacts are read.
        Where they are many all the same, this reads two rows instead, and returns false.
        """
        cdef int64_t budget = CONTACTS_A_VERTEX * <int64_t>self.vertices
        cdef Departures departures
        cdef Contact onward, held, other
        cdef Event event
        cdef bint bounded
        gainers.begin(self.vertices, contact.target, contact.arrival)
        self.order.count = 0
        while has_next(gainers):
            event = dequeue(gainers.queue)
            (<int32_t*>push(self.order))[0] = gainers.marks[event.item].place
            bounded = self.held_arrival(side, contact, event.item, &held)
            open_departures(self.timetable, side, event.item, event.time, &departures)
            while next_departure(self.timetable, &departures, &onward):
                if bounded and onward.time >= held.arrival:
                    break
                budget -= 1
                if budget < 0:
                    self.read_gainers(side, contact, gainers)
                    return False
                if not is_marked(gainers, onward.target) and self.held_arrival(side, contact, onward.target, &other):
                    gainers.marks[onward.target] = Mark(other.arrival, gainers.stamp, -1)
                if not is_there_by(gainers, onward.target, onward.arrival):
                    advance(gainers, &onward)
        return True

    cdef int read_gainers(self, Side side, const Contact* contact, Frontier gainers) except -1 nogil:
        cdef Contact after = Contact(contact.arrival, contact.arrival, contact.target, contact.target), new, old
        cdef int32_t vertex
        gainers.begin(self.vertices, contact.target, contact.arrival)
        for vertex in range(self.vertices):
            if vertex != contact.target and self.held_arrival(side, &after, vertex, &new):
                if not self.held_arrival(side, contact, vertex, &old) or new.arrival < old.arrival:
                    mark(gainers, &new)
        return step(self.pace, 100 * <int64_t>self.vertices)

    def count_tuples(self):
        cdef int64_t total = 0
        cdef int32_t target
        cdef uint64_t slot
        cdef Table table
        with nogil:
            for target in range(self.vertices):
                open_table(self.heap, row_of(self.timetable, target), self.coding.vertex_width, &table)
                for slot in range(table.slots):
                    total += length_of(self.heap, &self.form, handle_in(&table, entry_of(&table, slot)))
                step(self.pace, 10 * <int64_t>table.slots)
        return total

    def adopt(self, directories):
        """Point each target at its directory, in parts (see part_writer.pyx) that lie in this heap."""
        for target, (offset, slots, used) in enumerate(directories):
            self.require_vertex(target)
            row = row_of(self.timetable, target)
            row.directory, row.directory_slots, row.directory_used = offset, slots, used


cdef int search_nearby(TreeKernel tree, int32_t origin, int64_t start) except -1 nogil:
    """Search outward from `origin` along contacts, marking what is reached in `tree.targets`.

    Give up, and return false, well before the search has cost as much as a look-up for each vertex.
    """
    cdef int64_t budget = tree.vertices // VERTICES_A_CONTACT
    cdef Departures departures
    cdef Contact contact
    cdef Event event
    tree.targets.begin(tree.vertices, origin, start)
    while has_next(tree.targets):
        event = dequeue(tree.targets.queue)
        open_departures(tree.timetable, FORWARD, event.item, event.time, &departures)
        while next_departure(tree.timetable, &departures, &contact):
            budget -= 1
            if budget < 0:
                return False
            if not is_there_by(tree.targets, contact.target, contact.arrival):
                advance(tree.targets, &contact)
    return True
