cimport cython
from libc.stdint cimport int32_t, uint32_t

from timereach.runtime.memory cimport View, Vector

cdef enum:
    SNAPSHOT = -1


# Merge row `onward` into `row` for a contact to `target`; or, where that is SNAPSHOT, copy it there.
cdef struct Move:
    int32_t row
    int32_t onward
    int32_t target
    uint32_t rank  # of the contact's arrival: 1 is the latest, so larger is better
    uint32_t contact


@cython.final
cdef class Schedule:
    cdef View contacts
    cdef Vector moves, arrivals
    # For each vertex, the places of the moves into it and then of its snapshots; None until they are listed.
    cdef Vector readers, firsts
    cdef list workspaces
    cdef readonly int32_t vertices
    cdef readonly Py_ssize_t rows
