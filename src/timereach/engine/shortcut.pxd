cimport cython
from libc.stdint cimport int32_t, int64_t

from timereach.contacts.contact cimport Contact
from timereach.engine.state cimport State
from timereach.layouts.kernel cimport Kernel
from timereach.runtime.lock cimport Lock
from timereach.runtime.memory cimport Vector
from timereach.structures.limited cimport LimitedContacts
from timereach.times.ticks cimport Rounding, Ticks


@cython.final
cdef class Shortcut:
    cdef readonly Lock lock
    cdef State state
    cdef Kernel kernel  # None while the shortcut is shut
    cdef Kernel searcher  # one that can avoid vertices, once a question has needed it
    cdef LimitedContacts limited  # what the searcher reads
    cdef Kernel spreader  # the quickest for one vertex against all, once a question has needed it
    cdef dict ids
    cdef list labels  # None until they have all been read
    cdef object details  # None where no row has a value or a place
    cdef Ticks ticks
    cdef Vector added
    cdef int64_t latency, resolution
    cdef bint directed
    cdef Py_ssize_t limit
    # What the inserts have taken, which is what replaying them would.
    cdef public double seconds
    # Once a run of inserts with no question between has taken `patience` seconds, further ones are deferred.
    cdef public double patience
    cdef double run_seconds
    cdef int64_t run_contacts
    cdef int read_contact(
        self, source, target, start, end, Contact* contact, Rounding of_start, Rounding of_end
    ) except -1
    cdef int are_exact(self, time, arrival) except -1
    cdef int32_t vertex_of(self, object label) except -2
    cdef int read_question(self, source, target, start, end, Contact* question) except -1
    cdef int avoid(self, labels) except -1
    cdef int reaches(self, Kernel kernel, const Contact* question) except -1
    cdef int find_time(self, const Contact* question, bint backward, int64_t* tick) except -1
    cdef int find_journey(self, const Contact* question) except -1
    cdef int add(self, source, target, time, arrival) except -1
