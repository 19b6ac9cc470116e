"""The state of an earliest-arrival search. Starting one costs nothing for vertices that it does not meet."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from timereach.contacts.contact cimport Contact
from timereach.runtime.memory cimport Vector


@cython.final
cdef class Frontier:
    def __cinit__(self):
        self.mark_memory, self.queue = Vector(sizeof(Mark)), Vector(sizeof(Event))
        self.reached = Vector(sizeof(Contact))

    cdef int begin(self, int32_t vertices, int32_t origin, int64_t time) except -1 nogil:
        """Start a search from `origin` at `time`. The origin is the first of `reached`, by a contact from itself."""
        cdef Contact start = Contact(time, time, origin, origin)
        self.mark_memory.extend_zeroed(vertices)
        self.marks = <Mark*>self.mark_memory.data
        self.stamp += 1
        if self.stamp == 0:
            memset(self.marks, 0, self.mark_memory.count * sizeof(Mark))
            self.stamp = 1
        self.queue.count = self.reached.count = 0
        return advance(self, &start)
