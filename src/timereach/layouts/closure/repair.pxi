# Mends a closure after a contact has left its timetable. Included by kernel.pyx.
#
# Only an R-tuple whose chain of successors uses the contact can be lost. For each target those form a tree
# around the contact's source, and share one arrival. They are erased, and the departures that they covered
# are worked out again from the contacts of those vertices alone.

from libc.stdlib cimport qsort

from timereach.contacts.contact cimport mirrored, same
from timereach.structures.timetable cimport BACKWARD, FORWARD, Departures, next_departure, open_departures


cdef int repair(ClosureKernel closure, const Contact* removed) except -1 nogil:
    cdef int32_t target
    cdef Py_ssize_t suspect, position
    cdef RTuple lost
    closure.suspects.count = 0
    closure.list_targets(removed, closure.suspects)
    for suspect in range(closure.suspects.count):
        target = (<int32_t*>closure.suspects.data)[suspect]
        closure.lost.count = closure.candidates.count = 0
        if not lose_if_first(closure, removed, target):
            continue
        position = 0
        while position < closure.lost.count:
            lost = (<RTuple*>closure.lost.data)[position]
            follow_loss(closure, &lost)
            position += 1
            if position > closure.vertices:
                damaged("an R-tuple is held twice")
        refill(closure, target)
    return step(closure.pace, 50 * <int64_t>closure.suspects.count)


cdef int lose_if_first(ClosureKernel closure, const Contact* contact, int32_t target) except -1 nogil:
    """Erase the R-tuple to `target` that begins with this contact. Returns whether there was one."""
    cdef RTuple held
    if contact.source == target or not closure.next_tuple(contact.source, target, contact.time, &held):
        return False
    if not same(&held.first, contact):
        return False
    closure.erase(&held)
    (<RTuple*>push(closure.lost))[0] = held
    return True


cdef int follow_loss(ClosureKernel closure, const RTuple* lost) except -1 nogil:
    """Erase the R-tuples that led into a lost one, and list its vertex's contacts as candidates to replace it.

    Only the times that the lost R-tuple covered are read.
    """
    cdef int32_t vertex = lost.first.source
    cdef int64_t start = INT64_MIN
    cdef Departures departures
    cdef Contact contact
    if closure.latest(vertex, lost.target, lost.arrival, &contact):
        if contact.time >= lost.first.time:
            damaged("an R-tuple is held twice")
        start = contact.time + 1
    open_departures(closure.timetable, FORWARD, vertex, start, &departures)
    while next_departure(closure.timetable, &departures, &contact) and contact.time <= lost.first.time:
        (<Contact*>push(closure.candidates))[0] = contact
    # Erasing may move the heap, so the contacts that lead in are listed before any is looked at.
    cdef Py_ssize_t position, ways_out = closure.candidates.count
    open_departures(closure.timetable, BACKWARD, vertex, ~lost.first.time, &departures)
    while next_departure(closure.timetable, &departures, &contact) and contact.time <= ~start:
        (<Contact*>push(closure.candidates))[0] = mirrored(&contact)
    for position in range(ways_out, closure.candidates.count):
        lose_if_first(closure, <Contact*>closure.candidates.data + position, lost.target)
        step(closure.pace, 100)
    closure.candidates.count = ways_out
    return 0


cdef int refill(ClosureKernel closure, int32_t target) except -1 nogil:
    """Offer an R-tuple to `target` through each candidate contact, the latest first.

    One round settles every contact but those of zero latency, which may need more.
    """
    cdef Contact* candidates = <Contact*>closure.candidates.data
    cdef Py_ssize_t first = 0, end, position, rounds = 0, count = closure.candidates.count
    cdef bint gained, chains
    if count:
        qsort(candidates, count, sizeof(Contact), latest_first)
    while first < count:
        end, gained, chains = first, False, False
        while end < count and candidates[end].time == candidates[first].time:
            end += 1
        for position in range(first, end):
            gained |= offer_through(closure, candidates + position, target)
            chains |= candidates[position].arrival == candidates[position].time
            step(closure.pace, 100)
        rounds += 1
        if not (gained and chains):
            first, rounds = end, 0
        elif rounds > end - first + 1:
            damaged("an R-tuple is not kept")
    return 0


cdef int offer_through(ClosureKernel closure, const Contact* first, int32_t target) except -1 nogil:
    cdef RTuple offered = RTuple(first[0], first.arrival, target)
    if first.target != target and not closure.earliest(first.target, target, first.arrival, &offered.arrival):
        return False
    return closure.offer(&offered)


cdef int latest_first(const void* one, const void* other) noexcept nogil:
    cdef int64_t time = (<const Contact*>one).time, other_time = (<const Contact*>other).time
    return (time < other_time) - (time > other_time)
