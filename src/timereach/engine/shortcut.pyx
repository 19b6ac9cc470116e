"""Takes the commonest calls from labels to the kernel with no Python in between.

It serves only labels that have been seen before and the usual kinds of time, and declines all else, errors
included, so that each rule is written once, in Python.
"""

cimport cython
from cpython.dict cimport PyDict_GetItem
from cpython.object cimport PyObject
from cpython.time cimport perf_counter_ns
from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t, int64_t

from timereach.contacts.contact cimport Contact, Window
from timereach.engine.state cimport State, begin_insert, end_insert
from timereach.layouts.kernel cimport Kernel
from timereach.runtime.lock cimport Lock
from timereach.runtime.memory cimport Vector, push
from timereach.structures.limited cimport LimitedContacts
from timereach.times.ticks cimport BINNED, DOWN, EXACT, UP, Rounding, Ticks

import numpy as np

from timereach.engine.columns.numbering import labelled

cdef object INT64 = np.int64, INT32 = np.int32

cdef enum:
    TIMED_EVERY = 16  # of the inserts so short that reading the clock would show


cdef inline bint is_integer(object value) noexcept:
    return type(value) is int or type(value) is INT64 or type(value) is INT32


@cython.final
cdef class Shortcut:
    def __cinit__(self, State state not None):
        self.lock, self.state = Lock(), state

    @property
    def seconds_an_insert(self):
        """The mean time of an insert in the present run."""
        return self.run_seconds / max(self.run_contacts, 1)

    def end_run(self):
        """Begin to count the time of inserts afresh."""
        self.run_seconds = self.run_contacts = 0

    def is_current(self):
        """Tell whether all that a question needs is in place, and if so count it as the end of a run of inserts."""
        if self.kernel is None or self.labels is None or self.state.deferred.count:
            return False
        self.run_seconds = self.run_contacts = 0
        return True

    def shut(self):
        self.kernel = self.searcher = self.spreader = self.limited = self.added = self.details = None
        self.limit = 0

    def open_for_queries(self, Kernel kernel, dict ids, list labels, Ticks ticks not None, details):
        self.kernel, self.ids, self.labels, self.ticks, self.details = kernel, ids, labels, ticks, details

    def open_for_avoiding(self, Kernel searcher not None, LimitedContacts limited not None):
        self.searcher, self.limited = searcher, limited

    def open_for_spreading(self, Kernel spreader not None):
        self.spreader = spreader

    def reached(self, label, start, end, bint backward):
        """Answer `reachable_from` or `reaching` with no limits, or return None to decline."""
        if self.spreader is None or not self.is_current():
            return None
        cdef int32_t origin = self.vertex_of(label)
        window = self.ticks.window(start, end)
        if origin < 0 or window is None:
            return None
        return labelled(self.spreader.reached(origin, window, backward), self.labels, self.ticks)

    def open_for_contacts(self, Vector waiting, int64_t latency, int64_t resolution, bint directed, Py_ssize_t limit):
        """Take contacts until `limit` of them are waiting. `resolution` is 0 where the index has none."""
        self.added, self.directed, self.limit = waiting, directed, limit
        self.latency, self.resolution = latency, resolution

    cdef int32_t vertex_of(self, object label) except -2:
        if type(label) is not str and not is_integer(label):
            return -1
        cdef PyObject* known = PyDict_GetItem(self.ids, label)
        cdef int32_t vertex = -1 if known == NULL else <object>known
        return vertex if vertex < self.kernel.vertices else -1

    cdef int read_question(self, source, target, start, end, Contact* question) except -1:
        if self.state.deferred.count:
            return False
        self.run_seconds = self.run_contacts = 0
        return self.read_contact(source, target, start, end, question, UP, DOWN)

    cdef int read_contact(
        self, source, target, start, end, Contact* question, Rounding of_start, Rounding of_end
    ) except -1:
        if self.kernel is None:
            return False
        question[0] = Contact(INT64_MIN, INT64_MAX, self.vertex_of(source), self.vertex_of(target))
        return (
            question.source >= 0 and question.target >= 0 and question.source != question.target
            and (start is None or self.ticks.read(start, of_start, &question.time))
            and (end is None or self.ticks.read(end, of_end, &question.arrival))
            and question.time <= question.arrival
        )

    cdef int are_exact(self, time, arrival) except -1:
        cdef int64_t tick
        return self.ticks.read(time, EXACT, &tick) and arrival is not None and self.ticks.read(arrival, EXACT, &tick)

    cdef int avoid(self, labels) except -1:
        """Have the searcher avoid these labels, and return whether it can."""
        if self.searcher is None or type(labels) not in (list, tuple, set, frozenset):
            return False
        vertices = [self.vertex_of(label) for label in labels]
        if -1 in vertices:
            return False
        self.limited.set_limits(vertices)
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

    cdef int find_journey(self, const Contact* question) except -1:
        cdef Kernel kernel = self.kernel
        cdef Window window = Window(question.time, question.arrival)
        kernel.found_contacts.count = 0
        if kernel.answers_at_once:
            return kernel.find_journey(question.source, question.target, window)
        with nogil:
            return kernel.find_journey(question.source, question.target, window)

    cdef int add(self, source, target, time, arrival) except -1:
        """Insert or defer a contact, and return whether it was one that the shortcut can take."""
        cdef Contact contact
        if self.limit == 0 or self.added.count >= self.limit or time is None:
            return False
        cdef Rounding rounding = BINNED if self.resolution else EXACT
        if not self.read_contact(source, target, time, arrival, &contact, rounding, rounding):
            return False
        if self.resolution:
            # Within one tick, rounding may have hidden that the arrival comes first.
            if contact.time == contact.arrival and not self.are_exact(time, arrival):
                return False
            if contact.time < INT64_MIN + self.resolution:
                return False
            contact.time = rounded_down(contact.time, self.resolution)
            contact.arrival = rounded_down(contact.arrival, self.resolution)
        if arrival is None:
            if contact.time > INT64_MAX - self.latency:
                return False
            contact.arrival = contact.time + self.latency
        cdef Kernel kernel = self.kernel
        if not kernel.holds(&contact):
            return False
        # Shut until the change is whole, so that an error leaves nothing to answer from.
        begin_insert(self.state)
        self.kernel = self.searcher = None
        cdef double seconds = 0
        if self.state.deferred.count or self.run_seconds > self.patience:
            self.state.defer(&contact)
            self.seconds += self.run_seconds / max(self.run_contacts, 1)
        else:
            if not kernel.inserts_at_once:
                with nogil:
                    seconds = timed_insert(kernel, &contact, self.directed)
            elif self.added.count % TIMED_EVERY:
                insert(kernel, &contact, self.directed)
            else:
                seconds = <int>TIMED_EVERY * timed_insert(kernel, &contact, self.directed)
            self.seconds += seconds
            self.run_seconds += seconds
            self.run_contacts += 1
        (<Contact*>push(self.added))[0] = contact
        end_insert(self.state)
        self.kernel = kernel
        return True


cdef inline int64_t rounded_down(int64_t tick, int64_t step) noexcept:
    cdef int64_t rest = tick % step  # negative before 1970, as in C
    return tick - (rest + step if rest < 0 else rest)


cdef inline int insert(Kernel kernel, const Contact* contact, bint directed) except -1 nogil:
    cdef Contact back = Contact(contact.time, contact.arrival, contact.target, contact.source)
    kernel.insert(contact)
    return 0 if directed else kernel.insert(&back)


cdef double timed_insert(Kernel kernel, const Contact* contact, bint directed) except -1 nogil:
    cdef int64_t started = perf_counter_ns()
    insert(kernel, contact, directed)
    return 1e-9 * (perf_counter_ns() - started)
