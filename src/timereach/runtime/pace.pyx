"""How a kernel that has released the GIL still hears Ctrl-C and shows its progress."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals


class Cancelled(Exception):
    """Ends a worker thread's task once another has failed."""


@cython.final
cdef class Pace:
    def __init__(self, report=None):
        self.report = report

    cdef int pause(self) except -1 nogil:
        self.work = 0
        with gil:
            PyErr_CheckSignals()
            if self.cancelled:
                raise Cancelled()
            if self.report is not None:
                self.report(self.share)
        return 0
