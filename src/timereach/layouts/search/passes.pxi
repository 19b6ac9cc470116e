# One pass over a window's contacts in order of time, through all the segments at once. Included by kernel.pyx.

from cpython.object cimport PyObject
from libc.stdint cimport UINT64_MAX, uint32_t

from timereach.structures.frontier cimport Mark, enqueue, is_sooner, mark
from timereach.structures.lists cimport Cursor, has_more, run_before, seek
from timereach.structures.records cimport Format, Record, Run, count_until, decode, field_at, is_before, record_of
from timereach.structures.timetable cimport read_by_time


# Where a pass stands in one segment. Backward, `end` is mirrored and `run` has a negative stride.
cdef struct Lane:
    PyObject* timetable
    Run run
    int64_t end
    bint lasts
    bint is_last_run
    Cursor cursor  # forward
    Record before  # backward


cdef int pass_over(SearchKernel kernel, Side side, Window window, int32_t goal) except -1 nogil:
    """Go through the window, always in the segment whose next contact is soonest. `goal` may be NOWHERE."""
    cdef Py_ssize_t number
    cdef Lane* lane
    cdef Run run
    kernel.lanes.count = kernel.turns.count = 0
    for number in range(kernel.segments.count):
        if open_lane(<Segment>kernel.segments.items[number], side, window, <Lane*>push(kernel.lanes)):
            await_turn(kernel, side, number)
    while kernel.turns.count:
        if goal != NOWHERE and is_there_by(kernel.ahead, goal, (<Event*>kernel.turns.data)[0].time):
            break
        number = dequeue(kernel.turns).item
        lane = <Lane*>kernel.lanes.data + number
        run = lane.run
        if kernel.turns.count:
            run.count = count_by(<Timetable>lane.timetable, side, run, (<Event*>kernel.turns.data)[0])
        scan(kernel, <Timetable>lane.timetable, side, run, lane.end, lane.lasts)
        lane.run.first += run.count * run.stride
        lane.run.count -= run.count
        await_turn(kernel, side, number)
    return 0


cdef int open_lane(Segment segment, Side side, Window window, Lane* lane) except -1 nogil:
    """Place a lane at the start of the window, and return whether its segment meets the window."""
    cdef int64_t first = segment.timetable.coding.first
    if not meets(segment, FORWARD, window if side == FORWARD else mirrored_window(window)):
        return False
    lane.timetable, lane.run.count, lane.is_last_run = <PyObject*>segment.timetable, 0, False
    lane.lasts = segment.lasts
    lane.end = window.end if side == FORWARD else min(window.end, ~segment.cutoff)
    if side == BACKWARD:
        lane.before = record_of(key_from(first, ~window.start), UINT64_MAX, UINT64_MAX, UINT64_MAX)
        return True
    cdef uint64_t handle = timetable_fields(segment.timetable).by_time
    cdef uint64_t key = key_from(first, max(window.start, segment.cutoff))
    seek(segment.timetable.heap, &segment.timetable.by_time, handle, key, &lane.cursor)
    return True


cdef inline int await_turn(SearchKernel kernel, Side side, int32_t number) except -1 nogil:
    cdef Lane* lane = <Lane*>kernel.lanes.data + number
    if not lane.run.count and not lane.is_last_run:
        refill(<Timetable>lane.timetable, side, lane)
    if lane.run.count:
        enqueue(kernel.turns, event_at(<Timetable>lane.timetable, side, lane.run.first, number))
    return 0


