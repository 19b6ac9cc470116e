"""Finds rows in some shards, and gathers their keys and values by row number."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t

from timereach.contacts.contact cimport Contact
from timereach.contacts.keys cimport END, SOURCE, START, TARGET, Key
from timereach.contacts.texts cimport Cell, copied
from timereach.runtime.memory cimport Vector, View, packed, push, zeroed
from timereach.store.rows.shard cimport KeyBlock, Shard, field_at, keys_with, place_in_group, read_cell, read_key

import numpy as np

from timereach.contacts.arrays import CONTACT
from timereach.contacts.rows import KEY

NONE_REMOVED = np.zeros(0, np.int64)
cdef int64_t ROW_MASK = (<int64_t>1 << ROW_BITS) - 1


@cython.final
cdef class Part:
    """Shows a shard without the rows before `first`, and without those `removed`, which are in order.

    Given `marks`, a bool for each row from `first` on, it shows only the rows that are marked.
    """

    def __cinit__(self, Shard shard not None, Py_ssize_t first=0, removed=NONE_REMOVED, marks=None):
        self.shard, self.first, self.removed, self.marks = shard, first, removed, marks
        self.removed_rows, self.marked_rows = packed(removed, 8), None if marks is None else packed(marks, 1)
        if not 0 <= first <= end_of(self) <= shard.count:
            shard.refuse()

    @property
    def end(self):
        return end_of(self)

    def __len__(self):
        """Count the rows, whatever their marks."""
        return self.shard.count - self.first - self.removed_rows.count

    def shown(self, Py_ssize_t first, Py_ssize_t end):
        """Return a bool for each of the shard's rows from `first` to before `end`: whether the part shows it."""
        shown = np.zeros(end - first, bool)
        cdef Py_ssize_t low = max(first, self.first), high = min(end, end_of(self))
        if low < high:
            shown[low - first : high - first] = self.marks is None or self.marks[low - self.first : high - self.first]
        if self.removed_rows.count:
            low, high = np.searchsorted(self.removed, (first, end))
            shown[self.removed[low:high] - first] = False
        return shown

    def contacts(self, Py_ssize_t first, Py_ssize_t end):
        """Return the contacts of the rows that the part shows, from `first` to before `end`."""
        if not 0 <= first <= end <= self.shard.count:
            raise IndexError("no such row")
        shown = self.shown(first, end)
        contacts = np.empty(np.count_nonzero(shown) + 1, CONTACT)
        cdef View marks = packed(shown, 1), output = packed(contacts, sizeof(Contact))
        cdef Contact* contact = <Contact*>output.data
        cdef Py_ssize_t place, row = first
        cdef KeyBlock block
        self.shard.open()
        while row < end:
            block = keys_with(self.shard, row)[0]
            place = place_in_group(self.shard, row)
            for place in range(place, min(<Py_ssize_t>1 << self.shard.shift, place + end - row)):
                # Each row is written and only some are kept, since a branch on the marks could not be predicted.
                contact.time, contact.arrival = field_at(&block, START, place), field_at(&block, END, place)
                contact.source, contact.target = field_at(&block, SOURCE, place), field_at(&block, TARGET, place)
                contact += marks.data[row - first]
                row += 1
        return contacts[:-1]


cdef inline Py_ssize_t end_of(Part part) noexcept:
    return part.shard.count if part.marked_rows is None else part.first + part.marked_rows.count


cdef inline bint shows(Part part, Py_ssize_t row) noexcept:
    cdef const int64_t* removed = <int64_t*>part.removed_rows.data
    cdef Py_ssize_t middle, low = 0, high = part.removed_rows.count
    if not part.first <= row < end_of(part):
        return False
    if part.marked_rows is not None and not part.marked_rows.data[row - part.first]:
        return False
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if removed[middle] < row else (low, middle)
    return low == part.removed_rows.count or removed[low] != row


