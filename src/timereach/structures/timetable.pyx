"""The distinct contacts, listed by vertex in both directions, by time and, for spans, by arrival."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from timereach.structures.btree cimport Splice
from timereach.contacts.contact cimport Contact, latency_of, mirrored
from timereach.structures.heap cimport OWNER_FIELDS, Heap, at, block_size, make_room
from timereach.structures.lists cimport Cursor, ListBuilder, append, has_more, run_before, seek, splice_list
from timereach.runtime.memory cimport View, damaged, mask_of, packed
from timereach.runtime.pace cimport Pace, step
from timereach.structures.records cimport Format, Record, Run, format_of, is_before

include "audit.pxi"


@cython.final
cdef class Timetable:
    def __init__(
        self,
        Heap heap,
        int32_t vertices,
        coding=None,
        int time_lists=1,
        uint64_t sparse_rows=0,
        uint64_t fields_at=OWNER_FIELDS,
    ):
        """Open the timetable in a heap or, given a `coding`, make a new one.

        With `sparse_rows`, only vertices with contacts get a row.
        """
        self.heap, self.fields_at = heap, fields_at
        cdef TimetableFields* fields = timetable_fields(self)
        if coding is not None:
            fields[0] = TimetableFields(coding._asdict(), 0, 0, 0, time_lists, 0, sparse_rows > 0, 0, 0)
        self.coding, self.table = fields.coding, fields.table
        cdef Coding* held = &self.coding
        if not (0 < held.time_width <= 8 and 0 <= held.latency_width <= 8 and 0 < held.vertex_width <= 4):
            damaged("the field widths are impossible")
        if fields.time_lists > 2:
            damaged("the number of lists is impossible")
        self.by_vertex = format_of(held.time_width, held.latency_width, held.vertex_width, 0)
        self.by_time = format_of(held.time_width, held.latency_width, held.vertex_width, held.vertex_width)
        if coding is None:
            if not 0 < fields.table_rows < 1 << 31 or (fields.table_rows < <uint64_t>vertices and not fields.is_sparse):
                damaged("the table of vertices has the wrong size")
            at(heap, self.table, fields.table_rows * sizeof(VertexRow))
            self.sparse_rows = fields.table_rows if fields.is_sparse else 0
            self.count_contacts()
        else:
            self.move_table(max(sparse_rows or <uint64_t>vertices, <uint64_t>8))
        if not self.admit(vertices):
            damaged("the vertices do not fit their fields")

    @property
    def contacts(self):
        return self.count_contacts()

    @property
    def time_lists(self):
        return timetable_fields(self).time_lists

    cdef int64_t count_contacts(self) except -1:
        if timetable_fields(self).contacts > self.heap.limit:  # each takes more than a byte
            damaged("the count of contacts is impossible")
        return timetable_fields(self).contacts

    def admit(self, int32_t vertices):
        """Make room for this many vertices. Returns False if their ids would not fit the records."""
        cdef uint64_t rows = timetable_fields(self).table_rows
        if <uint64_t>vertices >= mask_of(self.coding.vertex_width):
            return False
        if <uint64_t>vertices > rows and not self.sparse_rows:
            self.move_table(max(<uint64_t>vertices, rows + rows // 2))
        self.vertices = vertices
        return True

    cdef int move_table(self, uint64_t rows) except -1 nogil:
        cdef uint64_t place, old = self.table, old_rows = timetable_fields(self).table_rows
        cdef uint64_t size = block_size(rows * sizeof(VertexRow))
        cdef const VertexRow* row
        make_room(self.heap, size)
        self.table = self.heap.allocate(size)
        memset(self.heap.base + self.table, 0, size)
        timetable_fields(self).table, timetable_fields(self).table_rows = self.table, size // sizeof(VertexRow)
        self.sparse_rows = size // sizeof(VertexRow) if timetable_fields(self).is_sparse else 0
        for place in range(old_rows):
            row = <VertexRow*>(self.heap.base + old) + place
            if not self.sparse_rows:
                row_of(self, place)[0] = row[0]
            elif row.directory:
                find_row(self, row.directory - 1)[0] = row[0]
        return self.heap.release(old, old_rows * sizeof(VertexRow)) if old_rows else 0

    cdef VertexRow* own_row(self, int32_t vertex) except NULL nogil:
        """Return a vertex's row, adding it to a sparse table that lacks it. The heap may move."""
        if not self.sparse_rows:
            return row_of(self, known_vertex(self, vertex))
        cdef VertexRow* row = find_row(self, vertex)
        if not row.directory:
            if 10 * timetable_fields(self).rows_used >= 7 * self.sparse_rows:
                self.move_table(2 * self.sparse_rows)
                row = find_row(self, vertex)
            row.directory = <uint64_t>vertex + 1
            timetable_fields(self).rows_used += 1
        return row

    cdef bint holds(self, const Contact* contact) noexcept nogil:
        return (
            self.coding.first <= contact.time and contact.arrival <= self.coding.last
            and latency_of(contact) >= self.coding.shortest
            and latency_of(contact) - self.coding.shortest <= self.by_vertex.mask[1]
        )

    cdef int add(self, const Contact* contact) except -1 nogil:
        """Add a contact, and return whether it is new."""
        return self.change(contact, True)

    cdef int remove(self, const Contact* contact) except -1 nogil:
        """Remove a contact, and return whether it was there."""
        return self.holds(contact) and self.change(contact, False)

    cdef int contains(self, const Contact* contact) except -1 nogil:
        cdef Record record = record_for(self, FORWARD, contact)
        cdef Run run
        return (
            run_before(self.heap, &self.by_vertex, list_at(self, FORWARD, contact.source), &record, True, &run)
            and not is_before(&self.by_vertex, run.first + (run.count - 1) * run.stride, &record, False)
        )

    cdef int change(self, const Contact* contact, bint adding) except -1 nogil:
        cdef uint64_t handle
        cdef Contact mirror = mirrored(contact)
        if self.contains(contact) == adding:
            return False
        if not (adding or timetable_fields(self).contacts):
            damaged("the count of contacts is impossible")
        # Each handle is stored by a separate statement, since a splice may move the heap.
        handle = change_list(self, FORWARD, list_at(self, FORWARD, contact.source), contact, adding)
        self.own_row(contact.source).lists[0] = handle
        handle = change_list(self, BACKWARD, list_at(self, BACKWARD, mirror.source), &mirror, adding)
        self.own_row(mirror.source).lists[1] = handle
        if timetable_fields(self).time_lists:
            handle = change_list(self, BY_TIME, timetable_fields(self).by_time, contact, adding)
            timetable_fields(self).by_time = handle
        if timetable_fields(self).time_lists == 2:
            handle = change_list(self, BY_ARRIVAL, timetable_fields(self).by_arrival, &mirror, adding)
            timetable_fields(self).by_arrival = handle
        timetable_fields(self).contacts += 1 if adding else -1
        return True

    def load(self, Side side, runs, Pace pace):
        """Fill one side of a new timetable from runs of its distinct contacts, in the order of its lists."""
        cdef Format form = self.by_time if side >= BY_TIME else self.by_vertex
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
                    if side < BY_TIME and contact.source != owner:
                        handle = builder.finish()
                        if handle:
                            self.own_row(owner).lists[<int>side] = handle
                        owner = known_vertex(self, contact.source)
                    record = record_for(self, side, contact)
                    append(builder, &form, &record)
                    step(pace, 10)
        handle = builder.finish()
        if side >= BY_TIME:
            time_list(self, side)[0] = handle
        elif handle:
            self.own_row(owner).lists[<int>side] = handle
        timetable_fields(self).contacts = count


cdef uint64_t change_list(
    Timetable timetable, Side side, uint64_t handle, const Contact* contact, bint adding
) except? -1 nogil:
    cdef Record record = record_for(timetable, side, contact)
    cdef Splice change = Splice(record, record, record, adding)
    return splice_list(timetable.heap, &timetable.by_time if side >= BY_TIME else &timetable.by_vertex, handle, &change)
