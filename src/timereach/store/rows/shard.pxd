cimport cython
from libc.stdint cimport int64_t, uint64_t

from timereach.contacts.keys cimport END, FLAGS, SOURCE, START, TARGET, Key
from timereach.contacts.texts cimport Cell
from timereach.runtime.memory cimport Vector, load

# Matches FENCE in shard.pyx: what is known of a group of rows without reading it.
cdef struct Fence:
    int64_t lowest[4]  # the first key, by field
    int64_t start  # the earliest
    int64_t end  # the latest
    int64_t first  # finite time
    int64_t last


# Whole numbers of one width, which count from `low`.
cdef struct Numbers:
    const char* data
    uint64_t mask
    uint64_t low
    Py_ssize_t width


cdef struct KeyBlock:
    Numbers fields[5]


cdef struct TextBlock:
    const char* text  # NULL until the block has been read
    uint64_t size
    uint64_t cells
    bint has_codes
    Numbers codes
    Numbers offsets  # here `low` is the size of the shortest cell, by which each offset grows


@cython.final
cdef class Shard:
    cdef readonly object source
    cdef readonly str kind
    cdef readonly tuple columns
    cdef readonly Py_ssize_t count
    cdef readonly int shift
    cdef Py_ssize_t groups, last_group
    cdef int order[4]
    cdef const Fence* fence_data
    cdef Vector key_blocks, text_blocks
    cdef list held
    cdef object __weakref__
    cdef int open(self) except -1
    cdef int read_keys(self, Py_ssize_t group) except -1
    cdef int read_texts(self, Py_ssize_t group, Py_ssize_t column) except -1
    cdef int refuse(self) except -1
    cdef Py_ssize_t find(self, const int64_t* key, int depth) except -1


cdef inline int64_t number_at(const Numbers* numbers, Py_ssize_t place) noexcept nogil:
    return numbers.low + load(numbers.data + place * numbers.width, numbers.mask)


cdef inline int64_t field_at(const KeyBlock* block, int field, Py_ssize_t place) noexcept nogil:
    cdef int64_t value = number_at(block.fields + field, place)
    return value + number_at(block.fields + START, place) if field == END else value


cdef inline Py_ssize_t place_in_group(Shard shard, Py_ssize_t row) noexcept:
    return row & ((<Py_ssize_t>1 << shard.shift) - 1)


# The three below need a shard that has been opened, and one of its rows.
cdef inline const KeyBlock* keys_with(Shard shard, Py_ssize_t row) except NULL:
    cdef const KeyBlock* block = <KeyBlock*>shard.key_blocks.data + (row >> shard.shift)
    if block.fields[0].data == NULL:
        shard.read_keys(row >> shard.shift)
    return block


cdef inline int read_key(Shard shard, Py_ssize_t row, Key* key) except -1:
    cdef const Numbers* fields = <Numbers*>keys_with(shard, row)
    cdef Py_ssize_t place = place_in_group(shard, row)
    cdef int64_t flags = number_at(fields + FLAGS, place)
    key.start = number_at(fields + START, place)
    key.end = key.start + number_at(fields + END, place)
    key.target, key.source = number_at(fields + TARGET, place), number_at(fields + SOURCE, place)
    key.is_left, key.is_turned, key.unused[0], key.unused[1] = flags & 1, flags >> 1 & 1, 0, 0
    return 0


cdef inline int read_cell(Shard shard, Py_ssize_t row, Py_ssize_t column, Cell* cell) except -1:
    cdef const TextBlock* block = <TextBlock*>shard.text_blocks.data + column * shard.groups + (row >> shard.shift)
    if block.text == NULL:
        shard.read_texts(row >> shard.shift, column)
    cdef uint64_t code = place_in_group(shard, row)
    if block.has_codes:
        code = number_at(&block.codes, code)
    if code >= block.cells:
        shard.refuse()
    cdef uint64_t first = number_at(&block.offsets, code) + (code - 1) * block.offsets.low
    cdef uint64_t end = number_at(&block.offsets, code + 1) + code * block.offsets.low
    if not first <= end <= block.size:
        shard.refuse()
    cell[0] = Cell(block.text + first, end - first)
    return 0
