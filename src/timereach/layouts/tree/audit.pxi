# Checks a tree's directories. Included by kernel.pyx.

from timereach.runtime.memory cimport damaged
from timereach.structures.lists cimport verify_list


def audit_directories(TreeKernel tree):
    cdef Table table
    cdef uint64_t slot, used
    cdef int32_t target
    with nogil:
        for target in range(tree.vertices):
            open_table(tree.heap, row_of(tree.timetable, target), tree.coding.vertex_width, &table)
            used = 0
            for slot in range(table.slots):
                used += key_in(&table, entry_of(&table, slot)) != 0
                verify_list(tree.heap, &tree.form, handle_in(&table, entry_of(&table, slot)))
            if used != row_of(tree.timetable, target).directory_used:
                damaged("a directory miscounts its entries")
            step(tree.pace, 10 * <int64_t>table.slots)
