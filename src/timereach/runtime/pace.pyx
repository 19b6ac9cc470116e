"""Lets a kernel that has released the GIL still notice Ctrl-C and report its progress."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals

cdef extern from "pythread.h":
    unsigned long PyThread_get_thread_ident() nogil

cdef enum:
    PAUSES_FOR_THE_GIL = 40

cdef unsigned long hurried_thread = 0
cdef int pauses_left = 0


class Cancelled(Exception):
    """Ends a worker thread's task once another has failed, or work that was to be short."""


def hurry(int pauses):
    """Cancel this thread's work in any kernel after so many more pauses. 0 lifts the limit.

    Only one thread at a time can have such a limit.
    """
    global hurried_thread, pauses_left
    hurried_thread, pauses_left = PyThread_get_thread_ident() if pauses else 0, pauses


@cython.final
cdef class Pace:
    def __init__(self, report=None):
        self.report = report

    cdef int pause(self) except -1 nogil:
        global pauses_left
        self.work = 0
        if self.leader is not None and self.leader.cancelled:
            self.cancelled = True
        if hurried_thread == PyThread_get_thread_ident():
            pauses_left -= 1
            if pauses_left <= 0:
                raise Cancelled()
        self.pauses += 1
        if self.pauses % PAUSES_FOR_THE_GIL and not self.cancelled:
            return 0
        with gil:
            PyErr_CheckSignals()
            if self.cancelled:
                raise Cancelled()
            if self.report is not None:
                self.report(self.share)
        return 0
