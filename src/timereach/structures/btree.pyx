"""A paged B+-tree of records, whose shape changes only through the join and split of the paper's appendix.

Every node but the root is at least half full, an inner root has at least two children, and each leaf links
to the next. Callers `make_room` first: nothing here moves the heap.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memmove

from timereach.structures.heap cimport LINK_SIZE, Heap, fields_of
from timereach.runtime.memory cimport damaged, mask_of, store
from timereach.structures.records cimport Format, Record, count_before, encode, is_before


cdef int join(Heap heap, const Format* form, Tree* left, Tree right) except -1 nogil:
    """Algorithm 3: append `right`, all of which is greater, to `left`. Reads O(1 + difference in height) pages."""
    if not (left.root and right.root):
        if right.root:
            left[0] = right
        return 0
    set_next(node_at(heap, form, left.last_leaf), right.first_leaf)
    left.root = graft(heap, form, left.root, right.root)
    # Of two merged leaves the left one lives on.
    if next_of(node_at(heap, form, left.last_leaf)):
        left.last_leaf = right.last_leaf
    return 0


cdef int split(
    Heap heap, const Format* form, uint64_t root, const Record* key, bint or_equal, Tree* parts
) except -1 nogil:
    """Algorithm 4: parts[0] gets the records before `key`, and parts[1] the rest. Reads O(height) pages."""
    cdef uint64_t[2] roots = [0, 0]
    if root:
        cut(heap, form, node_at(heap, form, root), key, or_equal, roots)
    find_ends(heap, form, roots[0], parts)
    find_ends(heap, form, roots[1], parts + 1)
    # The appendix ends the chain only at the leaf that it cuts, and misses a cut that falls between leaves.
    if parts[0].root:
        set_next(node_at(heap, form, parts[0].last_leaf), 0)
    return 0


cdef uint64_t splice(Heap heap, const Format* form, uint64_t root, const Splice* change) except? -1 nogil:
    """Apply a splice to a tree, and return the new root. However many records go, this reads O(height) pages."""
    if splice_in_leaf(heap, form, root, change):
        return root
    cdef Tree[2] outer, inner
    cdef Node* leaf
    cdef uint64_t single
    split(heap, form, root, &change.low, False, outer)
    split(heap, form, outer[1].root, &change.high, True, inner)
    if inner[0].root:
        discard(heap, inner[0].root)
    if change.adding:
        single = new_node(heap, form, 0)
        leaf = page_at(heap, single)
        encode(form, entry_at(leaf, 0), &change.added)
        leaf.count = 1
        join(heap, form, outer, Tree(single, single, single))
    join(heap, form, outer, inner[1])
    return outer[0].root


cdef int splice_in_leaf(Heap heap, const Format* form, uint64_t root, const Splice* change) except -1 nogil:
    """Do the change, and return true, if it stays within one leaf and leaves that leaf a fit size."""
    cdef Node* path[MAX_HEIGHT]
    cdef Py_ssize_t[MAX_HEIGHT] turns
    cdef Node* node = node_at(heap, form, root)
    cdef int depth = 0
    while node.height:
        path[depth] = node
        turns[depth] = max(count_before(form, entries_of(node), &change.low, True) - 1, 0)
        if turns[depth] + 1 < node.count and is_before(form, entry_at(node, turns[depth] + 1), &change.high, True):
            return False
        node = descend(heap, form, node, turns[depth])
        depth += 1
    cdef Py_ssize_t first = count_before(form, entries_of(node), &change.low, False), end = first
    while end < node.count and is_before(form, entry_at(node, end), &change.high, True):
        end += 1
    cdef Py_ssize_t added = change.adding, count = node.count - (end - first) + added
    cdef Py_ssize_t capacity = capacity_of(heap, form.size)
    if not (capacity // 2 if depth else 1) <= count <= capacity:
        return False
    if end != first + added:
        memmove(entry_at(node, first + added), entry_at(node, end), (node.count - end) * form.size)
    if added:
        encode(form, entry_at(node, first), &change.added)
    node.count = count
    while first == 0 and depth:
        depth -= 1
        first = turns[depth]
        memcpy(entry_at(path[depth], first), entry_at(node, 0), form.size)
    return True


cdef int find_ends(Heap heap, const Format* form, uint64_t root, Tree* tree) except -1 nogil:
    tree[0] = Tree(0, 0, 0)
    if not root:
        return 0
    cdef Node* first = node_at(heap, form, root)
    cdef Node* last = first
    while first.height:
        first, last = descend(heap, form, first, 0), descend(heap, form, last, last.count - 1)
    tree[0] = Tree(root, offset_of(heap, first), offset_of(heap, last))
    return 0


cdef int cut(
    Heap heap, const Format* form, Node* node, const Record* key, bint or_equal, uint64_t* roots
) except -1 nogil:
    """Split below `node`. The leaves keep their links."""
    cdef Py_ssize_t before = count_before(form, entries_of(node), key, or_equal)
    cdef uint64_t offset = offset_of(heap, node), right
    if before == 0 or (node.height == 0 and before == node.count):
        roots[0], roots[1] = offset if before else 0, 0 if before else offset
        return 0
    if node.height == 0:
        roots[0], roots[1] = offset, move_tail(heap, form, node, before)
        return 0
    cdef Node* child = descend(heap, form, node, before - 1)
    right = as_root(heap, move_tail(heap, form, node, before))
    node.count -= 1
    offset = as_root(heap, offset)
    cut(heap, form, child, key, or_equal, roots)
    roots[0], roots[1] = graft(heap, form, offset, roots[0]), graft(heap, form, roots[1], right)
    return 0


cdef uint64_t as_root(Heap heap, uint64_t offset) except? -1 nogil:
    """Return the root of what is left of a cut inner node: itself, its only child, or 0 if it is empty."""
    cdef Node* node = page_at(heap, offset)
    if node.count > 1:
        return offset
    cdef uint64_t child = child_at(node, 0) if node.count else 0
    free_node(heap, node)
    return child


cdef uint64_t graft(Heap heap, const Format* form, uint64_t left, uint64_t right) except? -1 nogil:
    """Join two trees whose leaves are already linked."""
    if not (left and right):
        return left | right
    cdef uint64_t[2] nodes
    cdef uint64_t root
    attach(heap, form, node_at(heap, form, left), node_at(heap, form, right), nodes)
    if not nodes[1]:
        return nodes[0]
    root = new_node(heap, form, node_at(heap, form, nodes[0]).height + 1)
    cdef Node* node = page_at(heap, root)
    node.count = 2
    set_entry(heap, form, node, 0, nodes[0])
    set_entry(heap, form, node, 1, nodes[1])
    return root


cdef int attach(Heap heap, const Format* form, Node* left, Node* right, uint64_t* nodes) except -1 nogil:
    """Join two subtrees along the inner edge of the taller, as the paper's joinRight and joinLeft do.

    `nodes` gets one node or two, of the taller one's height.
    """
    if left.height == right.height:
        nodes[0], nodes[1] = offset_of(heap, left), merge_or_share(heap, left, right)
        return 0
    cdef Node* taller = left if left.height > right.height else right
    cdef Py_ssize_t edge = taller.count - 1 if taller == left else 0
    cdef Node* child = descend(heap, form, taller, edge)
    attach(heap, form, child if taller == left else left, right if taller == left else child, nodes)
    set_entry(heap, form, taller, edge, nodes[0])
    if nodes[1]:
        nodes[1] = insert_entry(heap, form, taller, edge + 1, nodes[1])
    nodes[0] = offset_of(heap, taller)
    return 0


cdef uint64_t merge_or_share(Heap heap, Node* left, Node* right) except? -1 nogil:
    """Merge two siblings if they fit one page, or else even them out if one is less than half full.

    Return the right node, or 0 if it has gone into the left.
    """
    cdef Py_ssize_t size = entry_size(left), capacity = capacity_of(heap, size)
    cdef Py_ssize_t total = left.count + right.count, moved = total // 2 - left.count
    if left == right:
        damaged("a page is in two trees")
    if total <= capacity:
        memmove(entry_at(left, left.count), entry_at(right, 0), right.count * size)
        left.count = total
        set_next(left, next_of(right))
        free_node(heap, right)
        return 0
    if min(left.count, right.count) < capacity // 2:
        if moved > 0:
            memmove(entry_at(left, left.count), entry_at(right, 0), moved * size)
            memmove(entry_at(right, 0), entry_at(right, moved), (right.count - moved) * size)
        else:
            memmove(entry_at(right, -moved), entry_at(right, 0), right.count * size)
            memmove(entry_at(right, 0), entry_at(left, left.count + moved), -moved * size)
        left.count, right.count = total // 2, total - total // 2
    return offset_of(heap, right)


cdef uint64_t insert_entry(
    Heap heap, const Format* form, Node* node, Py_ssize_t position, uint64_t child
) except? -1 nogil:
    """Insert a child into an inner node. Return the new right sibling if the node was full and split, or else 0."""
    cdef uint64_t sibling = 0
    cdef Py_ssize_t size = entry_size(node), half = node.count // 2
    if node.count == capacity_of(heap, size):
        sibling = move_tail(heap, form, node, half)
        if position > half:
            node, position = page_at(heap, sibling), position - half
    memmove(entry_at(node, position + 1), entry_at(node, position), (node.count - position) * size)
    node.count += 1
    set_entry(heap, form, node, position, child)
    return sibling


cdef int set_entry(Heap heap, const Format* form, Node* parent, Py_ssize_t position, uint64_t child) except -1 nogil:
    memmove(entry_at(parent, position), entry_at(node_at(heap, form, child), 0), form.size)
    store(entry_at(parent, position) + form.size, mask_of(LINK_SIZE), child)
    return 0


cdef uint64_t move_tail(Heap heap, const Format* form, Node* node, Py_ssize_t kept) except 0 nogil:
    """Move the entries from `kept` on to a new node that follows this one."""
    cdef Py_ssize_t moved = node.count - kept, size = entry_size(node)
    cdef uint64_t offset = new_node(heap, form, node.height)
    cdef Node* tail = page_at(heap, offset)
    if tail == node:
        damaged("a page is both free and in use")
    memmove(entry_at(tail, 0), entry_at(node, kept), moved * size)
    tail.count, node.count = moved, kept
    if node.height == 0:
        set_next(tail, next_of(node))
        set_next(node, offset)
    return offset


cdef int discard(Heap heap, uint64_t root) except -1 nogil:
    """Free a whole tree by touching only its root. `new_node` takes it apart as pages are needed."""
    set_next(page_at(heap, root), fields_of(heap).dead_pages)
    fields_of(heap).dead_pages = root
    return 0


cdef int free_node(Heap heap, Node* node) except -1 nogil:
    node.count = 0
    return discard(heap, offset_of(heap, node))


cdef uint64_t new_node(Heap heap, const Format* form, int height) except 0 nogil:
    cdef Node* node
    cdef int _depth
    if not fields_of(heap).dead_pages:
        node = <Node*>(heap.base + heap.allocate_page())
    else:
        node = page_at(heap, fields_of(heap).dead_pages)
        for _depth in range(MAX_HEIGHT):
            if not (node.height and node.count):
                break
            node.count -= 1
            discard(heap, child_at(node, node.count))
            node = page_at(heap, fields_of(heap).dead_pages)
        fields_of(heap).dead_pages = next_of(node)
    node.count, node.height, node.record_size = 0, height, form.size
    set_next(node, 0)
    return offset_of(heap, node)
