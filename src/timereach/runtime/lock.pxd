cimport cython
from cpython.pythread cimport PyThread_get_thread_ident, PyThread_type_lock


@cython.final
cdef class Lock:
    cdef PyThread_type_lock signal
    cdef long owner
    cdef Py_ssize_t depth, waiting
    cdef bint signalled
    cdef int wait(self) except -1
    cdef void wake(self) noexcept


cdef inline int acquire(Lock lock) except -1:
    cdef long thread = PyThread_get_thread_ident()
    if lock.owner != thread if lock.depth else lock.waiting:
        lock.wait()
    lock.owner = thread
    lock.depth += 1
    return 0


cdef inline void release(Lock lock) noexcept:
    lock.depth -= 1
    if lock.waiting and not lock.depth:
        lock.wake()
