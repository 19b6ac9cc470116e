"""The distinct contacts, listed by vertex in both directions and, for the search layout, by time."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memmove, memset

from timereach.structures.btree cimport Splice
from timereach.contacts.contact cimport Contact, latency_of, mirrored
from timereach.structures.heap cimport Heap, at, block_size, make_room
from timereach.structures.lists cimport Cursor, ListBuilder, append, has_more, run_before, seek, splice_list
from timereach.runtime.memory cimport View, Vector, damaged, mask_of, packed, push
from timereach.runtime.pace cimport Pace, step
from timereach.structures.records cimport Format, Record, Run, format_of, is_before

include "audit.pxi"


@cython.final
cdef class Timetable:
    def __init__(self, Heap heap, int32_t vertices, coding=None, bint keeps_by_time=False):
        """With a `coding` the timetable is new."""
        self.heap = heap
        cdef TimetableFields* fields = timetable_fields(self)
        if coding is not None:
            fields[0] = TimetableFields(coding._asdict(), 0, 0, 0, keeps_by_time, 0)
        self.coding, self.table = fields.coding, fields.table
        cdef Coding* held = &self.coding
        if not (0 < held.time_width <= 8 and 0 <= held.latency_width <= 8 and 0 < held.vertex_width <= 4):
            damaged("the field widths are impossible")
        self.by_vertex = format_of(held.time_width, held.latency_width, held.vertex_width, 0)
        self.by_time = format_of(held.time_width, held.latency_width, held.vertex_width, held.vertex_width)
        if coding is None:
            if not vertices <= fields.table_rows < 1 << 32:
                damaged("the table of vertices has the wrong size")
            at(heap, self.table, fields.table_rows * sizeof(VertexRow))
        if not self.admit(vertices):
            damaged("the vertices do not fit their fields")

    @property
    def contacts(self):
        return timetable_fields(self).contacts

    def admit(self, int32_t vertices):
        """Make room for this many vertices. Returns False if their ids would not fit the records."""
        cdef uint64_t held = timetable_fields(self).table_rows * sizeof(VertexRow), size, table
        if <uint64_t>vertices >= mask_of(self.coding.vertex_width):
            return False
        if vertices * sizeof(VertexRow) > held or not held:
            size = block_size(max(vertices * sizeof(VertexRow), held + held // 2, 8 * sizeof(VertexRow)))
            make_room(self.heap, size)
            table = self.heap.allocate(size)
            memset(self.heap.base + table, 0, size)
            if held:
                memmove(self.heap.base + table, self.heap.base + self.table, held)
                self.heap.release(self.table, held)
            self.table = timetable_fields(self).table = table
            timetable_fields(self).table_rows = size // sizeof(VertexRow)
        self.vertices = vertices
        return True

    cdef bint holds(self, const Contact* contact) noexcept nogil:
        return (
            self.coding.first <= contact.time and contact.arrival <= self.coding.last
            and latency_of(contact) >= self.coding.shortest
            and latency_of(contact) - self.coding.shortest <= self.by_vertex.mask[1]
        )

    cdef int add(self, const Contact* contact) except -1 nogil:
        """Returns whether the contact is new."""
        return self.change(contact, True)

    cdef int remove(self, const Contact* contact) except -1 nogil:
        """Returns whether the contact was there."""
        return self.holds(contact) and self.change(contact, False)

    cdef int contains(self, const Contact* contact) except -1 nogil:
        cdef Record record = record_for(self, FORWARD, contact)
        cdef Run run
        return (
            run_before(self.heap, &self.by_vertex, row_of(self, contact.source).lists[0], &record, True, &run)
            and not is_before(&self.by_vertex, run.first + (run.count - 1) * run.stride, &record, False)
        )

    cdef int change(self, const Contact* contact, bint adding) except -1 nogil:
        cdef uint64_t handle
        cdef Contact mirror = mirrored(contact)
        if self.contains(contact) == adding:
            return False
        # Each handle is stored by a separate statement, since a splice may move the heap.
        handle = change_list(self, FORWARD, row_of(self, contact.source).lists[0], contact, adding)
        row_of(self, contact.source).lists[0] = handle
        handle = change_list(self, BACKWARD, row_of(self, mirror.source).lists[1], &mirror, adding)
        row_of(self, mirror.source).lists[1] = handle
        if timetable_fields(self).keeps_by_time:
            handle = change_list(self, BY_TIME, timetable_fields(self).by_time, contact, adding)
            timetable_fields(self).by_time = handle
        timetable_fields(self).contacts += 1 if adding else -1
        return True

    def load(self, Side side, runs, Pace pace):
        """Fill one side of a new timetable from runs of its distinct contacts, in the order of its lists."""
        cdef Format form = self.by_time if side == BY_TIME else self.by_vertex
        cdef ListBuilder builder = ListBuilder(self.heap, form)
        cdef const Contact* contact
        cdef Record record
        cdef View view
        cdef Py_ssize_t position, count = 0
        cdef int32_t owner = 0
        cdef uint64_t handle
        for run in runs:
            view = packed(run, sizeof(Contact))
            count += view.count
            with nogil:
                for position in range(view.count):
                    contact = <Contact*>view.data + position
                    if side != BY_TIME and contact.source != owner:
                        handle = builder.finish()
                        row_of(self, owner).lists[<int>side] = handle
                        owner = known_vertex(self, contact.source)
                    record = record_for(self, side, contact)
                    append(builder, &form, &record)
                    step(pace, 10)
        handle = builder.finish()
        if side == BY_TIME:
            timetable_fields(self).by_time = handle
        else:
            row_of(self, owner).lists[<int>side] = handle
        timetable_fields(self).contacts = count

    def matching(self, keys, counts):
        """The contacts that have the source, target and time of one of `keys`; `counts` gets how many each."""
        cdef View view = packed(keys, sizeof(Contact)), tallies = packed(counts, 8)
        cdef Vector found = Vector(sizeof(Contact))
        cdef Pace pace = Pace()
        cdef const Contact* key
        cdef Departures departures
        cdef Contact contact
        cdef Py_ssize_t position
        with nogil:
            for position in range(min(view.count, tallies.count)):
                key = <Contact*>view.data + position
                (<int64_t*>tallies.data)[position] = 0
                open_departures(self, FORWARD, known_vertex(self, key.source), key.time, &departures)
                while next_departure(self, &departures, &contact) and contact.time == key.time:
                    if contact.target == key.target:
                        (<int64_t*>tallies.data)[position] += 1
                        (<Contact*>push(found))[0] = contact
                    step(pace, 5)
                step(pace, 200)
        return found

    def touching(self, int32_t vertex):
        """The contacts from and to a vertex."""
        cdef Vector found = Vector(sizeof(Contact))
        cdef Departures departures
        cdef Contact contact
        cdef Side side
        for side in (FORWARD, BACKWARD):
            open_departures(self, side, known_vertex(self, vertex), origin_of(self, side), &departures)
            while next_departure(self, &departures, &contact):
                (<Contact*>push(found))[0] = contact if side == FORWARD else mirrored(&contact)
        return found

    def within(self, window):
        """The contacts inside a window, in order of time. Needs the list by time."""
        cdef int64_t start = window[0], end = window[1]
        cdef Vector found = Vector(sizeof(Contact))
        cdef Pace pace = Pace()
        cdef Cursor cursor
        cdef Contact contact
        with nogil:
            seek(self.heap, &self.by_time, timetable_fields(self).by_time, key_from(self.coding.first, start), &cursor)
            while has_more(self.heap, &self.by_time, &cursor):
                read_by_time(self, cursor.place, &contact)
                cursor.place += self.by_time.size
                if contact.time > end:
                    break
                if contact.arrival <= end:
                    (<Contact*>push(found))[0] = contact
                step(pace, 20)
        return found


cdef uint64_t change_list(
    Timetable timetable, Side side, uint64_t handle, const Contact* contact, bint adding
) except? -1 nogil:
    cdef Record record = record_for(timetable, side, contact)
    cdef Splice change = Splice(record, record, record, adding)
    return splice_list(timetable.heap, &timetable.by_time if side == BY_TIME else &timetable.by_vertex, handle, &change)
