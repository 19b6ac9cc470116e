cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from timereach.layouts.closure.kernel cimport ClosureKernel, RTuple
from timereach.contacts.contact cimport Contact, latency_of
from timereach.structures.frontier cimport Frontier
from timereach.structures.heap cimport Heap
from timereach.structures.lists cimport Lookup
from timereach.runtime.memory cimport Vector
from timereach.structures.records cimport Format, Record, format_of, record_of
from timereach.structures.timetable cimport Coding, Side


# The fields of a stored R-tuple. A pair's list is in order of both times at once, since none nest.
cdef enum:
    DEPARTURE = 0
    ARRIVAL = 1
    SUCCESSOR = 2
    FIRST_LATENCY = 3


@cython.final
cdef class TreeKernel(ClosureKernel):
    cdef Heap heap
    cdef Coding coding
    cdef Format form
    cdef Frontier sources, targets
    cdef Vector order, gained
    cdef uint64_t list_of(self, int32_t source, int32_t target) except? -1 nogil
    cdef int first_arrival(self, Lookup lookup, int64_t* arrival) except -1 nogil
    cdef int replace(self, const RTuple* changed, uint64_t handle, uint64_t first, bint adding) except -1 nogil
    cdef int held_arrival(self, Side side, const Contact* contact, int32_t vertex, Contact* held) except -1 nogil
    cdef int find_gainers(self, Side side, const Contact* contact, Frontier gainers) except -1 nogil
    cdef int read_gainers(self, Side side, const Contact* contact, Frontier gainers) except -1 nogil


cdef inline Format tuple_format(const Coding* coding) noexcept nogil:
    return format_of(coding.time_width, coding.time_width, coding.vertex_width, coding.latency_width)


cdef inline Record tuple_record(const Coding* coding, const RTuple* found) noexcept nogil:
    return record_of(
        <uint64_t>found.first.time - <uint64_t>coding.first,
        <uint64_t>found.arrival - <uint64_t>coding.first,
        found.first.target,
        latency_of(&found.first) - coding.shortest,
    )
