"""Allocation inside a file: blocks in size classes, and aligned pages for B+-trees."""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_Resize
from libc.stdint cimport uint64_t
from libc.string cimport memset

from timereach.runtime.memory cimport leading_zeros, damaged, load, mask_of, packed, store

from timereach.errors import NotEnoughSpaceError

cdef enum:
    SLACK = 8  # see `load`
    SPLIT_FROM = 12  # how many larger classes to try before the heap grows


cdef inline int class_of(uint64_t size) noexcept nogil:
    if size <= 64:
        return size - LINK_SIZE
    cdef int spare_bits = 61 - leading_zeros(size - 1)
    return 65 - LINK_SIZE + 4 * (spare_bits - 4) + ((size - 1) >> spare_bits) - 4


cdef inline uint64_t size_of(int size_class) noexcept nogil:
    cdef int above = size_class - (65 - LINK_SIZE)
    return size_class + LINK_SIZE if above < 0 else <uint64_t>(5 + above % 4) << (4 + above // 4)


cdef HeapFields* open_fields(Heap heap) except NULL:
    if not heap.limit:
        raise ValueError("the heap is closed")
    return fields_of(heap)


@cython.final
cdef class Heap:
    def __init__(self, space, page_size=None, top=HEADER_SIZE):
        """Open the heap in `space`, which has a `buffer` and can `grow`. With `page_size`, make a new one at `top`."""
        self.space = space
        self.attach(space.buffer if page_size is None else space.grow(top + SLACK))
        cdef HeapFields* fields = fields_of(self)
        if page_size is not None:
            memset(fields, 0, sizeof(HeapFields))
            fields.top, fields.page_size = top, page_size
        cdef bint is_page = 64 <= fields.page_size <= 4096 and not fields.page_size & (fields.page_size - 1)
        if not (HEADER_SIZE <= fields.top <= self.limit and is_page):
            damaged("the heap's header is impossible")
        self.page_size = fields.page_size

    cdef int attach(self, object buffer) except -1:
        self.memory = packed(buffer, 1)
        if self.memory.count < HEADER_SIZE + SLACK:
            damaged("the file is too short")
        self.base, self.limit = self.memory.data, self.memory.count - SLACK
        return 0

    def close(self):
        self.limit = 0
        self.memory.release()

    @property
    def top(self):
        return open_fields(self).top

    @property
    def length(self):
        """The bytes in use, free blocks included."""
        return open_fields(self).top + SLACK

    @property
    def free_bytes(self):
        return open_fields(self).free_bytes

    def verify(self):
        """Check that the free blocks add up, and from now on take any offset above the top for damage."""
        cdef HeapFields* fields = open_fields(self)
        cdef uint64_t offset, total = 0
        self.limit = min(self.limit, fields.top)
        for size_class in range(SIZE_CLASSES):
            offset = fields.free_blocks[size_class]
            while offset and total <= fields.top:
                total += size_of(size_class)
                offset = load(at(self, offset, size_of(size_class)), mask_of(LINK_SIZE))
        if total != fields.free_bytes:
            damaged("the free lists do not add up")

    def reserve(self, uint64_t size):
        """Make room for `size` more bytes, and none to spare."""
        size += open_fields(self).top + SLACK
        if size > self.limit + SLACK:
            self.close()
            self.attach(self.space.grow(size))

    cdef int grow(self, uint64_t size) except -1 nogil:
        with gil:
            if size >> OFFSET_BITS:
                raise NotEnoughSpaceError("a closure file holds up to 16 TiB: use the search layout")
            self.reserve(max(size, self.limit + self.limit // 8) - fields_of(self).top)
        return 0

    cdef uint64_t allocate(self, uint64_t size) except 0 nogil:
        cdef HeapFields* fields = fields_of(self)
        cdef uint64_t offset, held
        size = block_size(size)
        cdef int wanted = class_of(size), found
        for found in range(wanted, min(wanted + SPLIT_FROM if fields.free_bytes else wanted, <int>SIZE_CLASSES)):
            offset = fields.free_blocks[found]
            held = size_of(found)
            if offset and (held == size or held - size >= LINK_SIZE):
                fields.free_blocks[found] = load(at(self, offset, held), mask_of(LINK_SIZE))
                fields.free_bytes -= held
                release_range(self, offset + size, held - size)
                return offset
        offset = fields.top
        at(self, offset, size)
        fields.top += size
        return offset

    cdef uint64_t allocate_page(self) except 0 nogil:
        cdef HeapFields* fields = fields_of(self)
        cdef uint64_t gap = -fields.top % self.page_size, offset = fields.top + gap
        at(self, offset, self.page_size)
        release_range(self, fields.top, gap)
        fields.top = offset + self.page_size
        return offset

    cdef int release(self, uint64_t offset, uint64_t size) except -1 nogil:
        cdef HeapFields* fields = fields_of(self)
        size = block_size(size)
        cdef char* block = at(self, offset, size)
        store(block, mask_of(LINK_SIZE), fields.free_blocks[class_of(size)])
        fields.free_blocks[class_of(size)] = offset
        fields.free_bytes += size
        return 0


cdef int release_range(Heap heap, uint64_t offset, uint64_t size) except -1 nogil:
    """Free bytes that need not make up a whole size class."""
    cdef uint64_t block
    while size >= LINK_SIZE:
        block = size if block_size(size) == size else size_of(class_of(size) - 1)
        heap.release(offset, block)
        offset += block
        size -= block
    return 0


cdef class ScratchSpace:
    """Room for a heap in memory."""

    cdef readonly object buffer

    def __init__(self, buffer=None):
        self.buffer = bytearray() if buffer is None else buffer

    def grow(self, Py_ssize_t size):
        cdef Py_ssize_t held = len(self.buffer)
        if size > held:
            PyByteArray_Resize(self.buffer, size)
            memset(PyByteArray_AS_STRING(self.buffer) + held, 0, size - held)
        return self.buffer
