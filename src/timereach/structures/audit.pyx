"""Compares what is stored with what the log implies. Each function raises at the first difference."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from timereach.kernels.closure cimport ClosureKernel, RTuple
from timereach.kernels.contact cimport Contact, Window, same
from timereach.kernels.lists cimport Cursor, has_more, length_of, seek, verify_list
from timereach.kernels.memory cimport Span, damaged, packed
from timereach.kernels.pace cimport Pace, step
from timereach.kernels.pairs cimport Table, entry_of, handle_in, key_in, open_table
from timereach.kernels.timetable cimport (
    BY_TIME,
    Departures,
    Side,
    Timetable,
    known_vertex,
    next_departure,
    open_departures,
    origin_of,
    read_by_time,
    row_of,
    timetable_fields,
)
from timereach.kernels.tree cimport TreeKernel


def audit_timetable(Timetable timetable, Side side, runs, Pace pace):
    """`runs` are as for `Timetable.load`."""
    cdef Departures departures
    cdef Cursor cursor
    cdef Contact held
    cdef const Contact* expected
    cdef Py_ssize_t position
    cdef int64_t count = 0
    cdef int32_t owner = -1
    cdef Span span
    if side == BY_TIME:
        seek(timetable.heap, &timetable.by_time, timetable_fields(timetable).by_time, 0, &cursor)
    for run in runs:
        span = packed(run, sizeof(Contact))
        count += span.count
        with nogil:
            for position in range(span.count):
                expected = <Contact*>span.data + position
                if side == BY_TIME:
                    if not has_more(timetable.heap, &timetable.by_time, &cursor):
                        damaged("a contact is missing")
                    read_by_time(timetable, cursor.place, &held)
                    cursor.place += timetable.by_time.size
                else:
                    if expected.source != owner:
                        owner = known_vertex(timetable, expected.source)
                        open_departures(timetable, side, owner, origin_of(timetable, side), &departures)
                    if not next_departure(timetable, &departures, &held):
                        damaged("a contact is missing")
                if not same(&held, expected):
                    damaged("a contact differs from the log")
                step(pace, 20)
    if not count == count_side(timetable, side, pace) == timetable.contacts:
        damaged("it holds contacts that the log does not")


cdef int64_t count_side(Timetable timetable, Side side, Pace pace) except -1:
    cdef uint64_t handle = timetable_fields(timetable).by_time
    cdef int64_t count = 0
    cdef int32_t vertex
    if side == BY_TIME:
        verify_list(timetable.heap, &timetable.by_time, handle)
        return length_of(timetable.heap, &timetable.by_time, handle)
    for vertex in range(timetable.vertices):
        handle = row_of(timetable, vertex).lists[<int>side]
        verify_list(timetable.heap, &timetable.by_vertex, handle)
        count += length_of(timetable.heap, &timetable.by_vertex, handle)
        step(pace, 100)
    return count


def audit_directories(TreeKernel tree):
    cdef Table table
    cdef uint64_t slot, used
    cdef int32_t target
    with nogil:
        for target in range(tree.vertices):
            open_table(tree.heap, row_of(tree.timetable, target), tree.frame.vertex_width, &table)
            used = 0
            for slot in range(table.slots):
                used += key_in(&table, entry_of(&table, slot)) != 0
                verify_list(tree.heap, &tree.form, handle_in(&table, entry_of(&table, slot)))
            if used != row_of(tree.timetable, target).directory_used:
                damaged("a directory miscounts its entries")
            step(tree.pace, 10 * <int64_t>table.slots)


def audit_tuples(ClosureKernel closure, tuples):
    """Each of these R-tuples is held, and its successors make a journey of real contacts."""
    cdef Span span = packed(tuples, sizeof(Contact))
    cdef const Contact* expected
    cdef Py_ssize_t position
    cdef RTuple held
    cdef int64_t arrival
    with nogil:
        for position in range(span.count):
            expected = <Contact*>span.data + position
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
