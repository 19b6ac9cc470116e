# Converts columns of text to and from Arrow's string views, which Polars uses. Included by texts.pyx.

from libc.stdint cimport INT32_MAX, uint8_t
from libc.string cimport memset

from timereach.contacts.arrow cimport INLINE_BYTES, ArrowArray, Column, StringView, new_column


cdef Texts copied_views(Column column):
    if column.format != b"vu":
        raise TypeError("expected a column of string views")
    cdef const ArrowArray* array = &column.shared.array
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


cdef Column as_views(Texts texts):
    cdef Column column = new_column(b"vu")
    cdef ArrowArray* array = &column.array
    cdef Py_ssize_t row, size, used = 0, total = 0, count = texts.count
    for row in range(count):
        size = cell_at(texts, row).size
        total += size * (size > INLINE_BYTES)
    cdef Py_ssize_t buffers = 0, most_buffers = 2 * total // INT32_MAX + 1
    cdef Py_ssize_t fixed = count * sizeof(StringView) + 16 * most_buffers + 24 + (count + 7) // 8
    cdef StringView* views = <StringView*>memset(column.allocate(fixed + total), 0, fixed)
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
    return column
