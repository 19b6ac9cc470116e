"""Defines what the searches that keep to every limit have in common."""

from timereach.contacts.contact cimport Step
from timereach.runtime.memory cimport Vector
from timereach.runtime.pace cimport Pace
from timereach.structures.limited cimport LimitedContacts


cdef class Search:
    """Follows journeys from one origin. It gives up after `budget` steps, and `remedy` then says what to do."""

    def __cinit__(self, LimitedContacts contacts not None):
        self.contacts, self.segments, self.pace = contacts, contacts.segments, Pace()
        self.home, self.budget, self.remedy = self.segments.vertices(), 1 << 30, ""

    cdef int run(self) except -1 nogil:
        """Answer `question`, and return false if that would pass the budget."""
        raise NotImplementedError

    cdef Py_ssize_t count_reached(self) noexcept nogil:
        """Count the other vertices that a search with no goal has reached."""
        return 0

    cdef Step first_step(self, Py_ssize_t position) noexcept nogil:
        """Return the step by which one of those vertices was first reached."""
        pass

    cdef bint last_step(self, Step* found) noexcept nogil:
        """Give the step that reached the goal, and return whether there is one."""
        return False

    cdef int list_chain(self, Vector output) except -1 nogil:
        """Append the contacts that lead to the goal, the last one first."""
        raise NotImplementedError

    cdef int count_nearest(self, Vector lengths) except -1 nogil:
        """Choose a chain of fewest hops to each vertex or goal that a search has reached, and append its length."""
        raise NotImplementedError

    cdef int list_nearest(self, Vector output) except -1 nogil:
        """Append the contacts of those chains."""
        raise NotImplementedError

    cdef void trim(self) noexcept nogil:
        """Give back the memory of a large search, once its results have been read."""
        pass
