# A pass for spans, and for segments that overlap in time. Included by scanner.pyx.
#
# Within a slice of time the lanes are read one after another, and only from vertices that were reached before it, so
# their order does not matter. Those reached within it are `fresh` until its end. Then each reads its own list, but only
# if the pass has seen a contact or a span of its own that it could still use.

cdef enum:
    RECORDS_AT_ONCE = 256


cdef int pass_in_slices(Scanner scanner, int64_t start) except -1 nogil:
    """Go through the rest of the window, and return true."""
    cdef Py_ssize_t vertex
    cdef const Lane* lane
    cdef Run run
    cdef int64_t now = start, end
    scanner.last_uses.reserve(<Py_ssize_t>scanner.id_mask + 1)
    for vertex in range(scanner.vertices):
        (<int64_t*>scanner.last_uses.data)[vertex] = INT64_MIN
    scanner.unsettled = scanner.steps.count
    scanner.lanes.open(scanner.side, Window(start, scanner.end))
    while True:
        scanner.way, scanner.fresh.count = IN_SLICES, 0
        end = min(scanner.lanes.slice_end(), scanner.end)
        lane = scanner.lanes.next_run(Event(end, LEAVING, 0), &run, False)
        while lane != NULL:
            if lane.lasts and end < start:
                note_spans_under_way(scanner, lane, run, start)
            else:
                scan_slice(scanner, lane, run, now)
            scanner.lanes.advance(run.count)
            step(scanner.pace, 20 + run.count)
            lane = scanner.lanes.next_run(Event(end, LEAVING, 0), &run, False)
        end_slice(scanner, end)
        if end >= scanner.end:
            return True
        now = max(now, end + 1)


cdef int scan_slice(Scanner scanner, const Lane* lane, Run run, int64_t now) except -1 nogil:
    """Take the contacts of a run, none of which arrives before `now`, and note when each vertex was last left."""
    cdef const char* places[RECORDS_AT_ONCE]
    cdef Sieve sieve = sieve_for(scanner, lane)
    cdef Py_ssize_t position, count
    cdef Contact contact
    while run.count:
        count = keep_unsettled(sieve, Run(run.first, min(run.count, RECORDS_AT_ONCE), run.stride), places)
        count = note_and_keep_open(scanner, lane, sieve, places, count)
        for position in range(count):
            contact_at(lane, places[position], &contact)
            settle_before(scanner, now, contact.target)
            if contact.arrival <= scanner.end:
                take(scanner, &contact)
        run = Run(run.first + RECORDS_AT_ONCE * run.stride, max(run.count - RECORDS_AT_ONCE, 0), run.stride)
    return 0


# These two have no branch to mispredict, which is possible because no vertex opens within a slice.
cdef inline Py_ssize_t keep_unsettled(Sieve sieve, Run run, const char** places) noexcept nogil:
    cdef const char* place = run.first
    cdef Py_ssize_t _position, count = 0
    for _position in range(run.count):
        prefetch(place + SCAN_AHEAD * run.stride)
        places[count] = place
        count += SETTLED - sieve.reaching[load(place + sieve.far, sieve.mask)]
        place += run.stride
    return count


cdef inline Py_ssize_t note_and_keep_open(
    Scanner scanner, const Lane* lane, Sieve sieve, const char** places, Py_ssize_t count
) noexcept nogil:
    cdef Format form = (<Timetable>lane.timetable).by_time
    cdef int64_t origin = lane.origin + lane.lasts * (<Timetable>lane.timetable).coding.shortest
    cdef int64_t last, flip = -<int64_t>lane.is_reversed
    cdef uint64_t near, length_mask = form.mask[1] if lane.lasts else 0
    cdef int64_t* last_uses = <int64_t*>scanner.last_uses.data
    cdef const char* place
    cdef Py_ssize_t position, kept = 0
    for position in range(count):
        place = places[position]
        near = load(place + sieve.near, sieve.mask)
        last = origin + load(place, form.mask[0]) + load(place + form.offset[1], length_mask)
        last_uses[near] = max(last_uses[near], last ^ flip)
        places[kept] = place
        kept += sieve.leaving[near]
    return kept


cdef void note_spans_under_way(Scanner scanner, const Lane* lane, Run run, int64_t start) noexcept nogil:
    """Do as `scan_slice` for spans that begin before the pass, nearly all of which are over by then."""
    cdef Format form = (<Timetable>lane.timetable).by_time
    cdef int64_t origin = lane.origin + (<Timetable>lane.timetable).coding.shortest
    cdef uint64_t end, least = key_from(origin, start - 1)
    cdef int64_t* last_use
    cdef const char* place = run.first
    cdef Py_ssize_t _position
    for _position in range(run.count):
        prefetch(place + SCAN_AHEAD * run.stride)
        end = field_at(&form, place, 0) + field_at(&form, place, 1)
        if end >= least:
            last_use = <int64_t*>scanner.last_uses.data + load(place + lane.near, form.mask[2] & scanner.id_mask)
            last_use[0] = max(last_use[0], <int64_t>(origin + end))
        place += run.stride


cdef int end_slice(Scanner scanner, int64_t end) except -1 nogil:
    """Open the vertices that may be left by `end`. Only those that must read their lists need be taken in order."""
    cdef Py_ssize_t position
    cdef Event event
    scanner.way = BY_VERTEX
    for position in range(scanner.fresh.count):
        event = (<Event*>scanner.fresh.data)[position]
        if event.time > end:
            enqueue(scanner.queue, event)
        elif may_have_missed(scanner, event):
            prefetch_rows(scanner.segments, scanner.side, event.item, Window(event.time, end))
            enqueue(scanner.queue, event)
        else:
            scanner.leaving[event.item], scanner.reaching[event.item] = OPEN, SETTLED
    while has_queued(scanner) and next_queued(scanner) <= end:
        event = dequeue(scanner.queue)
        if has_queued(scanner) and next_queued(scanner) <= end:
            prefetch_lists(scanner.segments, scanner.side, (<Event*>scanner.queue.data).item, Window(event.time, end))
        if is_current(scanner, event):
            scanner.leaving[event.item], scanner.reaching[event.item] = OPEN, SETTLED
            if may_have_missed(scanner, event):
                walk_from(scanner, event.item, Window(event.time, end))
    return 0


cdef inline bint may_have_missed(Scanner scanner, Event event) noexcept nogil:
    """Tell whether the pass has gone by something that a vertex could use. An open start can move a span by a tick."""
    return key_from((<int64_t*>scanner.last_uses.data)[event.item], event.time) <= 1
