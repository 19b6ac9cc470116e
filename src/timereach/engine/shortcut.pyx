# cython: binding=True
"""The commonest calls, from labels to the kernel with no Python in between.

It serves only labels that have been seen before and the usual kinds of time, and declines all else, errors
included, so that each rule is written once, in Python.
"""

cimport cython
from cpython.dict cimport PyDict_GetItem
from cpython.object cimport PyObject
from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t, int64_t
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from timereach.contacts.contact cimport Contact, Window
from timereach.layouts.kernel cimport Kernel
from timereach.runtime.lock cimport Lock, acquire, release
from timereach.runtime.memory cimport Vector, push
from timereach.times.ticks cimport DOWN, EXACT, UP, Ticks

import numpy as np

cdef object INT64 = np.int64, INT32 = np.int32

cdef enum:
    TIMED_EVERY = 16  # of the inserts so short that reading the clock would show


cdef inline bint is_integer(object value) noexcept:
    return type(value) is int or type(value) is INT64 or type(value) is INT32


@cython.final
cdef class Shortcut:
    cdef readonly Lock lock
    cdef Kernel kernel  # None while the shortcut is shut
    cdef public Kernel searcher  # one that can avoid vertices, once a question has needed it
    cdef dict ids
    cdef Ticks ticks
    cdef Vector added
    cdef int64_t latency
    cdef bint directed
    cdef Py_ssize_t limit
    # True while the closure may disagree with the contacts: set before each change and cleared after it.
    cdef public bint torn
    # What the inserts have taken, which is what replaying them would.
    cdef public double seconds

    def __cinit__(self):
        self.lock = Lock()

    def shut(self):
        self.kernel = self.searcher = self.added = None
        self.limit = 0

    def open_for_queries(self, Kernel kernel, dict ids, Ticks ticks not None):
        self.kernel, self.ids, self.ticks = kernel, ids, ticks

    def open_for_contacts(self, Vector waiting, int64_t latency, bint directed, Py_ssize_t limit):
        """Take contacts until `limit` of them are waiting."""
        self.added, self.latency, self.directed, self.limit = waiting, latency, directed, limit

    cdef inline int32_t vertex_of(self, object label) except -2:
        if type(label) is not str and not is_integer(label):
            return -1
        cdef PyObject* known = PyDict_GetItem(self.ids, label)
        cdef int32_t vertex = -1 if known == NULL else <object>known
        return vertex if vertex < self.kernel.vertices else -1

    cdef inline int read_question(self, source, target, start, end, Contact* question, bint exact=False) except -1:
        if self.kernel is None:
            return False
        question[0] = Contact(INT64_MIN, INT64_MAX, self.vertex_of(source), self.vertex_of(target))
        return (
            question.source >= 0 and question.target >= 0 and question.source != question.target
            and (start is None or self.ticks.read(start, EXACT if exact else UP, &question.time))
            and (end is None or self.ticks.read(end, EXACT if exact else DOWN, &question.arrival))
            and question.time <= question.arrival
        )

    cdef int avoid(self, labels, const Contact* question) except -1:
        """Whether the searcher is ready to avoid them."""
        if self.searcher is None or type(labels) not in (list, tuple, set, frozenset):
            return False
        vertices = [self.vertex_of(label) for label in labels]
        if -1 in vertices:
            return False
        self.searcher.avoid(vertices, question.source, question.target)
        return True

    cdef int reaches(self, Kernel kernel, const Contact* question) except -1:
        cdef Window window = Window(question.time, question.arrival)
        if kernel.answers_at_once:
            return kernel.reaches(question.source, question.target, window)
        with nogil:
            return kernel.reaches(question.source, question.target, window)

    cdef int find_time(self, const Contact* question, bint backward, int64_t* tick) except -1:
        cdef Kernel kernel = self.kernel
        cdef Window window = Window(question.time, question.arrival)
        if kernel.answers_at_once:
            return kernel.find_time(question.source, question.target, window, backward, tick)
        with nogil:
            return kernel.find_time(question.source, question.target, window, backward, tick)

    cdef int add(self, source, target, time, arrival) except -1:
        """Whether the contact was taken."""
        cdef Contact contact
        if self.limit == 0 or self.added.count >= self.limit or time is None:
            return False
        if not self.read_question(source, target, time, arrival, &contact, True):
            return False
        if arrival is None:
            if contact.time > INT64_MAX - self.latency:
                return False
            contact.arrival = contact.time + self.latency
        cdef Kernel kernel = self.kernel
        if not kernel.holds(&contact):
            return False
        # Shut until the change is whole, so that an error leaves nothing to answer from.
        self.torn, self.kernel, self.searcher = True, None, None
        if not kernel.inserts_at_once:
            with nogil:
                self.seconds += timed_insert(kernel, &contact, self.directed)
        elif self.added.count % TIMED_EVERY:
            insert(kernel, &contact, self.directed)
        else:
            self.seconds += <int>TIMED_EVERY * timed_insert(kernel, &contact, self.directed)
        (<Contact*>push(self.added))[0] = contact
        self.torn, self.kernel = False, kernel
        return True


