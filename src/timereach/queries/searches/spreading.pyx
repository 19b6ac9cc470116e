"""Answers one vertex against all by a scan of the contacts or, where that is cheaper, from a closure."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from timereach.contacts.contact cimport Contact, Step, Window, mirrored_window
from timereach.contacts.steps cimport sort_steps
from timereach.layouts.kernel cimport Kernel, Reached, list_reached
from timereach.runtime.memory cimport Vector, push
from timereach.runtime.pace cimport Pace, step
from timereach.structures.limited cimport LimitedContacts
from timereach.structures.scanner cimport NOWHERE, Scanner, list_steps
from timereach.structures.timetable cimport Side

# For each vertex, in the scanner's units: finding its time in a closure, and then the contacts that arrive just then.
cdef enum:
    LOOK_UP_COST = 150
    LINK_COST = 150


@cython.final
cdef class SpreadingKernel(Kernel):
    """Keeps to `avoid` and `min_wait`. With a `closure`, which may be None, there must be no limits."""

    cdef Scanner scanner
    cdef Kernel closure
    cdef Vector known, spare

    def __init__(self, int32_t vertices, LimitedContacts contacts not None, Kernel closure):
        self.vertices, self.scanner, self.closure = vertices, Scanner(contacts, self.pace), closure
        self.known, self.spare = Vector(sizeof(Step)), Vector(sizeof(Step))

    def for_thread(self, Pace pace):
        cdef SpreadingKernel own = SpreadingKernel(self.vertices, self.scanner.contacts, self.closure)
        own.pace = own.scanner.pace = pace
        return own

    cdef int find_reached(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil:
        if self.scan(origin, window, backward, LOOK_UP_COST):
            return list_reached(<Step*>self.scanner.steps.data + 1, self.scanner.steps.count - 1, backward, output)
        return self.look_up(origin, window, backward, output)

    cdef int find_steps(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil:
        cdef Py_ssize_t position
        cdef Reached reached
        if not self.scan(origin, window, backward, LOOK_UP_COST + LINK_COST):
            self.found_vertices.count = self.known.count = 0
            self.look_up(origin, window, backward, self.found_vertices)
            for position in range(self.found_vertices.count):
                reached = (<Reached*>self.found_vertices.data)[position]
                reached.time ^= -<int64_t>backward
                (<Step*>push(self.known))[0] = Step(Contact(reached.time, reached.time, origin, reached.vertex), 0)
            sort_steps(<Step*>self.known.data, self.known.count, self.spare)
            window = mirrored_window(window) if backward else window
            self.scanner.link(<Side>backward, origin, window, <Step*>self.known.data, self.known.count)
        return list_steps(self.scanner, output)

    cdef inline int scan(self, int32_t origin, Window window, bint backward, double cost_a_vertex) except -1 nogil:
        """Scan the contacts, unless the closure would cost less. Return whether it did."""
        cdef double most_cost = INFINITY if self.closure is None else cost_a_vertex * self.vertices
        window = mirrored_window(window) if backward else window
        return self.scanner.search(<Side>backward, origin, NOWHERE, window, most_cost)

    cdef inline int look_up(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil:
        self.closure.find_reached(origin, window, backward, output)
        return step(self.pace, 20 * <int64_t>self.vertices)
