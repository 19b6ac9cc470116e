"""Sorting and comparing arrays of contacts."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from timereach.kernels.contact cimport Contact, latency_of, same
from timereach.kernels.memory cimport Span, Vector, packed
from timereach.kernels.pace cimport Pace, step

cdef extern from *:
    int __builtin_clzll(uint64_t bits) noexcept nogil

cdef enum:
    DIGIT_BITS = 11  # the counters of one pass stay in the first-level cache
    RUN = 65536

cdef enum Field:
    TIME
    ARRIVAL
    LATENCY
    SOURCE
    TARGET

FIELDS = {"time": TIME, "arrival": ARRIVAL, "latency": LATENCY, "source": SOURCE, "target": TARGET}

cdef uint64_t SIGN = <uint64_t>1 << 63


cdef inline uint64_t key_of(const Contact* contact, Field field) noexcept nogil:
    if field == TIME:
        return <uint64_t>contact.time ^ SIGN
    if field == ARRIVAL:
        return <uint64_t>contact.arrival ^ SIGN
    if field == LATENCY:
        return latency_of(contact)
    return contact.source if field == SOURCE else contact.target


cdef inline bint precedes(const Contact* one, const Contact* other) noexcept nogil:
    if one.time != other.time:
        return one.time < other.time
    if one.arrival != other.arrival:
        return one.arrival < other.arrival
    return one.source < other.source if one.source != other.source else one.target < other.target


def sort_contacts(contacts, fields, Pace pace):
    """A stable radix sort in place, by `fields`, the most significant first."""
    cdef Span span = packed(contacts, sizeof(Contact))
    cdef Vector spare = Vector(sizeof(Contact))
    cdef Contact* current = <Contact*>span.data
    cdef Contact* other = NULL
    cdef Py_ssize_t position, count = span.count
    cdef uint64_t key, low, high
    cdef bint ordered
    cdef int bits, passes, digit, width
    cdef Field field
    if count < 2:
        return
    for name in reversed(fields):
        field = FIELDS[name]
        with nogil:
            low = high = key_of(current, field)
            ordered = True
            for position in range(count):
                key = key_of(current + position, field)
                ordered &= key >= high
                low, high = min(low, key), max(high, key)
            step(pace, 2 * count)
            if not ordered:
                if other == NULL:
                    spare.reserve(count)
                    other = <Contact*>spare.data
                bits = 64 - __builtin_clzll(high - low)
                passes = (bits + DIGIT_BITS - 1) // DIGIT_BITS
                width = (bits + passes - 1) // passes
                for digit in range(passes):
                    distribute(current, other, count, Digit(field, low, digit * width, width), pace)
                    current, other = other, current
    if current != <Contact*>span.data:
        with nogil:
            memcpy(span.data, current, count * sizeof(Contact))


cdef struct Digit:
    Field field
    uint64_t low
    int shift
    int width


cdef int distribute(
    const Contact* contacts, Contact* output, Py_ssize_t count, Digit digit, Pace pace
) except -1 nogil:
    cdef Py_ssize_t[1 << DIGIT_BITS] places
    cdef uint64_t bucket, mask = (1 << digit.width) - 1
    cdef Py_ssize_t position, total = 0
    memset(places, 0, (mask + 1) * sizeof(Py_ssize_t))
    for position in range(count):
        places[(key_of(contacts + position, digit.field) - digit.low) >> digit.shift & mask] += 1
    for bucket in range(mask + 1):
        places[bucket], total = total, total + places[bucket]
    for position in range(count):
        bucket = (key_of(contacts + position, digit.field) - digit.low) >> digit.shift & mask
        output[places[bucket]] = contacts[position]
        places[bucket] += 1
        if position % RUN == 0:
            step(pace, 8 * RUN)
    return 0


def drop_repeats(contacts):
    """Move the distinct contacts of a fully sorted array to its front, and return their number."""
    cdef Span span = packed(contacts, sizeof(Contact))
    cdef Contact* items = <Contact*>span.data
    cdef Py_ssize_t position, kept = min(span.count, 1)
    with nogil:
        for position in range(1, span.count):
            if not same(items + position, items + kept - 1):
                items[kept] = items[position]
                kept += 1
    return kept


def locate(contacts, table, places):
    """Find each contact's last place in `table`, or -1. The table is in order of time, latency, source, target."""
    cdef Span sought = packed(contacts, sizeof(Contact)), held = packed(table, sizeof(Contact))
    cdef Span output = packed(places, 8)
    cdef const Contact* items = <Contact*>held.data
    cdef const Contact* contact
    cdef Py_ssize_t position, low, high, middle
    with nogil:
        for position in range(min(sought.count, output.count)):
            contact = <Contact*>sought.data + position
            low, high = 0, held.count
            while low < high:
                middle = (low + high) // 2
                if precedes(contact, items + middle):
                    high = middle
                else:
                    low = middle + 1
            (<int64_t*>output.data)[position] = low - 1 if low and same(contact, items + low - 1) else -1