@cython.final
cdef class RowReader:
    """Reads the rows of some parts, which may be of several kinds. A row's number holds only for this reader."""

    def __cinit__(self, parts):
        self.parts = tuple([<Part?>part for part in parts])
        for part in self.parts:
            (<Part>part).shard.open()

    def numbers(self, Py_ssize_t place, Py_ssize_t first, Py_ssize_t end):
        """Return the numbers of the rows that one part shows, from `first` to before `end`."""
        return np.flatnonzero(self.parts[place].shown(first, end)) + (first + (<int64_t>place << ROW_BITS))

    @staticmethod
    def split(numbers):
        """Return the place of each row's part, and the row's place in that shard."""
        return numbers >> ROW_BITS, numbers & ROW_MASK

    def keys(self, numbers):
        cdef View wanted = packed(numbers, 8)
        keys = np.empty(wanted.count, KEY)
        cdef View output = packed(keys, sizeof(Key))
        cdef Py_ssize_t position
        cdef int64_t number
        for position in range(wanted.count):
            number = (<int64_t*>wanted.data)[position]
            read_key(shard_of(self, number), number & ROW_MASK, <Key*>output.data + position)
        return keys

    def texts(self, str name, numbers):
        """Gather one column. The number -1, and a row whose shard lacks the column, give an empty cell."""
        cdef View wanted = packed(numbers, 8)
        cdef Vector cells = zeroed(wanted.count, sizeof(Cell))
        cdef Py_ssize_t position, place = -1, column = -1
        cdef int64_t number
        cdef Shard shard = None
        cdef list columns = [column_of((<Part>part).shard, name) for part in self.parts]
        for position in range(wanted.count):
            number = (<int64_t*>wanted.data)[position]
            if number == NO_ROW:
                continue
            if number >> ROW_BITS != place or number & ROW_MASK >= shard.count:
                shard, place = shard_of(self, number), number >> ROW_BITS
                column = columns[place]
            if column >= 0:
                read_cell(shard, number & ROW_MASK, column, <Cell*>cells.data + position)
        return copied(<Cell*>cells.data, wanted.count)

    def matching(self, str kind, keys, *, bint exactly=False):
        """Find the rows that each key matches. Return the key's position and the row's number for each match.

        A contact matches a key that it equals. Any other row matches if it overlaps the key in time, and has its pair
        (a span), its visitor (a stay) or its place (among the places). With `exactly` it too must equal the key.
        """
        cdef View view = packed(keys, sizeof(Key))
        cdef list places = self.places_of(kind)
        cdef Vector found = Vector(sizeof(Found)), positions = Vector(8), numbers = Vector(8)
        cdef Py_ssize_t position, at
        cdef const Key* key
        for position in range(view.count if places else 0):
            key, found.count = <Key*>view.data + position, 0
            for at in places:
                search(<Part>self.parts[at], at, key, exactly, found)
            for at in range(found.count):
                (<int64_t*>push(positions))[0] = position
                (<int64_t*>push(numbers))[0] = (<Found*>found.data)[at].number
            if position & 0xFFFF == 0:
                PyErr_CheckSignals()
        return np.frombuffer(positions, np.int64), np.frombuffer(numbers, np.int64)

    cdef list places_of(self, str kind):
        return [place for place, part in enumerate(self.parts) if (<Part>part).shard.kind == kind]

    cdef int find(self, list places, const Key* sought, Vector found) except -1:
        """Put in `found` the rows of some parts that match a key, as in `matching`."""
        cdef Py_ssize_t place
        found.count = 0
        for place in places:
            search(<Part>self.parts[place], place, sought, False, found)
        return 0

    cdef int cell_of(self, int64_t number, str name, Cell* cell) except -1:
        cdef Shard shard = shard_of(self, number)
        cdef Py_ssize_t column = column_of(shard, name)
        cell[0] = Cell(NULL, 0)
        return 0 if column < 0 else read_cell(shard, number & ROW_MASK, column, cell)


cdef inline Shard shard_of(RowReader reader, int64_t number):
    if number >= 0 and number >> ROW_BITS < len(reader.parts):
        if number & ROW_MASK < (<Part>reader.parts[number >> ROW_BITS]).shard.count:
            return (<Part>reader.parts[number >> ROW_BITS]).shard
    raise IndexError("no such row")


cdef inline Py_ssize_t column_of(Shard shard, str name) except -2:
    return shard.columns.index(name) if name in shard.columns else -1


cdef int search(Part part, int64_t place, const Key* sought, bint exactly, Vector found) except -1:
    """Append the rows of a part that match a key. Those that share its leading fields lie together, by start."""
    cdef Shard shard = part.shard
    cdef int64_t[4] fields = [sought.start, sought.end, sought.target, sought.source]
    cdef int level, depth = 4 if exactly or shard.order[0] == START else 1 + (shard.order[1] != START)
    cdef Py_ssize_t at, row = max(shard.find(fields, depth), part.first), end = end_of(part)
    cdef const KeyBlock* block
    cdef Found match
    while row < end:
        block, at = keys_with(shard, row), place_in_group(shard, row)
        for level in range(depth):
            if field_at(block, shard.order[level], at) != fields[shard.order[level]]:
                return 0
        if field_at(block, START, at) > sought.end:
            return 0
        if shard.fence_data[row >> shard.shift].end < sought.start:
            row = ((row >> shard.shift) + 1) << shard.shift
            continue
        if field_at(block, END, at) >= sought.start and shows(part, row):
            match.number = (place << ROW_BITS) + row
            read_key(shard, row, &match.key)
            if not exactly or match.key.is_left == sought.is_left:
                (<Found*>push(found))[0] = match
        row += 1
    return 0
