"""Looks for a round trip from each of many vertices, with a kernel that searches the contacts."""

from libc.stdint cimport int32_t, int64_t

from timereach.contacts.contact cimport Contact, Window
from timereach.layouts.kernel cimport Kernel
from timereach.runtime.memory cimport Vector, View, packed, push
from timereach.runtime.pace cimport Pace, step


def returning(Kernel kernel, vertices, window, Pace pace):
    """List those of the vertices (int32) that a journey can leave and come back to."""
    cdef View given = packed(vertices, 4)
    cdef Window bounds = Window(window[0], window[1])
    cdef Vector found = Vector(4)
    cdef Py_ssize_t position
    cdef int32_t vertex
    with nogil:
        for position in range(given.count):
            vertex = (<int32_t*>given.data)[position]
            kernel.require_vertex(vertex)
            if kernel.reaches(vertex, vertex, bounds):
                (<int32_t*>push(found))[0] = vertex
            pace.share = <double>position / given.count
            step(pace, 200)
    return found


def first_returns(Kernel kernel, vertices, window, Pace pace):
    """List the contacts of the first round trip of each vertex (int32) that has one, and how many each trip has."""
    cdef View given = packed(vertices, 4)
    cdef Window bounds = Window(window[0], window[1])
    cdef Vector contacts = Vector(sizeof(Contact)), counts = Vector(8)
    cdef Py_ssize_t position, hop
    cdef int32_t vertex
    with nogil:
        for position in range(given.count):
            vertex = (<int32_t*>given.data)[position]
            kernel.require_vertex(vertex)
            kernel.found_contacts.count = 0
            kernel.find_journey(vertex, vertex, bounds)
            for hop in range(kernel.found_contacts.count):
                (<Contact*>push(contacts))[0] = (<Contact*>kernel.found_contacts.data)[hop]
            if kernel.found_contacts.count:
                (<int64_t*>push(counts))[0] = kernel.found_contacts.count
            pace.share = <double>position / given.count
            step(pace, 200)
    return contacts, counts
