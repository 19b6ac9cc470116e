"""Holds one side of a search from both ends.

Among a million vertices such a search meets a few thousand, so they are kept in a hash table that stays in the cache.
Once the table would have a slot for each vertex, the id is the slot.
"""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t

from timereach.contacts.contact cimport Contact
from timereach.runtime.memory cimport Vector, leading_zeros
from timereach.structures.frontier cimport Event

cdef enum:
    FIRST_SLOTS = 1 << 14
    SLOTS_A_VERTEX = 4  # at the least


@cython.final
cdef class SearchSide:
    def __cinit__(self):
        self.ways, self.queue, self.slot_memory = Vector(sizeof(Way)), Vector(sizeof(Event)), Vector(sizeof(Slot))

    cdef int begin(self, int32_t vertices, int32_t origin, int64_t time) except -1 nogil:
        """Start a search from `origin` at `time`, at a cost that follows the last search."""
        cdef Contact start = Contact(time, time, origin, origin)
        clear_slots(self)
        self.vertices, self.ways.count, self.queue.count, self.used = vertices, 0, 0, 0
        self.resize(FIRST_SLOTS)
        return advance(self, slot_of(self, origin), &start, False)

    cdef int resize(self, uint64_t slots) except -1 nogil:
        """Give the table so many slots, a power of two, and enter the ways in it again."""
        cdef bint is_direct = <uint64_t>self.vertices <= 4 * slots
        cdef Py_ssize_t place
        cdef Way* way
        cdef Slot* slot
        self.slot_memory.extend_zeroed(self.vertices if is_direct else <Py_ssize_t>slots)
        self.slots = <Slot*>self.slot_memory.data
        clear_slots(self)
        self.factor, self.shift = 1 if is_direct else 0x9E3779B9U, 0 if is_direct else leading_zeros(slots) - 31
        self.last_slot, self.most_used = slots - 1, INT32_MAX if is_direct else slots // <int>SLOTS_A_VERTEX
        for place in range(1, self.ways.count + 1):
            way = way_at(self, place)
            slot = slot_of(self, way.contact.target)
            slot[0], way.slot = Slot(way.contact.target, place), slot - self.slots
        return 0


cdef inline void clear_slots(SearchSide side) noexcept nogil:
    cdef Py_ssize_t place
    for place in range(side.ways.count):
        side.slots[(<Way*>side.ways.data)[place].slot].place = 0
