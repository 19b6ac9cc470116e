from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t

# In every row a larger cell is a better one, and zero is empty.

# row = max(row, offered)
ctypedef void (*RaiseRow)(char* row, const char* offered, Py_ssize_t count) noexcept nogil
# The same, taking the offered successor only on strict improvement.
ctypedef void (*RaiseHopRow)(
    char* row, char* hops, const char* offered, const char* offered_hops, Py_ssize_t count
) noexcept nogil
# Write out the columns where offered > row, and return how many they are.
ctypedef Py_ssize_t (*ListBetter)(
    const char* row, const char* offered, Py_ssize_t count, int32_t* columns
) noexcept nogil


cdef struct RowLoops:
    RaiseRow raise_row
    RaiseHopRow raise_hop_row
    ListBetter list_better


ctypedef RowLoops (*LoopPicker)(int cell_width, int hop_width) noexcept nogil

cdef RowLoops row_loops(int cell_width, int hop_width) noexcept nogil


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
