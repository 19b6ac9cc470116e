# The tracer's rounds of one hop each, where waiting is limited. They are for spans, and for the searches that want
# intervals or each vertex's fewest hops, since a circle of contacts would otherwise be followed again in every round.
#
# A chain that passes to and fro along a span gains a little time in each round. So that a round costs only that much,
# each vertex keeps the times from which it has been left, and no arrival is followed through those again. Of the
# arrivals that go on from such a time, only the one that lasts longest is followed, or kept as a step.


cdef int run_rounds(Tracer tracer) except -1 nogil:
    """Go on from the origin's step, and return false if that would pass the budget."""
    cdef const Visit* goal = tracer.visits + max(tracer.question.goal, 0)
    cdef int32_t place, vertex
    cdef int64_t arrival
    cdef Event event
    cdef const Offer* offer
    cdef Window times
    tracer.follow(dequeue(tracer.queue).item)
    while tracer.offers.count:
        if tracer.question.goal != NO_GOAL and goal.stamp == tracer.stamp:
            tracer.last = goal.soonest
            if tracer.question.takes_any or tracer.question.most_hops == ANY_NUMBER:
                break
            tracer.question.window.end = tracer.step_at(tracer.last).contact.arrival
        if (<Offer*>tracer.offers.data).link.hops == tracer.question.most_hops or has_met_goals(tracer):
            break
        tracer.round += 1
        tracer.taken.count = 0
        for place in range(tracer.offers.count):
            offer = <Offer*>tracer.offers.data + place
            vertex, arrival = offer.link.contact.target, offer.link.contact.arrival
            times = departures_after(tracer.contacts, arrival, offer.until, tracer.question.window.end)
            if times.start <= times.end and vertex != tracer.question.goal and passes_on(tracer.contacts, vertex):
                enqueue(tracer.queue, Event(times.start, 0, tracer.taken.count))
                (<Offer*>push(tracer.taken))[0] = offer[0]
        tracer.offers.count = 0
        while tracer.queue.count:
            event = dequeue(tracer.queue)
            take_offer(tracer, event.item, event.time)
            if tracer.is_over_budget():
                return False
            step(tracer.pace, 50)
    return True


cdef int take_offer(Tracer tracer, int32_t number, int64_t now) except -1 nogil:
    """Follow an arrival from now until a time that has been followed already, and queue it again for what is left."""
    cdef Offer* offer = <Offer*>tracer.taken.data + number
    cdef Visit* visit = tracer.visits + offer.link.contact.target
    cdef int64_t until, end = last_departure(tracer.contacts, offer.until, tracer.question.window.end)
    cdef Stretch* held
    if visit.round != tracer.round:
        visit.round, visit.covered, visit.near = tracer.round, end, visit.stretches
    if end < visit.covered:  # one that began no later lasts longer
        return 0
    visit.covered = end
    held = stretch_before(tracer, visit, now)
    if visit.near == visit.stretches or held.last < now:
        until = end if held.next == NONE else min(end, stretch_at(tracer, held.next).first - 1)
        if offer.place == NONE:
            offer.place = tracer.keep(offer.link, offer.until, 0)
        tracer.leave(offer.place, Window(now, until), 0, True)
        held = cover(tracer, visit, now, until)
    if held.last < end:
        enqueue(tracer.queue, Event(held.last + 1, 0, number))
    return 0


cdef inline Stretch* stretch_at(Tracer tracer, int32_t place) noexcept nogil:
    return <Stretch*>tracer.stretches.data + place


cdef Stretch* stretch_before(Tracer tracer, Visit* visit, int64_t now) except NULL nogil:
    """Find the vertex's last stretch that begins by now. Each list opens with one that holds no time."""
    if visit.near == NONE:
        visit.stretches = visit.near = tracer.stretches.count
        (<Stretch*>push(tracer.stretches))[0] = Stretch(0, 0, NONE)
    cdef Stretch* held = stretch_at(tracer, visit.near)
    while held.next != NONE and stretch_at(tracer, held.next).first <= now:
        visit.near = held.next
        held = stretch_at(tracer, held.next)
    return held


cdef Stretch* cover(Tracer tracer, Visit* visit, int64_t first, int64_t last) except NULL nogil:
    """Add times just after the stretch that `stretch_before` has found, and return the stretch that holds them."""
    cdef int32_t following = stretch_at(tracer, visit.near).next
    if visit.near == visit.stretches or stretch_at(tracer, visit.near).last < first - 1:
        stretch_at(tracer, visit.near).next = tracer.stretches.count
        visit.near = tracer.stretches.count
        (<Stretch*>push(tracer.stretches))[0] = Stretch(first, last, following)
    cdef Stretch* held = stretch_at(tracer, visit.near)
    held.last = last
    if tracer.question.side == FORWARD and last > tracer.segments.closing:
        held.last, held.next = INT64_MAX, NONE  # past the closing, leaving later opens nothing new
    elif following != NONE and stretch_at(tracer, following).first - 1 == last:
        held.last, held.next = stretch_at(tracer, following).last, stretch_at(tracer, following).next
    return held
