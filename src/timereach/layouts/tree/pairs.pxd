# The tree layout's directory: for each target, a hash table from the sources that reach it to their lists.
# An entry is the source plus one (zero is an empty slot) and a handle. An emptied list keeps its entry.

from libc.stdint cimport int32_t, uint32_t, uint64_t

from timereach.structures.heap cimport Heap, at
from timereach.structures.lists cimport HANDLE_SIZE
from timereach.runtime.memory cimport damaged, load, mask_of
from timereach.structures.timetable cimport VertexRow


cdef struct Table:
    char* entries
    uint32_t slots
    int key_width


cdef int new_table(Heap heap, VertexRow* row, int key_width, uint64_t sources) except -1 nogil
cdef int set_list(Heap heap, VertexRow* row, int key_width, int32_t source, uint64_t handle) except -1 nogil
cdef uint64_t room_to_grow(const VertexRow* row, int key_width) noexcept nogil


cdef inline int open_table(Heap heap, const VertexRow* row, int key_width, Table* table) except -1 nogil:
    table[0] = Table(NULL, row.directory_slots, key_width)
    if table.slots:
        table.entries = at(heap, row.directory, <uint64_t>table.slots * (key_width + HANDLE_SIZE))
    return 0


cdef inline char* entry_of(const Table* table, uint64_t slot) noexcept nogil:
    return table.entries + slot * (table.key_width + HANDLE_SIZE)


cdef inline uint64_t key_in(const Table* table, const char* entry) noexcept nogil:
    return load(entry, mask_of(table.key_width))


cdef inline uint64_t handle_in(const Table* table, const char* entry) noexcept nogil:
    return load(entry + table.key_width, mask_of(HANDLE_SIZE))


cdef inline uint64_t home_slot(const Table* table, int32_t source) noexcept nogil:
    """Hash a source to its first slot. Multiples of the golden ratio spread dense ids almost without collisions."""
    return <uint64_t><uint32_t>(<uint32_t>source * 0x9E3779B9U) * table.slots >> 32


cdef inline char* probe(const Table* table, int32_t source) except NULL nogil:
    """The source's entry, or the empty one where it would go."""
    cdef uint64_t slot = home_slot(table, source), key
    cdef uint32_t _tried
    for _tried in range(table.slots):
        key = key_in(table, entry_of(table, slot))
        if key == <uint64_t>source + 1 or key == 0:
            return entry_of(table, slot)
        slot = slot + 1 if slot + 1 < table.slots else 0
    damaged("a directory has no empty slot")


cdef inline uint64_t list_in(Heap heap, const VertexRow* row, int key_width, int32_t source) except? -1 nogil:
    cdef Table table
    open_table(heap, row, key_width, &table)
    return handle_in(&table, probe(&table, source)) if table.slots else 0
