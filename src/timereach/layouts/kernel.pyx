"""Defines what every kernel answers, and holds the loops that repeat an operation over arrays."""

from libc.stdint cimport int32_t, int64_t, uint32_t

from timereach.contacts.contact cimport Contact, Window
from timereach.contacts.steps cimport Steps
from timereach.runtime.memory cimport View, Vector, integer_at, packed, push
from timereach.runtime.pace cimport Pace, step


cdef class Kernel:
    """Answers questions in ids and ticks. One thread may use it at a time."""

    def __cinit__(self):
        self.pace, self.cases_at_once = Pace(), 1
        self.found_contacts = Vector(sizeof(Contact))
        self.found_vertices = Vector(sizeof(Reached))

    cdef bint holds(self, const Contact* contact) noexcept nogil:
        """Whether the contact's times fit the files as they are laid out."""
        return False

    cdef int insert(self, const Contact* contact) except -1 nogil:
        """Add a contact that the kernel `holds`."""
        raise NotImplementedError

    cdef int remove(self, const Contact* contact) except -1 nogil:
        """Take a contact out, if it is there."""
        raise NotImplementedError

    cdef int reaches(self, int32_t source, int32_t target, Window window) except -1 nogil:
        raise NotImplementedError

    cdef int reaches_each(self, const Contact* questions, Py_ssize_t count, char* answers) except -1 nogil:
        """Answer up to QUESTIONS_AT_ONCE, each with its window as time and arrival."""
        cdef const Contact* question
        cdef Py_ssize_t position
        for position in range(count):
            question = questions + position
            answers[position] = question.source == question.target or self.reaches(
                question.source, question.target, Window(question.time, question.arrival)
            )
        return 0

    cdef int find_journey(self, int32_t source, int32_t target, Window window) except -1 nogil:
        """Append to `found_contacts` the journey that arrives earliest and, of those, leaves latest."""
        raise NotImplementedError

    cdef int find_time(
        self, int32_t source, int32_t target, Window window, bint backward, int64_t* time
    ) except -1 nogil:
        """Find the earliest arrival or, backward, the latest departure. Returns whether there is a journey."""
        raise NotImplementedError

    cdef int find_reached(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil:
        """Append the earliest arrivals from `origin`, or the latest departures to it."""
        raise NotImplementedError

    cdef int find_steps(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil:
        """Append the step by which each of those vertices is first reached. Backward, the steps are mirrored."""
        raise NotImplementedError

    cdef int find_cases(self, const Contact* cases, Py_ssize_t count, Steps found) except -1 nogil:
        """Add the steps of up to `cases_at_once`, each with its origin as source and its window as time and arrival."""
        cdef const Contact* case
        cdef Py_ssize_t number
        for number in range(count):
            case = cases + number
            self.find_steps(case.source, Window(case.time, case.arrival), found.backward, found.steps)
            found.end_case(case.source)
        return 0

    cdef int64_t list_arrivals(self, int32_t vertex, Window window, Vector output) except -1 nogil:
        """Append the earliest arrivals from a vertex or, in a closure, to it. Returns the work done."""
        cdef Py_ssize_t position
        cdef Reached reached
        self.found_vertices.count = 0
        self.find_reached(vertex, window, False, self.found_vertices)
        for position in range(self.found_vertices.count):
            reached = (<Reached*>self.found_vertices.data)[position]
            (<Contact*>push(output))[0] = Contact(reached.time, reached.time, vertex, reached.vertex)
        return 200 * (self.found_vertices.count + 1)

    cdef int require_vertex(self, int64_t vertex) except -1 nogil:
        if not 0 <= vertex < self.vertices:
            raise IndexError("no such vertex id")
        return 0

    def for_thread(self, Pace pace):
        """Return a kernel with which another thread can ask questions, and which stops when `pace` is cancelled."""
        return self

    def holds_all(self, contacts):
        cdef View view = packed(contacts, sizeof(Contact))
        cdef Py_ssize_t position
        for position in range(view.count):
            if not self.holds(<Contact*>view.data + position):
                return False
        return True

    def insert_all(self, contacts):
        change_all(self, packed(contacts, sizeof(Contact)), True)

    def remove_all(self, contacts):
        change_all(self, packed(contacts, sizeof(Contact)), False)

    def can_reach(self, int32_t source, int32_t target, window):
        cdef Window bounds = Window(window[0], window[1])
        cdef bint answer
        self.require_vertex(source)
        self.require_vertex(target)
        with nogil:
            answer = source == target or self.reaches(source, target, bounds)
        return answer

    def can_reach_all(self, questions, answers, Pace pace):
        """Answer four columns (source, target, start, end) into an array of bools."""
        cdef View sources = View(questions[0], 4), targets = View(questions[1], 4)
        cdef View starts = View(questions[2], 8), ends = View(questions[3], 8), output = packed(answers, 1)
        cdef Py_ssize_t position, count = min(sources.count, targets.count, starts.count, ends.count, output.count)
        cdef Py_ssize_t held = 0
        cdef Contact[QUESTIONS_AT_ONCE] group
        cdef int32_t source, target
        with nogil:
            for position in range(count):
                source = (<int32_t*>(sources.data + position * sources.stride))[0]
                target = (<int32_t*>(targets.data + position * targets.stride))[0]
                if max(<uint32_t>source, <uint32_t>target) >= <uint32_t>self.vertices:
                    raise IndexError("no such vertex id")
                group[held] = Contact(integer_at(starts, position), integer_at(ends, position), source, target)
                held += 1
                if held == QUESTIONS_AT_ONCE or position + 1 == count:
                    self.reaches_each(group, held, output.data + position + 1 - held)
                    step(pace, 100 * held)
                    held = 0

    def journey(self, int32_t source, int32_t target, window):
        """Return the contacts of `find_journey` as (source, target, time, arrival), or no contacts."""
        cdef Window bounds = Window(window[0], window[1])
        self.require_vertex(source)
        self.require_vertex(target)
        self.found_contacts.count = 0
        if source != target:
            with nogil:
                self.find_journey(source, target, bounds)
        return listed(self.found_contacts)

    def best_time(self, int32_t source, int32_t target, window, bint backward):
        """Return the time of `find_time`, or None."""
        cdef Window bounds = Window(window[0], window[1])
        cdef int64_t time
        cdef bint is_found
        self.require_vertex(source)
        self.require_vertex(target)
        with nogil:
            is_found = self.find_time(source, target, bounds, backward, &time)
        return time if is_found else None

    def reached(self, int32_t origin, window, bint backward):
        """Return the bytes of `find_reached`."""
        cdef Window bounds = Window(window[0], window[1])
        self.require_vertex(origin)
        self.found_vertices.count = 0
        with nogil:
            self.find_reached(origin, bounds, backward, self.found_vertices)
        return self.found_vertices.copy()

    def steps(self, list cases, bint backward):
        """List the steps of each (origin, start, end) in order of time and hops, and the origin (int32) of each step.

        Backward, the contacts are as they really ran.
        """
        cdef Vector asked = Vector(sizeof(Contact))
        cdef Steps found = Steps(backward)
        cdef Py_ssize_t first = 0
        for origin, start, end in cases:
            self.require_vertex(origin)
            (<Contact*>push(asked))[0] = Contact(start, end, origin, origin)
        with nogil:
            while first < asked.count:
                self.find_cases(<Contact*>asked.data + first, min(asked.count - first, self.cases_at_once), found)
                first += self.cases_at_once
        return found.steps, found.origins

    def arrivals(self, window, vertices, Py_ssize_t enough, Pace pace):
        """List the arrivals of a range of vertices until there are `enough`, and return the rest of the range too."""
        cdef Window bounds = Window(window[0], window[1])
        cdef Vector output = Vector(sizeof(Contact))
        cdef int32_t vertex = vertices.start, end = vertices.stop
        with nogil:
            while vertex < end and output.count < enough:
                self.require_vertex(vertex)
                step(pace, self.list_arrivals(vertex, bounds, output))
                vertex += 1
        return output, range(vertex, end)


cdef int change_all(Kernel kernel, View contacts, bint adding) except -1:
    cdef const Contact* contact
    cdef Py_ssize_t position
    with nogil:
        for position in range(contacts.count):
            contact = <Contact*>contacts.data + position
            kernel.require_vertex(contact.source)
            kernel.require_vertex(contact.target)
            if not adding:
                kernel.remove(contact)
            elif kernel.holds(contact):
                kernel.insert(contact)
            else:
                raise ValueError("the contact does not fit")
            step(kernel.pace, 200)
    return 0
