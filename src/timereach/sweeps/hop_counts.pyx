"""Counts the fewest-hops journeys from a source, a hop at a time, and then the share of them through each vertex.

An arrival opens the contacts that leave within the limit on waiting. Time is cut into blocks as long as that limit, so
these are the end of one block and the start of the next, and running sums give every contact its count with no
sorting and no subtraction. The contacts of a block that are still unopened always lie side by side.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log1p
from libc.stdint cimport int32_t

from timereach.runtime.memory cimport Vector, View, packed, push, zeroed
from timereach.runtime.pace cimport Pace, step

cdef enum:
    NONE = -1

# Past this count, a source is done again in logarithms.
cdef double LARGEST = 1e250


# Matches timereach.sweeps.betweenness.ONWARD. It opens a suffix from `first` on, and a prefix up to `end`.
cdef struct Onward:
    int32_t target
    int32_t suffix_block
    int32_t first
    int32_t prefix_block
    int32_t end


# Of a block, [low, high) are unopened. The next hop opens [low, prefix_end) and [suffix_start, high).
cdef struct Block:
    int32_t low
    int32_t prefix_end
    int32_t suffix_start
    int32_t high


# A contact that is the last of some fewest-hops journey, or leads on to unopened ones.
cdef struct Use:
    double count
    int32_t contact
    int32_t suffix
    int32_t prefix
    bint is_last


cdef struct Layer:
    Py_ssize_t opened
    Py_ssize_t uses


cdef inline double add(double one, double other, bint in_logs) noexcept nogil:
    if not in_logs:
        return one + other
    return max(one, other) + (log1p(exp(-fabs(one - other))) if min(one, other) > -INFINITY else 0)


@cython.final
cdef class HopCounter:
    """Holds one thread's working memory."""

    cdef View onward, block_starts, first_blocks
    cdef Vector memory, block_memory, hop_memory, opened, uses, layers, due, touched, reached
    cdef double* counts
    cdef double* suffixes
    cdef double* prefixes
    cdef double* totals
    cdef double* shares
    cdef Block* blocks
    cdef int32_t* hops  # one more than the fewest, or 0
    cdef int32_t max_hops
    cdef bint in_logs
    cdef double nothing

    def __cinit__(self, onward, block_starts, first_blocks, int32_t max_hops):
        """`block_starts` has each block's first contact, and `first_blocks` each vertex's; both end with the count."""
        self.onward, self.block_starts = packed(onward, sizeof(Onward)), packed(block_starts, 4)
        self.first_blocks, self.max_hops = packed(first_blocks, 4), max_hops
        cdef Py_ssize_t block, contacts = self.onward.count, vertices = self.first_blocks.count - 1
        self.memory, self.hop_memory = zeroed(3 * contacts + 2 * vertices, 8), zeroed(vertices, 4)
        self.counts, self.hops = <double*>self.memory.data, <int32_t*>self.hop_memory.data
        self.suffixes, self.prefixes = self.counts + contacts, self.counts + 2 * contacts
        self.totals, self.shares = self.counts + 3 * contacts, self.counts + 3 * contacts + vertices
        self.block_memory = zeroed(self.block_starts.count, sizeof(Block))
        self.blocks = <Block*>self.block_memory.data
        self.opened, self.uses, self.layers = Vector(sizeof(Block)), Vector(sizeof(Use)), Vector(sizeof(Layer))
        self.due, self.touched, self.reached = Vector(4), Vector(4), Vector(4)
        for block in range(self.block_starts.count - 1):
            self.reset(block)

    def add_shares(self, sources, sums, squares, Pace pace):
        """For each source, add each vertex's share of its journeys to `sums`, and the square of that to `squares`."""
        cdef View total = packed(sums, 8), squared = packed(squares, 8)
        cdef int32_t source, vertex
        cdef Py_ssize_t position, done = 0
        for source in sources:
            with nogil:
                if not self.count_from(source, pace):
                    self.clear()
                    self.use_logs(True)
                    self.count_from(source, pace)
                self.share_out(pace)
                for position in range(self.reached.count):
                    vertex = (<int32_t*>self.reached.data)[position]
                    (<double*>total.data)[vertex] += self.shares[vertex]
                    (<double*>squared.data)[vertex] += self.shares[vertex] ** 2
                self.clear()
                if self.in_logs:
                    self.use_logs(False)
            done += 1
            pace.share = <double>done / len(sources)

    cdef void use_logs(self, bint in_logs) noexcept nogil:
        cdef Py_ssize_t position
        self.in_logs, self.nothing = in_logs, -INFINITY if in_logs else 0
        for position in range(2 * self.onward.count):
            self.suffixes[position] = self.nothing

    cdef inline void reset(self, int32_t block) noexcept nogil:
        cdef const int32_t* starts = <int32_t*>self.block_starts.data + block
        self.blocks[block] = Block(starts[0], starts[0], starts[1], starts[1])

    cdef int count_from(self, int32_t source, Pace pace) except -1 nogil:
        """Count a source's journeys. Returns false, having opened all that was due, if a count grew too large."""
        cdef const int32_t* first_blocks = <int32_t*>self.first_blocks.data
        cdef Py_ssize_t position, first = 0
        cdef int32_t block
        cdef Block opened
        self.hops[source], self.shares[source] = 1, 0
        (<int32_t*>push(self.reached))[0] = source
        for block in range(first_blocks[source], first_blocks[source + 1]):
            self.call_up(block)
            self.blocks[block].suffix_start = self.blocks[block].low
            self.suffixes[self.blocks[block].low] = 0 if self.in_logs else 1
        while self.due.count:
            (<Layer*>push(self.layers))[0] = Layer(first, self.uses.count)
            if self.open_due() > LARGEST:
                return False
            for position in range(first, self.opened.count):
                opened = (<Block*>self.opened.data)[position]
                self.follow(opened.low, opened.prefix_end)
                self.follow(max(opened.suffix_start, opened.prefix_end), opened.high)
                step(pace, 20 + 5 * (opened.high - opened.low))
            first = self.opened.count
        (<Layer*>push(self.layers))[0] = Layer(first, self.uses.count)
        return True

    cdef inline int call_up(self, int32_t number) except -1 nogil:
        cdef const Block* block = self.blocks + number
        if block.prefix_end == block.low and block.suffix_start == block.high:
            (<int32_t*>push(self.due))[0] = number
            (<int32_t*>push(self.touched))[0] = number
        return 0

    cdef double open_due(self) except -1 nogil:
        """Give the contacts of the next hop their counts, and return the largest or, in logarithms, 0."""
        cdef Py_ssize_t position, contact
        cdef Block* block
        cdef double running, held, largest = 0, nothing = self.nothing
        cdef bint in_logs = self.in_logs
        for position in range(self.due.count):
            block, running = self.blocks + (<int32_t*>self.due.data)[position], nothing
            for contact in reversed(range(block.low, block.prefix_end)):
                running = self.counts[contact] = add(running, self.prefixes[contact], in_logs)
                self.prefixes[contact] = nothing
            largest, running = max(largest, running), nothing
            for contact in range(block.suffix_start, block.high):
                running, self.suffixes[contact] = add(running, self.suffixes[contact], in_logs), nothing
                held = self.counts[contact] if contact < block.prefix_end else nothing
                self.counts[contact] = add(running, held, in_logs)
            largest = max(largest, running)
            (<Block*>push(self.opened))[0] = block[0]
            block.low, block.high = block.prefix_end, block.suffix_start
        self.due.count = 0
        return 0 if in_logs else largest

    cdef inline int follow(self, int32_t first, int32_t end) except -1 nogil:
        cdef int32_t contact, hops = self.layers.count + 1
        cdef const Onward* onward
        cdef Block* block
        cdef Use use
        cdef bint goes_on = self.layers.count < self.max_hops
        for contact in range(first, end):
            onward = <Onward*>self.onward.data + contact
            use = Use(self.counts[contact], contact, NONE, NONE, self.hops[onward.target] in (0, hops))
            block = self.blocks + onward.suffix_block
            if goes_on and max(onward.first, block.low) < block.high:
                self.call_up(onward.suffix_block)
                use.suffix = max(onward.first, block.low)
                block.suffix_start = min(block.suffix_start, use.suffix)
                self.suffixes[use.suffix] = add(self.suffixes[use.suffix], use.count, self.in_logs)
            block = self.blocks + onward.prefix_block
            if goes_on and onward.end and min(onward.end, block.high) > block.low:
                self.call_up(onward.prefix_block)
                use.prefix = min(onward.end, block.high) - 1
                block.prefix_end = max(block.prefix_end, use.prefix + 1)
                self.prefixes[use.prefix] = add(self.prefixes[use.prefix], use.count, self.in_logs)
            if use.is_last:
                if not self.hops[onward.target]:
                    self.hops[onward.target] = hops
                    self.totals[onward.target], self.shares[onward.target] = self.nothing, 0
                    (<int32_t*>push(self.reached))[0] = onward.target
                self.totals[onward.target] = add(self.totals[onward.target], use.count, self.in_logs)
            if use.is_last or use.suffix != NONE or use.prefix != NONE:
                (<Use*>push(self.uses))[0] = use
        return 0

    cdef int share_out(self, Pace pace) except -1 nogil:
        """Share the journeys out, from the last hop back. A contact's weight is what one journey along it earns."""
        cdef const Layer* layer
        cdef const Use* use
        cdef Block opened
        cdef Py_ssize_t number, position, contact
        cdef int32_t target
        cdef double weight, nothing = self.nothing
        cdef bint in_logs = self.in_logs
        for number in reversed(range(self.layers.count - 1)):
            layer = <Layer*>self.layers.data + number
            for position in range(layer.uses, layer[1].uses):
                use = <Use*>self.uses.data + position
                target = (<Onward*>self.onward.data)[use.contact].target
                weight = nothing if use.suffix == NONE else self.suffixes[use.suffix]
                weight = weight if use.prefix == NONE else add(weight, self.prefixes[use.prefix], in_logs)
                self.shares[target] += exp(use.count + weight) if in_logs else use.count * weight
                if use.is_last:
                    weight = add(weight, -self.totals[target] if in_logs else 1 / self.totals[target], in_logs)
                self.suffixes[use.contact] = self.prefixes[use.contact] = weight
            for position in range(layer.opened, layer[1].opened):
                opened, weight = (<Block*>self.opened.data)[position], nothing
                for contact in range(opened.low, opened.prefix_end):
                    weight = self.prefixes[contact] = add(weight, self.prefixes[contact], in_logs)
                weight = nothing
                for contact in reversed(range(opened.suffix_start, opened.high)):
                    weight = self.suffixes[contact] = add(weight, self.suffixes[contact], in_logs)
            step(pace, 20 * (layer[1].uses - layer.uses + 1))
        return 0

    cdef void clear(self) noexcept nogil:
        cdef Py_ssize_t position, contact
        cdef Block opened
        cdef double nothing = self.nothing
        for position in range(self.opened.count):
            opened = (<Block*>self.opened.data)[position]
            for contact in range(opened.low, opened.prefix_end):
                self.suffixes[contact] = self.prefixes[contact] = nothing
            for contact in range(opened.suffix_start, opened.high):
                self.suffixes[contact] = self.prefixes[contact] = nothing
        for position in range(self.touched.count):
            self.reset((<int32_t*>self.touched.data)[position])
        for position in range(self.reached.count):
            self.hops[(<int32_t*>self.reached.data)[position]] = 0
        self.opened.count = self.uses.count = self.layers.count = self.touched.count = self.reached.count = 0