cdef inline int insert(Kernel kernel, const Contact* contact, bint directed) except -1 nogil:
    cdef Contact back = Contact(contact.time, contact.arrival, contact.target, contact.source)
    kernel.insert(contact)
    return 0 if directed else kernel.insert(&back)


cdef double timed_insert(Kernel kernel, const Contact* contact, bint directed) except -1 nogil:
    cdef timespec started, ended
    clock_gettime(CLOCK_MONOTONIC, &started)
    insert(kernel, contact, directed)
    clock_gettime(CLOCK_MONOTONIC, &ended)
    return ended.tv_sec - started.tv_sec + 1e-9 * (ended.tv_nsec - started.tv_nsec)


cdef class IndexBase:
    """The methods of Index for which a Python frame would cost more than the work."""

    cdef Shortcut _shortcut

    def __init__(self, Shortcut shortcut not None):
        self._shortcut = shortcut

    def add_contact(self, source, target, time, arrival=None):
        """Add one contact, at any time. It arrives at `arrival`, or else the index's latency after `time`."""
        cdef Shortcut shortcut = <Shortcut?>self._shortcut
        acquire(shortcut.lock)
        try:
            if not shortcut.add(source, target, time, arrival):
                self._add_contact(source, target, time, arrival)
        finally:
            release(shortcut.lock)

    def can_reach(self, source, target, start=None, end=None, *, max_wait=None, avoid=(), max_hops=None):
        """Whether there is a journey within the window that keeps to the limits.

        It waits at most `max_wait` at each vertex on its way, passes through none of `avoid`, and has at most
        `max_hops` contacts.
        """
        cdef Shortcut shortcut = <Shortcut?>self._shortcut
        cdef Contact question
        acquire(shortcut.lock)
        try:
            if max_wait is None and max_hops is None and shortcut.read_question(source, target, start, end, &question):
                if type(avoid) is tuple and not <tuple>avoid:
                    return <bint>shortcut.reaches(shortcut.kernel, &question)
                if shortcut.avoid(avoid, &question):
                    if shortcut.kernel.answers_at_once and not shortcut.reaches(shortcut.kernel, &question):
                        return False
                    return <bint>shortcut.reaches(shortcut.searcher, &question)
            return self._can_reach(source, target, start, end, max_wait, avoid, max_hops)
        finally:
            release(shortcut.lock)

    def earliest_arrival(self, source, target, start=None, end=None):
        """When a journey within the window can first arrive, or None."""
        return best_time(self, source, target, start, end, False)

    def latest_departure(self, source, target, start=None, end=None):
        """When a journey within the window can last leave, or None."""
        return best_time(self, source, target, start, end, True)


cdef object best_time(IndexBase index, source, target, start, end, bint backward):
    cdef Shortcut shortcut = <Shortcut?>index._shortcut
    cdef Contact question
    cdef int64_t tick
    acquire(shortcut.lock)
    try:
        if shortcut.read_question(source, target, start, end, &question):
            if not shortcut.find_time(&question, backward, &tick):
                return None
            # Spans that are still going leave at the end of time, which has a rule of its own.
            if not backward or tick < INT64_MAX // 2:
                return shortcut.ticks.value(tick)
        return index._best_time(source, target, start, end, backward)
    finally:
        release(shortcut.lock)
