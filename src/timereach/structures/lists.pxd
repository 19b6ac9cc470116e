cimport cython
from libc.stdint cimport int64_t, uint64_t

from timereach.structures.btree cimport Node, Splice, descend, entries_of, next_of, node_at
from timereach.structures.heap cimport OFFSET_BITS, Heap, at
from timereach.runtime.memory cimport Vector, damaged, push
from timereach.structures.records cimport Format, Record, Run, count_until, decode, encode

# A list is known by its handle: an offset, and above it the number of packed records or else PAGED. The empty list is
# 0, so errors are marked by -1: telling an error from a valid value takes the GIL.
cdef enum:
    HANDLE_SIZE = 7
    PAGED = 4095


cdef struct Lookup:
    uint64_t handle
    uint64_t key


cdef struct Cursor:
    const char* place
    const char* end
    uint64_t next_leaf
    int64_t leaves_left  # more than the file has pages means that the links run in a circle


@cython.final
cdef class ListBuilder:
    cdef Heap heap
    cdef Format form
    cdef Vector records, nodes
    cdef int drain(self) except -1 nogil
    cdef uint64_t finish(self) except? -1 nogil
    cdef uint64_t whole_list(self, const char* records, Py_ssize_t count) except? -1 nogil
    cdef int write_leaf(self, const char* records, Py_ssize_t count) except -1 nogil
    cdef uint64_t write_inner_nodes(self) except 0 nogil


cdef uint64_t splice_list(Heap heap, const Format* form, uint64_t handle, const Splice* change) except? -1 nogil
cdef int run_before(
    Heap heap, const Format* form, uint64_t handle, const Record* key, bint or_equal, Run* run
) except -1 nogil
cdef double share_until(Heap heap, const Format* form, uint64_t handle, uint64_t key) except -1 nogil
cdef int64_t length_of(Heap heap, const Format* form, uint64_t handle) except -1 nogil
cdef int verify_list(Heap heap, const Format* form, uint64_t handle) except -1 nogil
cdef uint64_t relocate_list(Heap heap, const Format* form, uint64_t handle, uint64_t shift) except? -1 nogil


cdef inline int append(ListBuilder builder, const Format* form, const Record* record) except -1 nogil:
    """Append a record to the list being built. `form` is the builder's, passed apart to stay in registers."""
    encode(form, <char*>push(builder.records), record)
    return builder.drain() if builder.records.count * form.size > 2 * builder.heap.page_size else 0


cdef inline uint64_t start_of(uint64_t handle) noexcept nogil:
    return handle & ((<uint64_t>1 << <int>OFFSET_BITS) - 1)


cdef inline Py_ssize_t count_of(uint64_t handle) noexcept nogil:
    return handle >> <int>OFFSET_BITS


cdef inline int split_run(
    Heap heap, const Format* form, uint64_t handle, int field, const uint64_t* key, Cursor* cursor
) except -1 nogil:
    """Put the cursor after the records with `field` at most `key`, or at the start for no key.

    Returns whether it has passed any; the last of them then lies just before it.
    """
    cdef Run run = Run(NULL, count_of(handle), form.size)
    cdef Node* node
    cdef Py_ssize_t passed = 0
    cursor.next_leaf, cursor.leaves_left = 0, heap.limit >> 6
    if run.count == PAGED:
        node = node_at(heap, form, start_of(handle))
        while node.height:
            if key != NULL:
                passed = count_until(form, entries_of(node), field, key[0])
            node = descend(heap, form, node, max(passed - 1, 0))
        run, cursor.next_leaf = entries_of(node), next_of(node)
    elif run.count:
        run.first = at(heap, start_of(handle), run.count * form.size)
    if key != NULL:
        passed = count_until(form, run, field, key[0])
    cursor.place, cursor.end = run.first + passed * form.size, run.first + run.count * form.size
    return passed > 0


cdef inline int last_until(
    Heap heap, const Format* form, uint64_t handle, int field, uint64_t key, Record* found
) except -1 nogil:
    """Find the last record with `field` at most `key`. Returns whether there is one."""
    cdef Cursor cursor
    if not split_run(heap, form, handle, field, &key, &cursor):
        return False
    found[0] = decode(form, cursor.place - form.size)
    return True


cdef inline int seek(Heap heap, const Format* form, uint64_t handle, uint64_t key, Cursor* cursor) except -1 nogil:
    """Put the cursor before the first record whose first field is at least `key`."""
    cdef uint64_t below = key - 1
    return split_run(heap, form, handle, 0, &below if key else NULL, cursor)


cdef inline int has_more(Heap heap, const Format* form, Cursor* cursor) except -1 nogil:
    """Move on to the next leaf if this one is used up. Returns whether the cursor is on a record."""
    if cursor.place != cursor.end:
        return True
    if not cursor.next_leaf:
        return False
    cdef Node* leaf = node_at(heap, form, cursor.next_leaf)
    cursor.leaves_left -= 1
    if leaf.height or cursor.leaves_left < 0:
        damaged("the leaves are wrongly linked")
    cursor.place, cursor.next_leaf = entries_of(leaf).first, next_of(leaf)
    cursor.end = cursor.place + leaf.count * form.size
    return True
