cimport cython
from libc.stdint cimport int32_t, int64_t

cdef enum:
    INLINE_BYTES = 12


cdef struct ArrowSchema:
    const char* format
    const char* name
    const char* metadata
    int64_t flags
    int64_t n_children
    ArrowSchema** children
    void* dictionary
    void (*release)(ArrowSchema*) noexcept nogil
    void* private_data


cdef struct ArrowArray:
    int64_t length
    int64_t null_count
    int64_t offset
    int64_t n_buffers
    int64_t n_children
    const void** buffers
    ArrowArray** children
    void* dictionary
    void (*release)(ArrowArray*) noexcept nogil
    void* private_data


cdef struct ArrowArrayStream:
    int (*get_schema)(ArrowArrayStream*, ArrowSchema*) noexcept nogil
    int (*get_next)(ArrowArrayStream*, ArrowArray*) noexcept nogil
    void* get_last_error
    void* release
    void* private_data


# A cell of up to INLINE_BYTES follows its size. A longer one has its first 4 bytes there, and lies in a buffer.
cdef struct StringView:
    int32_t size
    int32_t prefix
    int32_t buffer
    int32_t offset


# An array from Polars, which is released with the last column that points into it.
cdef struct Shared:
    int64_t users
    ArrowArray array


@cython.final
cdef class Column:
    cdef ArrowArray array
    cdef bytes format
    cdef Shared* shared  # if it is from Polars
    cdef char* allocate(self, Py_ssize_t size) except NULL


cdef Column new_column(bytes format)
