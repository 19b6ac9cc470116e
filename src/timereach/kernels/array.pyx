"""The array layout's look-ups and its pruned insert."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from timereach.kernels.closure cimport ClosureKernel, RTuple
from timereach.kernels.contact cimport Contact, latency_of
from timereach.kernels.matrices cimport (
    Grid,
    Matrices,
    Matrix,
    Placement,
    adjacency,
    hop_for,
    hops_of,
    place,
    read_adjacency,
    read_cell,
    slots_between,
    write_adjacency,
    write_cell,
)
from timereach.kernels.memory cimport Vector, damaged, packed, zeroed
from timereach.kernels.pace cimport Pace, step
from timereach.kernels.rows cimport RowLoops, cell_at, row_loops, set_cell


# One half of a contact's effect, seen from one matrix.
cdef struct Gain:
    char* offered  # the row that the contact opens to its owner
    char* held  # that row as it was
    int32_t* gainers  # the columns where it is better: T in M_out, S in M_in
    Py_ssize_t count


@cython.final
cdef class ArrayKernel(ClosureKernel):
    def __init__(self, buffer, Py_ssize_t offset, shape, int32_t vertices):
        """`shape` is a timereach.layouts.grid.Shape; the matrices lie in `buffer` from `offset`."""
        cdef Matrices* matrices = &self.matrices
        self.memory = packed(buffer, 1)
        if offset + shape.size > self.memory.count or vertices > shape.columns:
            damaged("the arrays are smaller than their header says")
        self.vertices = vertices
        matrices.grid = Grid(
            shape.first, shape.first + shape.shortest, shape.step, shape.slots,
            min(-(-shape.shortest // shape.step), shape.slots),
        )
        matrices.m_out = Matrix(
            self.memory.data + offset, shape.slots, shape.columns,
            shape.columns * shape.cell_width, shape.cell_width, 0,
        )
        matrices.m_in = Matrix(
            adjacency(&matrices.m_out, shape.columns, 0), shape.slots, shape.columns,
            shape.columns * (shape.cell_width + shape.hop_width), shape.cell_width, shape.hop_width,
        )
        matrices.loops = row_loops(shape.cell_width, shape.hop_width)
        matrices.vertex_bits = shape.vertex_bits
        self.ahead, self.behind = zeroed(matrices.m_in.row_size, 1), zeroed(matrices.m_in.row_size, 1)
        self.before, self.after = zeroed(matrices.m_in.row_size, 1), zeroed(matrices.m_in.row_size, 1)
        self.sources, self.targets = zeroed(shape.columns, 4), zeroed(shape.columns, 4)

    def close(self):
        self.vertices = 0
        self.memory.release()

    def admit(self, int32_t vertices):
        if vertices > self.matrices.m_out.columns:
            return False
        if self.timetable is not None and not self.timetable.admit(vertices):
            self.timetable = None
        self.vertices = vertices
        return True

    cdef bint holds(self, const Contact* contact) noexcept nogil:
        cdef const Grid* grid = &self.matrices.grid
        cdef uint64_t shortest = <uint64_t>grid.first_arrival - <uint64_t>grid.first_departure
        if contact.time < grid.first_departure or latency_of(contact) < shortest:
            return False
        cdef uint64_t departure = slots_between(grid, grid.first_departure, contact.time)
        cdef uint64_t arrival = slots_between(grid, grid.first_arrival, contact.arrival)
        cdef int delay_bits = min(8 * self.matrices.m_in.hop_width - self.matrices.vertex_bits, 32)
        return (
            arrival < <uint64_t>grid.slots and (arrival - departure) >> delay_bits == 0
            and <int64_t>(grid.first_departure + departure * grid.step) == contact.time
            and <int64_t>(grid.first_arrival + arrival * grid.step) == contact.arrival
        )

    cdef int earliest(self, int32_t source, int32_t target, int64_t start, int64_t* arrival) except -1 nogil:
        cdef const Grid* grid = &self.matrices.grid
        cdef uint64_t slot = 0
        if start > grid.first_departure:
            slot = slots_between(grid, grid.first_departure, start - 1) + 1
            if slot >= <uint64_t>grid.slots:
                return False
        cdef uint64_t cell = read_cell(&self.matrices.m_out, source, grid.slots - 1 - slot, target)
        if cell > grid.slots - slot:
            damaged("a journey arrives before it leaves")
        arrival[0] = grid.first_arrival + (grid.slots - cell) * grid.step
        return cell != 0

    cdef int latest(self, int32_t source, int32_t target, int64_t end, Contact* first) except -1 nogil:
        cdef const Grid* grid = &self.matrices.grid
        cdef const Matrix* m_in = &self.matrices.m_in
        if end < grid.first_arrival:
            return False
        cdef uint64_t row = min(slots_between(grid, grid.first_arrival, end), <uint64_t>grid.slots - 1)
        cdef uint64_t cell = read_cell(m_in, target, row, source)
        if cell == 0:
            return False
        cdef uint64_t hop = cell_at(hops_of(m_in, adjacency(m_in, target, row)), m_in.hop_width, source)
        cdef uint64_t delay = hop >> self.matrices.vertex_bits
        cdef uint64_t successor = hop - (delay << self.matrices.vertex_bits)
        if cell + delay > row + 1 or successor >= <uint64_t>m_in.columns:
            damaged("a cell names no possible contact")
        first[0] = Contact(
            grid.first_departure + (cell - 1) * grid.step,
            grid.first_arrival + (cell - 1 + delay) * grid.step,
            source,
            successor,
        )
        return True

    cdef int insert(self, const Contact* contact) except -1 nogil:
        """Algorithm 1, kept to the rows that change: four rows tell which sources and targets gain."""
        cdef const Matrices* matrices = &self.matrices
        cdef Placement outward = place(&matrices.grid, contact, False)
        if self.timetable is not None:
            self.timetable.add(contact)
        if read_cell(&matrices.m_out, outward.owner, outward.row, outward.other) >= outward.value:
            return 0
        cdef Placement inward = place(&matrices.grid, contact, True)
        cdef Gain targets = Gain(self.ahead.data, self.after.data, <int32_t*>self.targets.data, 0)
        cdef Gain sources = Gain(self.behind.data, self.before.data, <int32_t*>self.sources.data, 0)
        find_gain(&matrices.m_out, &matrices.loops, &outward, &targets)
        find_gain(&matrices.m_in, &matrices.loops, &inward, &sources)
        find_hops(matrices, &inward, &sources)
        spread_gain(&matrices.m_out, &matrices.loops, &targets, &sources, self.pace)
        spread_gain(&matrices.m_in, &matrices.loops, &sources, &targets, self.pace)
        return 0

    cdef int offer(self, const RTuple* offered) except -1 nogil:
        cdef const Matrices* matrices = &self.matrices
        cdef Contact whole = Contact(offered.first.time, offered.arrival, offered.first.source, offered.target)
        cdef Placement first = place(&matrices.grid, &offered.first, True)
        raise_column(&matrices.m_in, place(&matrices.grid, &whole, True), hop_for(matrices, &first))
        return raise_column(&matrices.m_out, place(&matrices.grid, &whole, False), 0)

    cdef int erase(self, const RTuple* held) except -1 nogil:
        cdef const Matrices* matrices = &self.matrices
        cdef Contact whole = Contact(held.first.time, held.arrival, held.first.source, held.target)
        lower_column(&matrices.m_in, place(&matrices.grid, &whole, True))
        lower_column(&matrices.m_out, place(&matrices.grid, &whole, False))
        return 0

    def count_tuples(self):
        """A cell that is better than the one in the row before is a minimal R-tuple."""
        cdef const Matrix* m_out = &self.matrices.m_out
        cdef Vector empty = zeroed(m_out.row_size, 1)
        cdef int64_t row, total = 0
        cdef int32_t vertex
        cdef char* cells
        with nogil:
            for vertex in range(self.vertices):
                for row in range(m_out.slots):
                    cells = adjacency(m_out, vertex, row)
                    total += self.matrices.loops.list_better(
                        cells - m_out.row_size if row else empty.data,
                        cells,
                        m_out.columns,
                        <int32_t*>self.targets.data,
                    )
                    step(self.pace, m_out.row_size)
        return total


cdef inline void find_gain(
    const Matrix* matrix, const RowLoops* loops, const Placement* contact, Gain* gain
) noexcept nogil:
    read_adjacency(matrix, contact.other, contact.onward_row, gain.offered)
    set_cell(gain.offered, matrix.cell_width, contact.other, contact.value)
    set_cell(gain.offered, matrix.cell_width, contact.owner, 0)
    read_adjacency(matrix, contact.owner, contact.row, gain.held)
    gain.count = loops.list_better(gain.held, gain.offered, matrix.columns, gain.gainers)


cdef inline int find_hops(const Matrices* matrices, const Placement* inward, const Gain* sources) except -1 nogil:
    """Give each source in S the first hop of its R-tuple to the contact's own source."""
    cdef const Matrix* m_in = &matrices.m_in
    cdef uint64_t hop, departure, arrival, slots = m_in.slots
    cdef int32_t source
    cdef Py_ssize_t position
    for position in range(sources.count):
        source = sources.gainers[position]
        if source == inward.other:
            hop = hop_for(matrices, inward)
        else:
            # Only the row of an R-tuple's own arrival keeps its hop right through removals.
            departure = cell_at(sources.offered, m_in.cell_width, source)
            if departure > slots:
                damaged("a time lies outside the lifetime")
            arrival = read_cell(&matrices.m_out, source, slots - departure, inward.other)
            if not 0 < arrival <= slots:
                damaged("a departure has no arrival")
            hop = cell_at(hops_of(m_in, adjacency(m_in, inward.other, slots - arrival)), m_in.hop_width, source)
        set_cell(hops_of(m_in, sources.offered), m_in.hop_width, source, hop)
    return 0


