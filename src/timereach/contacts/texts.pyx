"""Holds a column of text as Arrow does, so that Polars can take it. Polars is not needed for anything else here."""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcmp, memcpy

from timereach.runtime.memory cimport Vector, View, integer_at, load, mask_of, packed, prefetch, zeroed

import numpy as np

include "arrow.pxi"

cdef enum:
    AHEAD = 16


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
    def of(sizes, data):
        """Make a column of cells of these sizes, which lie one after another in `data`."""
        offsets = np.empty(len(sizes) + 1, np.int64)
        offsets[0], offsets[1:] = 0, sizes
        np.cumsum(offsets, out=offsets)
        return Texts(offsets, data + bytes(8))

    @staticmethod
    def listed(cells):
        encoded = [(cell or "").encode() for cell in cells]
        return Texts.of(list(map(len, encoded)), b"".join(encoded))

    @staticmethod
    def empty(count):
        return Texts(np.zeros(count + 1, np.int64), bytes(8))

    @staticmethod
    def joined(parts):
        sizes = np.concatenate([np.diff(part.offsets) for part in parts])
        return Texts.of(sizes, b"".join([memoryview(part.data)[part.offsets[0] : part.offsets[-1]] for part in parts]))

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

    def to_list(self):
        cdef Py_ssize_t row
        return [decoded(cell_at(self, row)) for row in range(self.count)]

    def __arrow_c_array__(self, requested_schema=None):
        return exported(self)


cdef inline object decoded(Cell cell):
    return PyUnicode_DecodeUTF8(cell.text, cell.size, NULL) if cell.size else None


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


cdef inline uint64_t hash_of(Cell cell) noexcept nogil:
    cdef uint64_t mixed = cell.size
    cdef Py_ssize_t done
    for done in range(0, cell.size, 8):
        mixed = (mixed ^ load(cell.text + done, mask_of(min(cell.size - done, 8)))) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 32
    return mixed * 0x9E3779B97F4A7C15ULL
