# Reads the chains of fewest hops out of a search that went in rounds of one hop each.
#
# Each round keeps every arrival that is sooner than those of the rounds before. So the steps hold, for any deadline,
# the fewest hops by which a vertex is reached in time.


cdef bint has_met_goals(Tracer tracer) noexcept nogil:
    """Tell whether the search has goals, and has reached each of them in time."""
    cdef const Goal* goal
    cdef const Visit* visit
    cdef Py_ssize_t position
    if tracer.goals is None:
        return False
    for position in range(tracer.goals.count):
        goal = <Goal*>tracer.goals.data + position
        visit = tracer.visits + goal.vertex
        if visit.stamp != tracer.stamp or tracer.step_at(visit.soonest).contact.arrival > goal.deadline:
            return False
    return True


cdef bint is_wanted(Tracer tracer, const Contact* contact) noexcept nogil:
    """Tell whether a contact reaches a goal in time. With no goals, any contact is wanted."""
    if tracer.goals is None:
        return True
    cdef const Goal* goals = <Goal*>tracer.goals.data
    cdef Py_ssize_t middle, low = 0, high = tracer.goals.count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if goals[middle].vertex < contact.target else (low, middle)
    return low < tracer.goals.count and goals[low].vertex == contact.target and contact.arrival <= goals[low].deadline


cdef int choose_nearest(Tracer tracer, Vector lengths) except -1 nogil:
    """Give each wanted vertex its step of fewest hops, and of those the soonest. List how many hops each has."""
    cdef const int32_t* reached = <int32_t*>tracer.reached.data
    cdef const Link* link
    cdef const Link* held
    cdef Visit* visit
    cdef Py_ssize_t place
    for place in range(tracer.reached.count):
        tracer.visits[reached[place]].nearest = NONE
    for place in range(1, tracer.steps.count):
        link = tracer.step_at(place)
        if is_wanted(tracer, &link.contact):
            visit = tracer.visits + link.contact.target
            held = link if visit.nearest == NONE else tracer.step_at(visit.nearest)
            if link.hops < held.hops or (link.hops == held.hops and link.contact.arrival <= held.contact.arrival):
                visit.nearest = place
    for place in range(tracer.reached.count):
        if tracer.visits[reached[place]].nearest != NONE:
            (<int64_t*>push(lengths))[0] = tracer.step_at(tracer.visits[reached[place]].nearest).hops
    return 0


cdef int list_nearest(Tracer tracer, Vector output) except -1 nogil:
    """List the chains that `choose_nearest` chose, each in the order in which its contacts take place."""
    cdef Py_ssize_t place, first, last
    cdef Contact* hops
    for place in range(tracer.reached.count):
        tracer.last, first = tracer.visits[(<int32_t*>tracer.reached.data)[place]].nearest, output.count
        tracer.list_chain(output)
        hops, last = <Contact*>output.data, output.count - 1
        while first <= last:
            if tracer.question.side == BACKWARD:
                hops[first] = mirrored(hops + first)
            else:
                hops[first], hops[last] = hops[last], hops[first]
                last -= 1
            first += 1
        step(tracer.pace, 100)
    return 0
