# Labels a late contact: each hub that reaches its source resumes its search at its target, and the mirror image.
# Included by kernel.pyx.

from libc.stdint cimport UINT64_MAX
from libc.string cimport memcpy, memmove

from timereach.layouts.hubs.tables cimport LIST, HubFields, place_of
from timereach.structures.btree cimport Splice
from timereach.structures.frontier cimport advance, has_next, is_there_by
from timereach.structures.heap cimport block_size, make_room
from timereach.structures.lists cimport last_until, splice_list
from timereach.structures.records cimport Record, decode, encode, record_of


cdef struct Seed:
    uint32_t rank
    uint64_t departure


cdef int label_contact(HubKernel kernel, const Contact* contact) except -1 nogil:
    """Resume the search of each hub that reaches a new contact, in order of rank, so that earlier ones prune it."""
    cdef Contact[2] images
    cdef Join question
    kernel.ask(FORWARD, contact.source, contact.target, Window(contact.time, contact.arrival), &question)
    question.enough = question.end
    if kernel.join(&question):
        return 0
    images[0], images[1] = contact[0], mirrored(contact)
    kernel.seeds.count = 0
    list_seeds(kernel, FORWARD, &images[0])
    cdef Py_ssize_t forward = 0, middle = kernel.seeds.count, backward = middle
    list_seeds(kernel, BACKWARD, &images[1])
    cdef const Seed* seeds = <Seed*>kernel.seeds.data
    while forward < middle or backward < kernel.seeds.count:
        if backward == kernel.seeds.count or (forward < middle and seeds[forward].rank <= seeds[backward].rank):
            resume(kernel, FORWARD, seeds[forward], &images[0])
            forward += 1
        else:
            resume(kernel, BACKWARD, seeds[backward], &images[1])
            backward += 1
    return 0


cdef int list_seeds(HubKernel kernel, Side side, const Contact* contact) except -1 nogil:
    """The hubs that outrank the contact's target, each with its last departure that is in time for the contact."""
    cdef const HubRow* source = hub_row(kernel.heap, contact.source)
    cdef uint32_t bound = hub_row(kernel.heap, contact.target).rank
    cdef uint64_t departure, time = key_from(origin_of(kernel.timetable, side), contact.time)
    cdef HubLabel label
    cdef Py_ssize_t place
    cdef const char* summary
    open_label(kernel.heap, &kernel.forms, source, side, &label)
    for place in range(place_of(&label, bound)):
        summary = label.summaries + place * kernel.forms.summary.size
        if last_departure(kernel.heap, &kernel.forms, summary, time, &departure):
            (<Seed*>push(kernel.seeds))[0] = Seed(rank_at(&label, place), departure)
    if source.rank < bound:
        (<Seed*>push(kernel.seeds))[0] = Seed(source.rank, time)
    return 0


cdef int resume(HubKernel kernel, Side side, Seed seed, const Contact* first) except -1 nogil:
    cdef int32_t hub = hub_row(kernel.heap, seed.rank).ranked
    cdef int64_t origin = origin_of(kernel.timetable, side), end
    cdef uint64_t arrival
    cdef Join held
    cdef Event event
    cdef Walk walk
    cdef Contact contact
    kernel.frontier.begin(hub_fields(kernel.heap).vertices, first.target, first.arrival)
    while has_next(kernel.frontier):
        event = dequeue(kernel.frontier.queue)
        arrival = key_from(origin, event.time)
        held = Join(side, hub, event.item, seed.departure, kernel.last_key, arrival, 0, 0)
        step(kernel.pace, 300)
        # Contacts that leave after the arrival that the labels already give have been followed before.
        end = origin + kernel.last_key
        if kernel.join(&held):
            if held.end <= arrival:
                continue
            end = origin + held.end - 1
        offer(kernel, side, event.item, seed, arrival)
        open_walk(kernel.labelled, side, event.item, Window(event.time, end), &walk)
        while next_contact(kernel.labelled, &walk, &contact):
            if not is_there_by(kernel.frontier, contact.target, contact.arrival):
                if hub_row(kernel.heap, contact.target).rank > seed.rank:
                    advance(kernel.frontier, &contact)
            step(kernel.pace, 5)
    return 0


