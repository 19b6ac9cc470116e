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


# These two come at every `add_contact`, which is only ever tried on a layout that is whole.
cdef inline void begin_insert(State state) noexcept:
    state.now = DIRTY


cdef inline void end_insert(State state) noexcept:
    if state.now == DIRTY:
        state.now = DEFERRED if state.deferred.count else CURRENT
