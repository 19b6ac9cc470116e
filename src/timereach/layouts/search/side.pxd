cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from timereach.contacts.contact cimport Contact
from timereach.runtime.memory cimport Vector, push
from timereach.structures.frontier cimport Event, dequeue, enqueue


# A contact that reached its target sooner than any before it.
cdef struct Way:
    Contact contact
    uint32_t slot
    char is_overtaken
    char is_followed  # by a way that joins the queue only as this one leaves it


cdef struct Slot:
    int32_t vertex
    int32_t place  # of its best way, counting from 1, or 0 if the slot is free


@cython.final
cdef class SearchSide:
    cdef Vector ways, queue, slot_memory
    cdef Slot* slots
    cdef int32_t vertices, used, most_used
    cdef uint32_t factor, last_slot
    cdef int shift
    cdef int begin(self, int32_t vertices, int32_t origin, int64_t time) except -1 nogil
    cdef int resize(self, uint64_t slots) except -1 nogil


cdef inline Slot* slot_of(SearchSide side, int32_t vertex) noexcept nogil:
    """Return a vertex's slot, or the free one where it would go."""
    cdef uint32_t place = <uint32_t>vertex * side.factor >> side.shift
    while side.slots[place].place and side.slots[place].vertex != vertex:
        place = (place + 1) & side.last_slot
    return side.slots + place


cdef inline Way* way_at(SearchSide side, int32_t place) noexcept nogil:
    """Return a way by its place. That of the origin, which is from itself, is 1."""
    return <Way*>side.ways.data + place - 1


cdef inline int advance(SearchSide side, Slot* slot, const Contact* contact, bint is_of_same_list) except -1 nogil:
    """Keep a better way to the vertex of a slot, and queue it. The slots may move.

    Of the ways from one list that are in order of arrival only the first is queued, since most are never followed.
    """
    cdef Way* way = <Way*>push(side.ways)
    way[0] = Way(contact[0], slot - side.slots, False, False)
    if slot.place:
        way_at(side, slot.place).is_overtaken = True
    else:
        side.used += 1
    slot[0] = Slot(contact.target, side.ways.count)
    if is_of_same_list and (way - 1).contact.arrival <= contact.arrival:
        (way - 1).is_followed = True
    else:
        enqueue(side.queue, Event(contact.arrival, 0, side.ways.count))
    return side.resize(4 * (<uint64_t>side.last_slot + 1)) if side.used > side.most_used else 0


cdef inline int32_t take_next(SearchSide side) except -1 nogil:
    """Take the soonest way out of the queue, and return its place."""
    cdef int32_t place = dequeue(side.queue).item
    if way_at(side, place).is_followed:
        enqueue(side.queue, Event(way_at(side, place + 1).contact.arrival, 0, place + 1))
    return place


cdef inline const Contact* queued_way(SearchSide side, Py_ssize_t position) noexcept nogil:
    """Return a contact of the queue, which is a heap. The soonest is at 0."""
    return &way_at(side, (<Event*>side.queue.data)[position].item).contact


cdef inline int has_next(SearchSide side) except -1 nogil:
    """Drop ways that a sooner one has overtaken, and say whether any is left."""
    while side.queue.count and way_at(side, (<Event*>side.queue.data).item).is_overtaken:
        take_next(side)
    return side.queue.count > 0
