# The pruned insert. Included by kernel.pyx.
#
# Algorithm 1 visits every vertex. Four rows tell which targets the contact's source gains (T) and which
# sources its target gains (S), and only the cells of S x T between each one's new time and its old can change.
# Constant widths only reach the loops if every call on the way is inlined: see the flags in setup.py.

from libc.string cimport memset

from timereach.layouts.array.matrices cimport write_adjacency
from timereach.runtime.memory cimport prefetch
from timereach.sweeps.rows cimport set_cell


cdef struct Gainer:
    int32_t vertex
    uint32_t value
    uint32_t held
    uint64_t hop


cdef struct Gainers:
    Gainer* items
    Py_ssize_t count


cdef inline int pruned_insert(
    ArrayKernel kernel, const Contact* contact, int cell_width, int hop_width
) except -1 nogil:
    cdef const Matrices* matrices = &kernel.matrices
    cdef Matrix m_out = matrices.m_out, m_in = matrices.m_in
    m_out.cell_width, m_out.hop_width, m_in.cell_width, m_in.hop_width = cell_width, 0, cell_width, hop_width
    cdef Placement outward = place(&matrices.grid, contact, False), inward = place(&matrices.grid, contact, True)
    prefetch_rows(&m_out, &outward)
    prefetch_rows(&m_in, &inward)
    if read_cell(&m_out, outward.owner, outward.row, outward.other) >= outward.value:
        return 0
    cdef Gainers targets = find_gainers(kernel, &m_out, &outward, <Gainer*>kernel.targets.data)
    cdef Gainers sources = find_gainers(kernel, &m_in, &inward, <Gainer*>kernel.sources.data)
    sources.items[0].hop = hop_for(matrices, &inward)
    find_hops(&m_out, &m_in, sources)
    spread(kernel, &m_out, targets, sources)
    return spread(kernel, &m_in, sources, targets)


cdef inline void prefetch_rows(const Matrix* matrix, const Placement* contact) noexcept nogil:
    """Prefetch the two rows that an insert reads in a matrix.

    The four rows of an insert lie far apart, and waiting for each in turn would take most of its time.
    """
    cdef Py_ssize_t offset = 0
    while offset < min(matrix.columns * matrix.cell_width, 256):
        prefetch(read_adjacency(matrix, contact.owner, contact.row) + offset)
        prefetch(read_adjacency(matrix, contact.other, contact.onward_row) + offset)
        offset += 64


cdef inline Gainers find_gainers(
    ArrayKernel kernel, const Matrix* matrix, const Placement* contact, Gainer* items
) noexcept nogil:
    """List the vertices that the contact's owner gains, beginning with the contact's other end.

    Beyond the lifetime, where Algorithm 1 also reads, rows count as empty.
    """
    cdef const char* held = read_adjacency(matrix, contact.owner, contact.row)
    cdef const char* offered = read_adjacency(matrix, contact.other, contact.onward_row)
    cdef int32_t* columns = <int32_t*>kernel.columns.data
    cdef Py_ssize_t position, count = 1, found = 0
    cdef int32_t vertex
    cdef int width = matrix.cell_width
    items[0] = Gainer(contact.other, contact.value, cell_at(held, width, contact.other), 0)
    if contact.onward_row >= 0:
        found = kernel.matrices.loops.list_better(held, offered, matrix.columns, columns)
    for position in range(found):
        vertex = columns[position]
        items[count] = Gainer(vertex, cell_at(offered, width, vertex), cell_at(held, width, vertex), 0)
        count += vertex != contact.owner and vertex != contact.other
    return Gainers(items, count)


cdef inline int find_hops(const Matrix* m_out, const Matrix* m_in, Gainers sources) except -1 nogil:
    """Give each further source the first hop of its R-tuple to the contact's own source.

    Only the row of an R-tuple's own arrival keeps its hop right through removals.
    """
    cdef int32_t own = sources.items[0].vertex
    cdef uint64_t arrival, slots = m_in.slots
    cdef Py_ssize_t position
    cdef Gainer* source
    for position in range(1, sources.count):
        source = sources.items + position
        if source.value > slots:
            damaged("a time lies outside the lifetime")
        arrival = read_cell(m_out, source.vertex, slots - source.value, own)
        if not 0 < arrival <= slots:
            damaged("a departure has no arrival")
        source.hop = cell_at(hops_of(m_in, read_adjacency(m_in, own, slots - arrival)), m_in.hop_width, source.vertex)
    return 0


cdef inline int spread(ArrayKernel kernel, const Matrix* matrix, Gainers gains, Gainers owners) except -1 nogil:
    """Write `gains` into each owner's rows from its new time up to its old one."""
    # A few scattered cells are cheaper than a whole row.
    cdef bint whole_rows = 48 * gains.count > matrix.row_size
    cdef char* offered = kernel.row.data
    cdef const Gainer* owner
    cdef int64_t row
    cdef Py_ssize_t position
    cdef char* cells
    if whole_rows:
        memset(offered, 0, matrix.columns * matrix.cell_width)
        write_gains(matrix, offered, gains)
    for position in range(owners.count):
        owner = owners.items + position
        if owner.value > matrix.slots:
            damaged("a time lies outside the lifetime")
        for row in range(matrix.slots - owner.value, matrix.slots - owner.held):
            cells = read_adjacency(matrix, owner.vertex, row)
            if whole_rows:
                write_adjacency(matrix, &kernel.matrices.loops, owner.vertex, row, offered)
            else:
                write_gains(matrix, cells, gains)
            set_cell(cells, matrix.cell_width, owner.vertex, 0)
            step(kernel.pace, 20 + matrix.row_size // 2)
    return 0


cdef inline void write_gains(const Matrix* matrix, char* cells, Gainers gains) noexcept nogil:
    cdef Py_ssize_t position
    cdef const Gainer* gain
    cdef uint64_t held, hop
    for position in range(gains.count):
        gain = gains.items + position
        held = cell_at(cells, matrix.cell_width, gain.vertex)
        set_cell(cells, matrix.cell_width, gain.vertex, max(held, gain.value))
        if matrix.hop_width:
            hop = cell_at(hops_of(matrix, cells), matrix.hop_width, gain.vertex)
            hop ^= (hop ^ gain.hop) & -<uint64_t>(gain.value > held)
            set_cell(hops_of(matrix, cells), matrix.hop_width, gain.vertex, hop)
