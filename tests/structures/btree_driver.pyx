"""Gives Python the B+-tree's own operations, on records of a 4-byte key."""

from libc.stdint cimport uint64_t

from timereach.structures cimport btree
from timereach.structures.heap cimport Heap, make_room
from timereach.structures.lists cimport ListBuilder, append, count_of, splice_list, start_of
from timereach.runtime.memory cimport Vector
from timereach.structures.records cimport Format, Record, field_at, format_of, record_of

from timereach.structures.heap import ScratchSpace


cdef class Forest:
    """A tree is (root, first leaf, last leaf)."""

    cdef readonly Heap heap
    cdef Format form

    def __init__(self, page_size):
        self.heap, self.form = Heap(ScratchSpace(), page_size), format_of(4, 0, 0, 0)

    def capacity(self, height):
        return btree.capacity_of(self.heap, 10 if height else 4)

    def build_list(self, keys):
        """The handle of a list, as (offset, count)."""
        cdef ListBuilder builder = ListBuilder(self.heap, self.form)
        cdef Record record
        for key in keys:
            record = record_of(key, 0, 0, 0)
            append(builder, &self.form, &record)
        cdef uint64_t handle = builder.finish()
        return start_of(handle), count_of(handle)

    def splice_list(self, handle, low, high, added):
        cdef btree.Splice change = btree.Splice(
            record_of(low, 0, 0, 0), record_of(high, 0, 0, 0), record_of(added or 0, 0, 0, 0), added is not None
        )
        cdef uint64_t result = splice_list(self.heap, &self.form, handle[0] | handle[1] << 44, &change)
        return start_of(result), count_of(result)

    def packed_keys(self, handle):
        cdef uint64_t offset = handle[0]
        cdef Py_ssize_t position
        return [field_at(&self.form, self.heap.base + offset + 4 * position, 0) for position in range(handle[1])]

    def split(self, root, key):
        cdef Record record = record_of(key, 0, 0, 0)
        cdef btree.Tree[2] parts
        make_room(self.heap, 200 * self.heap.page_size)
        btree.split(self.heap, &self.form, root, &record, False, parts)
        return [(parts[side].root, parts[side].first_leaf, parts[side].last_leaf) for side in range(2)]

    def join(self, left, right):
        cdef btree.Tree tree = btree.Tree(left[0], left[1], left[2])
        make_room(self.heap, 200 * self.heap.page_size)
        btree.join(self.heap, &self.form, &tree, btree.Tree(right[0], right[1], right[2]))
        return tree.root, tree.first_leaf, tree.last_leaf

    def node(self, offset):
        """(height, keys, children, next leaf)"""
        cdef btree.Node* node = btree.page_at(self.heap, offset)
        keys = [field_at(&self.form, btree.entry_at(node, position), 0) for position in range(node.count)]
        children = [btree.child_at(node, position) for position in range(node.count if node.height else 0)]
        return node.height, keys, children, btree.next_of(node)

    def pages_touched(self, operation):
        """(its result, how many distinct pages it read or wrote)"""
        touched = self.heap.touched = Vector(8)
        result = operation()
        self.heap.touched = None
        return result, len(set(memoryview(touched).cast("Q")))
