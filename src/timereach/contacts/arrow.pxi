# Passes columns of text to and from Polars by Arrow's C data interface, as string views. Included by texts.pyx.

from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from libc.stdint cimport INT32_MAX, uint8_t
from libc.stdlib cimport calloc, free
from libc.string cimport strcmp

cdef enum:
    NULLABLE = 2
    INLINE_BYTES = 12


cdef struct ArrowSchema:
    const char* format
    const char* name
    const char* metadata
    int64_t flags
    int64_t n_children
    void* children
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
    void* children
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


cdef list imported(series):
    """Copy each chunk of a Polars Series of strings."""
    capsule, chunks = series.__arrow_c_stream__(), []
    cdef ArrowArrayStream* stream = <ArrowArrayStream*>PyCapsule_GetPointer(capsule, "arrow_array_stream")
    cdef ArrowSchema schema
    cdef ArrowArray array
    if stream.get_schema(stream, &schema):
        raise TypeError("expected a column with a schema")
    cdef bint has_views = not strcmp(schema.format, "vu")
    schema.release(&schema)
    while has_views and not stream.get_next(stream, &array):
        if array.release == NULL:
            return chunks
        try:
            chunks.append(copied_views(&array))
        finally:
            array.release(&array)
    raise TypeError("expected a column of string views")


cdef Texts copied_views(const ArrowArray* array):
    cdef const StringView* views = <StringView*>array.buffers[1] + array.offset
    cdef const uint8_t* validity = <uint8_t*>array.buffers[0] if array.null_count else NULL
    offsets = np.empty(array.length + 1, np.int64)
    cdef View places = packed(offsets, 8)
    cdef int64_t* ends = <int64_t*>places.data
    cdef Py_ssize_t row, bit, size
    ends[0] = 0
    for row in range(array.length):
        bit = row + array.offset
        ends[row + 1] = ends[row] + (views[row].size if validity == NULL or validity[bit >> 3] >> (bit & 7) & 1 else 0)
    data = np.empty(ends[array.length] + INLINE_BYTES, np.uint8)
    cdef View output = packed(data, 1)
    with nogil:
        for row in range(array.length):
            size = ends[row + 1] - ends[row]
            if size <= INLINE_BYTES:
                memcpy(output.data + ends[row], <char*>(views + row) + 4, INLINE_BYTES)
            else:
                memcpy(output.data + ends[row], <char*>array.buffers[2 + views[row].buffer] + views[row].offset, size)
    return Texts(offsets, data)


cdef tuple exported(Texts texts):
    cdef ArrowSchema* schema = <ArrowSchema*>zeroes(sizeof(ArrowSchema))
    schema_capsule = PyCapsule_New(schema, "arrow_schema", drop_schema)
    schema.format, schema.name, schema.flags, schema.release = "vu", "", NULLABLE, release_schema
    cdef ArrowArray* array = <ArrowArray*>zeroes(sizeof(ArrowArray))
    array_capsule = PyCapsule_New(array, "arrow_array", drop_array)
    fill_array(texts, array)
    return schema_capsule, array_capsule


cdef int fill_array(Texts texts, ArrowArray* array) except -1:
    """Copy the cells into memory of the array's own, since it may be released on any thread and without the GIL."""
    cdef Py_ssize_t row, size, used = 0, total = 0, count = texts.count
    for row in range(count):
        size = cell_at(texts, row).size
        total += size * (size > INLINE_BYTES)
    cdef Py_ssize_t buffers = 0, most_buffers = 2 * total // INT32_MAX + 1
    cdef char* memory = zeroes(count * sizeof(StringView) + 16 * most_buffers + 24 + (count + 7) // 8 + total)
    cdef StringView* views = <StringView*>memory
    cdef const void** pointers = <const void**>(views + count)
    cdef int64_t* sizes = <int64_t*>(pointers + most_buffers + 3)
    cdef uint8_t* validity = <uint8_t*>(sizes + most_buffers)
    cdef char* data = <char*>validity + (count + 7) // 8
    cdef Cell cell
    cdef uint64_t word
    for row in range(count):
        cell = cell_at(texts, row)
        views[row].size = cell.size
        validity[row >> 3] |= (cell.size > 0) << (row & 7)
        array.null_count += cell.size == 0
        word = load(cell.text, mask_of(min(cell.size, 8)))
        memcpy(<char*>(views + row) + 4, &word, 8)
        if cell.size > INLINE_BYTES:
            if not buffers or sizes[buffers - 1] + cell.size > INT32_MAX:
                pointers[2 + buffers] = data + used
                buffers += 1
            views[row].buffer, views[row].offset = buffers - 1, sizes[buffers - 1]
            memcpy(data + used, cell.text, cell.size)
            used += cell.size
            sizes[buffers - 1] += cell.size
        elif cell.size > 8:
            views[row].offset = load(cell.text + 8, mask_of(cell.size - 8))
    pointers[0], pointers[1], pointers[2 + buffers] = validity if array.null_count else NULL, views, sizes
    array.length, array.n_buffers, array.buffers = count, buffers + 3, pointers
    array.private_data, array.release = memory, release_array
    return 0


cdef char* zeroes(Py_ssize_t size) except NULL:
    cdef char* memory = <char*>calloc(size, 1)
    if memory == NULL:
        raise MemoryError()
    return memory


cdef void release_schema(ArrowSchema* schema) noexcept nogil:
    schema.release = NULL


cdef void release_array(ArrowArray* array) noexcept nogil:
    free(array.private_data)
    array.release = NULL


cdef void drop_schema(object capsule) noexcept:
    free(PyCapsule_GetPointer(capsule, "arrow_schema"))


cdef void drop_array(object capsule) noexcept:
    cdef ArrowArray* array = <ArrowArray*>PyCapsule_GetPointer(capsule, "arrow_array")
    if array.release != NULL:  # no one has taken it
        array.release(array)
    free(array)
