# A quicker way into the compiled methods, for a call with only its vertices and times. Included by calls.pyx.
#
# A method that takes `**limits` makes a dict at every call, which adds a sixth to the time of `can_reach`. So each
# method's vectorcall pointer is pointed at `enter`, which answers the plain calls and hands all others to the method.

from cpython.object cimport PyObject
from cpython.tuple cimport PyTuple_GET_ITEM, PyTuple_GET_SIZE

from sys import intern

cdef extern from "Python.h":
    """
    #define vectorcall_slot(function) ((vectorcallfunc*)((char*)(function) + Py_TYPE(function)->tp_vectorcall_offset))
    """
    ctypedef PyObject* const* Arguments "PyObject* const*"
    ctypedef object (*vectorcallfunc)(PyObject* function, Arguments arguments, size_t count, PyObject* names)
    vectorcallfunc PyVectorcall_Function(object function)
    Py_ssize_t PyVectorcall_NARGS(size_t count)
    vectorcallfunc* vectorcall_slot(object function)

cdef object ADD = CompiledCalls.add_contact, CAN_REACH = CompiledCalls.can_reach
cdef object JOURNEY = CompiledCalls.reconstruct_journey
cdef object EARLIEST = CompiledCalls.earliest_arrival, LATEST = CompiledCalls.latest_departure
cdef vectorcallfunc usual_entrance = PyVectorcall_Function(CAN_REACH)
cdef object START = intern("start"), END = intern("end"), ARRIVAL = intern("arrival")
cdef object index_type = CompiledCalls  # of the last index that was seen


cdef object enter(PyObject* function, Arguments arguments, size_t flagged_count, PyObject* names):
    """Take the index, two vertices and up to two times. The times may be given by name."""
    global index_type
    cdef Py_ssize_t position, count = PyVectorcall_NARGS(flagged_count)
    cdef bint adds = function == <PyObject*>ADD
    cdef PyObject* start = arguments[3] if count > 3 else <PyObject*>None
    cdef PyObject* end = arguments[4] if count > 4 else <PyObject*>None
    cdef PyObject* name
    if count and <PyObject*>arguments[0].ob_type != <PyObject*>index_type:
        if not isinstance(<object>arguments[0], CompiledCalls):  # Cython takes that on trust
            raise TypeError(f"{(<object>function).__name__}() is a method of an Index: call it on one")
        index_type = type(<object>arguments[0])
    if not 3 + adds <= count <= 5:
        return usual_entrance(function, arguments, flagged_count, names)
    for position in range(0 if names == NULL else PyTuple_GET_SIZE(<object>names)):
        name = PyTuple_GET_ITEM(<object>names, position)  # those in a program's text are interned
        if count < 4 and name == <PyObject*>START:
            start = arguments[count + position]
        elif count < 5 and name == (<PyObject*>ARRIVAL if adds else <PyObject*>END):
            end = arguments[count + position]
        else:
            return usual_entrance(function, arguments, flagged_count, names)
    return answer(function, <CompiledCalls>arguments[0], <object>arguments[1], <object>arguments[2], start, end)


cdef inline object answer(PyObject* function, CompiledCalls index, source, target, PyObject* start, PyObject* end):
    if function == <PyObject*>CAN_REACH:
        return reaches(index, source, target, <object>start, <object>end, None)
    if function == <PyObject*>ADD:
        return add(index, source, target, <object>start, <object>end, None)
    if function == <PyObject*>JOURNEY:
        return best_journey(index, source, target, <object>start, <object>end, None, "earliest_arrival")
    return best_time(index, source, target, <object>start, <object>end, None, function == <PyObject*>LATEST)


for method in (ADD, CAN_REACH, JOURNEY, EARLIEST, LATEST):
    if usual_entrance != NULL and PyVectorcall_Function(method) == usual_entrance:
        vectorcall_slot(method)[0] = enter
