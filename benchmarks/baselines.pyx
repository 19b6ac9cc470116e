"""What timereach is measured against: the paper's two updates as printed, and one pass over a sorted list."""

cimport cython
from libc.stdint cimport INT32_MAX, INT32_MIN, INT64_MAX, int32_t, int64_t
from libc.string cimport memcpy, memmove

from timereach.layouts.closure.kernel cimport ClosureKernel, RTuple
from timereach.contacts.contact cimport Contact

import numpy as np


@cython.final
cdef class PrintedArrays:
    """Algorithm 1, line by line, with latency 1, vertices from 0 and times from 1.

    It has every advantage: it runs in memory, keeps no successors and no log, and is initialised untimed.
    """

    cdef int32_t n, tau
    cdef int32_t[:, :, ::1] m_out, m_in
    cdef int32_t[::1] before, after, current
    cdef public object pages  # set it to a set, to collect the 4 KiB pages that are touched

    def __init__(self, int32_t n, int32_t tau):
        self.n, self.tau = n, tau
        self.m_out = np.full((n, tau, n), INT32_MAX, np.int32)
        self.m_in = np.full((n, tau, n), INT32_MIN, np.int32)
        self.before, self.after, self.current = np.empty((3, n), np.int32)

    def earliest_arrivals(self):
        """By source, departure - 1 and target."""
        return np.asarray(self.m_out)[:, ::-1]

    cdef inline int32_t* out_row(self, int32_t vertex, int32_t departure):
        return self.touched(&self.m_out[vertex, self.tau - departure, 0])

    cdef inline int32_t* in_row(self, int32_t vertex, int32_t arrival):
        return self.touched(&self.m_in[vertex, arrival - 2, 0])

    cdef inline int32_t* touched(self, int32_t* row):
        if self.pages is not None:
            self.pages.update(range(<size_t>row // 4096, <size_t>(row + self.n - 1) // 4096 + 1))
        return row

    def add_contacts(self, const int64_t[:, :] contacts):
        for position in range(contacts.shape[0]):
            self.add_contact(contacts[position, 0], contacts[position, 1], contacts[position, 2])

    cdef void add_contact(self, int32_t u, int32_t v, int32_t t):
        cdef int32_t n = self.n, w, time
        cdef int32_t* before = &self.before[0]
        cdef int32_t* after = &self.after[0]
        cdef int32_t* current = &self.current[0]
        if u == v or self.out_row(u, t)[v] == t + 1:
            return
        read_or_fill(before, self.in_row(u, t) if t > 1 else NULL, n, INT32_MIN)
        read_or_fill(after, self.out_row(v, t + 1) if t < self.tau else NULL, n, INT32_MAX)
        before[u], after[v] = t, t + 1
        for w in range(n):
            time = before[w]
            while time >= 1 and read_minimum(current, self.out_row(w, time), after, n):
                memcpy(self.out_row(w, time), current, 4 * n)
                time -= 1
        for w in range(n):
            time = after[w]
            while time <= self.tau + 1 and read_maximum(current, self.in_row(w, time), before, n):
                memcpy(self.in_row(w, time), current, 4 * n)
                time += 1


cdef inline void read_or_fill(int32_t* copy, const int32_t* row, Py_ssize_t n, int32_t empty) noexcept:
    for column in range(n):
        copy[column] = row[column] if row != NULL else empty


cdef inline bint read_minimum(int32_t* current, const int32_t* row, const int32_t* other, Py_ssize_t n) noexcept:
    cdef int32_t changed = 0, value
    for column in range(n):
        value = min(row[column], other[column])
        changed |= value ^ row[column]
        current[column] = value
    return changed != 0


cdef inline bint read_maximum(int32_t* current, const int32_t* row, const int32_t* other, Py_ssize_t n) noexcept:
    cdef int32_t changed = 0, value
    for column in range(n):
        value = max(row[column], other[column])
        changed |= value ^ row[column]
        current[column] = value
    return changed != 0


def add_to_trees_as_printed(ClosureKernel trees, const int64_t[:, :] contacts):
    """The tree-based update, on timereach's own lists: every predecessor of u against every successor of v."""
    cdef int64_t[:, ::1] successors = np.empty((trees.vertices, 2), np.int64)
    cdef Py_ssize_t position, count, successor
    cdef int32_t u, v, w
    cdef int64_t t, arrival
    cdef RTuple offered
    for position in range(contacts.shape[0]):
        u, v, t = contacts[position, 0], contacts[position, 1], contacts[position, 2]
        if u == v or (trees.earliest(u, v, t, &arrival) and arrival == t + 1):
            continue
        count = 0
        for w in range(trees.vertices):
            arrival = t + 1
            if w == v or trees.earliest(v, w, t + 1, &arrival):
                successors[count, 0], successors[count, 1] = w, arrival
                count += 1
        for w in range(trees.vertices):
            offered.first = Contact(t, t + 1, u, v)
            if w == u or trees.latest(w, u, t, &offered.first):
                for successor in range(count):
                    offered.target, offered.arrival = successors[successor, 0], successors[successor, 1]
                    if offered.target != w:
                        trees.offer(&offered)


cdef packed struct Edge:
    int64_t time
    int32_t source
    int32_t target


@cython.final
cdef class SortedContacts:
    """Contacts of latency 1 in order of time. A query is one pass over its window."""

    cdef Edge[::1] edges
    cdef int64_t[::1] arrivals, reached_by
    cdef readonly Py_ssize_t count

    def __init__(self, contacts, vertices):
        order = np.argsort(contacts[:, 2], kind="stable")
        edges = np.empty(len(contacts) + 10_000, [("time", "i8"), ("source", "i4"), ("target", "i4")])
        for column, name in enumerate(("source", "target", "time")):
            edges[name][: len(order)] = contacts[order, column]
        self.edges, self.count = edges, len(order)
        self.arrivals, self.reached_by = np.empty(vertices, np.int64), np.empty(vertices, np.int64)

    cdef Py_ssize_t first_from(self, int64_t time):
        cdef Py_ssize_t low = 0, high = self.count, middle
        while low < high:
            middle = (low + high) // 2
            if self.edges[middle].time < time:
                low = middle + 1
            else:
                high = middle
        return low

    def add_contact(self, int32_t source, int32_t target, int64_t time):
        cdef Py_ssize_t place = self.first_from(time)
        if self.count == self.edges.shape[0]:
            raise MemoryError()
        memmove(&self.edges[place + 1], &self.edges[place], (self.count - place) * sizeof(Edge))
        self.edges[place] = Edge(time, source, target)
        self.count += 1

    cdef inline void pass_over(self, int32_t source, int32_t goal, int64_t start, int64_t end, int64_t* reached_by):
        """Fill `arrivals` until `goal` is reached. Unless it is NULL, `reached_by` gets the place of each contact."""
        cdef int64_t* arrivals = &self.arrivals[0]
        cdef const Edge* edge
        self.arrivals[:] = INT64_MAX
        arrivals[source] = start
        for position in range(self.first_from(start), self.first_from(end)):
            edge = &self.edges[position]
            if (arrivals[edge.source] <= edge.time) & (arrivals[edge.target] == INT64_MAX):
                arrivals[edge.target] = edge.time + 1
                if reached_by != NULL:
                    reached_by[edge.target] = position
                if edge.target == goal:
                    break

    def sweep(self, int32_t source, int64_t start, int64_t end, int32_t goal=-1):
        """Earliest arrivals by vertex id. The pass stops as soon as `goal` is reached."""
        self.pass_over(source, goal, start, end, NULL)
        return self.arrivals.base

    def journey(self, int32_t source, int32_t goal, int64_t start, int64_t end):
        """Return the contacts of an earliest journey, from a pass that notes the contact that reaches each vertex."""
        cdef const Edge* edge
        self.pass_over(source, goal, start, end, &self.reached_by[0])
        contacts = []
        while goal != source and self.arrivals[goal] != INT64_MAX:
            edge = &self.edges[self.reached_by[goal]]
            contacts.append((edge.source, edge.target, edge.time, edge.time + 1))
            goal = edge.source
        return contacts[::-1]


@cython.final
cdef class SortedHops:
    """Contacts with their own arrivals, in order of time: the connection scan of timetables."""

    cdef Contact[::1] hops
    cdef int64_t[::1] arrivals

    def __init__(self, rows, vertices):
        hops = np.empty(len(rows), [("time", "i8"), ("arrival", "i8"), ("source", "i4"), ("target", "i4")])
        for column, name in enumerate(("source", "target", "time", "arrival")):
            hops[name] = rows[:, column]
        self.hops, self.arrivals = hops, np.empty(vertices, np.int64)

    def earliest_arrival(self, int32_t source, int32_t target, int64_t start):
        cdef int64_t* arrivals = &self.arrivals[0]
        cdef Py_ssize_t low = 0, high = self.hops.shape[0], middle
        cdef const Contact* hop
        while low < high:
            middle = (low + high) // 2
            if self.hops[middle].time < start:
                low = middle + 1
            else:
                high = middle
        self.arrivals[:] = INT64_MAX
        arrivals[source] = start
        for position in range(low, self.hops.shape[0]):
            hop = &self.hops[position]
            if hop.time >= arrivals[target]:
                break
            if (arrivals[hop.source] <= hop.time) & (hop.arrival < arrivals[hop.target]):
                arrivals[hop.target] = hop.arrival
        return None if arrivals[target] == INT64_MAX else arrivals[target]
