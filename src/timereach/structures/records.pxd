# Fixed-size records of up to four unsigned fields, each 0 to 8 bytes wide, ordered field by field.

from libc.stdint cimport uint64_t

from timereach.runtime.memory cimport load, mask_of, prefetch, store


cdef struct Record:
    uint64_t field[4]


cdef struct Format:
    Py_ssize_t size
    int offset[4]
    uint64_t mask[4]


# Sorted records, `stride` bytes apart.
cdef struct Run:
    char* first
    Py_ssize_t count
    Py_ssize_t stride


cdef inline Format format_of(int first, int second, int third, int fourth) noexcept nogil:
    cdef Format form
    form.offset[:] = [0, first, first + second, first + second + third]
    form.mask[:] = [mask_of(first), mask_of(second), mask_of(third), mask_of(fourth)]
    form.size = first + second + third + fourth
    return form


cdef inline Record record_of(uint64_t first, uint64_t second, uint64_t third, uint64_t fourth) noexcept nogil:
    cdef Record record
    record.field[:] = [first, second, third, fourth]
    return record


cdef inline uint64_t field_at(const Format* form, const char* place, int field) noexcept nogil:
    return load(place + form.offset[field], form.mask[field])


cdef inline Record decode(const Format* form, const char* place) noexcept nogil:
    return record_of(
        field_at(form, place, 0), field_at(form, place, 1), field_at(form, place, 2), field_at(form, place, 3)
    )


cdef inline void encode(const Format* form, char* place, const Record* record) noexcept nogil:
    cdef int field
    for field in range(4):
        if form.mask[field]:
            store(place + form.offset[field], form.mask[field], record.field[field])


cdef inline bint is_before(const Format* form, const char* place, const Record* key, bint or_equal) noexcept nogil:
    cdef uint64_t value
    cdef int field
    for field in range(4):
        value = field_at(form, place, field)
        if value != key.field[field]:
            return value < key.field[field]
    return or_equal


cdef inline Py_ssize_t count_until(const Format* form, Run run, int field, uint64_t key) noexcept nogil:
    """Count the records with `field` at most `key`, by a binary search with no branches to mispredict."""
    cdef const char* values = run.first + form.offset[field]
    cdef uint64_t mask = form.mask[field]
    cdef Py_ssize_t low = 0, left = run.count, half
    if left == 0:
        return 0
    while left > 1:
        half = left // 2
        prefetch(values + (low + half // 2) * run.stride)
        prefetch(values + (low + half + half // 2) * run.stride)
        low += half if load(values + (low + half) * run.stride, mask) <= key else 0
        left -= half
    return low + (load(values + low * run.stride, mask) <= key)


cdef inline Py_ssize_t count_before(const Format* form, Run run, const Record* key, bint or_equal) noexcept nogil:
    """Count the records before `key`. Search by the first field alone, then gallop over its ties, which are few."""
    cdef Py_ssize_t low = count_until(form, run, 0, key.field[0] - 1) if key.field[0] else 0, high = low, middle
    cdef Py_ssize_t leap = 1
    while high < run.count and is_before(form, run.first + high * run.stride, key, or_equal):
        low, high, leap = high + 1, min(high + leap, run.count), 2 * leap
    while low < high:
        middle = (low + high) // 2
        if is_before(form, run.first + middle * run.stride, key, or_equal):
            low = middle + 1
        else:
            high = middle
    return low
