"""Makes the process fail once Python has finished, which an exit handler cannot do without cutting the others short."""

from libc.stdio cimport fflush
from posix.types cimport pid_t
from posix.unistd cimport _exit, getpid

cdef extern from "Python.h":
    int Py_AtExit(void (*function)() noexcept nogil)

cdef pid_t failed = 0  # a forked child inherits the hook, but not the failure


cdef void fail() noexcept nogil:
    if getpid() == failed:
        fflush(NULL)
        _exit(1)


def fail_at_exit():
    """Have this process end with status 1, whenever it ends."""
    global failed
    if not failed:
        Py_AtExit(fail)
    failed = getpid()
