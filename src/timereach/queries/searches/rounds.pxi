# The tracer's rounds of one hop each, where waiting is limited and there are spans.
#
# A chain that passes to and fro along a span gains a little time in each round. So that a round costs only that much,
# each vertex keeps the times from which it has been left, and no arrival is followed through those again. Of the
# arrivals that go on from such a time, only the one that lasts longest is followed, or kept as a step.


cdef int32_t run_rounds(Tracer tracer) except -2 nogil:
    """Go on from the origin's step, and return the step that reaches the goal, or NONE."""
    cdef Question* question = &tracer.question
    cdef const Visit* goal = tracer.visits + max(question.goal, 0)
    cdef int32_t place, best = NONE
    cdef Event event
    tracer.follow(dequeue(tracer.queue).item)
    while tracer.offers.count:
        if question.goal != NONE and goal.stamp == tracer.stamp:
            best = goal.soonest
            if question.most_hops == NONE:
                break
            question.window.end = tracer.step_at(best).contact.arrival
        if (<Offer*>tracer.offers.data).link.hops == question.most_hops:
            break
        tracer.round += 1
        tracer.taken.count = 0
        for place in range(tracer.offers.count):
            (<Offer*>push(tracer.taken))[0] = (<Offer*>tracer.offers.data)[place]
            enqueue(tracer.queue, Event((<Offer*>tracer.offers.data)[place].link.contact.arrival, 0, place))
        tracer.offers.count = 0
        while tracer.queue.count:
            event = dequeue(tracer.queue)
            if event.time <= question.window.end:
                take_offer(tracer, event.item, event.time)
            step(tracer.pace, 50)
    return best


cdef int take_offer(Tracer tracer, int32_t number, int64_t now) except -1 nogil:
    """Follow an arrival from now until a time that has been followed already, and queue it again for what is left."""
    cdef Offer* offer = <Offer*>tracer.taken.data + number
    cdef int32_t vertex = offer.link.contact.target
    cdef Visit* visit = tracer.visits + vertex
    cdef int64_t until, end = tracer.last_departure(offer.until)
    cdef Stretch* held
    if visit.avoided == tracer.stamp or vertex == tracer.question.goal or vertex == tracer.question.origin:
        return 0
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
