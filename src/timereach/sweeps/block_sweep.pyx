"""Sweeps the contacts backward for a block of targets, keeping each vertex's earliest arrivals at them."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memmove, memset

from timereach.contacts.contact cimport Contact
from timereach.runtime.memory cimport Vector, prefetch, push, zeroed
from timereach.runtime.pace cimport Pace, step
from timereach.sweeps.rows cimport Merge, RowLoops, cell_at, raise_rows, row_loops, set_cell
from timereach.sweeps.schedule cimport SNAPSHOT, Move, Schedule
from timereach.sweeps.workspace cimport Tally, Workspace

cdef enum:
    NO_CHANGES = -1
    VECTOR_LANES = 32


@cython.final
@cython.no_gc
cdef class BlockSweep:
    """Holds the state of the sweep for one block of targets. Only one of its methods may sweep it, and only once."""

    def __cinit__(self, Schedule schedule, targets):
        self.schedule, self.width = schedule, schedule.cell_width
        self.targets, self.sources = Vector(4), Vector(4)
        self.space = schedule.workspaces.pop() if schedule.workspaces else Workspace(schedule)
        for column, target in enumerate(targets):
            if not 0 <= target < schedule.vertices:
                raise IndexError("no such vertex id")
            (<int32_t*>push(self.targets))[0] = target
            (<int32_t*>self.space.column_of.data)[target] = column + 1
        self.lanes = self.targets.count
        if self.lanes > 4:
            self.lanes += (VECTOR_LANES - self.lanes % VECTOR_LANES) % VECTOR_LANES
        self.row_size = self.lanes * self.width
        # A row is cleared when it is first used, so a sparse block touches little of this.
        self.space.cells.reserve((schedule.rows + 1) * self.row_size)
        self.better, self.change_memory = zeroed(self.lanes, 4), zeroed(self.targets.count, sizeof(Changes))
        self.changes, self.tallies = <Changes*>self.change_memory.data, <Tally*>self.space.tallies.data

    def __dealloc__(self):
        cdef Py_ssize_t place
        if self.changes == NULL:
            return
        for place in range(self.change_memory.count):
            free(self.changes[place].items)
        for place in range(self.targets.count):
            (<int32_t*>self.space.column_of.data)[(<int32_t*>self.targets.data)[place]] = 0
        for place in range(self.sources.count):
            self.tallies[(<int32_t*>self.sources.data)[place]].count = 0
        if not self.is_choosing:
            memset(self.space.live.data, 0, self.space.live.count)
        for place in range(self.space.chosen.count if self.is_choosing else 0):
            self.space.live.data[(<Move*>self.schedule.moves.data)[(<uint32_t*>self.space.chosen.data)[place]].row] = 0
        self.schedule.workspaces.append(self.space)

    cdef int sweep(self, int64_t limit, Pace pace) except -1 nogil:
        """Run the sweep, recording the cells that change. Give up and return false after more than `limit` changes.

        With NO_CHANGES as the limit, it records none.
        """
        cdef RowLoops loops = row_loops(self.width, 1)
        cdef const int32_t* column_of = <int32_t*>self.space.column_of.data
        cdef int32_t* better = <int32_t*>self.better.data
        cdef char* live = self.space.live.data
        cdef Py_ssize_t position, found, column, count, size = self.row_size
        cdef int64_t total = 0
        cdef int width = self.width
        cdef const Move* move
        cdef char* row
        cdef char* onward
        cdef uint64_t rank
        cdef Merge merge
        self.is_choosing = self.space.choose(self.schedule, self.targets)
        cdef const uint32_t* chosen = <uint32_t*>self.space.chosen.data if self.is_choosing else NULL
        cdef Py_ssize_t moves = self.space.chosen.count if self.is_choosing else self.schedule.moves.count
        cdef const Move* all_moves = <Move*>self.schedule.moves.data
        cdef char* cells = self.space.cells.data
        for position in range(moves):
            if position % 1024 == 0:
                pace.share = <double>position / moves
                step(pace, 1024 * 50)
            move = all_moves + (position if chosen == NULL else chosen[position])
            row, onward = cells + move.row * size, cells + move.onward * size
            if move.target == SNAPSHOT:
                live[move.row] = live[move.onward]
                if live[move.row]:
                    memcpy(row, onward, size)
                continue
            if not (live[move.onward] or column_of[move.target]):
                continue
            if not live[move.row]:
                live[move.row] = True
                memset(row, 0, size)
            if live[move.onward] and limit == NO_CHANGES:
                merge = Merge(row, onward)
                raise_rows(&loops, &merge, 1, self.lanes, 0)
            elif live[move.onward]:
                count = loops.list_better(row, onward, self.lanes, better)
                for found in range(count):
                    column = better[found]
                    rank = cell_at(onward, width, column)
                    set_cell(row, width, column, rank)
                    if column + 1 != column_of[move.row]:
                        record(self.changes + column, Change(move.row, rank, move.contact))
                total += count
            column = column_of[move.target] - 1
            if column >= 0 and cell_at(row, width, column) < move.rank:
                set_cell(row, width, column, move.rank)
                if limit != NO_CHANGES:
                    record(self.changes + column, Change(move.row, move.rank, move.contact))
                    total += 1
            if total > limit >= 0:
                return False
        return True

    cdef int settle(self, Py_ssize_t column) except -1 nogil:
        """Reduce a column's changes to its minimal R-tuples, latest first, and count them by source in `tallies`."""
        cdef Changes* changes = self.changes + column
        cdef Py_ssize_t position, kept = changes.count
        cdef Change change
        cdef Tally* tally
        cdef int64_t departure
        for position in range(self.sources.count):
            self.tallies[(<int32_t*>self.sources.data)[position]].count = 0
        self.sources.count = 0
        for position in reversed(range(changes.count)):
            change = changes.items[position]
            prefetch(<Contact*>self.schedule.contacts.data + changes.items[max(position - 16, 0)].contact)
            departure = (<Contact*>self.schedule.contacts.data)[change.contact].time
            tally = self.tallies + change.source
            if not tally.count:
                (<int32_t*>push(self.sources))[0] = change.source
            elif tally.last_departure == departure:
                continue
            tally[0] = Tally(departure, tally.count + 1)
            kept -= 1
            changes.items[kept] = change
        changes.count -= kept
        if kept:
            memmove(changes.items, changes.items + kept, changes.count * sizeof(Change))
        return 0

    def count(self, int64_t limit, Pace pace):
        """Sweep, and return (R-tuples, reachable pairs) for each target, or None past `limit` changes."""
        cdef Py_ssize_t column
        cdef bint finished
        with nogil:
            finished = self.sweep(limit, pace)
        if not finished:
            return None
        counts = []
        for column in range(self.targets.count):
            with nogil:
                self.settle(column)
            counts.append((self.changes[column].count, self.sources.count))
        return counts

    def tuples(self, int64_t limit, Pace pace):
        """Sweep, and return the minimal R-tuples as contacts, or None past `limit` changes."""
        cdef Vector output = Vector(sizeof(Contact))
        cdef Py_ssize_t column, position
        cdef Change change
        cdef bint finished
        with nogil:
            finished = self.sweep(limit, pace)
            for column in range(self.targets.count if finished else 0):
                self.settle(column)
                for position in range(self.changes[column].count):
                    change = self.changes[column].items[position]
                    (<Contact*>push(output))[0] = Contact(
                        (<Contact*>self.schedule.contacts.data)[change.contact].time,
                        (<int64_t*>self.schedule.arrivals.data)[change.rank],
                        change.source,
                        (<int32_t*>self.targets.data)[column],
                    )
        return output if finished else None

    def arrivals(self, Pace pace):
        """Sweep, and return for each pair with a journey a contact with the earliest arrival as both its times."""
        cdef Vector output = Vector(sizeof(Contact))
        cdef Py_ssize_t column
        cdef int32_t source, target
        cdef int64_t arrival
        cdef uint64_t rank
        with nogil:
            self.sweep(NO_CHANGES, pace)
            for source in range(self.schedule.vertices):
                for column in range(self.targets.count if self.space.live.data[source] else 0):
                    rank = cell_at(self.space.cells.data + source * self.row_size, self.width, column)
                    target = (<int32_t*>self.targets.data)[column]
                    if rank and source != target:
                        arrival = (<int64_t*>self.schedule.arrivals.data)[rank]
                        (<Contact*>push(output))[0] = Contact(arrival, arrival, source, target)
        return output


cdef inline int record(Changes* changes, Change change) except -1 nogil:
    if changes.count == changes.capacity:
        widen(changes)
    changes.items[changes.count] = change
    changes.count += 1
    return 0


cdef int widen(Changes* changes) except -1 nogil:
    cdef Py_ssize_t capacity = 2 * changes.capacity + 256
    cdef Change* moved = <Change*>realloc(changes.items, capacity * sizeof(Change))
    if moved == NULL:
        raise MemoryError()
    changes.items, changes.capacity = moved, capacity
    return 0
