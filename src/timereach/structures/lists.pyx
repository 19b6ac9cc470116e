"""Sorted lists of records in a heap: packed while they fit a page, and B+-trees once they do not."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memcpy, memmove

from timereach.structures.btree cimport (
    Node,
    Splice,
    capacity_of,
    child_at,
    descend,
    discard,
    entries_of,
    entry_at,
    new_node,
    next_of,
    node_at,
    offset_of,
    page_at,
    set_entry,
    set_next,
    splice,
)
from timereach.structures.heap cimport LINK_SIZE, OFFSET_BITS, Heap, at, block_size, make_room
from timereach.runtime.memory cimport Vector, damaged, mask_of, push, store
from timereach.structures.records cimport Format, Record, Run, count_before, count_until, encode, is_before


cdef inline uint64_t handle_of(uint64_t offset, Py_ssize_t count) noexcept nogil:
    return offset | <uint64_t>count << <int>OFFSET_BITS


cdef uint64_t splice_list(Heap heap, const Format* form, uint64_t handle, const Splice* change) except? -1 nogil:
    """Apply a splice to a list, and return the list's new handle. The heap may move."""
    if count_of(handle) == PAGED:
        return splice_paged(heap, form, start_of(handle), change)
    make_room(heap, 4 * heap.page_size)
    cdef uint64_t old = start_of(handle), new = old
    cdef Run run = Run(NULL, count_of(handle), form.size)
    if run.count:
        run.first = at(heap, old, block_size(run.count * form.size))
    cdef Py_ssize_t first = count_before(form, run, &change.low, False), end = first
    while end < run.count and is_before(form, run.first + end * form.size, &change.high, True):
        end += 1
    cdef Py_ssize_t added = change.adding, count = run.count - (end - first) + added
    cdef char* records = run.first
    if count * form.size > heap.page_size - <Py_ssize_t>sizeof(Node):
        return splice_paged(heap, form, as_leaf(heap, form, handle), change)
    if count and (not run.count or block_size(count * form.size) != block_size(run.count * form.size)):
        new = heap.allocate(count * form.size)
        records = heap.base + new
        if first:
            memmove(records, run.first, first * form.size)
    if end < run.count:
        memmove(records + (first + added) * form.size, run.first + end * form.size, (run.count - end) * form.size)
    if added:
        encode(form, records + first * form.size, &change.added)
    if run.count and (new != old or not count):
        heap.release(old, run.count * form.size)
    return handle_of(new, count) if count else 0


cdef uint64_t as_leaf(Heap heap, const Format* form, uint64_t handle) except 0 nogil:
    cdef Py_ssize_t count = count_of(handle)
    if count > capacity_of(heap, form.size):
        damaged("a packed list is longer than a page")
    cdef uint64_t root = new_node(heap, form, 0)
    cdef Node* leaf = page_at(heap, root)
    memmove(entry_at(leaf, 0), heap.base + start_of(handle), count * form.size)
    leaf.count = count
    heap.release(start_of(handle), count * form.size)
    return root


cdef uint64_t splice_paged(Heap heap, const Format* form, uint64_t root, const Splice* change) except? -1 nogil:
    # Two splits and two joins take at most this many new pages.
    make_room(heap, 8 * (node_at(heap, form, root).height + 2) * heap.page_size)
    root = splice(heap, form, root, change)
    if not root:
        return 0
    cdef Node* node = node_at(heap, form, root)
    cdef Py_ssize_t count = node.count
    # A tree is packed again only at half a page, or a list on the boundary would be copied back and forth.
    if node.height or 2 * count * form.size > heap.page_size - <Py_ssize_t>sizeof(Node):
        return handle_of(root, PAGED)
    cdef uint64_t offset = heap.allocate(count * form.size)
    memmove(heap.base + offset, entry_at(node, 0), count * form.size)
    discard(heap, root)
    return handle_of(offset, count)


cdef int run_before(
    Heap heap, const Format* form, uint64_t handle, const Record* key, bint or_equal, Run* run
) except -1 nogil:
    """Set `run` to the records that lie side by side just before `key`. Return whether there are any."""
    cdef Node* node
    run[0] = Run(NULL, count_of(handle), form.size)
    if run.count == PAGED:
        node = node_at(heap, form, start_of(handle))
        while node.height:
            node = descend(heap, form, node, max(count_before(form, entries_of(node), key, or_equal) - 1, 0))
        run[0] = entries_of(node)
    elif run.count:
        run.first = at(heap, start_of(handle), run.count * form.size)
    # A backward pass wants each leaf whole, and a search of it would miss the cache at every step.
    if run.count and not is_before(form, run.first + (run.count - 1) * run.stride, key, or_equal):
        run.count = count_before(form, run[0], key, or_equal)
    return run.count > 0


cdef double share_until(Heap heap, const Format* form, uint64_t handle, uint64_t key) except -1 nogil:
    """Roughly what share of the records have their first field at most `key`."""
    cdef double share = 0, width = 1
    cdef Py_ssize_t turn
    cdef Node* node
    cdef Run run = Run(NULL, count_of(handle), form.size)
    if run.count == 0:
        return 0
    if run.count == PAGED:
        node = node_at(heap, form, start_of(handle))
        while node.height:
            turn = max(count_until(form, entries_of(node), 0, key) - 1, 0)
            width /= node.count
            share += turn * width
            node = descend(heap, form, node, turn)
        run = entries_of(node)
    else:
        run.first = at(heap, start_of(handle), run.count * form.size)
    return share + width * count_until(form, run, 0, key) / run.count


