from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from timereach.contacts.contact cimport Contact, Step, Window
from timereach.runtime.memory cimport Vector, append, load, mask_of, prefetch, push
from timereach.runtime.pace cimport Pace
from timereach.structures.frontier cimport Event
from timereach.structures.lanes cimport SCAN_AHEAD, Lane, Lanes
from timereach.structures.limited cimport LimitedContacts
from timereach.structures.records cimport Run
from timereach.structures.segments cimport Segments
from timereach.structures.timetable cimport Side, Timetable

cdef enum:
    NOWHERE = -1

# A contact is of use to a pass only if the vertex that it leaves is OPEN, and the one that it reaches is not SETTLED.
cdef enum:
    OPEN = 1
    SETTLED = 1


# Ids of two bytes are the commonest, and a loop of their own reads both at once. So each such id has a flag.
cdef enum:
    ANY_SHAPE
    SHORT_IDS
    SHORT_IDS_REVERSED
    FEWEST_FLAGS = 1 << 16


cdef enum Way:
    BY_VERTEX
    IN_ORDER
    IN_SLICES


cdef struct Node:
    int64_t time
    int32_t hops
    int32_t place  # of its step, counting from 1, or 0 if it is not reached


cdef class Scanner:
    cdef LimitedContacts contacts
    cdef Segments segments
    cdef Pace pace
    cdef Lanes lanes
    cdef Vector steps  # for each vertex that is reached, in no order but that the origin is first
    cdef Vector queue, node_memory, leaving_memory, reaching_memory, last_uses, instant, fresh
    cdef Node* nodes
    cdef uint8_t* leaving  # a flag for each vertex: 0 or OPEN
    cdef uint8_t* reaching  # and another: 0 or SETTLED
    cdef uint32_t id_mask
    cdef Side side
    cdef int32_t vertices, origin, goal
    cdef int64_t end
    cdef Py_ssize_t unsettled  # the place of the next step whose vertex a pass should settle
    cdef Way way
    cdef int search(self, Side side, int32_t origin, int32_t goal, Window window, double most_cost) except -1 nogil
    cdef int link(self, Side side, int32_t origin, Window window, const Step* known, Py_ssize_t count) except -1 nogil
    cdef int begin(self, Side side, int32_t origin, int32_t goal, Window window) except -1 nogil
    cdef int go_by_vertex(self, double other_cost) except -1 nogil
    cdef int pass_over(self, int64_t start) except -1 nogil
    cdef Py_ssize_t scan(self, const Lane* lane, Run run) except -1 nogil
    cdef int catch_up(self, Event event) except -1 nogil
    cdef void end_when_all_are_reached(self) noexcept nogil


cdef inline Step* step_to(Scanner scanner, int32_t vertex) noexcept nogil:
    return <Step*>scanner.steps.data + scanner.nodes[vertex].place - 1


cdef inline int list_steps(Scanner scanner, Vector output) except -1 nogil:
    """Append the steps of all the vertices but the origin."""
    return append(output, <Step*>scanner.steps.data + 1, scanner.steps.count - 1)


cdef inline bint is_preferred(
    int64_t via_time, const Contact* one, int64_t other_time, const Contact* other
) noexcept nogil:
    """Choose between two last hops of equal arrival and hops, given when their sources were first reached.

    Every search chooses so, and therefore a trace is the same whichever way it was found.
    """
    if via_time != other_time:
        return via_time < other_time
    return one.source < other.source if one.source != other.source else one.time < other.time


cdef inline int offer(Scanner scanner, const Contact* contact, int32_t hops) except -1 nogil:
    """Keep a contact if it is the best way to its target so far. Return whether the time or the hops improved."""
    cdef Node* node = scanner.nodes + contact.target
    cdef Contact* held
    cdef bint is_new = not node.place
    if is_new:
        push(scanner.steps)
        node.place = scanner.steps.count
    elif contact.arrival > node.time:
        return False
    elif contact.arrival == node.time and hops >= node.hops:
        held = &step_to(scanner, contact.target).contact
        if hops == node.hops and is_preferred(
            scanner.nodes[contact.source].time, contact, scanner.nodes[held.source].time, held
        ):
            held[0] = contact[0]
        return False
    node.time, node.hops = contact.arrival, hops
    step_to(scanner, contact.target)[0] = Step(contact[0], hops)
    if contact.target == scanner.goal:
        scanner.end = contact.arrival
    elif is_new and scanner.steps.count == scanner.vertices:
        scanner.end_when_all_are_reached()
    return True


# What a pass needs to rule records out, in a form that stays in registers.
cdef struct Sieve:
    const uint8_t* leaving
    const uint8_t* reaching
    Py_ssize_t near, far, stride
    uint64_t mask


cdef inline Sieve sieve_for(Scanner scanner, const Lane* lane) noexcept nogil:
    cdef uint64_t mask = (<Timetable>lane.timetable).by_time.mask[2] & scanner.id_mask
    return Sieve(scanner.leaving, scanner.reaching, lane.near, lane.far, lane.run.stride, mask)


cdef inline bint may_matter(Sieve sieve, const char* place, int shape) noexcept nogil:
    cdef uint32_t both
    if shape == ANY_SHAPE:
        return sieve.leaving[load(place + sieve.near, sieve.mask)] > sieve.reaching[load(place + sieve.far, sieve.mask)]
    both = load(place + (sieve.near if shape == SHORT_IDS else sieve.far), mask_of(4))
    if shape == SHORT_IDS:
        return sieve.leaving[both & 0xFFFF] > sieve.reaching[both >> 16]
    return sieve.leaving[both >> 16] > sieve.reaching[both & 0xFFFF]


cdef inline Py_ssize_t next_that_may_matter(Sieve sieve, Run run, Py_ssize_t position) noexcept nogil:
    """Return the first position from this one on whose record the flags do not rule out, or the end of the run."""
    if sieve.far - sieve.near == 2:
        return next_of_shape(sieve, run, position, SHORT_IDS)
    if sieve.near - sieve.far == 2:
        return next_of_shape(sieve, run, position, SHORT_IDS_REVERSED)
    return next_of_shape(sieve, run, position, ANY_SHAPE)


cdef inline Py_ssize_t next_of_shape(Sieve sieve, Run run, Py_ssize_t position, int shape) noexcept nogil:
    cdef const char* place = run.first + position * sieve.stride
    while position + 4 <= run.count:
        prefetch(place + SCAN_AHEAD * sieve.stride)
        if may_matter(sieve, place, shape):
            return position
        if may_matter(sieve, place + sieve.stride, shape):
            return position + 1
        if may_matter(sieve, place + 2 * sieve.stride, shape):
            return position + 2
        if may_matter(sieve, place + 3 * sieve.stride, shape):
            return position + 3
        place += 4 * sieve.stride
        position += 4
    while position < run.count and not may_matter(sieve, place, shape):
        place += sieve.stride
        position += 1
    return position
