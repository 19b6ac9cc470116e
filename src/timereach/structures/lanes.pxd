cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from timereach.contacts.contact cimport Contact, Window, mirrored
from timereach.runtime.memory cimport Vector, damaged, leading_zeros
from timereach.structures.frontier cimport Event
from timereach.structures.lists cimport Cursor
from timereach.structures.records cimport Format, Record, Run, field_at
from timereach.structures.segments cimport Segments
from timereach.structures.timetable cimport Side, Timetable, read_record

# The order of things within one instant, which is the `tie` of their events.
cdef enum:
    ARRIVING = 0  # contacts that take time, and are met as they arrive
    INSTANT = 1  # contacts that take no time
    WALKING = 2  # left for the reader, to follow what has just been reached
    LEAVING = 3  # contacts that take time, and are met as they leave

cdef enum:
    SCAN_AHEAD = 128  # how many records ahead a pass prefetches


# Where a pass stands in one segment. Going backward, plain contacts are read from the end of their list, so the lane
# `is_reversed` and its `run` has a negative stride.
cdef struct Lane:
    PyObject* timetable
    Side listed  # BY_TIME or BY_ARRIVAL
    Run run
    int64_t origin  # of the times in its records
    int64_t end
    int64_t latency  # of a use of a span
    int near, far  # the places in a record of the vertex that is left, and of the one that is reached
    bint lasts, is_reversed
    Cursor cursor  # unless it is reversed
    Record before  # if it is


@cython.final
cdef class Lanes:
    cdef Segments segments
    cdef Vector lanes, turns
    cdef uint64_t latency  # of the first record that `has_one_latency` was shown
    cdef bint has_latency
    cdef int open(self, Side side, Window window) except -1 nogil
    cdef Lane* next_run(self, Event bound, Run* run, bint is_merged=*) noexcept nogil
    cdef int64_t slice_end(self) except? -1 nogil
    cdef int advance(self, Py_ssize_t count) except -1 nogil


cdef double count_to_pass(Segments segments, Side side, Window window) except -1 nogil
cdef int needs_slices(Segments segments, Side side, Window window) except -1 nogil


cdef inline uint32_t id_mask_for(int32_t vertices) noexcept nogil:
    """Return a mask that every id fits. With a flag for each number within it, a pass need not check ids."""
    return <uint64_t>-1 >> leading_zeros(vertices | 1)


cdef inline bint has_one_latency(Lanes lanes, const Lane* lane, Run run) noexcept nogil:
    """Tell whether some records have the latency of all before. Only then are both their times in order."""
    cdef const Format* form = &(<Timetable>lane.timetable).by_time
    cdef uint64_t extra = field_at(form, run.first, 1), differences = 0
    cdef uint64_t latency = (<Timetable>lane.timetable).coding.shortest + extra
    cdef Py_ssize_t position
    if not lanes.has_latency:
        lanes.has_latency, lanes.latency = True, latency
    for position in range(run.count if form.mask[1] else 0):
        differences |= field_at(form, run.first + position * run.stride, 1) ^ extra
    return not differences and latency == lanes.latency


cdef inline int64_t time_at(const Lane* lane, const char* place) noexcept nogil:
    """Return when a pass meets a record."""
    cdef int64_t time = lane.origin + field_at(&(<Timetable>lane.timetable).by_time, place, 0)
    return ~time if lane.is_reversed else time


cdef inline int contact_at(const Lane* lane, const char* place, Contact* contact) except -1 nogil:
    """Read a record as the pass sees it. Of a span that is the first use."""
    read_record(<Timetable>lane.timetable, lane.listed, place, contact)
    if lane.is_reversed:
        contact[0] = mirrored(contact)
    elif lane.lasts:
        contact.arrival = contact.time + lane.latency
        if contact.arrival < contact.time:
            damaged("a contact arrives before it leaves")
    return 0
