"""Defines an encounter, which is one direct contact of any kind, and adds encounters up by group."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.stdlib cimport qsort

from timereach.runtime.memory cimport Vector, View, packed, push
from timereach.runtime.pace cimport Pace, step

import numpy as np

# `start` and `end` are of the whole: a contact's time and arrival, or a handover's leaving and coming. `first` and
# `last` are of the part that lies in the window. `place` is a hash, and `row` is the case's own stay there, or -1.
ENCOUNTER = np.dtype(
    [
        *[(name, "<i8") for name in ("first", "last", "start", "end", "place", "row")],
        *[(name, "<i4") for name in ("source", "target", "kind", "window")],
    ]
)
# `example` is the position of a group's first encounter, and `places` the number of its places.
TOTAL = np.dtype([(name, "<i8") for name in ("example", "first", "last", "count", "length", "places")])

cdef enum:
    HANDOVER_KIND = 3

CONTACT, SPAN, MEETING, HANDOVER = range(HANDOVER_KIND + 1)


cdef struct Encounter:
    int64_t first
    int64_t last
    int64_t start
    int64_t end
    int64_t place
    int64_t row
    int32_t source
    int32_t target
    int32_t kind
    int32_t window


cdef struct Total:
    int64_t example
    int64_t first
    int64_t last
    int64_t count
    int64_t length
    int64_t places


ctypedef const Encounter* Member
ctypedef int (*Comparison)(const void* one, const void* other) noexcept nogil


def totals_of(encounters, groups, bint counts_last):
    """Add up the encounters that have the same int64 in `groups`. Return the totals, and a row for each place.

    The totals are in order of group, and each one's places in the order of first meeting there. An encounter that
    is listed twice counts once. The length is that of the union, or -1 if that is past int64. With
    `counts_last`, as for dates, it includes each last tick.
    """
    cdef View given = packed(encounters, sizeof(Encounter)), keys = packed(groups, 8)
    cdef View order = packed(np.argsort(groups), 8)
    cdef Vector members = Vector(sizeof(Member)), totals = Vector(sizeof(Total)), rows = Vector(8), seen = Vector(8)
    cdef const int64_t* position = <int64_t*>order.data
    cdef const int64_t* end = position + order.count
    cdef int64_t group
    cdef Pace pace = Pace()
    cdef Total* total
    if given.count != keys.count:
        raise ValueError("each encounter needs a group")
    with nogil:
        while position != end:
            group, members.count = (<int64_t*>keys.data)[position[0]], 0
            while position != end and (<int64_t*>keys.data)[position[0]] == group:
                (<Member*>push(members))[0] = <Encounter*>given.data + position[0]
                position += 1
            total = <Total*>push(totals)
            total.count = count_distinct(members)
            sort(members, by_time)
            total.example = (<Member*>members.data)[0] - <Encounter*>given.data
            measure(members, counts_last, total)
            total.places = list_places(members, seen, rows)
            step(pace, 50 * members.count)
    return np.frombuffer(totals, TOTAL), np.frombuffer(rows, np.int64)


cdef inline void sort(Vector members, Comparison comparison) noexcept nogil:
    if members.count > 1:
        qsort(members.data, members.count, sizeof(Member), comparison)


cdef Py_ssize_t count_distinct(Vector members) noexcept nogil:
    cdef const Member* each = <Member*>members.data
    cdef Py_ssize_t at, count = 1
    sort(members, by_identity)
    for at in range(1, members.count):
        count += by_identity(each + at - 1, each + at) != 0
    return count


cdef void measure(Vector members, bint counts_last, Total* total) noexcept nogil:
    """Find the first and the last time of some encounters, which are in order, and the length of their union."""
    cdef Member member = (<Member*>members.data)[0]
    cdef int64_t stop, covered = member.first
    cdef uint64_t length = 0
    cdef Py_ssize_t at
    total.first, total.last = member.first, member.last
    for at in range(members.count):
        member = (<Member*>members.data)[at]
        total.last, stop = max(total.last, member.last), member.last + (counts_last and member.last < INT64_MAX)
        if member.kind != HANDOVER_KIND and stop > covered:
            length += <uint64_t>stop - <uint64_t>max(member.first, covered)
            covered = stop
    total.length = <int64_t>length if length <= <uint64_t>INT64_MAX else -1


cdef Py_ssize_t list_places(Vector members, Vector seen, Vector rows) except -1 nogil:
    cdef Member member
    cdef Py_ssize_t at, earlier
    seen.count = 0
    for at in range(members.count):
        member = (<Member*>members.data)[at]
        if member.row < 0:
            continue
        for earlier in range(seen.count):
            if (<int64_t*>seen.data)[earlier] == member.place:
                break
        else:
            (<int64_t*>push(seen))[0] = member.place
            (<int64_t*>push(rows))[0] = member.row
    return seen.count


cdef inline int compared(int64_t one, int64_t other) noexcept nogil:
    return (one > other) - (one < other)


cdef int by_identity(const void* left, const void* right) noexcept nogil:
    cdef Member one = (<Member*>left)[0], other = (<Member*>right)[0]
    return (
        compared(one.start, other.start) or compared(one.end, other.end) or compared(one.kind, other.kind)
        or compared(one.place, other.place) or compared(one.source, other.source) or compared(one.target, other.target)
    )


cdef int by_time(const void* left, const void* right) noexcept nogil:
    return compared((<Member*>left)[0].first, (<Member*>right)[0].first) or by_identity(left, right)
