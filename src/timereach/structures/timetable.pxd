cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from timereach.contacts.contact cimport Contact, latency_of
from timereach.structures.heap cimport Heap
from timereach.structures.lists cimport Cursor, has_more, seek
from timereach.runtime.memory cimport damaged
from timereach.structures.records cimport Format, Record, field_at, record_of

# A timetable's lists: two for each vertex, and two of all its contacts. The odd ones hold mirrored contacts (see
# contact.pxd).
cdef enum Side:
    FORWARD = 0
    BACKWARD = 1
    BY_TIME = 2
    BY_ARRIVAL = 3


# Matches timereach.structures.coding.Coding.
cdef struct Coding:
    int64_t first
    int64_t last
    uint64_t shortest
    int64_t time_width
    int64_t latency_width
    int64_t vertex_width


cdef struct TimetableFields:
    Coding coding
    uint64_t table
    uint64_t table_rows
    uint64_t contacts
    uint64_t time_lists  # how many of BY_TIME and BY_ARRIVAL it keeps
    uint64_t by_time
    uint64_t is_sparse
    uint64_t rows_used
    uint64_t by_arrival


cdef packed struct VertexRow:
    uint64_t lists[2]
    # The tree layout's directory of the sources that reach this vertex; in a sparse table, the vertex plus one.
    uint64_t directory
    uint32_t directory_slots
    uint32_t directory_used


# Reads one vertex's contacts in order of time.
cdef struct Departures:
    Cursor cursor
    int64_t origin
    int64_t time  # no contact to come leaves earlier
    int32_t source


@cython.final
cdef class Timetable:
    cdef readonly Heap heap
    cdef readonly int32_t vertices
    cdef readonly Coding coding
    cdef Format by_vertex, by_time
    cdef uint64_t fields_at, table, sparse_rows
    cdef int64_t count_contacts(self) except -1
    cdef int move_table(self, uint64_t rows) except -1 nogil
    cdef VertexRow* own_row(self, int32_t vertex) except NULL nogil
    cdef bint holds(self, const Contact* contact) noexcept nogil
    cdef int add(self, const Contact* contact) except -1 nogil
    cdef int remove(self, const Contact* contact) except -1 nogil
    cdef int contains(self, const Contact* contact) except -1 nogil
    cdef int change(self, const Contact* contact, bint adding) except -1 nogil


cdef inline TimetableFields* timetable_fields(Timetable timetable) noexcept nogil:
    return <TimetableFields*>(timetable.heap.base + timetable.fields_at)


cdef inline VertexRow* row_of(Timetable timetable, int32_t vertex) noexcept nogil:
    return <VertexRow*>(timetable.heap.base + timetable.table) + vertex


cdef inline uint64_t home_row(Timetable timetable, int32_t vertex) noexcept nogil:
    if not timetable.sparse_rows:
        return vertex
    return <uint64_t><uint32_t>(<uint32_t>vertex * 0x9E3779B9U) * timetable.sparse_rows >> 32


cdef inline VertexRow* find_row(Timetable timetable, int32_t vertex) except NULL nogil:
    """Return a vertex's row in a sparse table, which is a hash table, or the empty row where it would go."""
    cdef uint64_t _tried, place = home_row(timetable, vertex)
    cdef VertexRow* row
    for _tried in range(timetable.sparse_rows):
        row = row_of(timetable, place)
        if row.directory == <uint64_t>vertex + 1 or row.directory == 0:
            return row
        place = place + 1 if place + 1 < timetable.sparse_rows else 0
    damaged("the table of vertices has no empty row")


cdef inline uint64_t list_at(Timetable timetable, Side side, int32_t vertex) except? -1 nogil:
    if vertex >= timetable.vertices:
        return 0
    return (find_row(timetable, vertex) if timetable.sparse_rows else row_of(timetable, vertex)).lists[<int>side]


cdef inline int64_t origin_of(Timetable timetable, Side side) noexcept nogil:
    return ~timetable.coding.last if <int>side & 1 else timetable.coding.first


cdef inline uint64_t* time_list(Timetable timetable, Side side) noexcept nogil:
    """Return where the handle of BY_TIME or BY_ARRIVAL is, until the heap moves."""
    return &timetable_fields(timetable).by_time if side == BY_TIME else &timetable_fields(timetable).by_arrival


cdef inline uint64_t key_from(int64_t origin, int64_t time) noexcept nogil:
    return <uint64_t>time - <uint64_t>origin if time > origin else 0


cdef inline Record record_for(Timetable timetable, Side side, const Contact* contact) noexcept nogil:
    return record_of(
        key_from(origin_of(timetable, side), contact.time),
        latency_of(contact) - timetable.coding.shortest,
        contact.source if side >= BY_TIME else contact.target,
        contact.target if side >= BY_TIME else 0,
    )


cdef inline int32_t known_vertex(Timetable timetable, uint64_t vertex) except -1 nogil:
    if vertex >= <uint64_t>timetable.vertices:
        damaged("a record names an unknown vertex")
    return vertex


cdef inline int open_departures(
    Timetable timetable, Side side, int32_t source, int64_t start, Departures* departures
) except -1 nogil:
    departures.origin, departures.time, departures.source = origin_of(timetable, side), start, source
    return seek(
        timetable.heap,
        &timetable.by_vertex,
        list_at(timetable, side, source),
        key_from(departures.origin, start),
        &departures.cursor,
    )


cdef inline int next_departure(Timetable timetable, Departures* departures, Contact* contact) except -1 nogil:
    """Read the vertex's next contact into `contact`. Return whether there was one."""
    cdef const Format* form = &timetable.by_vertex
    if not has_more(timetable.heap, form, &departures.cursor):
        return False
    cdef const char* place = departures.cursor.place
    departures.cursor.place += form.size
    contact.time = departures.origin + field_at(form, place, 0)
    contact.arrival = contact.time + timetable.coding.shortest + field_at(form, place, 1)
    contact.source, contact.target = departures.source, known_vertex(timetable, field_at(form, place, 2))
    if not departures.time <= contact.time <= contact.arrival:
        damaged("a list of contacts is out of order")
    departures.time = contact.time
    return True


cdef inline int read_record(Timetable timetable, Side side, const char* place, Contact* contact) except -1 nogil:
    """Read a contact of the list BY_TIME or BY_ARRIVAL."""
    cdef const Format* form = &timetable.by_time
    contact.time = origin_of(timetable, side) + field_at(form, place, 0)
    contact.arrival = contact.time + timetable.coding.shortest + field_at(form, place, 1)
    contact.source = known_vertex(timetable, field_at(form, place, 2))
    contact.target = known_vertex(timetable, field_at(form, place, 3))
    if contact.arrival < contact.time:
        damaged("a contact arrives before it leaves")
    return 0
