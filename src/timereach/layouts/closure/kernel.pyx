"""The queries of a timed transitive closure, written once over the look-ups that array and tree provide."""

from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t, int64_t

from timereach.contacts.contact cimport Contact, Window
from timereach.layouts.kernel cimport Kernel, Reached
from timereach.runtime.memory cimport View, Vector, damaged, packed, push
from timereach.runtime.pace cimport step

include "audit.pxi"
include "repair.pxi"


cdef class ClosureKernel(Kernel):
    def __cinit__(self):
        self.answers_at_once = True
        self.lost, self.candidates = Vector(sizeof(RTuple)), Vector(sizeof(Contact))
        self.suspects = Vector(4)

    cdef int earliest(self, int32_t source, int32_t target, int64_t start, int64_t* arrival) except -1 nogil:
        """Set `arrival` to out(source, start, target), the earliest arrival. Return whether there is a journey."""
        raise NotImplementedError

    cdef int latest(self, int32_t source, int32_t target, int64_t end, Contact* first) except -1 nogil:
        """Set `first` to the first contact of the latest journey that arrives by `end`. Return whether there is one.

        Its time, in(target, end, source), is always right. Its target and arrival are right only where `end` is an
        R-tuple's arrival.
        """
        raise NotImplementedError

    cdef int offer(self, const RTuple* offered) except -1 nogil:
        """Keep an R-tuple, in place of those it dominates, unless one as good is held. Returns whether kept."""
        raise NotImplementedError

    cdef int erase(self, const RTuple* held) except -1 nogil:
        raise NotImplementedError

    cdef int list_sources(self, int32_t target, Vector sources) except -1 nogil:
        """Append every vertex that may reach `target`."""
        cdef int32_t source
        for source in range(self.vertices):
            if source != target:
                (<int32_t*>push(sources))[0] = source
        return 0

    cdef int list_targets(self, const Contact* first, Vector targets) except -1 nogil:
        """Append every vertex that a journey may reach which begins with this contact."""
        return ClosureKernel.list_sources(self, first.source, targets)

    cdef int64_t list_arrivals(self, int32_t target, Window window, Vector output) except -1 nogil:
        cdef int32_t source
        cdef int64_t arrival
        for source in range(self.vertices):
            if source != target and self.earliest(source, target, window.start, &arrival) and arrival <= window.end:
                (<Contact*>push(output))[0] = Contact(arrival, arrival, source, target)
        return 20 * <int64_t>self.vertices

    cdef int next_tuple(self, int32_t source, int32_t target, int64_t start, RTuple* found) except -1 nogil:
        """Find the pair's first R-tuple that leaves at or after `start`. Return whether there is one."""
        if not self.earliest(source, target, start, &found.arrival):
            return False
        found.target = target
        if not self.latest(source, target, found.arrival, &found.first) or found.first.time < start:
            damaged("an arrival has no departure")
        return True

    cdef int remove(self, const Contact* contact) except -1 nogil:
        if self.timetable is None:
            raise ValueError("removal needs a timetable")
        return self.timetable.remove(contact) and repair(self, contact)

    cdef int reaches(self, int32_t source, int32_t target, Window window) except -1 nogil:
        cdef int64_t arrival
        return self.earliest(source, target, window.start, &arrival) and arrival <= window.end

    cdef int find_journey(self, int32_t source, int32_t target, Window window) except -1 nogil:
        """The paper's Algorithm 2: one cell of M_out, then successors within one row of M_in."""
        cdef int64_t arrival, ready = window.start
        cdef Contact* hop
        if not self.earliest(source, target, window.start, &arrival) or arrival > window.end:
            return 0
        while source != target:
            hop = <Contact*>push(self.found_contacts)
            if not self.latest(source, target, arrival, hop) or hop.time < ready:
                damaged("a journey breaks off")
            if self.found_contacts.count >= self.vertices or hop.target >= self.vertices:
                damaged("a journey goes astray")
            source, ready = hop.target, hop.arrival
        return 0

    cdef int find_time(
        self, int32_t source, int32_t target, Window window, bint backward, int64_t* time
    ) except -1 nogil:
        cdef Contact first
        if not backward:
            return self.earliest(source, target, window.start, time) and time[0] <= window.end
        if not self.latest(source, target, window.end, &first):
            return False
        time[0] = first.time
        return first.time >= window.start

    cdef int find_reached(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil:
        """Look each vertex up. It changes nothing, so threads may share the kernel."""
        cdef int32_t other
        cdef int64_t arrival
        cdef Contact first
        for other in range(self.vertices):
            if other == origin:
                continue
            if backward:
                if self.latest(other, origin, window.end, &first) and first.time >= window.start:
                    (<Reached*>push(output))[0] = Reached(first.time, other)
            elif self.earliest(origin, other, window.start, &arrival) and arrival <= window.end:
                (<Reached*>push(output))[0] = Reached(arrival, other)
        return 0

    def missing_pair(self, window):
        """The first (source, target) with no journey in the window, reading one row a vertex; else None."""
        cdef Window bounds = Window(window[0], window[1])
        cdef int32_t source = 0, target = 0
        cdef bint connected = True
        with nogil:
            for source in range(self.vertices):
                for target in range(self.vertices):
                    if source != target and not self.reaches(source, target, bounds):
                        connected = False
                        break
                if not connected:
                    break
                step(self.pace, 20 * <int64_t>self.vertices)
        return None if connected else (source, target)

    def count_reach(self, window, reaches, reached_by):
        """Add to two int64 arrays how many vertices each one reaches, and is reached by."""
        cdef Window bounds = Window(window[0], window[1])
        cdef View forward = packed(reaches, 8), backward = packed(reached_by, 8)
        cdef Vector found = Vector(sizeof(Contact))
        cdef int32_t target
        cdef Py_ssize_t position
        if min(forward.count, backward.count) < self.vertices:
            raise ValueError("the counts have too few places")
        with nogil:
            for target in range(self.vertices):
                found.count = 0
                step(self.pace, self.list_arrivals(target, bounds, found))
                (<int64_t*>backward.data)[target] += found.count
                for position in range(found.count):
                    (<int64_t*>forward.data)[(<Contact*>found.data)[position].source] += 1

    def tuples(self, source, targets):
        """The R-tuples, as contacts, from one source (or all, for None) to each of `targets`."""
        cdef Vector sources = Vector(4), output = Vector(sizeof(Contact))
        cdef bint every_source = source is None
        cdef int32_t target
        cdef Py_ssize_t position
        if not every_source:
            self.require_vertex(source)
            (<int32_t*>push(sources))[0] = source
        for target in targets:
            self.require_vertex(target)
            with nogil:
                if every_source:
                    sources.count = 0
                    self.list_sources(target, sources)
                for position in range(sources.count):
                    list_pair(self, (<int32_t*>sources.data)[position], target, output)
        return output


cdef int list_pair(ClosureKernel closure, int32_t source, int32_t target, Vector output) except -1 nogil:
    cdef RTuple found
    cdef int64_t start = INT64_MIN
    while source != target and closure.next_tuple(source, target, start, &found):
        (<Contact*>push(output))[0] = Contact(found.first.time, found.arrival, source, target)
        step(closure.pace, 50)
        if found.first.time == INT64_MAX:
            break
        start = found.first.time + 1
    return step(closure.pace, 20)
