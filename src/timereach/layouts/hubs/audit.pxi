# Checks that hub labels give all the journeys of their contacts, and no others. Included by kernel.pyx.

from timereach.runtime.pace cimport Pace
from timereach.structures.lists cimport Cursor, has_more, seek, verify_list


def audit_labels(HubKernel kernel, vertices, Pace pace):
    cdef int32_t vertex
    for vertex in vertices:
        with nogil:
            if hub_row(kernel.heap, hub_row(kernel.heap, vertex).rank).ranked != vertex:
                damaged("two vertices have one rank")
            audit_tuples(kernel, FORWARD, vertex, pace)
            audit_tuples(kernel, BACKWARD, vertex, pace)
            audit_contacts(kernel, FORWARD, vertex, pace)
            audit_contacts(kernel, BACKWARD, vertex, pace)


cdef int audit_tuples(HubKernel kernel, Side side, int32_t vertex, Pace pace) except -1 nogil:
    """Check that a label's R-tuples are in order, match their summaries, and can each be followed to their hub."""
    cdef const Formats* forms = &kernel.forms
    cdef HubLabel label
    cdef Record summary, found, before
    cdef Cursor cursor
    cdef Py_ssize_t place, count
    cdef uint32_t rank
    open_label(kernel.heap, forms, hub_row(kernel.heap, vertex), side, &label)
    for place in range(label.count):
        rank, summary = rank_at(&label, place), decode(&forms.summary, label.summaries + place * forms.summary.size)
        if rank >= (rank_at(&label, place + 1) if place + 1 < label.count else hub_row(kernel.heap, vertex).rank):
            damaged("the hubs of a vertex are out of order")
        verify_list(kernel.heap, &forms.pair, summary.field[<int>LIST])
        seek(kernel.heap, &forms.pair, summary.field[<int>LIST], 0, &cursor)
        found, count = summary, 0
        while not count or has_more(kernel.heap, &forms.pair, &cursor):
            before = found
            if has_more(kernel.heap, &forms.pair, &cursor):
                found = decode(&forms.pair, cursor.place)
                cursor.place += forms.pair.size
            if (found.field[0] <= before.field[0] or found.field[1] <= before.field[1]) if count else (
                found.field[1] != summary.field[1]
            ):
                damaged("a hub's R-tuples are out of order")
            kernel.path.count = 0
            if not kernel.trace(kernel.labelled, side, vertex, rank, found.field[<int>DEPARTURE]):
                damaged("an R-tuple is no journey")
            count += 1
            step(pace, 1000)
        if found.field[0] != summary.field[0]:
            damaged("a summary differs from its list")
    return 0


cdef int audit_contacts(HubKernel kernel, Side side, int32_t vertex, Pace pace) except -1 nogil:
    """Check that no contact of a vertex would resume the search of any hub. By induction, no journey is missing."""
    cdef int64_t origin = origin_of(kernel.timetable, side)
    cdef Walk walk
    cdef Contact contact
    cdef Join question
    cdef Seed seed
    cdef int32_t hub
    cdef uint64_t arrival
    cdef Py_ssize_t position
    open_walk(kernel.labelled, side, vertex, Window(origin, origin + kernel.last_key), &walk)
    while next_contact(kernel.labelled, &walk, &contact):
        kernel.seeds.count, arrival = 0, key_from(origin, contact.arrival)
        list_seeds(kernel, side, &contact)
        for position in range(kernel.seeds.count):
            seed = (<Seed*>kernel.seeds.data)[position]
            hub = hub_row(kernel.heap, seed.rank).ranked
            question = Join(side, hub, contact.target, seed.departure, arrival, arrival, 0, 0)
            if not kernel.join(&question):
                damaged("a journey is missing from the hubs")
        step(pace, 300 * (kernel.seeds.count + 1))
    return 0
