# Compares a timetable with what the log implies, and raises at the first difference. Included by timetable.pyx.

from timereach.contacts.contact cimport same
from timereach.structures.lists cimport length_of, verify_list


def audit_side(Timetable timetable, Side side, runs, Pace pace):
    """Check that one side of a timetable holds exactly the contacts of `runs`, which are as for `Timetable.load`."""
    cdef Departures departures
    cdef Cursor cursor
    cdef Contact held
    cdef const Contact* expected
    cdef Py_ssize_t position
    cdef int64_t count = 0
    cdef int32_t owner = -1
    cdef View view
    if side >= BY_TIME:
        seek(timetable.heap, &timetable.by_time, time_list(timetable, side)[0], 0, &cursor)
    for run in runs:
        view = packed(run, sizeof(Contact))
        count += view.count
        with nogil:
            for position in range(view.count):
                expected = <Contact*>view.data + position
                if side >= BY_TIME:
                    if not has_more(timetable.heap, &timetable.by_time, &cursor):
                        damaged("a contact is missing")
                    read_record(timetable, side, cursor.place, &held)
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
    cdef uint64_t handle = time_list(timetable, side)[0]
    cdef int64_t count = 0
    cdef Py_ssize_t row
    if side >= BY_TIME:
        verify_list(timetable.heap, &timetable.by_time, handle)
        return length_of(timetable.heap, &timetable.by_time, handle)
    for row in range(<Py_ssize_t>timetable.sparse_rows or timetable.vertices):
        handle = row_of(timetable, row).lists[<int>side]
        verify_list(timetable.heap, &timetable.by_vertex, handle)
        count += length_of(timetable.heap, &timetable.by_vertex, handle)
        step(pace, 100)
    return count
