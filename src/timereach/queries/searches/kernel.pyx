"""Answers a kernel's questions within any limits, by the search that suits each."""

cimport cython
from cpython.object cimport PyObject
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from timereach.contacts.contact cimport Contact, Step, Window, mirrored, mirrored_window
from timereach.layouts.kernel cimport Kernel, list_reached, listed
from timereach.queries.searches.search cimport MOST_KEPT_BYTES, NO_GOAL, Goal, Interval, Question, Search, bytes_of
from timereach.queries.searches.waiting cimport WaitingScanner
from timereach.runtime.memory cimport Vector, packed, push
from timereach.runtime.pace cimport Pace
from timereach.structures.lanes cimport count_to_pass
from timereach.structures.limited cimport ANY_NUMBER
from timereach.structures.scanner cimport list_steps
from timereach.structures.timetable cimport BACKWARD, FORWARD

import numpy as np

from timereach.errors import NotEnoughSpaceError
from timereach.runtime import parallel, sizes

cdef enum:
    # Rounds of limited waiting may circle for ever, so a limit of more hops than this is first seen to be needed.
    FEW_HOPS = 32
    BYTES_A_HOP = 500  # as Python's objects
    BYTES_A_LISTED_HOP = 100  # in arrays and a frame
    # A search by vertex may take a step for each so many records that a pass would read.
    RECORDS_A_STEP = 400


