"""Picks the widest row loops that this CPU can run."""

from cpython.pycapsule cimport PyCapsule_GetPointer

import os
from importlib import import_module

cdef extern from *:
    """
    #if defined(__x86_64__)
    #define cpu_has_avx2() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt"))
    #else
    #define cpu_has_avx2() 0
    #endif
    """
    bint cpu_has_avx2()

INSTRUCTIONS = "avx2" if cpu_has_avx2() and os.environ.get("TIMEREACH_SIMD") != "portable" else "portable"

cdef LoopPicker picker = <LoopPicker>PyCapsule_GetPointer(
    import_module(f"timereach.sweeps.rows_{INSTRUCTIONS}").picker, NULL
)


cdef RowLoops row_loops(int cell_width, int hop_width) noexcept nogil:
    return picker(cell_width, hop_width)
