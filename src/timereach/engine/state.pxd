cimport cython

from timereach.contacts.contact cimport Contact
from timereach.runtime.memory cimport Vector


cdef enum Name:
    CURRENT
    DEFERRED
    DIRTY
    STAND_IN
    UNREAD
    PRIVATE
    CLOSED


@cython.final
cdef class State:
    cdef Name now
    cdef readonly Vector deferred
    cdef readonly str closed_because
    cdef object stand_in
    cdef Py_ssize_t searches_left
    cdef int move(self, int allowed, Name to) except -1
    cdef int defer(self, const Contact* contact) except -1
    cpdef bint begin_write(self) except -1
    cpdef int end_write(self) except -1
