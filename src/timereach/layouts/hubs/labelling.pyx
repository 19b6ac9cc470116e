"""Works out hub labels in memory, in order of rank, and then writes them to a heap.

Here a vertex is its rank, and a time is its place among all the times, counted from the other end on the BACKWARD side.
"""

cimport cython
from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from timereach.layouts.hubs.tables cimport Formats, HubFields, HubRow, formats_of, hub_fields, hub_row
from timereach.runtime.memory cimport Vector, View, packed, prefetch, push, zeroed
from timereach.runtime.pace cimport Pace, step
from timereach.structures.heap cimport Heap, block_size, make_room
from timereach.structures.lists cimport ListBuilder, append
from timereach.structures.records cimport Record, encode, record_of
from timereach.structures.timetable cimport Side, Timetable, origin_of

cdef uint32_t NEVER = UINT32_MAX


cdef struct Arc:
    uint32_t time
    uint32_t arrival
    uint32_t target


cdef struct Pair:
    uint32_t departure
    uint32_t arrival


# The R-tuples from one hub to one vertex, latest first.
cdef struct Group:
    uint32_t hub
    uint32_t last_departure
    uint32_t first_arrival
    uint32_t count
    uint32_t first  # in `pairs`


cdef struct Vertex:
    Group* groups
    uint32_t count
    uint32_t first_arc


cdef struct Visit:
    uint32_t search  # the rest counts only while this is the searcher's
    uint32_t best
    uint32_t settled  # contacts from this time on need no second look
    uint32_t group  # one more than its place in the output


cdef struct Found:
    uint32_t vertex
    Pair pair


cdef inline int enqueue(Vector queue, uint64_t event) except -1 nogil:
    push(queue)
    cdef uint64_t* events = <uint64_t*>queue.data
    cdef Py_ssize_t place = queue.count - 1
    while place and event < events[(place - 1) >> 1]:
        events[place] = events[(place - 1) >> 1]
        place = (place - 1) >> 1
    events[place] = event
    return 0


cdef inline uint64_t dequeue(Vector queue) noexcept nogil:
    cdef uint64_t* events = <uint64_t*>queue.data
    cdef Py_ssize_t place = 0, child = 1, count = queue.count - 1
    cdef uint64_t first = events[0], last = events[count]
    queue.count = count
    while child < count:
        child += events[child + 1] < events[child]  # past the end stands `last`, which is never chosen over itself
        if events[child] >= last:
            break
        events[place] = events[child]
        place, child = child, 2 * child + 1
    events[place] = last
    return first


