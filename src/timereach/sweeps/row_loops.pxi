# Loops over one row, written so that the C compiler turns them into vector instructions.
# Compiled twice: by rows_portable.pyx for any CPU, and by rows_avx2.pyx.

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t

from timereach.sweeps.rows cimport ListBetter, Merge, RaiseRows, RowLoops

cdef extern from *:
    """
    #if defined(__AVX2__)
    #include <immintrin.h>
    #define top_bits(flags) ((uint32_t)_mm256_movemask_epi8(_mm256_loadu_si256((const __m256i*)(flags))))
    #else
    static inline uint32_t top_bits(const uint8_t* flags) {
        uint32_t bits = 0;
        for (int part = 0; part < 4; part++) {
            uint64_t word;
            memcpy(&word, flags + 8 * part, 8);
            bits |= (uint32_t)((word & 0x8080808080808080u) * 0x0002040810204081u >> 56) << 8 * part;
        }
        return bits;
    }
    #endif
    """
    uint32_t top_bits(const uint8_t* flags) noexcept nogil  # the top bit of each of 32 bytes
    int __builtin_ctz(uint32_t bits) noexcept nogil

ctypedef fused Cell:
    uint8_t
    uint16_t
    uint32_t

ctypedef fused Hop:
    uint8_t
    uint16_t
    uint32_t
    uint64_t


cdef inline void raise_row(Cell* row, const Cell* offered, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t column
    for column in range(count):
        row[column] = max(row[column], offered[column])


cdef inline void raise_hop_row(
    Cell* cells, Hop* hops, const Cell* offered, const Hop* offered_hops, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t column
    cdef Cell held, better
    cdef Hop hop, other_hop
    for column in range(count):
        held, better = cells[column], offered[column]
        hop, other_hop = hops[column], offered_hops[column]
        hops[column] = other_hop if better > held else hop
        cells[column] = max(held, better)


cdef void raise_rows(
    const Merge* merges, Py_ssize_t count, Py_ssize_t columns, Py_ssize_t hops, Cell* _cell, Hop* _hop
) noexcept nogil:
    """Apply the merges, as RaiseRows in rows.pxd describes. The last two arguments only carry the types."""
    cdef Py_ssize_t position
    cdef char* row
    cdef char* offered
    for position in range(count):
        row, offered = merges[position].row, <char*>merges[position].offered
        if hops:
            raise_hop_row[Cell, Hop](<Cell*>row, <Hop*>(row + hops), <Cell*>offered, <Hop*>(offered + hops), columns)
        else:
            raise_row[Cell](<Cell*>row, <Cell*>offered, columns)


cdef Py_ssize_t list_better(
    const Cell* row, const Cell* offered, Py_ssize_t count, int32_t* columns
) noexcept nogil:
    cdef Py_ssize_t found = 0, first = 0, column
    cdef uint8_t[32] flags
    cdef uint32_t bits
    while first + 32 <= count:
        for column in range(32):
            flags[column] = -<uint8_t>(offered[first + column] > row[first + column])
        bits = top_bits(flags)
        while bits:
            columns[found] = first + __builtin_ctz(bits)
            found += 1
            bits &= bits - 1
        first += 32
    for column in range(first, count):
        if offered[column] > row[column]:
            columns[found] = column
            found += 1
    return found


cdef RowLoops loops_for(Cell _cell, int hop_width) noexcept nogil:
    cdef RowLoops loops
    loops.list_better = <ListBetter>list_better[Cell]
    if hop_width == 1:
        loops.raise_rows = <RaiseRows>raise_rows[Cell, uint8_t]
    elif hop_width == 2:
        loops.raise_rows = <RaiseRows>raise_rows[Cell, uint16_t]
    elif hop_width == 4:
        loops.raise_rows = <RaiseRows>raise_rows[Cell, uint32_t]
    else:
        loops.raise_rows = <RaiseRows>raise_rows[Cell, uint64_t]
    return loops


cdef RowLoops pick(int cell_width, int hop_width) noexcept nogil:
    if cell_width == 1:
        return loops_for(<uint8_t>0, hop_width)
    if cell_width == 2:
        return loops_for(<uint16_t>0, hop_width)
    return loops_for(<uint32_t>0, hop_width)


picker = PyCapsule_New(<void*>pick, NULL, NULL)
