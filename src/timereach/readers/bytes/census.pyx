"""Measures a block of text for the readers, each measure in one pass, since passes take most of their time."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from timereach.runtime.memory cimport View, integer_at, leading_zeros, prefetch

cdef enum:
    STRIDE = 240  # whole vectors, and few enough for a count of one byte
    AHEAD = 2048

# Bit by bit as in `census`. The last stands for every byte that is not ASCII.
MARKS = b'\0\r\t "#%\x80'

cdef uint64_t[20] POWERS_OF_TEN
POWERS_OF_TEN[:] = [10**digits for digits in map(int, range(20))]


def census(bytes data):
    """Return the number of line feeds in `data`, and those of MARKS that occur in it."""
    cdef const uint8_t* text = data
    cdef Py_ssize_t first = 0, position, lines = 0, size = len(data)
    cdef uint8_t byte, feeds, seen = 0
    with nogil:
        while first < size:
            for position in range(0, STRIDE, 64):
                prefetch(text + first + position + AHEAD)
            feeds = 0
            for position in range(first, min(first + STRIDE, size)):
                byte = text[position]
                feeds += byte == c"\n"
                seen |= (
                    bit(byte, 0, 1) | bit(byte, c"\r", 2) | bit(byte, c"\t", 4) | bit(byte, c" ", 8)
                    | bit(byte, c'"', 16) | bit(byte, c"#", 32) | bit(byte, c"%", 64) | byte & 128
                )
            lines += feeds
            first += STRIDE
    return lines, bytes([mark for place, mark in enumerate(MARKS) if seen >> place & 1])


cdef inline uint8_t bit(uint8_t byte, uint8_t mark, uint8_t flag) noexcept nogil:
    return -<uint8_t>(byte == mark) & flag


def printed_length(values):
    """Return the total characters that an int64 column prints in. Any other spelling, as 007 or +7, is longer."""
    cdef View column = View(values, 8)
    cdef Py_ssize_t position
    cdef int64_t value, total = 0
    cdef uint64_t magnitude
    cdef int digits
    with nogil:
        for position in range(column.count):
            prefetch(column.data + position * column.stride + AHEAD)
            value = integer_at(column, position)
            magnitude = (-<uint64_t>value if value < 0 else <uint64_t>value) | 1
            digits = (64 - leading_zeros(magnitude)) * 1233 >> 12  # by log10(2), and so at most one short
            total += digits + (magnitude >= POWERS_OF_TEN[digits]) + (value < 0)
    return total
