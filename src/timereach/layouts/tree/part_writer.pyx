"""Turns a swept block of targets into a part of the tree layout: a small heap of their lists and directories."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from timereach.sweeps.block_sweep cimport BlockSweep, Change, Changes
from timereach.sweeps.workspace cimport Tally
from timereach.layouts.closure.kernel cimport RTuple
from timereach.contacts.contact cimport Contact
from timereach.structures.heap cimport Heap, make_room
from timereach.structures.lists cimport HANDLE_SIZE, ListBuilder, relocate_list
from timereach.runtime.memory cimport Vector, mask_of, store
from timereach.runtime.pace cimport Pace, step
from timereach.layouts.tree.pairs cimport Table, entry_of, handle_in, new_table, open_table, set_list
from timereach.structures.records cimport Format, Record, encode
from timereach.structures.timetable cimport Coding, VertexRow
from timereach.layouts.tree.kernel cimport tuple_format, tuple_record


def write_part(BlockSweep block, Heap heap, coding, int64_t limit, Pace pace):
    """Sweep a block, and write its targets' lists and directories to `heap`.

    Return each target's directory as (offset, slots, used), or None if the sweep passed `limit`.
    """
    cdef Coding bounds = coding._asdict()
    cdef Format form = tuple_format(&bounds)
    cdef ListBuilder builder = ListBuilder(heap, form)
    cdef Vector records = Vector(form.size)
    cdef Py_ssize_t column
    cdef VertexRow row
    cdef bint finished
    with nogil:
        finished = block.sweep(limit, pace)
    if not finished:
        return None
    directories = []
    for column in range(block.targets.count):
        with nogil:
            block.settle(column)
            group_by_source(block, column, &bounds, &form, records)
            write_target(block, builder, records, bounds.vertex_width, &row)
            step(pace, 50 * block.changes[column].count)
        directories.append((row.directory, row.directory_slots, row.directory_used))
    return directories


cdef int group_by_source(
    BlockSweep block, Py_ssize_t column, const Coding* coding, const Format* form, Vector records
) except -1 nogil:
    """Counting-sort a column's R-tuples by source into `records`. Each source's tally is then the end of its own."""
    cdef Changes changes = block.changes[column]
    cdef Change change
    cdef int64_t* tally
    cdef Py_ssize_t position, total = 0
    cdef Format layout = form[0]  # a copy, so that the compiler knows that the stores below cannot change it
    cdef Coding bounds = coding[0]
    cdef const Contact* contacts = <Contact*>block.schedule.contacts.data
    cdef const int64_t* arrivals = <int64_t*>block.schedule.arrivals.data
    cdef Tally* tallies = block.tallies
    cdef RTuple found
    cdef Record record
    records.reserve(changes.count)
    for position in range(block.sources.count):
        tally = &block.tallies[(<int32_t*>block.sources.data)[position]].count
        tally[0], total = total, total + tally[0]
    cdef char* output = records.data
    for position in reversed(range(changes.count)):
        change = changes.items[position]
        found.first, found.arrival = contacts[change.contact], arrivals[change.rank]
        record = tuple_record(&bounds, &found)
        tallies[change.source].count += 1
        encode(&layout, output + (tallies[change.source].count - 1) * layout.size, &record)
    return 0


cdef int write_target(
    BlockSweep block, ListBuilder builder, Vector records, int key_width, VertexRow* row
) except -1 nogil:
    cdef Py_ssize_t position, first = 0, end
    cdef int32_t source
    cdef uint64_t handle
    row.directory = row.directory_slots = row.directory_used = 0
    if block.sources.count:
        make_room(builder.heap, 2 * (block.sources.count + 8) * (key_width + HANDLE_SIZE))
        new_table(builder.heap, row, key_width, block.sources.count)
    for position in range(block.sources.count):
        source = (<int32_t*>block.sources.data)[position]
        end = block.tallies[source].count
        handle = builder.whole_list(records.data + first * records.item_size, end - first)
        set_list(builder.heap, row, key_width, source, handle)
        first = end
    return 0


def relocate_part(Heap heap, coding, directories, uint64_t shift):
    """Rewrite a part for a place `shift` bytes further on, and return its directories as they will be there."""
    cdef Coding bounds = coding._asdict()
    cdef Format form = tuple_format(&bounds)
    cdef VertexRow row
    cdef Table table
    cdef uint64_t slot, handle
    cdef char* entry
    for row.directory, row.directory_slots, _ in directories:
        with nogil:
            open_table(heap, &row, bounds.vertex_width, &table)
            for slot in range(table.slots):
                entry = entry_of(&table, slot)
                handle = relocate_list(heap, &form, handle_in(&table, entry), shift)
                store(entry + table.key_width, mask_of(HANDLE_SIZE), handle)
    return [(offset + shift, slots, used) for offset, slots, used in directories]
