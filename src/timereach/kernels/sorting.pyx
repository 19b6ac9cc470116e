"""Sorting and comparing arrays of contacts."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from timereach.kernels.contact cimport Contact, latency_of, same
from timereach.kernels.memory cimport Span, Vector, leading_zeros, packed, prefetch, push
from timereach.kernels.pace cimport Pace, step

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


cdef struct Digit:
    Field field
    uint64_t low
    int shift
    int width


def sort_contacts(contacts, fields, output, scratch, Pace pace):
    """A stable radix sort into `output`, by `fields`, the most significant first."""
    cdef Span span = packed(contacts, sizeof(Contact)), result = packed(output, sizeof(Contact))
    cdef Span spare = packed(scratch, sizeof(Contact))
    cdef Vector digits = Vector(sizeof(Digit))
    cdef const Contact* current = <Contact*>span.data
    cdef Contact* other
    cdef Py_ssize_t position, count = min(span.count, result.count, spare.count)
    cdef Field field
    for name in reversed(fields) if count else ():
        field = FIELDS[name]
        with nogil:
            plan_digits(current, count, field, digits)
            step(pace, 2 * count)
    with nogil:
        if count and not digits.count:
            memcpy(result.data, current, count * sizeof(Contact))
        for position in range(digits.count):
            other = <Contact*>(result.data if (digits.count - position) % 2 else spare.data)
            distribute(current, other, count, (<Digit*>digits.data)[position], pace)
            current = other


cdef int plan_digits(const Contact* contacts, Py_ssize_t count, Field field, Vector digits) except -1 nogil:
    cdef uint64_t key, low = key_of(contacts, field), high = low
    cdef bint ordered = True
    cdef Py_ssize_t position
    for position in range(count):
        key = key_of(contacts + position, field)
        ordered &= key >= high
        low, high = min(low, key), max(high, key)
    if low == high or (ordered and not digits.count):
        return 0
    cdef int bits = 64 - leading_zeros(high - low), passes = (bits + DIGIT_BITS - 1) // DIGIT_BITS
    cdef int width = (bits + passes - 1) // passes
    for position in range(passes):
        (<Digit*>push(digits))[0] = Digit(field, low, position * width, width)
    return 0


cdef int distribute(
    const Contact* contacts, Contact* output, Py_ssize_t count, Digit digit, Pace pace
) except -1 nogil:
    cdef Py_ssize_t[1 << DIGIT_BITS] places
    cdef uint64_t bucket, mask = (1 << digit.width) - 1
    cdef Py_ssize_t position, first = 0, total = 0
    memset(places, 0, (mask + 1) * sizeof(Py_ssize_t))
    for position in range(count):
        places[(key_of(contacts + position, digit.field) - digit.low) >> digit.shift & mask] += 1
    for bucket in range(mask + 1):
        places[bucket], total = total, total + places[bucket]
    while first < count:
        for position in range(first, min(first + RUN, count)):
            bucket = (key_of(contacts + position, digit.field) - digit.low) >> digit.shift & mask
            output[places[bucket]] = contacts[position]
            # More streams than the hardware follows by itself.
            prefetch(output + places[bucket] + 4)
            places[bucket] += 1
        first += RUN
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
