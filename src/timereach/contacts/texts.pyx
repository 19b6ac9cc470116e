"""Holds a column of text as Arrow does, which needs no Polars to be read or sorted."""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcmp, memcpy

from timereach.runtime.memory cimport Vector, View, integer_at, load, mask_of, packed, prefetch, zeroed

import numpy as np

from timereach.contacts.arrow import chunks_of

include "views.pxi"

cdef enum:
    AHEAD = 16

cdef double[16] POWERS_OF_TEN = [float(<object>10 ** <object>power) for power in range(16)]


@cython.final
cdef class Texts:
    """Holds cells of UTF-8. Cell i is `data[offsets[i]:offsets[i + 1]]`, and an empty one is a missing value."""

    def __cinit__(self, offsets, data):
        self.offsets, self.data, self.places, self.bytes = offsets, data, packed(offsets, 8), packed(data, 1)
        self.count = self.places.count - 1
        if self.count < 0 or integer_at(self.places, self.count) + 8 > self.bytes.count:
            raise ValueError("the text must be followed by 8 spare bytes")

    def __len__(self):
        return self.count

    @staticmethod
    def of(cells):
        """Make a column of a list, or of a Polars Series, of strings and nulls."""
        if not isinstance(cells, list):
            return Texts.joined([copied_views(chunk) for chunk in chunks_of(cells)])
        encoded = [(cell or "").encode() for cell in cells]
        return packed_together(list(map(len, encoded)), encoded)

    @staticmethod
    def empty(count):
        return Texts(np.zeros(count + 1, np.int64), bytes(8))

    @staticmethod
    def joined(parts):
        if len(parts) < 2:
            return parts[0] if parts else Texts.empty(0)
        sizes = np.concatenate([np.diff(part.offsets) for part in parts])
        return packed_together(sizes, [memoryview(part.data)[part.offsets[0] : part.offsets[-1]] for part in parts])

    @property
    def size(self):
        return integer_at(self.places, self.count) - integer_at(self.places, 0)

    def sliced(self, Py_ssize_t first, Py_ssize_t end):
        return Texts(self.offsets[first : end + 1], self.data)

    def taken(self, rows):
        """Return the cells of some rows, which are given as int64."""
        cdef View order = packed(rows, 8)
        cdef const int64_t* wanted = <int64_t*>order.data
        cdef Vector cells = zeroed(order.count, sizeof(Cell))
        cdef Py_ssize_t position
        with nogil:
            for position in range(order.count):
                if not 0 <= wanted[position] < self.count:
                    raise IndexError("no such row")
                prefetch(<int64_t*>self.places.data + wanted[min(position + AHEAD, order.count - 1)])
                (<Cell*>cells.data)[position] = cell_at(self, wanted[position])
        return copied(<Cell*>cells.data, order.count)

    def numbered(self):
        """Number the distinct cells in order of appearance. Return each cell's number, and each number's first row."""
        codes, firsts = np.empty(self.count, np.int32), np.empty(self.count, np.int32)
        cdef View own = packed(codes, 4), rows = packed(firsts, 4)
        return codes, firsts[: number_cells(self, <int32_t*>own.data, <int32_t*>rows.data)].astype(np.int64)

    def plain_numbers(self):
        """Return the cells as floats, with NaN for an empty one, or None unless all are plain: see `read_plain`."""
        numbers = np.empty(self.count)
        cdef View output = packed(numbers, 8)
        cdef Py_ssize_t row
        for row in range(self.count):
            if not read_plain(cell_at(self, row), <double*>output.data + row):
                return None
        return numbers

    def to_list(self):
        cdef Py_ssize_t row
        return [decoded(cell_at(self, row)) for row in range(self.count)]

    def to_arrow(self):
        return as_views(self)

    def __arrow_c_array__(self, requested_schema=None):
        return as_views(self).__arrow_c_array__()


cdef Texts packed_together(sizes, list pieces):
    offsets = np.empty(len(sizes) + 1, np.int64)
    offsets[0], offsets[1:] = 0, sizes
    return Texts(np.cumsum(offsets, out=offsets), b"".join([*pieces, bytes(8)]))


cdef inline object decoded(Cell cell):
    return PyUnicode_DecodeUTF8(cell.text, cell.size, NULL) if cell.size else None


cdef inline bint read_plain(Cell cell, double* number) noexcept:
    """Read up to 15 digits, with perhaps a minus and a point. Decline all else, and the likes of 1.250.

    There the point may stand between thousands. With so few digits, one division rounds as parsing the text would.
    """
    cdef bint is_negative = cell.size > 0 and cell.text[0] == ord("-")
    cdef Py_ssize_t at, point = -1, digits = cell.size - is_negative
    cdef int64_t units = 0
    if not cell.size:
        number[0] = NAN
        return True
    for at in range(is_negative, cell.size):
        if ord("0") <= cell.text[at] <= ord("9"):
            units = 10 * units + (cell.text[at] - ord("0"))
        elif cell.text[at] == ord(".") and point < 0:
            point, digits = at, digits - 1
        else:
            return False
    cdef Py_ssize_t decimals = cell.size - 1 - point if point >= 0 else 0
    if not 0 < digits <= 15 or (decimals == 3 and 3 < digits <= 6 and cell.text[is_negative] != ord("0")):
        return False
    number[0] = (-units if is_negative else units) / POWERS_OF_TEN[decimals]
    return True


cdef Texts copied(const Cell* cells, Py_ssize_t count):
    """Make a column of some cells. At least 8 bytes can be read past the end of each that is not empty."""
    offsets = np.empty(count + 1, np.int64)
    cdef View places = packed(offsets, 8)
    cdef int64_t* ends = <int64_t*>places.data
    cdef Py_ssize_t position, done
    ends[0] = 0
    for position in range(count):
        ends[position + 1] = ends[position] + cells[position].size
    data = np.empty(ends[count] + 8, np.uint8)
    cdef View output = packed(data, 1)
    with nogil:
        for position in range(count):
            prefetch(cells[min(position + AHEAD, count - 1)].text)
            for done in range(0, cells[position].size, 8):  # most cells are too short to be worth a call
                memcpy(output.data + ends[position] + done, cells[position].text + done, 8)
    return Texts(offsets, data)


cdef Py_ssize_t number_cells(Texts texts, int32_t* codes, int32_t* firsts) except -1:
    """Fill the two arrays of `Texts.numbered`, and return how many cells are distinct."""
    cdef int bits = (2 * texts.count + 1).bit_length()
    cdef Vector table = zeroed(<Py_ssize_t>1 << bits, 4)
    cdef int32_t* slots = <int32_t*>table.data  # a cell's number, plus one
    cdef Py_ssize_t row, slot, count = 0
    cdef Cell cell, held
    with nogil:
        for row in range(texts.count):
            cell = cell_at(texts, row)
            slot = hash_of(cell) >> 64 - bits
            while slots[slot]:
                held = cell_at(texts, firsts[slots[slot] - 1])
                if held.size == cell.size and not memcmp(held.text, cell.text, cell.size):
                    break
                slot = (slot + 1) & (table.count - 1)
            if not slots[slot]:
                firsts[count], slots[slot] = row, count + 1
                count += 1
            codes[row] = slots[slot] - 1
    return count