cdef inline int spread_gain(
    const Matrix* matrix, const RowLoops* loops, const Gain* gain, const Gain* opposite, Pace pace
) except -1 nogil:
    """Write `gain` into the rows that change: those between each opposite gainer's new time and its old."""
    # A few scattered cells are cheaper than a long row.
    cdef bint whole_rows = matrix.row_size <= 256 + 64 * gain.count
    cdef int width = matrix.cell_width
    cdef int64_t row, first_row, end_row
    cdef int32_t vertex
    cdef Py_ssize_t position
    cdef char* cells
    for position in range(opposite.count):
        vertex = opposite.gainers[position]
        first_row = matrix.slots - <int64_t>cell_at(opposite.offered, width, vertex)
        end_row = matrix.slots - <int64_t>cell_at(opposite.held, width, vertex)
        if first_row < 0:
            damaged("a time lies outside the lifetime")
        for row in range(first_row, end_row):
            if whole_rows:
                cells = adjacency(matrix, vertex, row)
                write_adjacency(matrix, loops, cells, gain.offered, 0, matrix.columns)
                set_cell(cells, width, vertex, 0)
            else:
                write_gainers(matrix, vertex, row, gain)
            step(pace, 20 + matrix.row_size // 2)
    return 0


cdef void write_gainers(const Matrix* matrix, int32_t vertex, int64_t row, const Gain* gain) noexcept nogil:
    cdef Py_ssize_t position
    cdef int32_t other
    cdef uint64_t value, hop = 0
    for position in range(gain.count):
        other = gain.gainers[position]
        value = cell_at(gain.offered, matrix.cell_width, other)
        if other != vertex and value > read_cell(matrix, vertex, row, other):
            if matrix.hop_width:
                hop = cell_at(hops_of(matrix, gain.offered), matrix.hop_width, other)
            write_cell(matrix, vertex, row, other, value, hop)


cdef int raise_column(const Matrix* matrix, Placement pair, uint64_t hop) except -1 nogil:
    """Write one R-tuple's expansion. Returns whether any cell changed."""
    cdef int64_t row = pair.row
    if not 0 <= row < matrix.slots:
        damaged("a time lies outside the lifetime")
    while row < matrix.slots and read_cell(matrix, pair.owner, row, pair.other) < pair.value:
        write_cell(matrix, pair.owner, row, pair.other, pair.value, hop)
        row += 1
    return row > pair.row


cdef int lower_column(const Matrix* matrix, Placement pair) except -1 nogil:
    """Take one R-tuple's expansion out, so that the R-tuple of the row before shows through."""
    cdef int64_t row = pair.row
    cdef uint64_t value = 0, hop = 0
    if not 0 <= row < matrix.slots:
        damaged("a time lies outside the lifetime")
    if row:
        value = read_cell(matrix, pair.owner, row - 1, pair.other)
        if matrix.hop_width:
            hop = cell_at(hops_of(matrix, adjacency(matrix, pair.owner, row - 1)), matrix.hop_width, pair.other)
    while row < matrix.slots and read_cell(matrix, pair.owner, row, pair.other) == pair.value:
        write_cell(matrix, pair.owner, row, pair.other, value, hop)
        row += 1
    return 0
