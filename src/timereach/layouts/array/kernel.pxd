cimport cython

from timereach.layouts.closure.kernel cimport ClosureKernel
from timereach.layouts.array.matrices cimport Matrices
from timereach.runtime.memory cimport View, Vector


@cython.final
cdef class ArrayKernel(ClosureKernel):
    cdef View memory
    cdef Matrices matrices
    cdef Vector row, columns, sources, targets
