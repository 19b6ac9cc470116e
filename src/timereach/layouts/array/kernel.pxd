cimport cython

from timereach.kernels.closure cimport ClosureKernel
from timereach.kernels.matrices cimport Matrices
from timereach.kernels.memory cimport Span, Vector


@cython.final
cdef class ArrayKernel(ClosureKernel):
    cdef Span memory
    cdef Matrices matrices
    cdef Vector row, columns, sources, targets
