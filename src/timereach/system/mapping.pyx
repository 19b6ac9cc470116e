"""Maps a file privately, so that the map may change and grow while the file stays as it is."""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from libc.string cimport memcpy

from timereach.system import memory

cdef extern from * nogil:
    """
    #ifdef _WIN32
    #include "timereach/system/windows/region.h"
    #else
    #include "timereach/system/posix/region.h"
    #endif
    """
    enum:
        NO_MEMORY
    ctypedef struct Region:
        char* base
        size_t room
    int open_region(Region* region, int descriptor, size_t size, size_t room, bint writable)
    void release_region(Region* region)
    bint extend_region(Region* region, size_t start, size_t end)
    bint populate_region(Region* region, size_t size)


cdef inline size_t room_for(size_t size) noexcept:
    return size + size // 2 + (16 << 20)


@cython.final
cdef class PrivateMap:
    """Holds a private map of a file that can grow past the file's end, which Python's mmap cannot.

    It is read-only unless `writable` is asked for, and the limit on memory allows that.
    """

    cdef Region region
    cdef size_t size
    cdef Py_ssize_t lent
    cdef readonly bint is_writable

    def __cinit__(self, int descriptor, size_t size, bint writable):
        cdef int error = NO_MEMORY
        if writable and memory.may_make_writable(size):
            error = open_region(&self.region, descriptor, size, room_for(size), True)
            self.is_writable = not error
        if error == NO_MEMORY:
            error = open_region(&self.region, descriptor, size, room_for(size), False)
        if error:
            raise MemoryError() if error == NO_MEMORY else memory.error_of(error)
        self.size = size

    def __dealloc__(self):
        with nogil:
            release_region(&self.region)

    @property
    def buffer(self):
        return self

    def grow(self, size_t size):
        """Extend the map to at least `size` bytes. This invalidates every pointer into it."""
        cdef Region larger
        if size <= self.size:
            return self
        if size <= self.region.room:
            if not extend_region(&self.region, self.size, size):
                raise MemoryError()
        else:
            if self.lent:
                raise BufferError("the map is in use")
            if open_region(&larger, -1, 0, room_for(size), False):
                raise MemoryError()
            if not extend_region(&larger, 0, size):
                release_region(&larger)
                raise MemoryError()
            with nogil:
                memcpy(larger.base, self.region.base, self.size)
                release_region(&self.region)
            self.region = larger
        self.size = size
        return self

    def populate(self):
        """Read every page in, on Linux. Return false if touching a page would have raised SIGBUS."""
        return populate_region(&self.region, self.size)

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.region.base, self.size, False, flags)
        self.lent += 1

    def __releasebuffer__(self, Py_buffer* view):
        self.lent -= 1
