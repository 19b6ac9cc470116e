cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t

from timereach.contacts.contact cimport Contact
from timereach.runtime.memory cimport Vector, push


# Ordered by time, then by `tie`.
cdef struct Event:
    int64_t time
    int32_t tie
    int32_t item


cdef struct Mark:
    int64_t time
    uint32_t stamp  # the mark counts only while this is the frontier's, so no search clears the marks
    int32_t place  # in `reached`, or -1 for a mere bound


@cython.final
cdef class Frontier:
    cdef Vector mark_memory, queue, reached
    cdef Mark* marks
    cdef uint32_t stamp
    cdef int begin(self, int32_t vertices, int32_t origin, int64_t time) except -1 nogil


cdef inline bint is_sooner(Event one, Event other) noexcept nogil:
    return one.time < other.time or (one.time == other.time and one.tie < other.tie)


cdef inline int enqueue(Vector queue, Event event) except -1 nogil:
    push(queue)
    cdef Event* events = <Event*>queue.data
    cdef Py_ssize_t place = queue.count - 1
    while place and is_sooner(event, events[(place - 1) // 2]):
        events[place] = events[(place - 1) // 2]
        place = (place - 1) // 2
    events[place] = event
    return 0


cdef inline Event dequeue(Vector queue) noexcept nogil:
    cdef Event* events = <Event*>queue.data
    cdef Event first = events[0], last = events[queue.count - 1]
    cdef Py_ssize_t place = 0, child = 1
    queue.count -= 1
    while child < queue.count:
        child += child + 1 < queue.count and is_sooner(events[child + 1], events[child])
        if not is_sooner(events[child], last):
            break
        events[place] = events[child]
        place, child = child, 2 * child + 1
    events[place] = last
    return first


cdef inline bint is_marked(Frontier frontier, int32_t vertex) noexcept nogil:
    return frontier.marks[vertex].stamp == frontier.stamp


cdef inline bint is_there_by(Frontier frontier, int32_t vertex, int64_t time) noexcept nogil:
    return is_marked(frontier, vertex) & (frontier.marks[vertex].time <= time)


cdef inline Contact* way_to(Frontier frontier, int32_t vertex) noexcept nogil:
    """The contact by which a vertex was reached soonest."""
    return <Contact*>frontier.reached.data + frontier.marks[vertex].place


cdef inline int mark(Frontier frontier, const Contact* contact) except -1 nogil:
    cdef Mark* held = frontier.marks + contact.target
    if held.stamp != frontier.stamp or held.place < 0:
        held.stamp, held.place = frontier.stamp, frontier.reached.count
        push(frontier.reached)
    held.time = contact.arrival
    way_to(frontier, contact.target)[0] = contact[0]
    return 0


cdef inline int advance(Frontier frontier, const Contact* contact) except -1 nogil:
    mark(frontier, contact)
    return enqueue(frontier.queue, Event(contact.arrival, 0, contact.target))


cdef inline bint has_next(Frontier frontier) noexcept nogil:
    """Drop events that a sooner one has overtaken, and say whether any is left."""
    cdef const Event* events = <Event*>frontier.queue.data
    while frontier.queue.count and events[0].time != frontier.marks[events[0].item].time:
        dequeue(frontier.queue)
    return frontier.queue.count > 0
