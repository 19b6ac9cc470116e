"""Answers from hub labels: u reaches v if some hub has an R-tuple from u and a later one to v.

A removed contact stays in the labels, as a ghost. So "no" is always right, and while there are ghosts a "yes"
stands only once its journey has been followed along real contacts, or a search has found another.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from timereach.contacts.contact cimport Contact, Window, mirrored, mirrored_window
from timereach.layouts.hubs.tables cimport (
    ARRIVAL,
    DEPARTURE,
    GHOST_FIELDS,
    Formats,
    HubLabel,
    HubRow,
    first_arrival,
    formats_of,
    hub_fields,
    hub_row,
    last_departure,
    open_label,
    rank_at,
    summary_of,
)
from timereach.layouts.kernel cimport Kernel, reverse
from timereach.runtime.memory cimport Vector, damaged, prefetch, push
from timereach.runtime.pace cimport Pace, step
from timereach.structures.frontier cimport Event, Frontier, dequeue, enqueue, is_marked, mark, way_to
from timereach.structures.heap cimport Heap, at
from timereach.structures.records cimport Format, field_at
from timereach.structures.segments cimport Segment, Segments, Walk, next_contact, open_walk
from timereach.structures.timetable cimport BACKWARD, FORWARD, Side, key_from, origin_of

include "audit.pxi"
include "insert.pxi"

GHOSTS_AT = GHOST_FIELDS


# A question in one side's time, as offsets. `join` lowers `end` to the best arrival, and notes by which hub.
cdef struct Join:
    Side side
    int32_t source
    int32_t target
    uint64_t start
    uint64_t end
    uint64_t enough  # an arrival by this ends the search
    uint32_t hub
    uint64_t at_hub


cdef inline Side opposite(Side side) noexcept nogil:
    return BACKWARD if side == FORWARD else FORWARD


@cython.final
cdef class HubKernel(Kernel):
    cdef Heap heap
    cdef Formats forms
    cdef uint64_t last_key
    cdef Kernel searcher
    cdef Segment ghosts
    cdef Segments real, labelled
    cdef Frontier frontier
    cdef Vector seeds, path
    cdef tuple parts
    cdef readonly int64_t searches  # that ghosts have made necessary

    def __init__(self, Segment contacts, Segment ghosts, Kernel searcher):
        """`searcher` searches and changes the `contacts`."""
        self.parts, self.ghosts, self.searcher, self.vertices = (contacts, ghosts), ghosts, searcher, searcher.vertices
        self.timetable, self.heap = contacts.timetable, contacts.timetable.heap
        self.real, self.labelled = Segments([contacts]), Segments(self.parts)
        self.forms = formats_of(self.timetable.coding.time_width)
        self.last_key = self.forms.pair.mask[0]
        self.frontier, self.seeds, self.path = Frontier(), Vector(sizeof(Seed)), Vector(sizeof(Contact))
        searcher.found_contacts = self.found_contacts
        self.answers_at_once = not ghosts.contacts
        if not <uint64_t>self.vertices <= hub_fields(self.heap).vertices <= hub_fields(self.heap).rows < 1 << 31:
            damaged("the table of hubs has the wrong size")
        if hub_fields(self.heap).vertices != <uint64_t>ghosts.timetable.vertices:
            damaged("the table of hubs has the wrong size")
        at(self.heap, hub_fields(self.heap).table, hub_fields(self.heap).rows * sizeof(HubRow))

    @property
    def counts(self):
        """(vertices that the labels know, R-tuples, R-tuples at the build)"""
        return hub_fields(self.heap).vertices, hub_fields(self.heap).tuples, hub_fields(self.heap).built_with

    def for_thread(self, Pace pace):
        cdef HubKernel own = HubKernel(*self.parts, self.searcher.for_thread(pace))
        own.pace = pace
        return own

    def admit(self, int32_t vertices):
        if not self.searcher.admit(vertices):
            return False
        if <uint64_t>vertices > hub_fields(self.heap).vertices:
            self.ghosts.timetable.admit(vertices)
            add_rows(self.heap, vertices)
        self.vertices = vertices
        return True

    cdef bint holds(self, const Contact* contact) noexcept nogil:
        return self.timetable.holds(contact)

    cdef int insert(self, const Contact* contact) except -1 nogil:
        self.searcher.insert(contact)
        return 0 if self.ghosts.remove(contact) else label_contact(self, contact)

    cdef int remove(self, const Contact* contact) except -1 nogil:
        if self.real.has(contact):
            self.answers_at_once = False
            self.searcher.remove(contact)
            self.ghosts.add(contact)
        return 0

    cdef int reaches(self, int32_t source, int32_t target, Window window) except -1 nogil:
        cdef Join question
        if not self.ask(FORWARD, source, target, window, &question):
            return False
        question.enough = question.end
        if not self.join(&question):
            return False
        if not self.ghosts.contacts or self.follow(&question):
            return True
        self.searches += 1
        return self.searcher.reaches(source, target, window)

    cdef int reaches_each(self, const Contact* questions, Py_ssize_t count, char* answers) except -1 nogil:
        cdef Py_ssize_t position
        for position in range(count):
            prefetch(hub_row(self.heap, questions[position].source))
            prefetch(hub_row(self.heap, questions[position].target))
        for position in range(count):
            prefetch(self.heap.base + hub_row(self.heap, questions[position].source).block[<int>BACKWARD])
            prefetch(self.heap.base + hub_row(self.heap, questions[position].target).block[<int>FORWARD])
        return Kernel.reaches_each(self, questions, count, answers)

    cdef int find_time(
        self, int32_t source, int32_t target, Window window, bint backward, int64_t* time
    ) except -1 nogil:
        cdef Join question
        cdef Side side = BACKWARD if backward else FORWARD
        if not (self.ask(side, source, target, window, &question) and self.join(&question)):
            return False
        time[0] = origin_of(self.timetable, side) + question.end
        time[0] = ~time[0] if backward else time[0]
        if not self.ghosts.contacts or self.follow(&question):
            return True
        self.searches += 1
        return self.searcher.find_time(source, target, window, backward, time)

    cdef int find_journey(self, int32_t source, int32_t target, Window window) except -1 nogil:
        cdef Join question
        if not (self.ask(FORWARD, source, target, window, &question) and self.join(&question)):
            return 0
        self.ask(BACKWARD, source, target, Window(window.start, self.timetable.coding.first + question.end), &question)
        if self.join(&question) and self.follow(&question):
            return self.keep_without_circles(&question)
        if not self.ghosts.contacts:
            damaged("a journey breaks off")
        self.searches += 1
        return self.searcher.find_journey(source, target, window)

    cdef int find_reached(self, int32_t origin, Window window, bint backward, Vector output) except -1 nogil:
        return self.searcher.find_reached(origin, window, backward, output)

    cdef inline int ask(self, Side side, int32_t source, int32_t target, Window window, Join* question) noexcept nogil:
        """Returns whether the window meets the times that the labels can express."""
        cdef int64_t origin = origin_of(self.timetable, side)
        if side == BACKWARD:
            source, target, window = target, source, mirrored_window(window)
        question[0] = Join(side, source, target, key_from(origin, window.start), key_from(origin, window.end), 0, 0, 0)
        question.end = min(question.end, self.last_key)
        return origin <= window.end and window.start <= window.end and question.start <= question.end

    cdef int join(self, Join* question) except -1 nogil:
        """Returns whether there is a journey."""
        cdef const HubRow* source = hub_row(self.heap, question.source)
        cdef const HubRow* target = hub_row(self.heap, question.target)
        cdef const Formats* forms = &self.forms
        cdef HubLabel outgoing, incoming
        cdef Py_ssize_t one = 0, other = 0, size = forms.summary.size
        cdef uint32_t rank, other_rank
        cdef uint64_t mirrored_start = self.last_key - question.start, at_hub, arrival
        cdef const char* there
        cdef const char* onward
        cdef bint found = False
        open_label(self.heap, forms, source, opposite(question.side), &outgoing)
        open_label(self.heap, forms, target, question.side, &incoming)
        prefetch(outgoing.summaries)
        prefetch(incoming.summaries)
        while one < outgoing.count and other < incoming.count:
            rank, other_rank = rank_at(&outgoing, one), rank_at(&incoming, other)
            if rank == other_rank:
                there, onward = outgoing.summaries + one * size, incoming.summaries + other * size
                if (
                    may_join(&forms.summary, there, onward, mirrored_start, question.end)
                    and last_departure(self.heap, forms, there, mirrored_start, &at_hub)
                    and first_arrival(self.heap, forms, onward, self.last_key - at_hub, &arrival)
                    and improves(question, rank, self.last_key - at_hub, arrival)
                ):
                    if arrival <= question.enough:
                        return True
                    found = True
            one += rank <= other_rank
            other += other_rank <= rank
        # Each vertex is its own hub.
        if source.rank < target.rank:
            onward = summary_of(forms, &incoming, source.rank)
            if onward != NULL and first_arrival(self.heap, forms, onward, question.start, &arrival):
                found |= improves(question, source.rank, question.start, arrival)
        else:
            there = summary_of(forms, &outgoing, target.rank)
            if there != NULL and last_departure(self.heap, forms, there, mirrored_start, &at_hub):
                found |= improves(question, target.rank, self.last_key - at_hub, self.last_key - at_hub)
        return found

    cdef int follow(self, const Join* question) except -1 nogil:
        """Put in `path` the real contacts of what `join` found, in its side's time. Returns whether there are such."""
        cdef Side side = question.side
        cdef Py_ssize_t position, there
        cdef Contact* contacts
        self.path.count = 0
        if not self.trace(self.real, opposite(side), question.source, question.hub, self.last_key - question.at_hub):
            return False
        reverse(self.path)
        there = self.path.count
        if not self.trace(self.real, side, question.target, question.hub, question.at_hub):
            return False
        contacts = <Contact*>self.path.data
        for position in range(there, self.path.count):
            contacts[position] = mirrored(contacts + position)
        return True

    cdef int trace(self, Segments contacts, Side side, int32_t vertex, uint32_t rank, uint64_t start) except -1 nogil:
        """Append to `path`, from the hub on and mirrored, the first journey to `vertex` that leaves it from `start` on.

        No successor is stored: the last contact arrives just when the R-tuple does, from a vertex that has one too.
        """
        cdef int32_t hub = hub_row(self.heap, rank).ranked
        cdef int64_t origin = origin_of(self.timetable, side), time
        cdef uint64_t arrival
        cdef Event event
        cdef Walk walk
        cdef Contact contact
        hub_row(self.heap, hub)
        if vertex == hub:
            return True
        if not self.arrival_from(side, rank, vertex, start, &arrival):
            return False
        self.frontier.begin(hub_fields(self.heap).vertices, vertex, origin + arrival)
        while self.frontier.queue.count and not is_marked(self.frontier, hub):
            event = dequeue(self.frontier.queue)
            open_walk(contacts, opposite(side), event.item, Window(~event.time, ~event.time), &walk)
            while next_contact(contacts, &walk, &contact):
                time = ~contact.arrival
                if is_marked(self.frontier, contact.target) or time < <int64_t>(origin + start):
                    continue
                if contact.target == hub:
                    mark(self.frontier, &contact)
                    break
                if self.arrival_from(side, rank, contact.target, start, &arrival) and arrival <= key_from(origin, time):
                    mark(self.frontier, &contact)
                    enqueue(self.frontier.queue, Event(origin + arrival, 0, contact.target))
                    if <int64_t>(origin + arrival) < event.time:
                        break
            step(self.pace, 300)
        if not is_marked(self.frontier, hub):
            return False
        while hub != vertex:
            (<Contact*>push(self.path))[0] = way_to(self.frontier, hub)[0]
            hub = way_to(self.frontier, hub).source
        return True

    cdef inline int arrival_from(
        self, Side side, uint32_t rank, int32_t vertex, uint64_t start, uint64_t* arrival
    ) except -1 nogil:
        """By the hub's own R-tuples. Returns whether there is one."""
        cdef HubLabel label
        open_label(self.heap, &self.forms, hub_row(self.heap, vertex), side, &label)
        cdef const char* summary = summary_of(&self.forms, &label, rank)
        return summary != NULL and first_arrival(self.heap, &self.forms, summary, start, arrival)

    cdef int keep_without_circles(self, const Join* question) except -1 nogil:
        """The ways to and from the hub may cross. `path` is mirrored, so going back along it is going forward."""
        cdef const Contact* contact
        cdef Py_ssize_t position
        cdef int32_t vertex = question.target
        self.frontier.begin(hub_fields(self.heap).vertices, question.source, 0)
        for position in range(self.path.count):
            contact = <Contact*>self.path.data + position
            if not is_marked(self.frontier, contact.target):
                mark(self.frontier, contact)
        while vertex != question.source:
            (<Contact*>push(self.found_contacts))[0] = mirrored(way_to(self.frontier, vertex))
            vertex = way_to(self.frontier, vertex).source
        return 0


cdef inline bint may_join(
    const Format* form, const char* there, const char* onward, uint64_t mirrored_start, uint64_t end
) noexcept nogil:
    """By two summaries alone, which spares most look-ups in lists."""
    return (
        (field_at(form, there, ARRIVAL) <= mirrored_start)
        & (field_at(form, onward, ARRIVAL) <= end)
        & (form.mask[0] - field_at(form, there, DEPARTURE) <= field_at(form, onward, DEPARTURE))
    )


cdef inline bint improves(Join* question, uint32_t hub, uint64_t at_hub, uint64_t arrival) noexcept nogil:
    if arrival > question.end:
        return False
    question.hub, question.at_hub, question.end = hub, at_hub, arrival
    return True
