"""Puts the steps of a trace in order: by arrival, then by hops, and then by the vertex that is reached."""

cimport cython
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from timereach.contacts.contact cimport Step, mirrored
from timereach.runtime.memory cimport Vector, push

cdef enum:
    FEW_STEPS = 12


@cython.final
cdef class Steps:
    """Collects the steps of one case after another, and the origin (int32) of each step."""

    def __cinit__(self, bint backward):
        self.steps, self.origins, self.spare = Vector(sizeof(Step)), Vector(4), Vector(sizeof(Step))
        self.backward = backward

    cdef int end_case(self, int32_t origin) except -1 nogil:
        """Sort the steps that were added since the last case. Backward, turn them to run as they really did."""
        cdef Step* steps = <Step*>self.steps.data
        cdef Py_ssize_t place
        sort_steps(steps + self.origins.count, self.steps.count - self.origins.count, self.spare)
        for place in range(self.origins.count, self.steps.count):
            (<int32_t*>push(self.origins))[0] = origin
            if self.backward:
                steps[place].contact = mirrored(&steps[place].contact)
        return 0


cdef inline bint comes_before(const Step* one, const Step* other) noexcept nogil:
    if one.contact.arrival != other.contact.arrival:
        return one.contact.arrival < other.contact.arrival
    return one.hops < other.hops if one.hops != other.hops else one.contact.target < other.contact.target


cdef int sort_steps(Step* steps, Py_ssize_t count, Vector spare) except -1 nogil:
    """Sort by merging, which takes little more than a look at each where a pass has left them nearly in order."""
    cdef Py_ssize_t position, place, half = count // 2
    cdef Step moved
    if count <= FEW_STEPS:
        for position in range(1, count):
            if comes_before(steps + position, steps + position - 1):
                moved, place = steps[position], position
                while place and comes_before(&moved, steps + place - 1):
                    steps[place] = steps[place - 1]
                    place -= 1
                steps[place] = moved
        return 0
    sort_steps(steps, half, spare)
    sort_steps(steps + half, count - half, spare)
    place = half
    while place and comes_before(steps + half, steps + place - 1):
        place -= 1
    if place == half:
        return 0
    spare.reserve(half - place)
    memcpy(spare.data, steps + place, (half - place) * sizeof(Step))
    cdef const Step* left = <Step*>spare.data
    cdef const Step* left_end = left + (half - place)
    cdef const Step* right = steps + half
    cdef bint takes_right
    while left < left_end:
        takes_right = right < steps + count and comes_before(right, left)
        steps[place] = (right if takes_right else left)[0]
        right += takes_right
        left += not takes_right
        place += 1
    return 0
