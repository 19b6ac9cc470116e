# Hub labels in a heap. A vertex has one for each side: FORWARD holds R-tuples from hubs to it, and BACKWARD the mirror
# images of those from it to hubs. So every R-tuple runs from a hub, in its side's time, as an offset from its origin.
#
# A hub label is one block: the ranks of its hubs, in order, and then a summary for each.

from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memcpy

from timereach.runtime.memory cimport damaged
from timereach.structures.heap cimport Heap, at
from timereach.structures.lists cimport HANDLE_SIZE, Cursor, has_more, last_until, seek
from timereach.structures.records cimport Format, Record, field_at, format_of

cdef enum:
    GHOST_FIELDS = 3200  # in the header: the timetable of removed contacts
    HUB_FIELDS = 3584

# The fields of an R-tuple. A summary has the last departure and the first arrival of a hub's R-tuples, and then the
# handle of their list, or 0 if there is only one.
cdef enum:
    DEPARTURE = 0
    ARRIVAL = 1
    LIST = 2


cdef struct HubFields:
    uint64_t table
    uint64_t rows
    uint64_t vertices  # with any that have been removed
    uint64_t tuples
    uint64_t built_with  # R-tuples


cdef packed struct HubRow:
    uint64_t block[2]
    uint32_t hubs[2]
    uint32_t rank
    int32_t ranked  # the vertex whose rank is this row's number


cdef struct Formats:
    Format pair
    Format summary


cdef struct HubLabel:
    char* ranks
    char* summaries
    Py_ssize_t count


cdef inline Formats formats_of(int time_width) noexcept nogil:
    cdef Formats forms
    forms.pair = format_of(time_width, time_width, 0, 0)
    forms.summary = format_of(time_width, time_width, HANDLE_SIZE, 0)
    return forms


cdef inline HubFields* hub_fields(Heap heap) noexcept nogil:
    return <HubFields*>(heap.base + <int>HUB_FIELDS)


cdef inline HubRow* hub_row(Heap heap, uint64_t number) except NULL nogil:
    if number >= hub_fields(heap).vertices:
        damaged("a hub is no vertex")
    return <HubRow*>(heap.base + hub_fields(heap).table) + number


cdef inline uint32_t rank_at(const HubLabel* label, Py_ssize_t place) noexcept nogil:
    cdef uint32_t rank
    memcpy(&rank, label.ranks + 4 * place, 4)
    return rank


cdef inline int open_label(
    Heap heap, const Formats* forms, const HubRow* row, int side, HubLabel* label
) except -1 nogil:
    label[0] = HubLabel(NULL, NULL, row.hubs[side])
    if label.count:
        label.ranks = at(heap, row.block[side], label.count * (4 + forms.summary.size))
        label.summaries = label.ranks + 4 * label.count
    return 0


cdef inline Py_ssize_t place_of(const HubLabel* label, uint32_t rank) noexcept nogil:
    """Return how many of the label's hubs outrank `rank`, which is that hub's position in the label."""
    cdef Py_ssize_t low = 0, left = label.count, half
    while left > 1:
        half = left // 2
        low += half if rank_at(label, low + half) < rank else 0
        left -= half
    return low + (left > 0 and rank_at(label, low) < rank)


cdef inline char* summary_of(const Formats* forms, const HubLabel* label, uint32_t rank) noexcept nogil:
    """Return a pointer to the summary of the hub of this rank, or NULL if the label lacks that hub."""
    cdef Py_ssize_t place = place_of(label, rank)
    if place == label.count or rank_at(label, place) != rank:
        return NULL
    return label.summaries + place * forms.summary.size


cdef inline int first_arrival(
    Heap heap, const Formats* forms, const char* summary, uint64_t start, uint64_t* arrival
) except -1 nogil:
    """Find the first arrival of the R-tuples that leave the hub at or after `start`. Return whether there is one."""
    cdef uint64_t handle = field_at(&forms.summary, summary, LIST)
    cdef Cursor cursor
    if field_at(&forms.summary, summary, DEPARTURE) < start:
        return False
    arrival[0] = field_at(&forms.summary, summary, ARRIVAL)
    if handle and start:
        seek(heap, &forms.pair, handle, start, &cursor)
        if not has_more(heap, &forms.pair, &cursor):
            damaged("a summary differs from its list")
        arrival[0] = field_at(&forms.pair, cursor.place, ARRIVAL)
    return True


cdef inline int last_departure(
    Heap heap, const Formats* forms, const char* summary, uint64_t end, uint64_t* departure
) except -1 nogil:
    """Find the last departure of the R-tuples that arrive by `end`. Return whether there is one."""
    cdef uint64_t handle = field_at(&forms.summary, summary, LIST)
    cdef Record found
    if field_at(&forms.summary, summary, ARRIVAL) > end:
        return False
    departure[0] = field_at(&forms.summary, summary, DEPARTURE)
    if handle and end < forms.pair.mask[0]:
        if not last_until(heap, &forms.pair, handle, ARRIVAL, end, &found):
            damaged("a summary differs from its list")
        departure[0] = found.field[<int>DEPARTURE]
    return True
