from libc.stdint cimport int32_t, int64_t, uint8_t

# The fields of a key.
cdef enum:
    START
    END
    TARGET
    SOURCE
    FLAGS
    FIELDS


# Matches timereach.contacts.rows.KEY.
cdef struct Key:
    int64_t start
    int64_t end
    int64_t target
    int32_t source
    uint8_t is_left
    uint8_t is_turned
    uint8_t unused[2]


cdef inline int64_t short_field(const Key* key, int field) noexcept nogil:
    """Return a field of a key. The end is given as the time since the start, which takes fewer bits."""
    if field <= END:
        return key.start if field == START else key.end - key.start
    return key.target if field == TARGET else key.source if field == SOURCE else key.is_left + 2 * key.is_turned
