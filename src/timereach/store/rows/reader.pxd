cimport cython
from libc.stdint cimport int64_t

from timereach.contacts.keys cimport Key
from timereach.contacts.texts cimport Cell
from timereach.runtime.memory cimport Vector, View
from timereach.store.rows.shard cimport Shard

# A row's number is the place of its part in the reader, and below that its place in the shard.
cdef enum:
    ROW_BITS = 40
    NO_ROW = -1


cdef struct Found:
    int64_t number
    Key key


@cython.final
cdef class Part:
    cdef readonly Shard shard
    cdef readonly Py_ssize_t first
    cdef readonly object removed, marks
    cdef View removed_rows, marked_rows


@cython.final
cdef class RowReader:
    cdef readonly tuple parts
    cdef list places_of(self, str kind)
    cdef int find(self, list places, const Key* sought, Vector found) except -1
    cdef int cell_of(self, int64_t number, str name, Cell* cell) except -1
