"""Reads the contacts of a window in order of time, through all the segments at once, in runs of raw records.

Going backward, the window and all times are mirrored. A contact is always met before any that can follow it, unless
both take no time.
"""

cimport cython
from cpython.object cimport PyObject
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, INT64_MIN, UINT64_MAX, int32_t, int64_t, uint64_t

from timereach.contacts.contact cimport Window, mirrored_window
from timereach.runtime.memory cimport Vector, damaged, push
from timereach.structures.frontier cimport Event, dequeue, enqueue, is_sooner
from timereach.structures.lists cimport Cursor, has_more, run_before, seek, share_until
from timereach.structures.records cimport Format, Run, decode, field_at, is_before, record_of
from timereach.structures.segments cimport Segment, Segments, meets
from timereach.structures.timetable cimport (
    BACKWARD,
    BY_ARRIVAL,
    BY_TIME,
    FORWARD,
    Side,
    Timetable,
    key_from,
    origin_of,
    time_list,
    timetable_fields,
)

cdef enum:
    RECORDS_A_MERGE = 50  # which cost as much as turning to another lane and back


@cython.final
cdef class Lanes:
    def __cinit__(self, Segments segments not None):
        self.segments, self.lanes, self.turns = segments, Vector(sizeof(Lane)), Vector(sizeof(Event))

    cdef int open(self, Side side, Window window) except -1 nogil:
        """Begin at the start of a window, for which `count_to_pass` is finite. Spans begin as early as may matter."""
        cdef Py_ssize_t number
        cdef Lane* lane
        self.lanes.count = self.turns.count = self.has_latency = 0
        for number in range(self.segments.count):
            if is_read(<Segment>self.segments.items[number], side, window):
                lane = <Lane*>push(self.lanes)
                open_lane(<Segment>self.segments.items[number], side, window, lane)
                lane.latency = self.segments.latency
                await_turn(self, self.lanes.count - 1)
        return 0

    cdef Lane* next_run(self, Event bound, Run* run, bint is_merged=True) noexcept nogil:
        """Give the next records of one lane, as far as they come no later than `bound`. Return NULL if none does.

        If it `is_merged`, they also come no later than those of the other lanes.
        """
        cdef const Event* turns = <Event*>self.turns.data
        cdef Py_ssize_t other
        if not self.turns.count or is_sooner(bound, turns[0]):
            return NULL
        cdef Lane* lane = <Lane*>self.lanes.data + turns[0].item
        for other in range(1, min(self.turns.count, 3) if is_merged else 0):
            bound = turns[other] if is_sooner(turns[other], bound) else bound
        if lane.end < bound.time:
            bound = Event(lane.end, LEAVING, 0)
        run[0] = Run(lane.run.first, count_by(lane, bound), lane.run.stride)
        return lane

    cdef int64_t slice_end(self) except? -1 nogil:
        """Return the first time at which some lane has read the records that it has at hand."""
        cdef int64_t time = INT64_MAX
        cdef const Lane* lane
        cdef Py_ssize_t number
        for number in range(self.turns.count):
            lane = <Lane*>self.lanes.data + (<Event*>self.turns.data)[number].item
            time = min(time, time_at(lane, lane.run.first + (lane.run.count - 1) * lane.run.stride))
        if self.turns.count and time < (<Event*>self.turns.data).time:
            damaged("a list is out of order")
        return time

    cdef int advance(self, Py_ssize_t count) except -1 nogil:
        """Move on by so many records of the last run."""
        cdef int32_t number = dequeue(self.turns).item
        cdef Lane* lane = <Lane*>self.lanes.data + number
        lane.run.first += count * lane.run.stride
        lane.run.count -= count
        return await_turn(self, number)


cdef double count_to_pass(Segments segments, Side side, Window window) except -1 nogil:
    """Estimate how many records a pass over a window reads. It is infinite where no pass is possible."""
    cdef double total = 0
    cdef Py_ssize_t number
    for number in range(segments.count):
        if is_read(<Segment>segments.items[number], side, window):
            if not can_pass(segments, <Segment>segments.items[number], side, window):
                return INFINITY
            total += count_within(<Segment>segments.items[number], side, window)
    return total


cdef int needs_slices(Segments segments, Side side, Window window) except -1 nogil:
    """Tell whether a window has spans, or many contacts for which a pass in order of time would keep stopping.

    Those are the ones that may take no time, and the ones of segments that overlap.
    """
    cdef double count, total = 0, awkward = 0
    cdef int64_t last = INT64_MIN
    cdef PyObject* segment
    cdef Py_ssize_t number
    for number in range(segments.count):
        segment = segments.items[number]
        if is_read(<Segment>segment, side, window):
            if (<Segment>segment).lasts:
                return True
            count = count_within(<Segment>segment, side, window)
            total += count
            awkward += count * ((<Segment>segment).first < last or not (<Segment>segment).timetable.coding.shortest)
            last = max(last, (<Segment>segment).last)
    return <int>RECORDS_A_MERGE * awkward > total


cdef inline bint is_read(Segment segment, Side side, Window window) noexcept nogil:
    if segment.lasts:
        return segment.contacts > 0
    return meets(segment, FORWARD, window if side == FORWARD else mirrored_window(window))


cdef inline Side list_for(Segment segment, Side side) noexcept nogil:
    return BY_ARRIVAL if segment.lasts and side == BACKWARD else BY_TIME