@cython.final
cdef class TracingKernel(Kernel):
    """Asks `counting` where hops or uses of spans are counted, else `paired` where there is a goal, and else `plain`.

    One search may have several of these parts. With the source as the target, `reaches` and `find_journey` look
    for a round trip. A `scanner` takes over from `plain` where much is reached.
    """

    cdef Search plain, paired, counting
    cdef PyObject* used  # the one that has the last answer
    cdef WaitingScanner scanner  # None where there are spans
    cdef Vector found_steps

    def __init__(self, int32_t vertices, Search plain not None, Search paired not None, Search counting not None):
        self.vertices, self.plain, self.paired, self.counting = vertices, plain, paired, counting
        self.found_steps = Vector(sizeof(Step))
        if plain.segments.count == plain.segments.plain:
            self.scanner = WaitingScanner(plain.contacts, plain.pace)
        if vertices > plain.home:
            raise IndexError("no such vertex id")

    def for_thread(self, Pace pace):
        own = {search: copy_of(search, pace) for search in {self.plain, self.paired, self.counting}}
        return TracingKernel(self.vertices, own[self.plain], own[self.paired], own[self.counting])

    def counted_journey(self, int32_t source, int32_t target, window, bint by_hops, int64_t most_spans):
        """Find a journey as `journey` does, among those of fewest hops or those with at most so many along spans.

        With `by_hops` there must be a journey within the limits.
        """
        cdef Window bounds = Window(window[0], window[1])
        self.require_vertex(source)
        self.require_vertex(target)
        self.found_contacts.count = 0
        with nogil:
            self.keep_journey(source, target, bounds, by_hops, most_spans)
        return listed(self.found_contacts)

    def nearest(self, int32_t origin, window, bint backward, goals=None):
        """Find a chain of fewest hops to each vertex or, backward, from each. Return their contacts and their lengths.

        Forward, `goals` may name the only vertices that are wanted, in order, each with the time to reach it by.
        """
        cdef Question question = self.question_of(origin, NO_GOAL, Window(window[0], window[1]), backward)
        cdef Vector hops = Vector(sizeof(Contact)), lengths = Vector(8)
        self.require_vertex(origin)
        if goals is not None and len(goals):
            self.require_vertex(goals["vertex"].min())
            self.require_vertex(goals["vertex"].max())
        self.counting.goals = None if goals is None else packed(goals, sizeof(Goal))
        question.by_hops = self.counting.seeks_nearest = True
        try:
            with nogil:
                if not self.attempt(question):
                    self.refuse()
                self.counting.count_nearest(lengths)
            count = int(np.frombuffer(lengths, np.int64).sum())
            sizes.require_memory(BYTES_A_LISTED_HOP * count, f"chains of {count:,} contacts", "limit the hops")
            with nogil:
                self.counting.list_nearest(hops)
        finally:
            self.counting.goals, self.counting.seeks_nearest = None, False
            self.trim()
        return hops, lengths

    def intervals(self, int32_t origin, window, bint backward):
        """List the times at which each vertex may be left or, backward, may be arrived at, with the fewest hops.

        The intervals of one vertex do not overlap. Their hops are right only where the hops are limited.
        """
        cdef Question question = self.question_of(origin, NO_GOAL, Window(window[0], window[1]), backward)
        cdef Vector output = Vector(sizeof(Interval))
        cdef Interval* found
        cdef Py_ssize_t position
        self.require_vertex(origin)
        self.plain.intervals = self.counting.intervals = output
        try:
            with nogil:
                if not self.attempt(question):
                    self.refuse()
                for position in range(output.count if backward else 0):
                    found = <Interval*>output.data + position
                    found.first, found.last = ~found.last, ~found.first
        finally:
            self.plain.intervals = self.counting.intervals = None
            self.trim()
        return output

    cdef int reaches(self, int32_t source, int32_t target, Window window) except -1 nogil:
        cdef Question question = self.question_of(source, target, window, False)
        cdef Step last
        question.takes_any = True
        try:
            self.answer(question)
            return (<Search>self.used).last_step(&last)
        finally:
            self.trim()

    cdef int find_time(
        self, int32_t source, int32_t target, Window window, bint backward, int64_t* time
    ) except -1 nogil:
        cdef Step last
        try:
            self.answer(self.question_of(source, target, window, backward))
            if not (<Search>self.used).last_step(&last):
                return False
            time[0] = ~last.contact.arrival if backward else last.contact.arrival
            return True
        finally:
            self.trim()

    cdef int find_journey(self, int32_t source, int32_t target, Window window) except -1 nogil:
        return self.keep_journey(source, target, window, False, ANY_NUMBER)

    cdef int find_reached(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil:
        self.found_steps.count = 0
        self.find_steps(origin, window, backward, self.found_steps)
        return list_reached(<Step*>self.found_steps.data, self.found_steps.count, backward, output)

    cdef int find_steps(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil:
        cdef Question question = self.question_of(origin, NO_GOAL, window, backward)
        cdef Py_ssize_t position
        try:
            if self.scanner is None or question.most_hops != ANY_NUMBER:
                self.answer(question)
            elif not self.attempt_briefly(question):
                if self.scanner.run(question.side, origin, question.window, self.plain.budget):
                    return list_steps(self.scanner, output)
                self.answer(question)
            for position in range((<Search>self.used).count_reached()):
                (<Step*>push(output))[0] = (<Search>self.used).first_step(position)
            return 0
        finally:
            self.trim()

    cdef int attempt_briefly(self, Question question) except -1 nogil:
        """Search by vertex, for a small share of what a pass would cost. Where there can be no pass, go to the end."""
        cdef double steps = count_to_pass(self.plain.segments, question.side, question.window) / <int>RECORDS_A_STEP
        cdef Py_ssize_t budget = self.plain.budget
        if steps == INFINITY:
            self.answer(question)
            return True
        try:
            self.plain.budget = <Py_ssize_t>min(steps, <double>budget)
            return self.attempt(question)
        finally:
            self.plain.budget = budget

    cdef int keep_journey(
        self, int32_t source, int32_t target, Window window, bint by_hops, int64_t most_spans
    ) except -1 nogil:
        """Search forward for the earliest arrival, and then back from it for the latest departure and the chain."""
        cdef Question question
        cdef Step last
        cdef int backward
        cdef Py_ssize_t position
        cdef Contact* hop
        try:
            for backward in range(2):
                question = self.question_of(source, target, window, backward)
                question.by_hops, question.most_spans = by_hops, most_spans
                question.most_hops = ANY_NUMBER if by_hops else question.most_hops
                self.answer(question)
                if not (<Search>self.used).last_step(&last):
                    return 0
                window.end = last.contact.arrival
            if last.hops > FEW_HOPS:
                with gil:
                    require_room_for(last.hops)
            (<Search>self.used).list_chain(self.found_contacts)
        finally:
            self.trim()
        for position in range(self.found_contacts.count):
            hop = <Contact*>self.found_contacts.data + position
            hop[0] = mirrored(hop)
        (<Contact*>self.found_contacts.data).source = source  # a round trip has it under another id
        return 0

    cdef Question question_of(self, int32_t source, int32_t target, Window window, bint backward) noexcept nogil:
        """Make a search's question. With no target, `source` is the origin on either side."""
        if source == target:
            target = self.plain.home
        elif backward and target != NO_GOAL:
            source, target = target, source
        window = mirrored_window(window) if backward else window
        cdef int64_t most_hops = self.plain.contacts.max_hops
        return Question(BACKWARD if backward else FORWARD, source, target, window, most_hops, ANY_NUMBER, False, False)

    cdef int answer(self, Question question) except -1 nogil:
        cdef Question loose = question
        if question.most_hops > FEW_HOPS:
            loose.most_hops = ANY_NUMBER
            # If this passes the budget, the limit may be just what keeps the search small.
            if self.attempt(loose) and most_hops_of(<Search>self.used) <= question.most_hops:
                return 0
        return 0 if self.attempt(question) else self.refuse()

    cdef int attempt(self, Question question) except -1 nogil:
        cdef bint counts = question.by_hops or question.most_hops != ANY_NUMBER or question.most_spans != ANY_NUMBER
        if counts:
            self.used = <PyObject*>self.counting
        else:
            self.used = <PyObject*>self.plain if question.goal == NO_GOAL else <PyObject*>self.paired
        (<Search>self.used).question = question
        return (<Search>self.used).run()

    cdef int refuse(self) except -1 with gil:
        raise NotEnoughSpaceError(f"the search would take too much memory: {(<Search>self.used).remedy}")

    cdef void trim(self) noexcept nogil:
        self.plain.trim()
        self.paired.trim()
        self.counting.trim()
        if self.scanner is not None and bytes_of(self.scanner.arrival_memory) > MOST_KEPT_BYTES:
            self.scanner.arrival_memory.release()


cdef Search copy_of(Search search, Pace pace):
    """Make a search for one thread, which has its share of the budget if memory is what sets that."""
    cdef Search own = type(search)(search.contacts)
    own.pace, own.remedy = pace, search.remedy
    own.budget = min(search.budget, most_steps() // parallel.thread_count())
    return own


def most_steps():
    """Return how many steps of a search fit in half the memory."""
    return min(sizes.memory_size() // 2 // 128, 1 << 30)


cdef int64_t most_hops_of(Search search) noexcept nogil:
    """Return the hops of the longest chain in the search's answer."""
    cdef Step last
    cdef int64_t most = 0
    cdef Py_ssize_t position
    if search.question.goal != NO_GOAL:
        return last.hops if search.last_step(&last) else 0
    for position in range(search.count_reached()):
        most = max(most, search.first_step(position).hops)
    return most


cdef int require_room_for(hops) except -1:
    remedy = "allow a longer max_wait, or ask only whether there is one"
    sizes.require_memory(BYTES_A_HOP * hops, f"a journey of {hops:,} contacts", remedy)
    return 0
