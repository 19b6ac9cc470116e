from libc.stdint cimport int32_t, int64_t

from timereach.contacts.contact cimport Contact
from timereach.layouts.kernel cimport Kernel
from timereach.runtime.memory cimport Vector


# A minimal R-tuple, with the first contact of a journey that achieves it.
cdef struct RTuple:
    Contact first
    int64_t arrival
    int32_t target


cdef class ClosureKernel(Kernel):
    cdef Vector lost, candidates, suspects
    cdef int earliest(self, int32_t source, int32_t target, int64_t start, int64_t* arrival) except -1 nogil
    cdef int latest(self, int32_t source, int32_t target, int64_t end, Contact* first) except -1 nogil
    cdef int list_targets(self, const Contact* first, Vector targets) except -1 nogil
    cdef int next_tuple(self, int32_t source, int32_t target, int64_t start, RTuple* found) except -1 nogil
    cdef int list_sources(self, int32_t target, Vector sources) except -1 nogil
    cdef int offer(self, const RTuple* offered) except -1 nogil
    cdef int erase(self, const RTuple* held) except -1 nogil
