# Compares a closure with what the log implies, and raises at the first difference. Included by kernel.pyx.


def audit_tuples(ClosureKernel closure, tuples):
    """Check that each of these R-tuples is held, and that its successors make a journey of real contacts."""
    cdef View view = packed(tuples, sizeof(Contact))
    cdef const Contact* expected
    cdef Py_ssize_t position
    cdef RTuple held
    cdef int64_t arrival
    with nogil:
        for position in range(view.count):
            expected = <Contact*>view.data + position
            if not closure.next_tuple(expected.source, expected.target, expected.time, &held):
                damaged("an R-tuple is missing")
            if held.first.time != expected.time or held.arrival != expected.arrival:
                damaged("an R-tuple differs from what the log implies")
            if not (closure.timetable.holds(&held.first) and closure.timetable.contains(&held.first)):
                damaged("a successor is no contact of the log")
            arrival = held.first.arrival
            if held.first.target != held.target and not closure.earliest(
                held.first.target, held.target, held.first.arrival, &arrival
            ) or arrival != held.arrival:
                damaged("a successor does not lead to the target in time")
            if held.first.arrival == held.first.time:
                # Only contacts that take no time can form a circle, and following them finds it.
                closure.found_contacts.count = 0
                closure.find_journey(expected.source, expected.target, Window(expected.time, expected.arrival))
            step(closure.pace, 300)
