"""Making and growing the directories of pairs.pxd. Callers `make_room` first."""

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memmove, memset

from timereach.structures.heap cimport Heap, block_size
from timereach.structures.lists cimport HANDLE_SIZE
from timereach.runtime.memory cimport mask_of, store
from timereach.structures.timetable cimport VertexRow


cdef inline uint64_t table_size(int key_width, uint64_t sources) noexcept nogil:
    """Return the bytes of a table for so many sources, which leaves it less than seven eighths full."""
    return block_size((sources + sources // 7 + 1) * (key_width + HANDLE_SIZE))


cdef inline bint is_full(const VertexRow* row) noexcept nogil:
    return <uint64_t>row.directory_used + 1 + (row.directory_used + 1) // 7 >= row.directory_slots


cdef inline uint64_t grown_count(const VertexRow* row) noexcept nogil:
    return <uint64_t>row.directory_slots + row.directory_slots // 4 + 2


cdef uint64_t room_to_grow(const VertexRow* row, int key_width) noexcept nogil:
    return table_size(key_width, grown_count(row)) if is_full(row) else 0


cdef int new_table(Heap heap, VertexRow* row, int key_width, uint64_t sources) except -1 nogil:
    cdef uint64_t size = table_size(key_width, sources)
    row.directory = heap.allocate(size)
    row.directory_slots, row.directory_used = size // (key_width + HANDLE_SIZE), 0
    memset(heap.base + row.directory, 0, size)
    return 0


cdef int set_list(Heap heap, VertexRow* row, int key_width, int32_t source, uint64_t handle) except -1 nogil:
    cdef Table table
    cdef char* entry = NULL
    open_table(heap, row, key_width, &table)
    if table.slots:
        entry = probe(&table, source)
    if entry == NULL or key_in(&table, entry) == 0:
        if is_full(row):
            regrow(heap, row, &table)
            entry = probe(&table, source)
        store(entry, mask_of(key_width), source + 1)
        row.directory_used += 1
    store(entry + key_width, mask_of(HANDLE_SIZE), handle)
    return 0


cdef int regrow(Heap heap, VertexRow* row, Table* table) except -1 nogil:
    cdef Table old = table[0]
    cdef uint64_t slot, offset = row.directory, size = old.key_width + HANDLE_SIZE
    cdef const char* entry
    new_table(heap, row, old.key_width, grown_count(row))
    open_table(heap, row, old.key_width, table)
    for slot in range(old.slots):
        entry = entry_of(&old, slot)
        if handle_in(&old, entry):
            memmove(probe(table, key_in(&old, entry) - 1), entry, size)
            row.directory_used += 1
    return heap.release(offset, old.slots * size) if old.slots else 0
