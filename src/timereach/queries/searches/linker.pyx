"""Finds the chains of a trace from its times.

It reads only the contacts that arrive just as a vertex is first reached. It keeps to `avoid` and `min_wait`.
"""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t

from timereach.contacts.contact cimport Contact, Step, Window, mirrored
from timereach.layouts.kernel cimport Reached
from timereach.runtime.memory cimport Vector, View, damaged, packed, prefetch, push
from timereach.runtime.pace cimport Pace, step
from timereach.structures.limited cimport LimitedContacts, has_waited, passes_on
from timereach.structures.segments cimport Segments, Walk, next_contact, open_walk
from timereach.structures.timetable cimport BACKWARD, FORWARD, Side

cdef enum:
    UNREACHED = 0
    UNLINKED = -1
    AHEAD = 8


# Backward, all times are mirrored. Places count from 1.
cdef struct Node:
    int64_t time
    int32_t first_link  # of those that leave it; while they are sorted, their count and then their end
    int32_t place  # of its step, or one of the above


@cython.final
cdef class Linker:
    cdef LimitedContacts contacts
    cdef Segments segments
    cdef Pace pace
    cdef Vector node_memory, found, links
    cdef Node* nodes

    def __cinit__(self, LimitedContacts contacts not None):
        self.contacts, self.segments, self.pace = contacts, contacts.segments, Pace()
        self.found, self.links = Vector(sizeof(Contact)), Vector(sizeof(Contact))
        self.node_memory = Vector(sizeof(Node))
        self.node_memory.extend_zeroed(self.segments.vertices())
        self.nodes = <Node*>self.node_memory.data

    def steps(self, int32_t origin, int64_t start, bint backward, found, vertices):
        """List the steps as `TracingKernel.steps` does, given `Kernel.reached` and its vertices (int64) in order."""
        cdef View view = packed(found, sizeof(Reached)), order = packed(vertices, 8)
        cdef const Reached* reached = <Reached*>view.data
        cdef Vector steps = Vector(sizeof(Step))
        cdef int64_t flip = -<int64_t>backward
        cdef Py_ssize_t position
        if not all([0 <= vertex < self.node_memory.count for vertex in (origin, *vertices[-1:])]):
            raise IndexError("no such vertex id")
        try:
            with nogil:
                self.nodes[origin] = Node(start ^ flip, 0, UNLINKED)
                for position in range(view.count):
                    self.nodes[reached[position].vertex] = Node(reached[position].time ^ flip, 0, UNLINKED)
                self.find_links(origin, FORWARD if backward else BACKWARD, <int64_t*>order.data, order.count)
                self.sort_links(origin, <int64_t*>order.data, order.count)
                steps.reserve(view.count)
                self.choose(origin, steps)
                if steps.count != view.count:
                    damaged("a vertex is reached by no contact")
                for position in range(steps.count if backward else 0):
                    (<Step*>steps.data)[position].contact = mirrored(&(<Step*>steps.data)[position].contact)
        finally:
            self.nodes[origin].place = UNREACHED
            for position in range(order.count):
                self.nodes[(<int64_t*>order.data)[position]].place = UNREACHED
        return steps

    cdef int find_links(self, int32_t origin, Side side, const int64_t* vertices, Py_ssize_t count) except -1 nogil:
        """Read the links into each vertex, by id as the lists lie. Their scattered sources are looked up later."""
        cdef Py_ssize_t position
        cdef Walk walk
        cdef Contact contact
        cdef int64_t time
        self.found.count = 0
        for position in range(count):
            time = ~self.nodes[vertices[position]].time
            open_walk(self.segments, side, vertices[position], Window(time, time), &walk)
            while next_contact(self.segments, &walk, &contact):
                (<Contact*>push(self.found))[0] = mirrored(&contact)
            step(self.pace, 100)
        if self.found.count >= INT32_MAX:
            raise MemoryError()
        cdef Contact* found = <Contact*>self.found.data
        cdef Py_ssize_t kept = 0
        cdef Node* source
        for position in range(self.found.count):
            prefetch(self.nodes + found[min(position + AHEAD, self.found.count - 1)].source)
            source = self.nodes + found[position].source
            if source.place != UNREACHED and source.time <= found[position].time:
                if source == self.nodes + origin or (
                    passes_on(self.contacts, found[position].source)
                    and has_waited(self.contacts, source.time, found[position].time)
                ):
                    found[kept] = found[position]
                    kept += 1
                    source.first_link += 1
        self.found.count = kept
        return 0

    cdef int sort_links(self, int32_t origin, const int64_t* vertices, Py_ssize_t count) except -1 nogil:
        """Put the links that leave each vertex together. A crowd has many, and a chain of pointers to them is slow."""
        cdef Py_ssize_t position
        cdef int32_t end = self.nodes[origin].first_link
        cdef Node* source
        for position in range(count):
            source = self.nodes + vertices[position]
            end += source.first_link
            source.first_link = end
        self.links.reserve(end + 1)
        cdef const Contact* found = <Contact*>self.found.data
        cdef Contact* links = <Contact*>self.links.data
        for position in range(self.found.count):
            prefetch(self.nodes + found[min(position + AHEAD, self.found.count - 1)].source)
            source = self.nodes + found[position].source
            source.first_link -= 1
            links[source.first_link] = found[position]
        links[end].source = -1
        return 0

    cdef int choose(self, int32_t origin, Vector steps) except -1 nogil:
        """Choose links breadth first, for the fewest hops. Of equals, take that from the vertex reached first."""
        cdef Py_ssize_t done = 0
        cdef int32_t vertex = origin, hops = 1
        cdef const Contact* link
        cdef Step* held
        cdef Node* target
        while True:
            link = <Contact*>self.links.data + self.nodes[vertex].first_link
            while link.source == vertex:
                target = self.nodes + link.target
                if target.place == UNLINKED:
                    (<Step*>push(steps))[0] = Step(link[0], hops)
                    target.place = steps.count
                    prefetch(<Contact*>self.links.data + target.first_link)
                else:
                    held = <Step*>steps.data + target.place - 1
                    if held.hops == hops and self.nodes[vertex].time < self.nodes[held.contact.source].time:
                        held.contact = link[0]
                link += 1
            if done == steps.count:
                return 0
            held = <Step*>steps.data + done
            vertex, hops, done = held.contact.target, held.hops + 1, done + 1
            step(self.pace, 50)