cdef int refill(Timetable timetable, Side side, Lane* lane) except -1 nogil:
    cdef const Format* form = &timetable.by_time
    cdef Py_ssize_t count
    cdef Run run
    if side == FORWARD and has_more(timetable.heap, form, &lane.cursor):
        run = Run(<char*>lane.cursor.place, (lane.cursor.end - lane.cursor.place) // form.size, form.size)
        count = count_until(form, run, 0, key_from(timetable.coding.first, lane.end))
        lane.run, lane.is_last_run = Run(run.first, count, run.stride), count < run.count
        lane.cursor.place = lane.cursor.end
    elif side == BACKWARD and run_before(
        timetable.heap, form, timetable_fields(timetable).by_time, &lane.before, False, &run
    ):
        if not is_before(form, run.first, &lane.before, False):
            damaged("a list is out of order")
        lane.before = decode(form, run.first)
        lane.run = Run(run.first + (run.count - 1) * form.size, run.count, -form.size)
        lane.is_last_run = lane.before.field[0] < key_from(timetable.coding.first, ~lane.end)
    return 0


cdef inline Event event_at(Timetable timetable, Side side, const char* place, int32_t lane) noexcept nogil:
    """Give a contact its turn. Within an instant, those that take no time come first or, backward, last."""
    cdef int64_t time = timetable.coding.first + field_at(&timetable.by_time, place, 0)
    cdef bint lasts = timetable.coding.shortest or field_at(&timetable.by_time, place, 1)
    return Event(time, lasts, lane) if side == FORWARD else Event(~time, not lasts, lane)


cdef inline Py_ssize_t count_by(Timetable timetable, Side side, Run run, Event bound) noexcept nogil:
    """How many contacts of the run come no later than `bound`, as its first does."""
    cdef Py_ssize_t count = 1
    if not is_sooner(bound, event_at(timetable, side, run.first + (run.count - 1) * run.stride, 0)):
        return run.count
    while count < run.count and not is_sooner(bound, event_at(timetable, side, run.first + count * run.stride, 0)):
        count += 1
    return count


cdef inline int scan(
    SearchKernel kernel, Timetable timetable, Side side, Run run, int64_t end, bint lasts
) except -1 nogil:
    """Take a run's contacts. Most are ruled out by their vertices and time, so only those fields are read of all."""
    cdef Format form = timetable.by_time
    cdef const Mark* marks = kernel.ahead.marks
    cdef uint32_t stamp = kernel.ahead.stamp
    cdef uint64_t near, far, vertices = timetable.vertices
    cdef int near_field = 2 if side == FORWARD else 3
    cdef int64_t time, first = timetable.coding.first, flip = 0 if side == FORWARD else -1
    cdef const char* place = run.first
    cdef Py_ssize_t _position
    cdef Contact contact
    for _position in range(run.count):
        near, far = field_at(&form, place, near_field), field_at(&form, place, 5 - near_field)
        if max(near, far) >= vertices:
            damaged("a record names an unknown vertex")
        # No later than the arrival, on either side.
        time = <int64_t>(first + field_at(&form, place, 0)) ^ flip
        if (marks[near].stamp == stamp) & ((marks[far].stamp != stamp) | (marks[far].time > time)):
            read_by_time(timetable, place, &contact)
            if side == BACKWARD:
                contact = mirrored(&contact)
            elif lasts:
                contact.arrival = contact.time + kernel.segments.latency
            if contact.arrival <= end:
                take(kernel, side, &contact, end)
        place += run.stride
    return step(kernel.pace, 2 * run.count)


cdef int take(SearchKernel kernel, Side side, const Contact* contact, int64_t end) except -1 nogil:
    if not may_leave(kernel, kernel.ahead, contact.source, contact.time):
        return 0
    if is_there_by(kernel.ahead, contact.target, contact.arrival):
        return 0
    if has_derived(kernel):
        advance(kernel.ahead, contact)
        return follow_instants(kernel, end)
    if contact.arrival > contact.time or kernel.contacts.min_wait:
        return mark(kernel.ahead, contact)
    return chain_from(kernel, side, contact)


cdef inline bint has_derived(SearchKernel kernel) noexcept nogil:
    return kernel.segments.count > kernel.segments.plain


cdef int follow_instants(SearchKernel kernel, int64_t end) except -1 nogil:
    """Follow the spans that are under way as each vertex may first be left. A pass meets a span only at its start."""
    cdef Event event
    cdef Window times
    cdef Walk walk
    cdef Contact contact
    while has_next(kernel.ahead):
        event = dequeue(kernel.ahead.queue)
        times = departures_from(kernel, kernel.ahead, event, end)
        if times.start > times.end:
            continue
        open_walk(kernel.segments, FORWARD, event.item, Window(times.start, times.start), &walk)
        while next_contact(kernel.segments, &walk, &contact):
            if contact.arrival <= end and not is_there_by(kernel.ahead, contact.target, contact.arrival):
                advance(kernel.ahead, &contact)
        step(kernel.pace, 200)
    return 0


cdef int chain_from(SearchKernel kernel, Side side, const Contact* first) except -1 nogil:
    """Follow the zero-latency contacts of an instant by vertex, since the pass may be beyond some of them."""
    cdef Walk walk
    cdef Contact contact
    cdef int32_t vertex
    advance(kernel.ahead, first)
    while kernel.ahead.queue.count:
        vertex = dequeue(kernel.ahead.queue).item
        if not passes_on(kernel.contacts, vertex):
            continue
        open_walk(kernel.segments, side, vertex, Window(first.time, first.time), &walk)
        while next_contact(kernel.segments, &walk, &contact):
            if contact.arrival == first.time and not is_there_by(kernel.ahead, contact.target, contact.arrival):
                advance(kernel.ahead, &contact)
        step(kernel.pace, 200)
    return 0
