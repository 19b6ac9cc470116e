"""Maps a file copy-on-write, so that the map may change and grow while the file stays as it is."""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from libc.errno cimport EFAULT, errno
from libc.string cimport memcpy
from posix.mman cimport (
    MAP_ANON,
    MAP_FAILED,
    MAP_FIXED,
    MAP_NORESERVE,
    MAP_PRIVATE,
    PROT_NONE,
    PROT_READ,
    PROT_WRITE,
    madvise,
    mmap,
    mprotect,
    munmap,
)

import os
import resource

cdef enum:
    HUGE_PAGE = 2 << 20
    POPULATE_READ = 22  # Linux 5.14


@cython.final
cdef class PrivateMap:
    """Holds a private map of a file that can grow past the file's end, which Python's mmap cannot."""

    cdef void* reserved
    cdef size_t reserved_size
    cdef char* base
    cdef Py_ssize_t size, room, lent
    cdef readonly bint is_writable

    def __cinit__(self, int descriptor, Py_ssize_t size):
        cdef int flags = MAP_PRIVATE | MAP_FIXED | MAP_NORESERVE
        self.reserve(size)
        self.size = size
        if mmap(self.base, size, PROT_READ, flags, descriptor, 0) == MAP_FAILED:
            raise OSError(errno, os.strerror(errno))
        # Limits on memory count every page that may be written, so a file that would use them up is only read.
        # Linux lets an mmap over reserved addresses pass the limit, and then refuses all else; mprotect is checked.
        limit = resource.getrlimit(resource.RLIMIT_DATA)[0]
        if limit == resource.RLIM_INFINITY or 2 * size <= limit:
            self.is_writable = not mprotect(self.base, size, PROT_READ | PROT_WRITE)

    def __dealloc__(self):
        if self.reserved != NULL:
            with nogil:
                munmap(self.reserved, self.reserved_size)

    cdef int reserve(self, Py_ssize_t size) except -1:
        """Reserve addresses with room to grow, on a boundary that lets the system use huge pages."""
        cdef Py_ssize_t room = size + size // 2 + 8 * HUGE_PAGE
        cdef void* place = mmap(NULL, room + HUGE_PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0)
        if place == MAP_FAILED:
            raise MemoryError()
        self.reserved, self.reserved_size, self.room = place, room + HUGE_PAGE, room
        self.base = <char*>place + -<size_t>place % HUGE_PAGE
        return 0

    @property
    def buffer(self):
        return self

    def grow(self, Py_ssize_t size):
        """Extend the map to at least `size` bytes. This invalidates every pointer into it."""
        cdef void* old = self.reserved
        cdef size_t old_size = self.reserved_size
        cdef char* old_base = self.base
        cdef Py_ssize_t old_room = self.room, first = self.size - self.size % os.sysconf("SC_PAGE_SIZE")
        if size <= self.size:
            return self
        if size > self.room:
            if self.lent:
                raise BufferError("the map is in use")
            self.reserve(size)
            first = 0
        if mprotect(self.base + first, size - first, PROT_READ | PROT_WRITE):
            if old != self.reserved:
                munmap(self.reserved, self.reserved_size)
                self.reserved, self.reserved_size, self.base, self.room = old, old_size, old_base, old_room
            raise MemoryError()
        if old != self.reserved:
            with nogil:
                memcpy(self.base, old_base, self.size)
                munmap(old, old_size)
        self.size = size
        return self

    def populate(self):
        """Read every page in, on Linux. Return false if touching a page would have raised SIGBUS."""
        return madvise(self.base, self.size, POPULATE_READ) == 0 or errno != EFAULT

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.base, self.size, False, flags)
        self.lent += 1

    def __releasebuffer__(self, Py_buffer* view):
        self.lent -= 1
