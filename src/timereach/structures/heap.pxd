cimport cython
from libc.stdint cimport uint64_t

from timereach.runtime.memory cimport View, Vector, leading_zeros, damaged

cdef enum:
    HEADER_SIZE = 4096
    OWNER_FIELDS = 1024  # 256 bytes of the header for the structure that lives in the heap
    HEAP_FIELDS = 1280
    SIZE_CLASSES = 224
    OFFSET_BITS = 44
    LINK_SIZE = 6


cdef struct HeapFields:
    uint64_t top
    uint64_t page_size
    uint64_t free_bytes
    uint64_t dead_pages
    uint64_t free_blocks[SIZE_CLASSES]


@cython.final
cdef class Heap:
    cdef object space
    cdef View memory
    cdef char* base
    cdef uint64_t limit
    cdef readonly Py_ssize_t page_size
    cdef public Vector touched
    cdef int attach(self, object buffer) except -1
    cdef int grow(self, uint64_t size) except -1 nogil
    cdef uint64_t allocate(self, uint64_t size) except 0 nogil
    cdef uint64_t allocate_page(self) except 0 nogil
    cdef int release(self, uint64_t offset, uint64_t size) except -1 nogil


cdef inline HeapFields* fields_of(Heap heap) noexcept nogil:
    return <HeapFields*>(heap.base + <int>HEAP_FIELDS)


cdef inline char* at(Heap heap, uint64_t offset, uint64_t size) except NULL nogil:
    """Return a bounds-checked pointer into the heap. Every offset that was read from the file goes through here."""
    if offset < HEADER_SIZE or offset > heap.limit or size > heap.limit - offset:
        damaged("an offset points outside the file")
    return heap.base + offset


cdef inline int make_room(Heap heap, uint64_t size) except -1 nogil:
    """Grow the heap, if need be, so that `size` more bytes can be allocated.

    This is the only call that moves the heap. Call it before taking pointers, for all that will be allocated.
    """
    cdef uint64_t top = fields_of(heap).top
    return heap.grow(top + size) if top + size > heap.limit else 0


cdef inline uint64_t block_size(uint64_t size) noexcept nogil:
    """Round a size up to its size class. Classes are exact up to 64 bytes, and then go in four steps to a doubling."""
    if size <= 64:
        return max(size, <uint64_t>LINK_SIZE)
    cdef int spare_bits = 61 - leading_zeros(size - 1)
    return (((size - 1) >> spare_bits) + 1) << spare_bits
