"""Single passes over columns of contacts: filling, measuring and mirroring them, and packing them for the log."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport INT64_MAX, INT64_MIN, UINT64_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memset

from timereach.contacts.contact cimport READ_AHEAD, Contact, latency_of, mirrored
from timereach.runtime.memory cimport View, integer_at, load, mask_of, packed, prefetch, store


cdef inline uint64_t common_step(uint64_t step, uint64_t low, uint64_t high) noexcept nogil:
    cdef uint64_t rest = (high - low) % step if step else high - low
    while rest:
        step, rest = rest, step % rest
    return step


def fill_times(contacts, times, arrivals, int64_t latency):
    """Set each time, and each arrival to `arrivals + latency`, and move self-loops out.

    Returns how many contacts are left at the front, and the latest of `arrivals`.
    """
    cdef View view = packed(contacts, sizeof(Contact)), leaving = View(times, 8), arriving = View(arrivals, 8)
    cdef Contact* items = <Contact*>view.data
    cdef Py_ssize_t position, kept = 0
    cdef int64_t arrival, latest = INT64_MIN
    cdef int32_t source, target
    with nogil:
        for position in range(min(view.count, leaving.count, arriving.count)):
            prefetch(items + position + READ_AHEAD)
            prefetch(leaving.data + (position + READ_AHEAD) * leaving.stride)
            source, target, arrival = items[position].source, items[position].target, integer_at(arriving, position)
            items[kept] = Contact(integer_at(leaving, position), arrival + latency, source, target)
            latest = max(latest, arrival)
            kept += source != target
    return kept, latest


def mirror(contacts, output):
    """Write the mirror images of the contacts to `output`, the last contact first.

    Neighbours with equal arrivals keep their order, so that a sorted array often stays sorted.
    """
    cdef View view = packed(contacts, sizeof(Contact)), images = packed(output, sizeof(Contact))
    cdef const Contact* items = <Contact*>view.data
    cdef Contact* image = <Contact*>images.data
    cdef Py_ssize_t position, first, end = min(view.count, images.count)
    with nogil:
        while end:
            first = end - 1
            while first and items[first - 1].arrival == items[first].arrival:
                first -= 1
            for position in range(first, end):
                image[0] = mirrored(items + position)
                image += 1
            end = first


def measure(contacts):
    """The fields of timereach.contacts.arrays.Extent, for at least one contact."""
    cdef View view = packed(contacts, sizeof(Contact))
    cdef const Contact* items = <Contact*>view.data
    cdef int64_t first = INT64_MAX, last = INT64_MIN, time
    cdef uint64_t shortest = UINT64_MAX, longest = 0, step = 0, latency
    cdef int32_t highest = 0
    cdef Py_ssize_t position
    with nogil:
        for position in range(view.count):
            prefetch(items + position + READ_AHEAD)
            latency = latency_of(items + position)
            first, last = min(first, items[position].time), max(last, items[position].arrival)
            shortest, longest = min(shortest, latency), max(longest, latency)
            highest = max(highest, items[position].source, items[position].target)
        for position in range(view.count):
            if step == 1:
                break
            time, latency = items[position].time, latency_of(items + position)
            if position == 0 or time != items[position - 1].time:
                step = common_step(step, first, time)
            if latency != shortest:
                step = common_step(step, shortest, latency)
    return view.count, highest + 1, first, last, shortest, longest, step


def pack(contacts, int64_t first, uint64_t shortest, widths):
    """Encode contacts as four columns of the given widths, followed by 8 zero bytes.

    The columns are source, target, time - first and latency - shortest.
    """
    cdef View view = packed(contacts, sizeof(Contact))
    cdef const Contact* items = <Contact*>view.data
    cdef int vertex_width, time_width, latency_width
    vertex_width, time_width, latency_width = widths
    data = PyBytes_FromStringAndSize(NULL, view.count * (2 * vertex_width + time_width + latency_width) + 8)
    cdef Py_ssize_t position, count = view.count
    cdef char* sources = PyBytes_AS_STRING(data)
    cdef char* targets = sources + count * vertex_width
    cdef char* times = targets + count * vertex_width
    cdef char* latencies = times + count * time_width
    cdef uint64_t vertex_mask = mask_of(vertex_width), time_mask = mask_of(time_width)
    cdef uint64_t latency_mask = mask_of(latency_width)
    cdef Contact contact
    with nogil:
        for position in range(count):
            prefetch(items + position + READ_AHEAD)
            contact = items[position]
            store(sources + position * vertex_width, vertex_mask, contact.source)
            store(targets + position * vertex_width, vertex_mask, contact.target)
            if time_width:
                store(times + position * time_width, time_mask, <uint64_t>contact.time - <uint64_t>first)
            if latency_width:
                store(latencies + position * latency_width, latency_mask, latency_of(&contact) - shortest)
        memset(latencies + count * latency_width, 0, 8)
    return data


def unpack(data, int64_t first, uint64_t shortest, widths, uint64_t vertices, contacts):
    """The inverse of `pack`. Returns False if the data is not what it would write for that many contacts."""
    cdef View view = packed(contacts, sizeof(Contact)), columns = packed(data, 1)
    cdef Contact* contact
    cdef int vertex_width, time_width, latency_width
    vertex_width, time_width, latency_width = widths
    if not (0 < vertex_width <= 4 and 0 <= time_width <= 8 and 0 <= latency_width <= 8):
        return False
    if columns.count != view.count * (2 * vertex_width + time_width + latency_width) + 8:
        return False
    cdef const char* targets = columns.data + view.count * vertex_width
    cdef const char* times = targets + view.count * vertex_width
    cdef const char* latencies = times + view.count * time_width
    cdef uint64_t vertex_mask = mask_of(vertex_width), time_mask = mask_of(time_width)
    cdef uint64_t latency_mask = mask_of(latency_width)
    cdef Py_ssize_t position
    cdef bint sound = True
    with nogil:
        for position in range(view.count):
            contact = <Contact*>view.data + position
            contact.source = load(columns.data + position * vertex_width, vertex_mask)
            contact.target = load(targets + position * vertex_width, vertex_mask)
            contact.time = first + load(times + position * time_width, time_mask)
            contact.arrival = contact.time + shortest + load(latencies + position * latency_width, latency_mask)
            sound &= <uint64_t>contact.source < vertices and <uint64_t>contact.target < vertices
            sound &= contact.arrival >= contact.time
    return sound