cdef int64_t length_of(Heap heap, const Format* form, uint64_t handle) except -1 nogil:
    if count_of(handle) != PAGED:
        return count_of(handle)
    cdef Cursor cursor
    cdef int64_t size = 0
    seek(heap, form, handle, 0, &cursor)
    while has_more(heap, form, &cursor):
        size += cursor.end - cursor.place
        cursor.place = cursor.end
    return size // form.size


cdef int verify_list(Heap heap, const Format* form, uint64_t handle) except -1 nogil:
    """Check a tree's separators and leaf links, which a reading of its records in order would not."""
    cdef uint64_t next_leaf = 0
    if count_of(handle) == PAGED:
        verify_node(heap, form, node_at(heap, form, start_of(handle)), &next_leaf, True)
        if next_leaf:
            damaged("the last leaf links onward")
    return 0


cdef int verify_node(Heap heap, const Format* form, Node* node, uint64_t* next_leaf, bint first) except -1 nogil:
    cdef Py_ssize_t position
    cdef Node* child
    if node.height == 0:
        if not first and next_leaf[0] != offset_of(heap, node):
            damaged("the leaves are wrongly linked")
        next_leaf[0] = next_of(node)
    for position in range(node.count if node.height else 0):
        child = descend(heap, form, node, position)
        if memcmp(entry_at(node, position), entry_at(child, 0), form.size):
            damaged("a separator is not its child's least record")
        verify_node(heap, form, child, next_leaf, first and position == 0)
    return 0


cdef uint64_t relocate_list(Heap heap, const Format* form, uint64_t handle, uint64_t shift) except? -1 nogil:
    """Rewrite a list for a place `shift` bytes further on, after which it cannot be read where it is."""
    if count_of(handle) == PAGED:
        relocate_node(heap, form, node_at(heap, form, start_of(handle)), shift)
    return handle + shift if handle else 0


cdef int relocate_node(Heap heap, const Format* form, Node* node, uint64_t shift) except -1 nogil:
    cdef Py_ssize_t position
    if next_of(node):
        set_next(node, next_of(node) + shift)
    for position in range(node.count if node.height else 0):
        relocate_node(heap, form, descend(heap, form, node, position), shift)
        store(entry_at(node, position) + form.size, mask_of(LINK_SIZE), child_at(node, position) + shift)
    return 0


@cython.final
cdef class ListBuilder:
    """Writes lists from records in order, into full leaves, holding no more than two pages of them."""

    def __cinit__(self, Heap heap, form):
        self.heap, self.form = heap, form
        self.records, self.nodes = Vector(self.form.size), Vector(8)

    cdef int drain(self) except -1 nogil:
        cdef Py_ssize_t size = self.form.size, capacity = capacity_of(self.heap, size)
        self.write_leaf(self.records.data, capacity)
        self.records.count -= capacity
        memmove(self.records.data, self.records.data + capacity * size, self.records.count * size)
        return 0

    cdef uint64_t finish(self) except? -1 nogil:
        """Write out the list built so far, and return its handle. The builder is then ready for the next."""
        cdef Py_ssize_t count = self.records.count
        self.records.count = 0
        return self.whole_list(self.records.data, count)

    cdef uint64_t whole_list(self, const char* records, Py_ssize_t count) except? -1 nogil:
        """Finish the list as `finish` does, taking its last records, already encoded, from `records`."""
        cdef Py_ssize_t size = self.form.size, taken
        cdef uint64_t offset
        if count == 0:
            return 0
        if not self.nodes.count and count * size <= self.heap.page_size - <Py_ssize_t>sizeof(Node):
            make_room(self.heap, 2 * self.heap.page_size)
            offset = self.heap.allocate(count * size)
            memcpy(self.heap.base + offset, records, count * size)
            return handle_of(offset, count)
        while count:
            taken = next_share(count, capacity_of(self.heap, size))
            self.write_leaf(records, taken)
            records, count = records + taken * size, count - taken
        return handle_of(self.write_inner_nodes(), PAGED)

    cdef int write_leaf(self, const char* records, Py_ssize_t count) except -1 nogil:
        make_room(self.heap, 2 * self.heap.page_size)
        cdef uint64_t offset = new_node(self.heap, &self.form, 0)
        cdef Node* leaf = page_at(self.heap, offset)
        memcpy(entry_at(leaf, 0), records, count * self.form.size)
        leaf.count = count
        if self.nodes.count:
            set_next(page_at(self.heap, (<uint64_t*>self.nodes.data)[self.nodes.count - 1]), offset)
        (<uint64_t*>push(self.nodes))[0] = offset
        return 0

    cdef uint64_t write_inner_nodes(self) except 0 nogil:
        cdef uint64_t* nodes = <uint64_t*>self.nodes.data
        cdef Py_ssize_t count = self.nodes.count, done, parents, position
        cdef Py_ssize_t capacity = capacity_of(self.heap, self.form.size + LINK_SIZE)
        cdef uint64_t offset
        cdef Node* parent
        cdef int height = 0
        while count > 1:
            height += 1
            done = parents = 0
            while done < count:
                make_room(self.heap, 2 * self.heap.page_size)
                offset = new_node(self.heap, &self.form, height)
                parent = page_at(self.heap, offset)
                parent.count = next_share(count - done, capacity)
                for position in range(parent.count):
                    set_entry(self.heap, &self.form, parent, position, nodes[done + position])
                done += parent.count
                nodes[parents] = offset
                parents += 1
            count = parents
        self.nodes.count = 0
        return nodes[0]


cdef inline Py_ssize_t next_share(Py_ssize_t left, Py_ssize_t capacity) noexcept nogil:
    """Return how many entries the next node takes: all that fit, unless the last would be less than half full."""
    if left <= capacity:
        return left
    return capacity if left - capacity >= capacity // 2 else left // 2
