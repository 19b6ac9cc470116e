"""Holds single passes over the keys of rows: making them from contacts, and shortening them for a sort."""

from libc.stdint cimport UINT64_MAX, uint64_t

from timereach.contacts.contact cimport Contact
from timereach.runtime.memory cimport View, leading_zeros, packed

FIELD_NUMBERS = {"start": START, "end": END, "target": TARGET, "source": SOURCE}


def fill_keys(contacts, keys, bint directed):
    cdef View view = packed(contacts, sizeof(Contact)), output = packed(keys, sizeof(Key))
    cdef Contact contact
    cdef Key* key
    cdef Py_ssize_t position
    with nogil:
        for position in range(min(view.count, output.count)):
            contact, key = (<Contact*>view.data)[position], <Key*>output.data + position
            key.start, key.end, key.is_left, key.unused[0], key.unused[1] = contact.time, contact.arrival, False, 0, 0
            key.is_turned = not directed and contact.source > contact.target
            key.source = contact.target if key.is_turned else contact.source
            key.target = contact.source if key.is_turned else contact.target


def fill_words(keys, order, words, int position_bits):
    """Make for each key a word that has as many of its leading bits, by `order`, as fit above its position."""
    cdef View view = packed(keys, sizeof(Key)), output = packed(words, 8)
    cdef const Key* rows = <Key*>view.data
    cdef int[4] fields = [FIELD_NUMBERS[name] for name in order]
    cdef int[4] kept, dropped
    cdef uint64_t[4] low = [UINT64_MAX] * 4, high = [0] * 4
    cdef Py_ssize_t position, count = min(view.count, output.count)
    cdef int level, bits, room = 64 - position_bits
    cdef uint64_t word
    with nogil:
        for position in range(count):
            for level in range(4):
                word = rank_of(rows + position, fields[level])
                low[level], high[level] = min(low[level], word), max(high[level], word)
        for level in range(4):
            bits = 64 - leading_zeros(high[level] - low[level]) if high[level] > low[level] else 0
            kept[level] = min(bits, room)
            dropped[level], room = bits - kept[level], room - kept[level]
        for position in range(count):
            word = 0
            for level in range(4):
                if kept[level]:
                    word <<= kept[level]
                    word |= (rank_of(rows + position, fields[level]) - low[level]) >> dropped[level]
            (<uint64_t*>output.data)[position] = word << position_bits | position


cdef inline uint64_t rank_of(const Key* key, int field) noexcept nogil:
    """Return a field as an unsigned number in the same order. The end always follows the start, so a length will do."""
    return <uint64_t>short_field(key, field) ^ <uint64_t>(field != END) << 63
