from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t

# In every row a larger cell is a better one, and zero is empty.


cdef struct Merge:
    char* row
    const char* offered


# For each merge in turn, row = max(row, offered) over `columns` cells. Unless `hops` is 0, each row has its
# successors that many bytes on, and the offered one is taken on strict improvement only.
ctypedef void (*RaiseRows)(
    const Merge* merges, Py_ssize_t count, Py_ssize_t columns, Py_ssize_t hops, void* _cell, void* _hop
) noexcept nogil
# Write out the columns where offered > row, and return how many they are.
ctypedef Py_ssize_t (*ListBetter)(
    const char* row, const char* offered, Py_ssize_t count, int32_t* columns
) noexcept nogil


cdef struct RowLoops:
    RaiseRows raise_rows
    ListBetter list_better


ctypedef RowLoops (*LoopPicker)(int cell_width, int hop_width) noexcept nogil

cdef RowLoops row_loops(int cell_width, int hop_width) noexcept nogil


cdef inline void raise_rows(
    const RowLoops* loops, const Merge* merges, Py_ssize_t count, Py_ssize_t columns, Py_ssize_t hops
) noexcept nogil:
    loops.raise_rows(merges, count, columns, hops, NULL, NULL)


cdef inline uint64_t cell_at(const char* row, int width, Py_ssize_t column) noexcept nogil:
    if width == 1:
        return (<const uint8_t*>row)[column]
    if width == 2:
        return (<const uint16_t*>row)[column]
    if width == 4:
        return (<const uint32_t*>row)[column]
    return (<const uint64_t*>row)[column]


cdef inline void set_cell(char* row, int width, Py_ssize_t column, uint64_t value) noexcept nogil:
    if width == 1:
        (<uint8_t*>row)[column] = <uint8_t>value
    elif width == 2:
        (<uint16_t*>row)[column] = <uint16_t>value
    elif width == 4:
        (<uint32_t*>row)[column] = <uint32_t>value
    else:
        (<uint64_t*>row)[column] = value
