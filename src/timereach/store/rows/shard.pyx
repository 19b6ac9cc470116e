"""Reads and encodes shards. A shard is some sorted rows that never change, in blocks that are read when first needed.

Its rows come in groups, each with a block of keys and then one for each column. The last block has the fences.
"""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING
from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from timereach.contacts.keys cimport FIELDS, Key, short_field
from timereach.contacts.texts cimport Cell, Texts, cell_at, number_cells
from timereach.runtime.memory cimport Vector, View, leading_zeros, mask_of, packed, store, prefetch, zeroed

import numpy as np

from timereach.contacts.keys import FIELD_NUMBERS
from timereach.contacts.rows import ORDERS

FENCE = np.dtype([("lowest", "<i8", 4), *[(name, "<i8") for name in ("start", "end", "first", "last")]])

cdef enum:
    TRIED_CELLS = 256


cdef packed struct KeyHead:
    int64_t low[5]
    uint8_t width[5]


cdef packed struct TextHead:
    uint32_t cells  # as many as the rows if there are no codes
    uint32_t shortest
    uint8_t offset_width


@cython.final
cdef class Shard:
    """Reads `count` rows of one kind, in groups of 2**shift. `source.read(number)` gives a block, checked."""

    def __cinit__(self, source, str kind, tuple columns, Py_ssize_t count, int shift):
        self.source, self.kind, self.columns, self.count, self.shift = source, kind, columns, count, shift
        if not (0 < count < <Py_ssize_t>1 << 40 and 0 <= shift < 31):
            self.refuse()
        self.groups, self.held = ((count - 1) >> shift) + 1, []
        self.order = [FIELD_NUMBERS[name] for name in ORDERS[kind]]

    @property
    def fences(self):
        self.open()
        return np.frombuffer(self.held[0], FENCE)

    def forget(self):
        """Read each block again before its next use. The earlier copies are kept, since they may still be in use."""
        if self.fence_data != NULL:
            memset(self.key_blocks.data, 0, self.key_blocks.count * sizeof(KeyBlock))
            memset(self.text_blocks.data, 0, self.text_blocks.count * sizeof(TextBlock))

    def first_from(self, key):
        """Return the first row that is not below some leading fields of a key, which are in the shard's order."""
        cdef int64_t[4] fields
        for place, value in enumerate(key):
            fields[self.order[place]] = value
        self.open()
        return self.find(fields, len(key))

    cdef int open(self) except -1:
        if self.fence_data != NULL:
            return 0
        cdef bytes fences = bytes(self.source.read(self.groups * (1 + len(self.columns))))
        if len(fences) != self.groups * <Py_ssize_t>sizeof(Fence):
            self.refuse()
        if self.fence_data == NULL:  # or another thread has opened it during the read
            self.key_blocks = zeroed(self.groups, sizeof(KeyBlock))
            self.text_blocks = zeroed(self.groups * len(self.columns), sizeof(TextBlock))
            self.held.append(fences)
            self.fence_data = <Fence*>PyBytes_AS_STRING(fences)
        return 0

    cdef int read_keys(self, Py_ssize_t group) except -1:
        cdef View view = packed(self.source.read(group * (1 + len(self.columns))), 1)
        cdef Py_ssize_t field, width, used = sizeof(KeyHead), rows = rows_in(self, group)
        cdef KeyHead head
        cdef KeyBlock block
        if view.count < used:
            self.refuse()
        memcpy(&head, view.data, used)
        for field in range(FIELDS):
            width = head.width[field]
            if width > 8:
                self.refuse()
            block.fields[field] = Numbers(view.data + used, mask_of(width), head.low[field], width)
            used += rows * width
        if view.count != used + 8:
            self.refuse()
        self.held.append(view)
        (<KeyBlock*>self.key_blocks.data)[group] = block
        return 0

    cdef int read_texts(self, Py_ssize_t group, Py_ssize_t column) except -1:
        cdef View view = packed(self.source.read(group * (1 + len(self.columns)) + 1 + column), 1)
        cdef Py_ssize_t width, used = sizeof(TextHead), rows = rows_in(self, group)
        cdef TextHead head
        cdef TextBlock block
        if view.count < used:
            self.refuse()
        memcpy(&head, view.data, used)
        if not 0 < head.cells <= rows or head.offset_width > 8:
            self.refuse()
        block.cells, block.has_codes = head.cells, head.cells < rows
        width = width_of(head.cells - 1) * block.has_codes
        block.codes = Numbers(view.data + used, mask_of(width), 0, width)
        used += rows * width
        block.offsets = Numbers(view.data + used, mask_of(head.offset_width), head.shortest, head.offset_width)
        used += (<Py_ssize_t>head.cells + 1) * head.offset_width
        if view.count < used + 8:
            self.refuse()
        block.text, block.size = view.data + used, view.count - used - 8
        self.held.append(view)
        (<TextBlock*>self.text_blocks.data)[column * self.groups + group] = block
        return 0

    cdef int refuse(self) except -1:
        raise self.source.damaged("some rows make no sense")

    cdef Py_ssize_t find(self, const int64_t* key, int depth) except -1:
        """Return the first row that is not below `key` in the first `depth` fields of the order."""
        cdef Py_ssize_t half, group = self.last_group, count = self.groups
        if not is_group_below(self, 0, key, depth):
            return 0
        # Keys are mostly sought in order, and so in the same group as the last.
        if not is_group_below(self, group, key, depth) or (
            group + 1 < count and is_group_below(self, group + 1, key, depth)
        ):
            group = 0
            while count > 1:
                half = count // 2
                group, count = group + half * is_group_below(self, group + half, key, depth), count - half
            self.last_group = group
        cdef const KeyBlock* block = keys_with(self, group << self.shift)
        cdef Numbers leading = block.fields[self.order[0]]
        cdef int64_t sought = key[self.order[0]]
        cdef Py_ssize_t stride = 1, place = 0, rows = rows_in(self, group)
        # The first row is below the key. Find the last that is, by the leading field, with no branch to mispredict.
        count = rows
        while count > 1:
            half = count // 2
            prefetch(leading.data + (place + half // 2) * leading.width)
            prefetch(leading.data + (place + half + half // 2) * leading.width)
            place, count = place + half * (number_at(&leading, place + half) < sought), count - half
        # Then gallop over the rows that tie with the key in that field.
        while place + stride < rows and is_row_below(self, block, place + stride, key, depth):
            place, stride = place + stride, 2 * stride
        while stride > 1:
            stride //= 2
            if place + stride < rows and is_row_below(self, block, place + stride, key, depth):
                place += stride
        return (group << self.shift) + place + 1


cdef inline bint is_group_below(Shard shard, Py_ssize_t group, const int64_t* key, int depth) noexcept:
    cdef const int64_t* lowest = <int64_t*>(shard.fence_data + group)
    cdef int level
    for level in range(depth):
        if lowest[shard.order[level]] != key[shard.order[level]]:
            return lowest[shard.order[level]] < key[shard.order[level]]
    return False


cdef inline bint is_row_below(
    Shard shard, const KeyBlock* block, Py_ssize_t place, const int64_t* key, int depth
) noexcept:
    cdef int level
    cdef int64_t own
    for level in range(depth):
        own = field_at(block, shard.order[level], place)
        if own != key[shard.order[level]]:
            return own < key[shard.order[level]]
    return False


cdef inline Py_ssize_t rows_in(Shard shard, Py_ssize_t group) noexcept:
    return min(shard.count - (group << shard.shift), <Py_ssize_t>1 << shard.shift)


cdef inline int width_of(uint64_t largest) noexcept nogil:
    return 8 - leading_zeros(largest) // 8 if largest else 0


def encoded_keys(keys):
    """Return the block of a group's keys, and its fence."""
    cdef View view = packed(keys, sizeof(Key))
    cdef const Key* rows = <Key*>view.data
    cdef Fence fence
    cdef KeyHead head
    cdef Py_ssize_t row, field, used = sizeof(KeyHead), size = used + 8
    cdef int64_t low, high
    if not view.count:
        raise ValueError("a group has at least one row")
    fence.lowest = [rows.start, rows.end, rows.target, rows.source]
    fence.start, fence.end, fence.first, fence.last = INT64_MAX, INT64_MIN, INT64_MAX, INT64_MIN
    for row in range(view.count):
        fence.start, fence.end = min(fence.start, rows[row].start), max(fence.end, rows[row].end)
        fence.first = min(fence.first, rows[row].end if rows[row].start == INT64_MIN else rows[row].start)
        fence.last = max(fence.last, rows[row].start if rows[row].end == INT64_MAX else rows[row].end)
    for field in range(FIELDS):
        low, high = INT64_MAX, INT64_MIN
        for row in range(view.count):
            low, high = min(low, short_field(rows + row, field)), max(high, short_field(rows + row, field))
        head.low[field], head.width[field] = low, width_of(high - low)
        size += view.count * head.width[field]
    cdef bytes block = bytes(size)
    cdef char* output = PyBytes_AS_STRING(block)
    memcpy(output, &head, used)
    for field in range(FIELDS):
        for row in range(view.count if head.width[field] else 0):
            store(output + used, mask_of(head.width[field]), short_field(rows + row, field) - head.low[field])
            used += head.width[field]
    return block, (<char*>&fence)[: sizeof(Fence)]


def encoded_texts(Texts texts not None):
    """Return the block of a group's cells. If it is smaller so, it has each distinct cell once, and a code a row."""
    cdef Py_ssize_t row, rows = texts.count
    cdef Vector code_memory = zeroed(rows, 4), first_memory = zeroed(rows, 4)
    cdef int32_t* codes = <int32_t*>code_memory.data
    cdef int32_t* firsts = <int32_t*>first_memory.data
    cdef Py_ssize_t size = 0, shortest = INT64_MAX, used = sizeof(TextHead), offset = 0, cells = rows
    # Ids and amounts hardly repeat, and their first cells show it.
    if rows <= TRIED_CELLS or number_cells(texts.sliced(0, TRIED_CELLS), codes, firsts) < TRIED_CELLS - 4:
        cells = number_cells(texts, codes, firsts)
        for row in range(cells):
            size += cell_at(texts, firsts[row]).size
    for row in range(rows):
        shortest = min(shortest, cell_at(texts, row).size)
    cdef Py_ssize_t code_width = width_of(cells - 1)
    cdef Py_ssize_t coded = rows * code_width + cells * width_of(size - cells * shortest) + size
    if cells == rows or coded >= rows * width_of(texts.size - rows * shortest) + texts.size:
        cells, code_width, size = rows, 0, texts.size
        for row in range(rows):
            firsts[row] = row
    cdef TextHead head = TextHead(cells, shortest, width_of(size - cells * shortest))
    cdef bytes block = bytes(used + rows * code_width + (cells + 1) * head.offset_width + size + 8)
    cdef char* output = PyBytes_AS_STRING(block)
    cdef Cell cell
    memcpy(output, &head, used)
    for row in range(rows if code_width else 0):
        store(output + used + row * code_width, mask_of(code_width), codes[row])
    cdef char* offsets = output + used + rows * code_width
    cdef char* text = offsets + (cells + 1) * head.offset_width
    for row in range(cells):
        cell = cell_at(texts, firsts[row])
        memcpy(text + offset, cell.text, cell.size)
        offset += cell.size
        if head.offset_width:
            store(offsets + (row + 1) * head.offset_width, mask_of(head.offset_width), offset - (row + 1) * shortest)
    return block
