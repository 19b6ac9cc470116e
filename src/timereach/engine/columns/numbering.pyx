"""Converts labels to vertex ids and back, a column at a time."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.list cimport PyList_GET_ITEM
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcmp, memcpy

from timereach.contacts.contact cimport READ_AHEAD
from timereach.contacts.texts cimport Cell, Texts, cell_at, hash_of
from timereach.layouts.kernel cimport Reached
from timereach.runtime.memory cimport View, Vector, load, mask_of, packed, prefetch, zeroed
from timereach.times.ticks cimport Ticks

cdef extern from *:
    """
    #if PY_VERSION_HEX < 0x030D0000
    #define dict_for(count) _PyDict_NewPresized(count)
    #else
    #define dict_for(count) PyDict_New()
    #endif
    """
    object dict_for(Py_ssize_t count)

cdef enum:
    SMALL = 1 << 15  # labels below this, the usual kind, skip the hash table
    SLOTS_AHEAD = 12
    HASH_AT = 24  # in a string object


cdef struct Slot:
    int64_t label
    int32_t vertex
    int32_t used


@cython.final
cdef class IntegerIds:
    """Maps int64 labels to ids in a hash table. A miss goes to the cache `ids`, and then to `vertex_of`."""

    cdef Vector table, small
    cdef Py_ssize_t filled
    cdef int shift
    cdef object vertex_of
    cdef dict ids

    def __cinit__(self, dict ids):
        self.ids = ids
        self.table = zeroed(1024, sizeof(Slot))
        self.shift = 64 - 10
        self.small = zeroed(SMALL, 4)

    cdef inline Slot* slot_of(self, int64_t label) noexcept:
        cdef Slot* slots = <Slot*>self.table.data
        cdef uint64_t place = <uint64_t>label * 0x9E3779B97F4A7C15ULL >> self.shift
        while slots[place].used and slots[place].label != label:
            place = (place + 1) & (self.table.count - 1)
        return slots + place

    cdef int32_t learn(self, int64_t label) except? -1:
        known = self.ids.get(label)
        cdef int32_t vertex = self.vertex_of(label) if known is None else known
        cdef Vector old = self.table
        cdef Slot* slot
        cdef Py_ssize_t place
        if vertex < 0:
            return vertex
        if 2 * self.filled >= old.count:
            self.table = zeroed(2 * old.count, sizeof(Slot))
            self.shift -= 1
            for place in range(old.count):
                slot = <Slot*>old.data + place
                if slot.used:
                    self.slot_of(slot.label)[0] = slot[0]
        self.slot_of(label)[0] = Slot(label, vertex, True)
        self.filled += 1
        return vertex

    cdef int32_t look_up(self, int64_t label) except? -1:
        cdef Slot* slot = self.slot_of(label)
        cdef int32_t vertex = slot.vertex if slot.used else self.learn(label)
        if 0 <= label < SMALL:
            (<int32_t*>self.small.data)[label] = vertex + 1
        return vertex

    cdef inline int32_t id_of(self, const int32_t* small, const char* place) except? -1:
        cdef int64_t label = <int64_t>load(place, mask_of(8))
        cdef int32_t known = small[label] if <uint64_t>label < SMALL else 0
        return known - 1 if known else self.look_up(label)

    cdef inline void prefetch_slot(self, const char* place) noexcept:
        prefetch(<Slot*>self.table.data + (load(place, mask_of(8)) * 0x9E3779B97F4A7C15ULL >> self.shift))

    def number(self, columns, outputs, vertex_of):
        self.vertex_of = vertex_of
        try:
            self.fill(columns, outputs)
        finally:
            self.vertex_of = None  # its owner holds this table, so keeping it would make a cycle

    cdef int fill(self, columns, outputs) except -1:
        """Fill one or two int32 columns from as many int64 columns, row by row."""
        cdef View left = View(columns[0], 8), right = View(columns[-1], 8)
        cdef View left_ids = View(outputs[0], 4), right_ids = View(outputs[-1], 4)
        cdef Py_ssize_t position, count = min(left.count, right.count, left_ids.count, right_ids.count)
        cdef Py_ssize_t step = left.stride, other_step = right.stride, id_step = left_ids.stride
        cdef const char* labels = left.data
        cdef const char* other_labels = right.data if len(columns) > 1 else NULL
        cdef char* ids = left_ids.data
        cdef char* other_ids = right_ids.data
        cdef const int32_t* small = <int32_t*>self.small.data
        if right_ids.stride != id_step:
            raise TypeError("expected id columns of one stride")
        for position in range(count):
            prefetch(labels + (position + READ_AHEAD) * step)
            prefetch(ids + (position + READ_AHEAD) * id_step)
            if self.filled > SMALL and position + SLOTS_AHEAD < count:
                self.prefetch_slot(labels + (position + SLOTS_AHEAD) * step)
                self.prefetch_slot(right.data + (position + SLOTS_AHEAD) * other_step)
            (<int32_t*>(ids + position * id_step))[0] = self.id_of(small, labels + position * step)
            if other_labels != NULL:
                vertex = self.id_of(small, other_labels + position * other_step)
                (<int32_t*>(other_ids + position * id_step))[0] = vertex
            if position & 0xFFFFF == 0:
                PyErr_CheckSignals()
        return 0


cdef struct TextSlot:
    uint64_t hash
    int64_t offset  # of the label in `names`
    int32_t size  # 0 while the slot is free
    int32_t vertex


@cython.final
cdef class TextIds:
    """Maps the text of labels to ids in a hash table, so that `vertex_of` is asked about each only once."""

    cdef Vector table, names
    cdef Py_ssize_t filled
    cdef int shift
    cdef object vertex_of

    def __cinit__(self, vertex_of):
        self.vertex_of, self.names = vertex_of, Vector(1)
        self.table, self.shift = zeroed(1024, sizeof(TextSlot)), 64 - 10

    def number(self, Texts sources not None, Texts targets not None, source_ids, target_ids):
        """Fill two int32 columns from two columns of labels, row by row."""
        cdef View left = View(source_ids, 4), right = View(target_ids, 4)
        cdef Py_ssize_t row, ahead, count = min(sources.count, targets.count, left.count, right.count)
        for row in range(count):
            ahead = min(row + SLOTS_AHEAD, count - 1)
            prefetch(<TextSlot*>self.table.data + (hash_of(cell_at(sources, ahead)) >> self.shift))
            prefetch(<TextSlot*>self.table.data + (hash_of(cell_at(targets, ahead)) >> self.shift))
            (<int32_t*>(left.data + row * left.stride))[0] = self.id_of(cell_at(sources, row))
            (<int32_t*>(right.data + row * right.stride))[0] = self.id_of(cell_at(targets, row))
            if row & 0xFFFFF == 0:
                PyErr_CheckSignals()

    cdef inline int32_t id_of(self, Cell label) except? -1:
        cdef uint64_t hash = hash_of(label), place = hash >> self.shift
        cdef const TextSlot* slots = <TextSlot*>self.table.data
        while slots[place].size:
            if slots[place].hash == hash and slots[place].size == label.size:
                if not memcmp(self.names.data + slots[place].offset, label.text, label.size):
                    return slots[place].vertex
            place = (place + 1) & (self.table.count - 1)
        return self.learn(label, hash)

    cdef int32_t learn(self, Cell label, uint64_t hash) except? -1:
        cdef int32_t vertex = self.vertex_of(PyUnicode_DecodeUTF8(label.text, label.size, NULL))
        cdef Py_ssize_t place, offset = self.names.count
        cdef Vector old = self.table
        if 2 * self.filled >= old.count:
            self.table, self.shift = zeroed(2 * old.count, sizeof(TextSlot)), self.shift - 1
            for place in range(old.count):
                if (<TextSlot*>old.data)[place].size:
                    self.put((<TextSlot*>old.data)[place])
        self.names.extend_zeroed(offset + label.size)
        memcpy(self.names.data + offset, label.text, label.size)
        self.put(TextSlot(hash, offset, label.size, vertex))
        self.filled += 1
        return vertex

    cdef void put(self, TextSlot slot) noexcept:
        cdef uint64_t place = slot.hash >> self.shift
        while (<TextSlot*>self.table.data)[place].size:
            place = (place + 1) & (self.table.count - 1)
        (<TextSlot*>self.table.data)[place] = slot


def number_labels(list labels, dict ids, vertex_of, vertices):
    """Fill an int32 column from a list, asking `vertex_of` only about what the cache `ids` lacks."""
    cdef View output = packed(vertices, 4)
    cdef Py_ssize_t position
    for position in range(output.count):
        label = labels[position]
        vertex = ids.get(label) if type(label) is int or type(label) is str else None
        (<int32_t*>output.data)[position] = vertex_of(label) if vertex is None else vertex


def labelled(found, list labels, Ticks ticks not None):
    """What `Kernel.reached` found, as a dict from label to time."""
    cdef View view = packed(found, 1)
    cdef const Reached* items = <Reached*>view.data
    cdef Py_ssize_t position, count = view.count // sizeof(Reached)
    cdef dict times = dict_for(count)
    cdef const char* label
    for position in range(count):
        if position + SLOTS_AHEAD < count and items[position + SLOTS_AHEAD].vertex < len(labels):
            label = <char*>PyList_GET_ITEM(labels, items[position + SLOTS_AHEAD].vertex)
            prefetch(label)
            prefetch(label + HASH_AT)
        if not position or items[position].time != items[position - 1].time:
            time = ticks.value(items[position].time)
        times[labels[items[position].vertex]] = time
    return times
