"""A re-entrant lock that costs next to nothing unless two threads want it.

threading.RLock takes longer than a whole query. This one keeps its state under the GIL, and uses the
system's lock only to put a thread to sleep.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.pythread cimport (
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_type_lock,
)

cdef extern from "pythread.h":
    int PY_LOCK_ACQUIRED
    int PyThread_acquire_lock_timed(PyThread_type_lock lock, long long microseconds, int interruptible) nogil


@cython.final
cdef class Lock:
    def __cinit__(self):
        self.signal = PyThread_allocate_lock()
        if self.signal == NULL:
            raise MemoryError()
        PyThread_acquire_lock(self.signal, 0)

    def __dealloc__(self):
        if self.signal != NULL:
            PyThread_free_lock(self.signal)

    def __enter__(self):
        acquire(self)

    def __exit__(self, _type, _error, _traceback, /):
        release(self)

    def reset(self):
        """Clear the lock in a forked child, in which its owner may no longer exist."""
        self.depth = self.waiting = 0

    cdef int wait(self) except -1:
        """Sleep until the lock is free. While others wait, a newcomer sleeps even if it is free, so none starves."""
        cdef bint woken
        self.waiting += 1
        try:
            while True:
                with nogil:
                    woken = PyThread_acquire_lock_timed(self.signal, 50_000, True) == PY_LOCK_ACQUIRED
                if woken:
                    self.signalled = False
                PyErr_CheckSignals()
                if not self.depth:
                    return 0
        finally:
            self.waiting -= 1

    cdef void wake(self) noexcept:
        if not self.signalled:
            self.signalled = True
            PyThread_release_lock(self.signal)
