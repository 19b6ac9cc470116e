# Estimates how many vertices each one reaches, from some registers of a HyperLogLog sketch. Included by bit_sweep.pyx.

from libc.stdint cimport uint8_t

from timereach.runtime.memory cimport View, packed

cdef enum:
    REGISTERS = 256

BLOCK_REGISTERS = REGISTERS


cdef struct Sketch:
    uint8_t level[REGISTERS]


def sketch_block(Schedule schedule, registers, levels, int32_t first, tallies, Pace pace):
    """Sweep the block of registers from `first` on. Each vertex has one register (int32) and a level in it (uint8).

    Fills two rows of float64: how many registers of a vertex stay empty, and the sum of 2**-level over the others.
    """
    cdef View own = packed(registers, 4), own_level = packed(levels, 1)
    cdef View empty = packed(tallies[0], 8), weight = packed(tallies[1], 8)
    cdef Vector row_memory = zeroed(schedule.rows + 1, sizeof(Sketch))
    cdef Sketch* rows = <Sketch*>((<size_t>row_memory.data + 63) & ~<size_t>63)
    cdef const Move* move = <Move*>schedule.moves.data
    cdef int64_t position, length = schedule.moves.count
    cdef int32_t vertex, place
    cdef double[256] halves
    cdef double total
    cdef int zeros
    for place in range(256):
        halves[place] = 0.5 ** place if place else 0
    with nogil:
        for vertex in range(schedule.vertices):
            place = (<int32_t*>own.data)[vertex] - first
            if 0 <= place < REGISTERS:
                rows[vertex].level[place] = own_level.data[vertex]
        for position in range(length):
            if position % 1024 == 0:
                pace.share = <double>position / length
                step(pace, 1024 * 60)
            if position + AHEAD < length:
                for place in range(0, REGISTERS, 64):
                    prefetch(rows[move[<int>AHEAD].row].level + place)
                    prefetch(rows[move[<int>AHEAD].onward].level + place)
            if move.target == SNAPSHOT:
                memcpy(rows + move.row, rows + move.onward, sizeof(Sketch))
            else:
                merge(rows[move.row].level, rows[move.onward].level)
            move += 1
        for vertex in range(schedule.vertices):
            total, zeros = 0, 0
            for place in range(REGISTERS):
                total += halves[rows[vertex].level[place]]
                zeros += rows[vertex].level[place] == 0
            (<double*>empty.data)[vertex], (<double*>weight.data)[vertex] = zeros, total
            step(pace, 300)


cdef inline void merge(uint8_t* held, const uint8_t* offered) noexcept nogil:
    cdef int place
    for place in range(REGISTERS):
        held[place] = max(held[place], offered[place])
