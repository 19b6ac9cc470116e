"""Cuts single labels out of a block of JSON, since parsing all of it would take many times as long."""

from timereach.runtime.memory cimport Vector, append


def picked(read_block, vertices, Py_ssize_t first, Py_ssize_t a_block):
    """Return a JSON array of some vertices' labels. The vertices are sorted, and those of block 0 begin at `first`.

    A block is an array of numbers and strings. One that is too short gives a text that is no JSON.
    """
    cdef Vector output = Vector(1)
    cdef bytes block
    cdef const char* place
    cdef const char* end
    cdef const char* item
    cdef Py_ssize_t vertex, number = -1, passed = 0
    for vertex in vertices:
        if (vertex - first) // a_block != number:
            number, passed = (vertex - first) // a_block, 0
            block = read_block(number)
            place, end = block, <const char*>block + len(block) - 1
        while passed <= (vertex - first) % a_block:
            item = place + 1
            place, passed = item_end(item, end), passed + 1
        append(output, b",", 1)
        append(output, item, max(place - item, 0))
    return b"[" + output.data[1 : output.count] + b"]" if output.count else b"[]"


cdef inline const char* item_end(const char* place, const char* end) noexcept:
    """Return the place of the comma after an item, or `end`."""
    if place < end and place[0] == b'"':
        place += 1
        while place < end and place[0] != b'"':
            place += 1 + (place[0] == b"\\")
    while place < end and place[0] != b",":
        place += 1
    return min(place, end)
