# One hub's pruned search. Included by labelling.pyx.


@cython.final
cdef class Searcher:
    """Runs the pruned searches of hubs, and holds one thread's working memory for them."""

    cdef Vector visit_memory, reach_memory, cursor_memory, queue, passing, found
    cdef Visit* visits
    # For each higher hub: the first arrival there from the present departure on.
    cdef uint32_t* reach
    cdef uint32_t search_number

    def __cinit__(self, uint32_t vertices):
        self.visit_memory, self.reach_memory = zeroed(vertices, sizeof(Visit)), zeroed(vertices, 4)
        self.visits, self.reach = <Visit*>self.visit_memory.data, <uint32_t*>self.reach_memory.data
        memset(self.reach, 255, 4 * <size_t>vertices)
        self.cursor_memory, self.queue, self.passing = Vector(4), Vector(8), Vector(8)
        self.found = Vector(sizeof(Found))

    def search(self, Labelling own, Labelling mirror, hubs, Pace pace):
        """Search from a range of hubs, and return the arguments for `own.take`.

        The searches are pruned by the hubs that both sides have taken so far.
        """
        cdef Vector owners = Vector(4), groups = Vector(sizeof(Group)), pairs = Vector(sizeof(Pair))
        cdef uint32_t hub, first = hubs.start, end = hubs.stop
        with nogil:
            for hub in range(first, end):
                if own.vertices[hub].first_arc < own.vertices[hub + 1].first_arc:
                    self.search_from(own, mirror, hub, pace)
                    self.group(hub, owners, groups, pairs)
        return owners, groups, pairs

    cdef int search_from(self, Labelling own, Labelling mirror, uint32_t hub, Pace pace) except -1 nogil:
        """Find a hub's R-tuples, from its last departure to its first. Arrivals are kept, so a contact is read once."""
        cdef const Vertex* outgoing = mirror.vertices + hub
        cdef const Arc* first = own.arcs + own.vertices[hub].first_arc
        cdef const Arc* arc = own.arcs + own.vertices[hub + 1].first_arc
        cdef uint32_t place, departure
        self.search_number += 1
        self.found.count = self.passing.count = self.queue.count = 0
        self.cursor_memory.extend_zeroed(outgoing.count)
        for place in range(outgoing.count):
            (<uint32_t*>self.cursor_memory.data)[place] = outgoing.groups[place].count
            enqueue(self.passing, <uint64_t>outgoing.groups[place].first_arrival << 32 | place)
        while arc != first:
            departure = arc[-1].time
            while arc != first and arc[-1].time == departure:
                arc -= 1
                self.relax(own, hub, arc)
            if self.queue.count:
                self.pass_to(mirror, outgoing, departure)
                self.settle_all(own, hub, departure, pace)
        for place in range(outgoing.count):
            self.reach[outgoing.groups[place].hub] = NEVER
        return 0

    cdef inline int pass_to(self, Labelling mirror, const Vertex* outgoing, uint32_t departure) except -1 nogil:
        """Bring `reach` up to date. A mirrored arrival is a departure, and a mirrored departure an arrival."""
        cdef uint32_t* left = <uint32_t*>self.cursor_memory.data
        cdef uint32_t place, until = mirror.last_time - departure
        cdef const Pair* pairs
        while self.passing.count and (<uint64_t*>self.passing.data)[0] >> 32 <= until:
            place = <uint32_t>dequeue(self.passing)
            pairs = <Pair*>mirror.pairs.data + outgoing.groups[place].first
            while left[place] and pairs[left[place] - 1].arrival <= until:
                left[place] -= 1
            self.reach[outgoing.groups[place].hub] = mirror.last_time - pairs[left[place]].departure
            if left[place]:
                enqueue(self.passing, <uint64_t>pairs[left[place] - 1].arrival << 32 | place)
        return 0

    cdef inline int relax(self, Labelling own, uint32_t hub, const Arc* arc) except -1 nogil:
        cdef Visit* visit = self.visits + arc.target
        if arc.target <= hub:
            return 0
        if visit.search != self.search_number:
            visit[0] = Visit(self.search_number, NEVER, NEVER, 0)
        if arc.arrival < visit.best:
            visit.best = arc.arrival
            prefetch(own.vertices + arc.target)
            enqueue(self.queue, <uint64_t>arc.arrival << 32 | arc.target)
        return 0

    cdef int settle_all(self, Labelling own, uint32_t hub, uint32_t departure, Pace pace) except -1 nogil:
        cdef uint64_t event
        cdef uint32_t vertex, arrival, settled
        cdef const Arc* arc
        cdef const Arc* end
        while self.queue.count:
            event = dequeue(self.queue)
            vertex, arrival = <uint32_t>event, event >> 32
            if self.visits[vertex].best != arrival:
                continue
            if self.queue.count:
                prefetch(own.vertices[<uint32_t>(<uint64_t*>self.queue.data)[0]].groups)
            settled, self.visits[vertex].settled = self.visits[vertex].settled, arrival
            step(pace, 100)
            if self.is_covered(own, own.vertices + vertex, arrival):
                continue
            (<Found*>push(self.found))[0] = Found(vertex, Pair(departure, arrival))
            arc, end = own.arcs_from(vertex, arrival), own.arcs + own.vertices[vertex + 1].first_arc
            while arc != end and arc.time < settled:
                self.relax(own, hub, arc)
                arc += 1
        return 0

    cdef inline bint is_covered(self, Labelling own, const Vertex* vertex, uint32_t arrival) noexcept nogil:
        """Whether a higher hub already gives as good a journey."""
        cdef const Group* group
        cdef const Pair* pair
        cdef uint32_t place, reach, half, left
        for place in range(vertex.count):
            group = vertex.groups + place
            reach = self.reach[group.hub]
            if (reach > group.last_departure) | (group.first_arrival > arrival) | (reach > arrival):
                continue
            if group.count == 1:
                return True
            pair, left = <Pair*>own.pairs.data + group.first, group.count
            while left > 1:
                half = left >> 1
                pair += half if pair[half].departure >= reach else 0
                left -= half
            if pair.arrival <= arrival:
                return True
        return False

    cdef int group(self, uint32_t hub, Vector owners, Vector groups, Vector pairs) except -1 nogil:
        cdef Py_ssize_t position, first = groups.count
        cdef const Found* found
        cdef Visit* visit
        cdef Group* group
        for position in range(self.found.count):
            found = <Found*>self.found.data + position
            visit = self.visits + found.vertex
            if not visit.group:
                (<uint32_t*>push(owners))[0] = found.vertex
                (<Group*>push(groups))[0] = Group(hub, found.pair.departure, 0, 0, 0)
                visit.group = groups.count
            group = <Group*>groups.data + visit.group - 1
            group.first_arrival, group.count = found.pair.arrival, group.count + 1
        cdef uint32_t end = pairs.count
        pairs.extend_zeroed(pairs.count + self.found.count)
        for position in range(first, groups.count):
            group = <Group*>groups.data + position
            end += group.count
            group.first = end
        for position in reversed(range(self.found.count)):
            found = <Found*>self.found.data + position
            group = <Group*>groups.data + self.visits[found.vertex].group - 1
            group.first -= 1
            (<Pair*>pairs.data)[group.first] = found.pair
        return 0