cdef inline int64_t first_needed(Segment segment, int64_t start) noexcept nogil:
    """Return from when to read a segment in the order of its list. A span may have begun long before the window."""
    if not segment.lasts:
        return max(start, segment.cutoff)
    # One tick more, since an open start can move a span by that much.
    return start - 1 - <int64_t>segment.longest if key_from(INT64_MIN, start) > segment.longest else INT64_MIN


cdef int can_pass(Segments segments, Segment segment, Side side, Window window) except -1 nogil:
    """Files of earlier formats lack some lists. A span that `use_span` moves to the opening would be met too late."""
    cdef Side listed = list_for(segment, side)
    cdef Cursor cursor
    if timetable_fields(segment.timetable).time_lists <= <uint64_t>(listed == BY_ARRIVAL):
        return False
    if listed == BY_TIME or window.end < ~segments.opening or segments.opening == INT64_MIN:
        return True
    cdef uint64_t key = key_from(origin_of(segment.timetable, listed), ~segments.opening - segments.latency + 1)
    seek(segment.timetable.heap, &segment.timetable.by_time, time_list(segment.timetable, listed)[0], key, &cursor)
    return not has_more(segment.timetable.heap, &segment.timetable.by_time, &cursor)


cdef double count_within(Segment segment, Side side, Window window) except -1 nogil:
    cdef Side listed = list_for(segment, side)
    if side == BACKWARD and not segment.lasts:
        window = mirrored_window(window)
    cdef int64_t start = first_needed(segment, window.start)
    cdef double share = share_by(segment.timetable, listed, window.end)
    if start > origin_of(segment.timetable, listed):
        share -= share_by(segment.timetable, listed, start - 1)
    return max(share, 0.0) * timetable_fields(segment.timetable).contacts


cdef double share_by(Timetable timetable, Side listed, int64_t time) except -1 nogil:
    cdef uint64_t key = key_from(origin_of(timetable, listed), time)
    return share_until(timetable.heap, &timetable.by_time, time_list(timetable, listed)[0], key)


cdef int open_lane(Segment segment, Side side, Window window, Lane* lane) except -1 nogil:
    lane.timetable, lane.listed, lane.run.count = <PyObject*>segment.timetable, list_for(segment, side), 0
    lane.origin, lane.lasts = origin_of(segment.timetable, lane.listed), segment.lasts
    lane.is_reversed = side == BACKWARD and not segment.lasts
    lane.near = segment.timetable.by_time.offset[2 + lane.is_reversed]
    lane.far = segment.timetable.by_time.offset[3 - lane.is_reversed]
    lane.end = ~segment.cutoff if lane.is_reversed else INT64_MAX
    if lane.is_reversed:
        lane.before = record_of(key_from(lane.origin, ~window.start), UINT64_MAX, UINT64_MAX, UINT64_MAX)
        return 0
    cdef uint64_t handle = time_list(segment.timetable, lane.listed)[0]
    cdef uint64_t key = key_from(lane.origin, first_needed(segment, window.start))
    return seek(segment.timetable.heap, &segment.timetable.by_time, handle, key, &lane.cursor)


cdef inline int await_turn(Lanes lanes, int32_t number) except -1 nogil:
    cdef Lane* lane = <Lane*>lanes.lanes.data + number
    if not lane.run.count:
        refill(<Timetable>lane.timetable, lane)
    if lane.run.count and time_at(lane, lane.run.first) <= lane.end:
        enqueue(lanes.turns, Event(time_at(lane, lane.run.first), turn_at(lane, lane.run.first), number))
    return 0


cdef int refill(Timetable timetable, Lane* lane) except -1 nogil:
    cdef const Format* form = &timetable.by_time
    cdef Run run
    if not lane.is_reversed:
        if has_more(timetable.heap, form, &lane.cursor):
            lane.run = Run(<char*>lane.cursor.place, (lane.cursor.end - lane.cursor.place) // form.size, form.size)
            lane.cursor.place = lane.cursor.end
    elif run_before(timetable.heap, form, timetable_fields(timetable).by_time, &lane.before, False, &run):
        if not is_before(form, run.first, &lane.before, False):
            damaged("a list is out of order")
        lane.before = decode(form, run.first)
        lane.run = Run(run.first + (run.count - 1) * form.size, run.count, -form.size)
    return 0


cdef inline int32_t turn_at(const Lane* lane, const char* place) noexcept nogil:
    if not ((<Timetable>lane.timetable).coding.shortest or field_at(&(<Timetable>lane.timetable).by_time, place, 1)):
        return INSTANT
    return ARRIVING if lane.is_reversed else LEAVING


cdef inline bint is_due(const Lane* lane, Py_ssize_t position, Event bound) noexcept nogil:
    cdef const char* place = lane.run.first + position * lane.run.stride
    cdef int64_t time = time_at(lane, place)
    return time < bound.time or (time == bound.time and turn_at(lane, place) <= bound.tie)


cdef inline Py_ssize_t count_by(const Lane* lane, Event bound) noexcept nogil:
    """Count the records of a lane's run that come no later than `bound`, as its first does."""
    cdef Py_ssize_t middle, low = 1, high = 1
    if is_due(lane, lane.run.count - 1, bound):
        return lane.run.count
    while high < lane.run.count and is_due(lane, high, bound):
        low, high = high + 1, 4 * high
    high = min(high, lane.run.count)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if is_due(lane, middle, bound) else (low, middle)
    return low
