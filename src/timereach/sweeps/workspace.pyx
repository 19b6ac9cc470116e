"""Holds a block sweep's memory for each vertex, and chooses the moves that the block needs.

Without either, a block that few vertices reach would cost as much as the whole graph. Blocks hand a workspace on, and
leave it zeroed.
"""

cimport cython
from libc.stdint cimport int32_t, uint32_t
from libc.stdlib cimport qsort

from timereach.runtime.memory cimport Vector, push, zeroed
from timereach.sweeps.schedule cimport Move, Schedule

cdef enum:
    # Choosing a move costs about as much as passing over this many.
    CHOICE_COST = 128


cdef struct Meeting:
    int32_t vertex
    uint32_t since


@cython.final
cdef class Workspace:
    def __cinit__(self, Schedule schedule):
        self.column_of, self.live = zeroed(schedule.vertices, 4), zeroed(schedule.rows, 1)
        self.tallies, self.cells = zeroed(schedule.vertices, sizeof(Tally)), Vector(1)
        self.chosen, self.taken = Vector(4), zeroed(schedule.vertices, 4)
        self.met, self.waiting = Vector(4), Vector(sizeof(Meeting))

    cdef int choose(self, Schedule schedule, Vector targets) except -1 nogil:
        """List in `chosen` the places of the moves that may lead to the targets. Returns false if they are many."""
        cdef Py_ssize_t position, most = schedule.moves.count // CHOICE_COST
        cdef Meeting meeting
        if schedule.firsts is None:
            return False
        self.chosen.count = self.met.count = self.waiting.count = 0
        for position in range(targets.count):
            (<Meeting*>push(self.waiting))[0] = Meeting((<int32_t*>targets.data)[position], 0)
        while self.waiting.count and self.chosen.count <= most:
            self.waiting.count -= 1
            meeting = (<Meeting*>self.waiting.data)[self.waiting.count]
            self.meet(schedule, meeting.vertex, meeting.since)
        for position in range(self.met.count):
            (<uint32_t*>self.taken.data)[(<int32_t*>self.met.data)[position]] = 0
        if 0 < self.chosen.count <= most:
            qsort(self.chosen.data, self.chosen.count, 4, in_order)
        return self.chosen.count <= most

    cdef int meet(self, Schedule schedule, int32_t vertex, uint32_t since) except -1 nogil:
        """Choose the later moves that read a vertex's row, given that the row may be filled from move `since` on."""
        cdef const uint32_t* firsts = <uint32_t*>schedule.firsts.data + 2 * <Py_ssize_t>vertex
        cdef const uint32_t* places = <uint32_t*>schedule.readers.data
        cdef uint32_t* taken = <uint32_t*>self.taken.data + vertex
        cdef uint32_t position, place
        if not taken[0]:
            taken[0] = 1
            (<int32_t*>push(self.met))[0] = vertex
            # Even an empty row must be copied, since the spare one still holds its last use.
            for position in range(firsts[1], firsts[2]):
                (<uint32_t*>push(self.chosen))[0] = places[position]
        while taken[0] <= firsts[1] - firsts[0] and places[firsts[1] - taken[0]] >= since:
            place = places[firsts[1] - taken[0]]
            (<uint32_t*>push(self.chosen))[0] = place
            (<Meeting*>push(self.waiting))[0] = Meeting((<Move*>schedule.moves.data)[place].row, place)
            taken[0] += 1
        return 0


cdef int in_order(const void* one, const void* other) noexcept nogil:
    cdef uint32_t place = (<const uint32_t*>one)[0], other_place = (<const uint32_t*>other)[0]
    return (place > other_place) - (place < other_place)
