# Ranks vertices by how many sampled journeys they cover that no higher one does. Included by labelling.pyx.


# A node in a tree of earliest arrivals. Parents come before their children.
cdef struct Node:
    uint32_t vertex
    int32_t parent
    int32_t first_child
    int32_t next_sibling
    int32_t next_of_vertex
    int32_t uncovered  # journeys from the root to this node and below it


@cython.final
cdef class Cover:
    cdef Labelling graph
    cdef Vector nodes, visit_memory, queue, stack, first_memory, score_memory
    cdef int32_t* first_of_vertex
    cdef int64_t* scores
    cdef uint32_t trees

    def __cinit__(self, Labelling graph):
        self.graph, self.nodes, self.queue, self.stack = graph, zeroed(1, sizeof(Node)), Vector(8), Vector(4)
        self.visit_memory = zeroed(graph.count, sizeof(Visit))
        self.first_memory, self.score_memory = zeroed(graph.count, 4), zeroed(graph.count, 8)
        self.first_of_vertex, self.scores = <int32_t*>self.first_memory.data, <int64_t*>self.score_memory.data

    cdef inline Node* node(self, int32_t number) noexcept nogil:
        """Return the node with this number. Number 0 stands for none."""
        return <Node*>self.nodes.data + number

    def sample(self, uint32_t root, uint32_t start, Pace pace):
        """Add the tree of earliest arrivals from `root` at `start`, and return its cost in contacts read."""
        cdef Visit* visits = <Visit*>self.visit_memory.data
        cdef int32_t number, parent, first = self.nodes.count
        cdef int64_t work = 0
        cdef uint64_t event
        cdef uint32_t vertex
        cdef const Arc* arc
        self.trees += 1
        with nogil:
            visits[root] = Visit(self.trees, start, 0, 0)
            enqueue(self.queue, <uint64_t>start << 32 | root)
            while self.queue.count:
                event = dequeue(self.queue)
                vertex = <uint32_t>event
                if visits[vertex].best != event >> 32:
                    continue
                number, parent = self.nodes.count, visits[vertex].group
                (<Node*>push(self.nodes))[0] = Node(vertex, parent, 0, 0, self.first_of_vertex[vertex], 1)
                self.node(number).next_sibling, self.node(parent).first_child = self.node(parent).first_child, number
                self.first_of_vertex[vertex] = number
                arc = self.graph.arcs_from(vertex, event >> 32)
                while arc != self.graph.arcs + self.graph.vertices[vertex + 1].first_arc:
                    if visits[arc.target].search != self.trees or arc.arrival < visits[arc.target].best:
                        visits[arc.target] = Visit(self.trees, arc.arrival, 0, number)
                        enqueue(self.queue, <uint64_t>arc.arrival << 32 | arc.target)
                    arc += 1
                    work += 1
                step(pace, 100)
            for number in reversed(range(first + 1, self.nodes.count)):
                self.node(self.node(number).parent).uncovered += self.node(number).uncovered
                self.scores[self.node(number).vertex] += self.node(number).uncovered - 1
        return work + 10 * (self.nodes.count - first)

    def score(self, uint32_t vertex):
        """Return how many uncovered journeys pass through a vertex."""
        return self.scores[vertex]

    def all_scores(self):
        return self.score_memory.copy()

    def choose(self, uint32_t vertex):
        """Mark every sampled journey that touches a vertex as covered."""
        cdef int32_t covered, other, number = self.first_of_vertex[vertex]
        cdef Node* node
        while number:
            covered, other = self.node(number).uncovered, self.node(number).parent
            while covered and other:
                node = self.node(other)
                node.uncovered -= covered
                self.scores[node.vertex] -= covered if node.parent else 0
                other = node.parent
            (<int32_t*>push(self.stack))[0] = number
            while self.stack.count:
                self.stack.count -= 1
                node = self.node((<int32_t*>self.stack.data)[self.stack.count])
                if node.uncovered:
                    self.scores[node.vertex] -= node.uncovered - 1 if node.parent else 0
                    node.uncovered, other = 0, node.first_child
                    while other:
                        (<int32_t*>push(self.stack))[0] = other
                        other = self.node(other).next_sibling
            number = self.node(number).next_of_vertex
