"""Plans the order of work of a backward sweep that keeps one row for each vertex, once for all blocks.

A contact needs its target's row as it stood at the contact's arrival, but is applied later in the sweep, at
its departure. A row that is about to change while contacts still wait for it is first copied to a spare one.
"""

cimport cython
from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint32_t

from timereach.contacts.contact cimport Contact
from timereach.runtime.memory cimport View, Vector, integer_at, packed, push, zeroed
from timereach.runtime.pace cimport Pace, step


# A state of a vertex's row that contacts are waiting for.
cdef struct Version:
    int32_t row
    uint32_t waiting


cdef struct Booking:
    uint32_t version
    uint32_t rank


@cython.final
cdef class Schedule:
    def __init__(self, contacts, by_arrival, int32_t vertices, Pace pace):
        """Plan the moves for contacts that are chained (see chaining.pyx).

        `by_arrival` lists their positions in order of arrival, or is None if they are in that order already.
        """
        self.contacts, self.vertices = packed(contacts, sizeof(Contact)), vertices
        self.moves, self.arrivals = Vector(sizeof(Move)), zeroed(1, 8)
        cdef const Contact* items = <Contact*>self.contacts.data
        cdef Py_ssize_t count = self.contacts.count, unbooked = count, position, booked
        if count >= 1 << 31:
            raise MemoryError()
        cdef View order = None if by_arrival is None else packed(by_arrival, 8)
        cdef Vector booking_memory = zeroed(count, sizeof(Booking)), current_memory = zeroed(vertices, 4)
        # Version 0 stands for none.
        cdef Vector versions = zeroed(1, sizeof(Version)), spare_rows = Vector(4)
        cdef Booking* bookings = <Booking*>booking_memory.data
        cdef uint32_t* current = <uint32_t*>current_memory.data
        cdef const Contact* contact
        cdef Version* version
        cdef Move move
        self.rows, self.workspaces = vertices, []
        self.moves.reserve(count)
        with nogil:
            for position in reversed(range(count)):
                while unbooked:
                    booked = unbooked - 1 if order is None else integer_at(order, unbooked - 1)
                    if items[booked].arrival <= items[position].time:
                        break
                    unbooked -= 1
                    contact = items + booked
                    if contact.arrival > contact.time:
                        if not current[contact.target]:
                            current[contact.target] = versions.count
                            (<Version*>push(versions))[0] = Version(contact.target, 0)
                        bookings[booked] = Booking(current[contact.target], rank_of(self, contact.arrival))
                        (<Version*>versions.data)[current[contact.target]].waiting += 1
                contact = items + position
                version = <Version*>versions.data + current[contact.source]
                if version.waiting:
                    version.row = take_row(self, spare_rows)
                    (<Move*>push(self.moves))[0] = Move(version.row, contact.source, SNAPSHOT, 0, 0)
                    current[contact.source] = 0
                move = Move(contact.source, contact.target, contact.target, bookings[position].rank, position)
                if contact.arrival == contact.time:
                    move.rank = rank_of(self, contact.arrival)
                else:
                    version = <Version*>versions.data + bookings[position].version
                    move.onward = version.row
                    version.waiting -= 1
                    if not version.waiting and version.row >= vertices:
                        (<int32_t*>push(spare_rows))[0] = version.row
                (<Move*>push(self.moves))[0] = move
                step(pace, 50)

    def list_readers(self):
        """Index the moves by the vertex that they read, so that a block can skip those that do not lead to it."""
        if self.firsts is not None or self.moves.count > UINT32_MAX:
            return
        cdef Vector first_memory = zeroed(2 * <Py_ssize_t>self.vertices + 1, 4), readers = zeroed(self.moves.count, 4)
        cdef uint32_t* firsts = <uint32_t*>first_memory.data
        cdef const Move* moves = <Move*>self.moves.data
        cdef Py_ssize_t position
        with nogil:
            for position in range(self.moves.count):
                firsts[list_of(moves + position)] += 1
            for position in range(1, first_memory.count):
                firsts[position] += firsts[position - 1]
            for position in reversed(range(self.moves.count)):
                firsts[list_of(moves + position)] -= 1
                (<uint32_t*>readers.data)[firsts[list_of(moves + position)]] = position
        self.readers, self.firsts = readers, first_memory

    @property
    def cell_width(self):
        return 1 if self.arrivals.count <= 1 << 8 else 2 if self.arrivals.count <= 1 << 16 else 4


cdef inline Py_ssize_t list_of(const Move* move) noexcept nogil:
    return 2 * <Py_ssize_t>move.onward + 1 if move.target == SNAPSHOT else 2 * <Py_ssize_t>move.target


cdef uint32_t rank_of(Schedule schedule, int64_t arrival) except 0 nogil:
    """Return an arrival's rank, giving a new arrival the next one. Arrivals must come latest first."""
    if schedule.arrivals.count == 1 or (<int64_t*>schedule.arrivals.data)[schedule.arrivals.count - 1] != arrival:
        (<int64_t*>push(schedule.arrivals))[0] = arrival
    return schedule.arrivals.count - 1


cdef int32_t take_row(Schedule schedule, Vector spare_rows) noexcept nogil:
    if spare_rows.count:
        spare_rows.count -= 1
        return (<int32_t*>spare_rows.data)[spare_rows.count]
    schedule.rows += 1
    return schedule.rows - 1
