"""Raw memory for kernels: borrowed from Python (View) or owned (Vector)."""

cimport cython
from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_FillInfo, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memset

from timereach.errors import DamagedClosureError


@cython.final
cdef class View:
    """A one-dimensional buffer, held so that it cannot move or be unmapped."""

    def __cinit__(self, array, Py_ssize_t item_size):
        PyObject_GetBuffer(array, &self.borrowed, PyBUF_STRIDES)
        if self.borrowed.ndim != 1 or self.borrowed.itemsize != item_size:
            raise TypeError(f"expected one dimension of {item_size}-byte items")
        self.data = <char*>self.borrowed.buf
        self.count = self.borrowed.shape[0]
        self.stride = self.borrowed.strides[0]

    def __dealloc__(self):
        PyBuffer_Release(&self.borrowed)

    cdef void release(self) noexcept:
        self.data = NULL
        self.count = 0
        PyBuffer_Release(&self.borrowed)


cdef View packed(object array, Py_ssize_t item_size):
    cdef View view = View(array, item_size)
    if view.count > 1 and view.stride != item_size:
        raise TypeError("expected a contiguous array")
    return view


@cython.final
cdef class Vector:
    """A growable array of fixed-size items. Growth moves it."""

    def __cinit__(self, Py_ssize_t item_size):
        self.item_size = item_size

    def __dealloc__(self):
        free(self.data)

    cdef int reserve(self, Py_ssize_t capacity) except -1 nogil:
        if capacity <= self.capacity:
            return 0
        cdef char* moved = <char*>realloc(self.data, capacity * self.item_size + 8)
        if moved == NULL:
            return out_of_memory()
        self.data = moved
        self.capacity = capacity
        return 0

    cdef int extend_zeroed(self, Py_ssize_t count) except -1 nogil:
        """Hold at least `count` items, the new ones zero."""
        if count <= self.count:
            return 0
        if self.data == NULL:
            # calloc maps untouched pages, so a large table costs only what is used of it.
            self.data = <char*>calloc(count * self.item_size + 8, 1)
            if self.data == NULL:
                return out_of_memory()
            self.capacity = count
        else:
            if count > self.capacity:
                self.reserve(max(count, 2 * self.capacity))
            memset(self.data + self.count * self.item_size, 0, (count - self.count) * self.item_size)
        self.count = count
        return 0

    cdef void release(self) noexcept nogil:
        """Drop all the items, and give their memory back."""
        free(self.data)
        self.data, self.count, self.capacity = NULL, 0, 0

    def __getbuffer__(self, Py_buffer* view, int flags):
        """Lend the items without a copy. The vector must then grow no more."""
        self.reserve(1)
        PyBuffer_FillInfo(view, self, self.data, self.count * self.item_size, False, flags)

    def __len__(self):
        return self.count

    def extend(self, items):
        cdef View view = packed(items, self.item_size)
        append(self, view.data, view.count)

    def keep(self, Py_ssize_t count):
        self.count = min(count, self.count)

    def copy(self):
        return PyByteArray_FromStringAndSize(self.data, self.count * self.item_size)


cdef Vector zeroed(Py_ssize_t count, Py_ssize_t item_size):
    cdef Vector vector = Vector(item_size)
    vector.extend_zeroed(max(count, 1))
    return vector


cdef int out_of_memory() except -1 with gil:
    raise MemoryError()


cdef int damaged(const char* what) except -1 nogil:
    with gil:
        raise DamagedClosureError(what.decode())
