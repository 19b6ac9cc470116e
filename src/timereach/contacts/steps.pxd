cimport cython
from libc.stdint cimport int32_t

from timereach.contacts.contact cimport Step
from timereach.runtime.memory cimport Vector


@cython.final
cdef class Steps:
    cdef Vector steps, origins, spare
    cdef bint backward
    cdef int end_case(self, int32_t origin) except -1 nogil


cdef int sort_steps(Step* steps, Py_ssize_t count, Vector spare) except -1 nogil
