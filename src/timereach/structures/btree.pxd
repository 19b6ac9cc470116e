from libc.stdint cimport uint8_t, uint16_t, uint64_t

from timereach.structures.heap cimport LINK_SIZE, Heap, at
from timereach.runtime.memory cimport damaged, load, mask_of, push, store
from timereach.structures.records cimport Format, Record, Run

cdef enum:
    MAX_HEIGHT = 48


# The head of a page. A leaf (height 0) goes on with records. An inner node goes on with one entry for
# each child: the least record below that child, and the child's offset.
cdef packed struct Node:
    uint16_t count
    uint8_t height
    uint8_t record_size
    char next[LINK_SIZE]  # the next leaf, or the next dead page


# Offsets, all 0 for the empty tree. The two leaves let `join` link trees without descending them.
cdef struct Tree:
    uint64_t root
    uint64_t first_leaf
    uint64_t last_leaf


# Take out the records from `low` to `high`, both included, and if `adding` put `added` in their place.
cdef struct Splice:
    Record low
    Record high
    Record added
    bint adding


cdef int join(Heap heap, const Format* form, Tree* left, Tree right) except -1 nogil
cdef int split(
    Heap heap, const Format* form, uint64_t root, const Record* key, bint or_equal, Tree* parts
) except -1 nogil
cdef uint64_t splice(Heap heap, const Format* form, uint64_t root, const Splice* change) except? -1 nogil
cdef uint64_t new_node(Heap heap, const Format* form, int height) except 0 nogil
cdef int discard(Heap heap, uint64_t root) except -1 nogil
cdef int set_entry(Heap heap, const Format* form, Node* parent, Py_ssize_t position, uint64_t child) except -1 nogil


cdef inline Py_ssize_t entry_size(const Node* node) noexcept nogil:
    return node.record_size + (LINK_SIZE if node.height else 0)


cdef inline Py_ssize_t capacity_of(Heap heap, Py_ssize_t size) noexcept nogil:
    return <int>(heap.page_size - sizeof(Node)) // <int>size


cdef inline Run entries_of(const Node* node) noexcept nogil:
    return Run(<char*>(node + 1), node.count, entry_size(node))


cdef inline char* entry_at(const Node* node, Py_ssize_t position) noexcept nogil:
    return <char*>(node + 1) + position * entry_size(node)


cdef inline uint64_t child_at(const Node* node, Py_ssize_t position) noexcept nogil:
    return load(entry_at(node, position) + node.record_size, mask_of(LINK_SIZE))


cdef inline uint64_t next_of(const Node* node) noexcept nogil:
    return load(node.next, mask_of(LINK_SIZE))


cdef inline void set_next(Node* node, uint64_t offset) noexcept nogil:
    store(node.next, mask_of(LINK_SIZE), offset)


cdef inline Node* page_at(Heap heap, uint64_t offset) except NULL nogil:
    cdef Node* node = <Node*>at(heap, offset, heap.page_size)
    if node.count * entry_size(node) > heap.page_size - <Py_ssize_t>sizeof(Node) or node.height >= MAX_HEIGHT:
        damaged("a page overflows")
    if heap.touched is not None:
        (<uint64_t*>push(heap.touched))[0] = offset
    return node


cdef inline Node* node_at(Heap heap, const Format* form, uint64_t offset) except NULL nogil:
    cdef Node* node = page_at(heap, offset)
    if node.count == 0 or node.record_size != form.size:
        damaged("a page is of the wrong kind")
    return node


cdef inline Node* descend(Heap heap, const Format* form, const Node* node, Py_ssize_t position) except NULL nogil:
    cdef Node* child = node_at(heap, form, child_at(node, position))
    if child.height + 1 != node.height:
        damaged("a tree is out of balance")
    return child


cdef inline uint64_t offset_of(Heap heap, const Node* node) noexcept nogil:
    return <char*>node - heap.base