cdef int offer(HubKernel kernel, Side side, int32_t vertex, Seed seed, uint64_t arrival) except -1 nogil:
    """Store an R-tuple that no held one dominates, in place of those that it dominates. The heap may move."""
    cdef const Formats* forms = &kernel.forms
    cdef Record summary = record_of(seed.departure, arrival, 0, 0), held, kept
    cdef Splice change = Splice(record_of(0, 0, 0, 0), record_of(seed.departure, UINT64_MAX, 0, 0), summary, True)
    cdef Splice first
    cdef HubLabel label
    hub_fields(kernel.heap).tuples += 1
    open_label(kernel.heap, forms, hub_row(kernel.heap, vertex), side, &label)
    cdef char* place = summary_of(forms, &label, seed.rank)
    if place == NULL:
        return add_hub(kernel, side, vertex, seed.rank, &summary)
    cdef uint64_t offset = place - kernel.heap.base
    held = decode(&forms.summary, place)
    cdef uint64_t handle = held.field[<int>LIST]
    if handle or held.field[<int>DEPARTURE] > seed.departure or held.field[<int>ARRIVAL] < arrival:
        if not handle:
            first = Splice(held, held, held, True)
            handle = splice_list(kernel.heap, &forms.pair, 0, &first)
        if arrival and last_until(kernel.heap, &forms.pair, handle, ARRIVAL, arrival - 1, &kept):
            change.low.field[<int>DEPARTURE] = kept.field[<int>DEPARTURE] + 1
        handle = splice_list(kernel.heap, &forms.pair, handle, &change)
        summary = record_of(max(held.field[0], seed.departure), min(held.field[1], arrival), handle, 0)
    encode(&forms.summary, kernel.heap.base + offset, &summary)
    return 0


cdef int add_hub(HubKernel kernel, Side side, int32_t vertex, uint32_t rank, const Record* summary) except -1 nogil:
    cdef Py_ssize_t size = kernel.forms.summary.size, count = hub_row(kernel.heap, vertex).hubs[<int>side]
    cdef HubLabel old
    make_room(kernel.heap, block_size((count + 1) * (4 + size)))
    cdef HubRow* row = hub_row(kernel.heap, vertex)
    open_label(kernel.heap, &kernel.forms, row, side, &old)
    cdef Py_ssize_t place = place_of(&old, rank)
    cdef uint64_t block = kernel.heap.allocate((count + 1) * (4 + size))
    cdef char* ranks = kernel.heap.base + block
    cdef char* summaries = ranks + 4 * (count + 1)
    if count:
        memmove(ranks, old.ranks, 4 * place)
        memmove(ranks + 4 * (place + 1), old.ranks + 4 * place, 4 * (count - place) + size * place)
        memmove(summaries + size * (place + 1), old.summaries + size * place, size * (count - place))
        kernel.heap.release(row.block[<int>side], count * (4 + size))
    memcpy(ranks + 4 * place, &rank, 4)
    encode(&kernel.forms.summary, summaries + size * place, summary)
    row.block[<int>side], row.hubs[<int>side] = block, count + 1
    return 0


cdef int add_rows(Heap heap, uint64_t vertices) except -1 nogil:
    """Extend the table of hub rows to so many vertices. The new ones rank below all others."""
    cdef HubFields held = hub_fields(heap)[0]
    cdef uint64_t size, table, vertex
    cdef HubRow* row
    if vertices > held.rows:
        size = block_size(max(vertices, held.rows + held.rows // 2) * sizeof(HubRow))
        make_room(heap, size)
        table = heap.allocate(size)
        memmove(heap.base + table, heap.base + held.table, held.vertices * sizeof(HubRow))
        heap.release(held.table, held.rows * sizeof(HubRow))
        hub_fields(heap).table, hub_fields(heap).rows = table, size // sizeof(HubRow)
    hub_fields(heap).vertices = vertices
    for vertex in range(held.vertices, vertices):
        row = hub_row(heap, vertex)
        row.block[0] = row.block[1] = row.hubs[0] = row.hubs[1] = 0
        row.rank = row.ranked = vertex
    return 0
