# Many look-ups at once. Included by kernel.pyx.
#
# One look-up is mostly waiting for memory, and mispredicted branches. Here the look-ups each take a step in turn, so
# that their waits overlap, and those that are done drop out by arithmetic and not by a branch.

from timereach.layouts.kernel cimport QUESTIONS_AT_ONCE, Reached
from timereach.layouts.tree.pairs cimport home_slot
from timereach.structures.heap cimport at
from timereach.structures.lists cimport HANDLE_SIZE, PAGED, count_of
from timereach.runtime.memory cimport damaged, load, mask_of


cdef struct Probe:
    const char* entry
    const char* first
    const char* last
    int32_t key
    int32_t question


cdef struct Halving:
    const char* first
    uint64_t key
    int32_t count
    int32_t question


cdef int answer_together(
    TreeKernel tree, const Contact* questions, Py_ssize_t count, char* answers, int64_t* arrivals
) except -1 nogil:
    """Do as `reaches_each`, and give the earliest arrival of each journey that there is."""
    cdef uint64_t[QUESTIONS_AT_ONCE] handles
    cdef Halving[QUESTIONS_AT_ONCE] searches
    cdef const char* found[QUESTIONS_AT_ONCE]
    cdef int32_t[QUESTIONS_AT_ONCE] held
    cdef Format form = tree.form
    cdef Py_ssize_t position, left = 0
    cdef int64_t arrival, first = tree.coding.first
    cdef const Contact* asked
    cdef Lookup lookup
    for position in range(count):
        answers[position] = questions[position].source == questions[position].target
    find_handles(tree, questions, count, handles)
    for position in range(count):
        held[left] = position
        left += handles[position] != 0
    count, left = left, 0
    for position in range(count):
        asked = questions + held[position]
        lookup = Lookup(handles[held[position]], key_from(first, asked.time))
        if not 0 < count_of(lookup.handle) < PAGED:
            if tree.first_arrival(lookup, &arrival) and arrival <= asked.arrival:
                answers[held[position]], arrivals[held[position]] = True, arrival
            continue
        searches[left] = Halving(
            at(tree.heap, start_of(lookup.handle), count_of(lookup.handle) * form.size),
            lookup.key,
            count_of(lookup.handle),
            held[position],
        )
        prefetch(searches[left].first + (searches[left].count - 1) // 2 * form.size)
        held[left] = held[position]
        left += 1
    halve(&form, searches, left, found)
    for position in range(left):
        asked = questions + held[position]
        arrivals[held[position]] = arrival = first + field_at(&form, found[held[position]], ARRIVAL)
        answers[held[position]] |= (
            (field_at(&form, found[held[position]], DEPARTURE) >= key_from(first, asked.time))
            & (arrival <= asked.arrival)
        )
    return 0


cdef int list_reached_together(TreeKernel tree, int32_t origin, Window window, Vector output) except -1 nogil:
    cdef Contact[QUESTIONS_AT_ONCE] questions
    cdef int64_t[QUESTIONS_AT_ONCE] arrivals
    cdef char[QUESTIONS_AT_ONCE] answers
    cdef Py_ssize_t position, count, first = 0
    while first < tree.vertices:
        count = min(tree.vertices - first, QUESTIONS_AT_ONCE)
        for position in range(count):
            questions[position] = Contact(window.start, window.end, origin, first + position)
        answer_together(tree, questions, count, answers, arrivals)
        for position in range(count):
            if answers[position] and first + position != origin:
                (<Reached*>push(output))[0] = Reached(arrivals[position], first + position)
        first += count
    return 0


cdef inline int find_handles(
    TreeKernel tree, const Contact* questions, Py_ssize_t count, uint64_t* handles
) except -1 nogil:
    cdef Probe[QUESTIONS_AT_ONCE] probes
    cdef Probe probe
    cdef Table table
    cdef int width = tree.coding.vertex_width
    cdef uint64_t key, mask = mask_of(width)
    cdef Py_ssize_t position, left = 0, rounds = 0, most_slots = 0
    for position in range(count):
        open_table(tree.heap, row_of(tree.timetable, questions[position].target), width, &table)
        probes[left] = Probe(
            entry_of(&table, home_slot(&table, questions[position].source)),
            table.entries,
            table.entries + (<Py_ssize_t>table.slots - 1) * (width + HANDLE_SIZE),
            questions[position].source + 1,
            position,
        )
        prefetch(probes[left].entry)
        handles[position], most_slots = 0, max(most_slots, table.slots)
        left += table.slots != 0
    while left:
        if rounds == most_slots:
            damaged("a directory has no empty slot")
        count, left, rounds = left, 0, rounds + 1
        for position in range(count):
            probe = probes[position]
            key = load(probe.entry, mask)
            handles[probe.question] = load(probe.entry + width, mask_of(HANDLE_SIZE))
            probe.entry = probe.first if probe.entry == probe.last else probe.entry + width + HANDLE_SIZE
            probes[left] = probe
            left += (key != <uint64_t>probe.key) & (key != 0)
    return 0


cdef inline void halve(const Format* form, Halving* searches, Py_ssize_t left, const char** found) noexcept nogil:
    """Run binary searches in step. Each finds its first R-tuple that leaves at its key or later, or else its last."""
    cdef Py_ssize_t position, count, half, size = form.size
    cdef uint64_t mask = form.mask[0], is_later
    cdef Halving search
    while left:
        count, left = left, 0
        for position in range(count):
            search = searches[position]
            half = search.count >> 1
            is_later = load(search.first + (half - (half > 0)) * size, mask) < search.key
            search.first += (half * size) & -is_later
            search.count -= half
            prefetch(search.first + ((search.count >> 1) - 1) * size)
            found[search.question], searches[left] = search.first, search
            left += search.count > 1
