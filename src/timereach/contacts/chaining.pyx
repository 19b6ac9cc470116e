"""Orders the zero-latency contacts of each instant so that a single pass follows every chain among them.

The strong components of an instant go in topological order (Kosaraju). Within one, a tree of contacts
leads to its root and a second leads back out, and the component's other contacts are not needed. Every
chain then appears in order, so a pass is exact forward and, reversed, backward.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t

from timereach.contacts.contact cimport Contact
from timereach.runtime.memory cimport View, Vector, packed, push, zeroed
from timereach.runtime.pace cimport Pace, step

cdef enum:
    NONE = -1

cdef enum Stage:
    LISTED
    VISITED
    GATHERED
    SPREAD


cdef struct Node:
    int64_t instant  # the fields below hold only while this names the current instant
    int64_t first_out
    int64_t first_in
    int64_t unexplored
    int64_t toward_root
    int32_t root
    Stage stage


cdef struct Link:
    int64_t next_out
    int64_t next_in


@cython.final
cdef class Chainer:
    cdef Vector node_memory, link_memory, stack, finished, output
    cdef Node* nodes
    cdef Link* links
    cdef const Contact* contacts
    cdef int64_t instant
    cdef Pace pace

    def __cinit__(self, Py_ssize_t vertices, Pace pace):
        self.node_memory = zeroed(vertices, sizeof(Node))
        self.nodes = <Node*>self.node_memory.data
        self.link_memory = Vector(sizeof(Link))
        self.stack, self.finished = Vector(4), Vector(4)
        self.output = Vector(sizeof(Contact))
        self.pace = pace

    cdef int emit(self, const Contact* contact) except -1 nogil:
        (<Contact*>push(self.output))[0] = contact[0]
        return step(self.pace, 20)

    cdef Node* node(self, int32_t vertex) noexcept nogil:
        cdef Node* node = self.nodes + vertex
        if node.instant != self.instant:
            node[0] = Node(self.instant, NONE, NONE, NONE, NONE, NONE, LISTED)
        return node

    cdef int order_instant(self, const Contact* contacts, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t position
        cdef Node* node
        cdef int32_t vertex
        self.instant += 1
        self.contacts = contacts
        self.link_memory.reserve(count)
        self.links = <Link*>self.link_memory.data
        for position in range(count):
            node = self.node(contacts[position].source)
            self.links[position].next_out = node.first_out
            node.first_out = node.unexplored = position
            node = self.node(contacts[position].target)
            self.links[position].next_in = node.first_in
            node.first_in = position
            step(self.pace, 20)
        self.finished.count = 0
        for position in range(count):
            if self.nodes[contacts[position].source].stage == LISTED:
                self.finish_from(contacts[position].source)
        for position in reversed(range(self.finished.count)):
            vertex = (<int32_t*>self.finished.data)[position]
            if self.nodes[vertex].stage == VISITED:
                self.gather(vertex)
                self.spread(vertex)
        return 0

    cdef int visit(self, int32_t vertex, Stage stage) except -1 nogil:
        self.nodes[vertex].stage = stage
        (<int32_t*>push(self.stack))[0] = vertex
        return 0

    cdef int finish_from(self, int32_t start) except -1 nogil:
        """Search depth first from `start`, listing each vertex as it is finished."""
        cdef int32_t vertex, target
        cdef Node* node
        self.stack.count = 0
        self.visit(start, VISITED)
        while self.stack.count:
            vertex = (<int32_t*>self.stack.data)[self.stack.count - 1]
            node = self.nodes + vertex
            if node.unexplored == NONE:
                (<int32_t*>push(self.finished))[0] = vertex
                self.stack.count -= 1
                continue
            target = self.contacts[node.unexplored].target
            node.unexplored = self.links[node.unexplored].next_out
            if self.nodes[target].stage == LISTED:
                self.visit(target, VISITED)
            step(self.pace, 20)
        return 0

    cdef int gather(self, int32_t root) except -1 nogil:
        """Find the root's component, and emit a tree that leads to the root, its farthest contacts first."""
        cdef Py_ssize_t position = 0
        cdef int64_t link
        cdef int32_t vertex, source
        self.stack.count = 0
        self.visit(root, GATHERED)
        while position < self.stack.count:
            vertex = (<int32_t*>self.stack.data)[position]
            position += 1
            self.nodes[vertex].root = root
            link = self.nodes[vertex].first_in
            while link != NONE:
                source = self.contacts[link].source
                if self.nodes[source].stage == VISITED:
                    self.nodes[source].toward_root = link
                    self.visit(source, GATHERED)
                link = self.links[link].next_in
                step(self.pace, 20)
        for position in reversed(range(1, self.stack.count)):
            self.emit(self.contacts + self.nodes[(<int32_t*>self.stack.data)[position]].toward_root)
        return 0

    cdef int spread(self, int32_t root) except -1 nogil:
        """Emit a tree that leads from the root through its component, and the contacts that leave it."""
        cdef Py_ssize_t position = 0
        cdef int64_t link
        cdef int32_t target
        self.stack.count = 0
        self.visit(root, SPREAD)
        while position < self.stack.count:
            link = self.nodes[(<int32_t*>self.stack.data)[position]].first_out
            position += 1
            while link != NONE:
                target = self.contacts[link].target
                if self.nodes[target].root != root:
                    self.emit(self.contacts + link)
                elif self.nodes[target].stage == GATHERED:
                    self.emit(self.contacts + link)
                    self.visit(target, SPREAD)
                link = self.links[link].next_out
        return 0


def chain_instants(contacts, Py_ssize_t vertices, Pace pace):
    """Put the zero-latency contacts of each instant in chaining order. `contacts` are sorted by time and latency."""
    cdef View view = packed(contacts, sizeof(Contact))
    cdef const Contact* items = <Contact*>view.data
    cdef Chainer chainer = Chainer(vertices, pace)
    cdef Py_ssize_t first = 0, last
    with nogil:
        while first < view.count:
            last = first
            while last < view.count and items[last].arrival == items[first].time:
                last += 1
            if last - first > 1:
                chainer.order_instant(items + first, last - first)
                first = last
            else:
                chainer.emit(items + first)
                first += 1
    return chainer.output