@cython.final
cdef class Labelling:
    """Holds one side of the labelling: its contacts by vertex, and the R-tuples from hubs that are found so far."""

    cdef Vector vertex_memory, arc_memory, pairs
    cdef Vertex* vertices
    cdef Arc* arcs
    cdef uint32_t count, last_time
    cdef readonly int64_t groups, lone_tuples

    def __cinit__(self, uint32_t count, uint32_t times, sources, targets, departures, arrivals):
        """List the arcs by source. They come as four columns of uint32, in order of departure."""
        cdef View source = packed(sources, 4), target = packed(targets, 4)
        cdef View departure = packed(departures, 4), arrival = packed(arrivals, 4)
        cdef Py_ssize_t position
        cdef Vertex* vertex
        self.vertex_memory, self.arc_memory = zeroed(count + 1, sizeof(Vertex)), zeroed(source.count, sizeof(Arc))
        self.vertices, self.arcs = <Vertex*>self.vertex_memory.data, <Arc*>self.arc_memory.data
        self.count, self.last_time, self.pairs = count, times - 1, Vector(sizeof(Pair))
        with nogil:
            for position in range(source.count):
                self.vertices[(<uint32_t*>source.data)[position]].first_arc += 1
            for position in range(count):
                self.vertices[position + 1].first_arc += self.vertices[position].first_arc
            for position in reversed(range(source.count)):
                vertex = self.vertices + (<uint32_t*>source.data)[position]
                vertex.first_arc -= 1
                self.arcs[vertex.first_arc] = Arc(
                    (<uint32_t*>departure.data)[position],
                    (<uint32_t*>arrival.data)[position],
                    (<uint32_t*>target.data)[position],
                )

    def __dealloc__(self):
        cdef uint32_t vertex
        for vertex in range(self.count):
            free(self.vertices[vertex].groups)

    @property
    def tuples(self):
        return self.pairs.count

    cdef inline const Arc* arcs_from(self, uint32_t vertex, uint32_t time) noexcept nogil:
        cdef const Arc* arc = self.arcs + self.vertices[vertex].first_arc
        cdef Py_ssize_t half, left = self.vertices[vertex + 1].first_arc - self.vertices[vertex].first_arc
        while left > 1:
            half = left >> 1
            arc += half if arc[half].time < time else 0
            left -= half
        return arc + (left > 0 and arc.time < time)

    def take(self, Vector owners, Vector groups, Vector pairs):
        """Add the R-tuples that `Searcher.search` found. No search may run meanwhile, and hubs must come in order."""
        cdef Py_ssize_t position, first = self.pairs.count
        cdef Vertex* vertex
        cdef Group* moved
        if first + pairs.count >= UINT32_MAX:
            raise MemoryError()
        if first + pairs.count > self.pairs.capacity:
            self.pairs.reserve(first + pairs.count + first // 2)
        with nogil:
            if pairs.count:
                memcpy(<Pair*>self.pairs.data + first, pairs.data, pairs.count * sizeof(Pair))
            self.pairs.count += pairs.count
            for position in range(groups.count):
                prefetch(self.vertices + (<uint32_t*>owners.data)[min(position + 8, groups.count - 1)])
                vertex = self.vertices + (<uint32_t*>owners.data)[position]
                if not vertex.count & (vertex.count - 1):
                    moved = <Group*>realloc(vertex.groups, max(2 * <size_t>vertex.count, <size_t>1) * sizeof(Group))
                    if moved == NULL:
                        raise MemoryError()
                    vertex.groups = moved
                moved = vertex.groups + vertex.count
                moved[0] = (<Group*>groups.data)[position]
                moved.first += first
                vertex.count += 1
                self.lone_tuples += moved.count == 1
            self.groups += groups.count

    def write(self, Timetable timetable, Side side, ranked, times, Pace pace):
        """Write this side's labels to the timetable's heap, after `write_ranks`.

        `ranked` is the vertex of each rank, and `times` are this side's times, in order.
        """
        cdef Heap heap = timetable.heap
        cdef Formats forms = formats_of(timetable.coding.time_width)
        cdef ListBuilder builder = ListBuilder(heap, forms.pair)
        cdef View ids = packed(ranked, 4), ticks = packed(times, 8)
        cdef Vector summaries = Vector(forms.summary.size)
        cdef const int64_t* time = <int64_t*>ticks.data
        cdef int64_t origin = origin_of(timetable, side)
        cdef uint64_t block, handle
        cdef uint32_t rank, place, number
        cdef const Vertex* vertex
        cdef const Group* group
        cdef const Pair* pair
        cdef Record record
        cdef HubRow* row
        with nogil:
            for rank in range(self.count):
                vertex, summaries.count = self.vertices + rank, 0
                for place in range(vertex.count):
                    group = vertex.groups + place
                    prefetch(<Pair*>self.pairs.data + vertex.groups[min(place + 4, vertex.count - 1)].first)
                    for number in range(group.count if group.count > 1 else 0):
                        pair = <Pair*>self.pairs.data + group.first + (group.count - 1 - number)
                        record = record_of(time[pair.departure] - origin, time[pair.arrival] - origin, 0, 0)
                        append(builder, &forms.pair, &record)
                    handle = builder.finish() if group.count > 1 else 0
                    record = record_of(
                        time[group.last_departure] - origin, time[group.first_arrival] - origin, handle, 0
                    )
                    encode(&forms.summary, <char*>push(summaries), &record)
                    step(pace, 50 + 10 * group.count)
                if vertex.count:
                    make_room(heap, block_size(vertex.count * (4 + forms.summary.size)))
                    block = heap.allocate(vertex.count * (4 + forms.summary.size))
                    for place in range(vertex.count):
                        memcpy(heap.base + block + 4 * place, &vertex.groups[place].hub, 4)
                    memcpy(heap.base + block + 4 * vertex.count, summaries.data, vertex.count * forms.summary.size)
                    row = hub_row(heap, (<int32_t*>ids.data)[rank])
                    row.block[<int>side], row.hubs[<int>side] = block, vertex.count
        hub_fields(heap).tuples += self.pairs.count
        hub_fields(heap).built_with += self.pairs.count


def write_ranks(Heap heap, ranked):
    cdef View ids = packed(ranked, 4)
    cdef uint64_t size = block_size(max(ids.count, 8) * sizeof(HubRow))
    cdef Py_ssize_t rank
    make_room(heap, size)
    cdef uint64_t table = heap.allocate(size)
    memset(heap.base + table, 0, size)
    hub_fields(heap)[0] = HubFields(table, size // sizeof(HubRow), ids.count, 0, 0)
    for rank in range(ids.count):
        hub_row(heap, rank).ranked = (<int32_t*>ids.data)[rank]
        hub_row(heap, (<int32_t*>ids.data)[rank]).rank = rank


include "cover.pxi"
include "searcher.pxi"
