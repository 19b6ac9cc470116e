"""Shows the searches an index's contacts as one question's limits allow them. The rules are in limited.pxd."""

cimport cython
from libc.stdint cimport INT64_MAX, UINT64_MAX, int32_t

from timereach.runtime.memory cimport Vector, push
from timereach.structures.segments cimport Segments


@cython.final
cdef class LimitedContacts:
    """Holds the contacts and the limits, which threads may share while neither changes."""

    def __cinit__(self, Segments segments not None):
        self.segments, self.avoided, self.marks = segments, Vector(4), Vector(1)
        self.max_wait, self.max_hops = UINT64_MAX, ANY_NUMBER

    cpdef set_limits(self, avoid=(), min_wait=0, max_wait=None, max_hops=None):
        """Replace the limits. The arguments are `Limits.on_hops`, in ids and ticks."""
        cdef Py_ssize_t position
        cdef int32_t vertex, vertices = self.segments.vertices()
        self.min_wait = min(min_wait, <object>UINT64_MAX) if min_wait else 0
        self.max_wait = UINT64_MAX if max_wait is None else min(max_wait, <object>UINT64_MAX)
        self.max_hops = ANY_NUMBER if max_hops is None else min(max_hops, <object>INT64_MAX)
        for position in range(self.avoided.count):
            self.marks.data[(<int32_t*>self.avoided.data)[position]] = False
        self.avoided.count = 0
        if avoid:
            self.marks.extend_zeroed(<Py_ssize_t>vertices + 1)  # one more for the end of a round trip
        for vertex in avoid:
            if not 0 <= vertex < vertices:
                raise IndexError("no such vertex id")
            (<int32_t*>push(self.avoided))[0] = vertex
            self.marks.data[vertex] = True
