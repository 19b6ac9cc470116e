"""Answers one vertex against all by a scan of the contacts or, where that is cheaper, from a closure."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from timereach.contacts.contact cimport Contact, Step, Window, mirrored_window
from timereach.contacts.steps cimport Steps, sort_steps
from timereach.layouts.kernel cimport Kernel, Reached, list_reached
from timereach.runtime.memory cimport Vector, push
from timereach.runtime.pace cimport Pace, step
from timereach.structures.convoy cimport MOST_MEMBERS, Convoy
from timereach.structures.lanes cimport count_to_pass
from timereach.structures.limited cimport LimitedContacts
from timereach.structures.scanner cimport NOWHERE, Scanner, list_steps
from timereach.structures.timetable cimport BACKWARD, Side

# For each vertex, in the scanner's units: finding its time in a closure, and then the contacts that arrive just then.
cdef enum:
    LOOK_UP_COST = 100
    LINK_COST = 100

cdef enum:
    FEWEST_MEMBERS = 3
    MOST_NODES = 1 << 20  # of all the members together
    LEAST_TRIAL = 4000  # a share of the pass that is smaller is not worth avoiding


@cython.final
cdef class SpreadingKernel(Kernel):
    """Keeps to `avoid` and `min_wait`. With a `closure`, which may be None, there must be no limits."""

    cdef Scanner scanner
    cdef Kernel closure
    cdef Vector known, spare
    cdef Convoy convoy

    def __init__(self, int32_t vertices, LimitedContacts contacts not None, Kernel closure):
        self.vertices, self.scanner, self.closure = vertices, Scanner(contacts, self.pace), closure
        self.known, self.spare = Vector(sizeof(Step)), Vector(sizeof(Step))
        self.convoy = Convoy(contacts, self.pace)
        if contacts.segments.count == contacts.segments.plain:
            self.cases_at_once = min(max(MOST_NODES // (vertices + 1), 1), <int>MOST_MEMBERS)

    def for_thread(self, Pace pace):
        cdef SpreadingKernel own = SpreadingKernel(self.vertices, self.scanner.contacts, self.closure)
        own.pace = own.scanner.pace = own.convoy.pace = pace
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

    cdef int find_cases(self, const Contact* cases, Py_ssize_t count, Steps found) except -1 nogil:
        if count >= FEWEST_MEMBERS and self.find_together(cases, count, <Side>found.backward):
            return self.convoy.list_steps(found)
        return Kernel.find_cases(self, cases, count, found)

    cdef int find_together(self, const Contact* cases, Py_ssize_t count, Side side) except -1 nogil:
        """Search by vertex for the cases that reach little, and in one pass for the rest. Return false to go singly."""
        cdef Py_ssize_t number
        cdef int32_t origin
        cdef Window window
        cdef double cost, singly = 0
        self.convoy.clear()
        for number in range(count):
            origin, window = cases[number].source, Window(cases[number].time, cases[number].arrival)
            window = mirrored_window(window) if side == BACKWARD else window
            cost = count_to_pass(self.scanner.segments, side, window)
            if cost == INFINITY:
                return False
            self.scanner.begin(side, origin, NOWHERE, window)
            if cost / count > LEAST_TRIAL and self.scanner.go_by_vertex(cost / count):
                self.convoy.add_finished(origin, <Step*>self.scanner.steps.data + 1, self.scanner.steps.count - 1)
            else:
                self.convoy.add(origin, window)
                singly += min(cost, self.closure_cost(LOOK_UP_COST + LINK_COST))
        return not self.convoy.active or (self.convoy.cost(side) <= singly and self.convoy.pass_over(side))

    cdef inline double closure_cost(self, double cost_a_vertex) noexcept nogil:
        return INFINITY if self.closure is None else cost_a_vertex * self.vertices

    cdef inline int scan(self, int32_t origin, Window window, bint backward, double cost_a_vertex) except -1 nogil:
        """Scan the contacts, unless the closure would cost less. Return whether it did."""
        window = mirrored_window(window) if backward else window
        return self.scanner.search(<Side>backward, origin, NOWHERE, window, self.closure_cost(cost_a_vertex))

    cdef inline int look_up(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil:
        self.closure.find_reached(origin, window, backward, output)
        return step(self.pace, 20 * <int64_t>self.vertices)
