"""Several timetables, read as one set of contacts. No contact is in two of them."""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport INT64_MAX, INT64_MIN, UINT64_MAX, int32_t, int64_t, uint64_t

from timereach.contacts.contact cimport Contact, Window, latency_of, mirrored
from timereach.runtime.memory cimport Vector, View, packed, push
from timereach.runtime.pace cimport Pace, step
from timereach.structures.lists cimport Cursor, has_more, run_before, seek
from timereach.structures.records cimport Record, Run, count_until, record_of
from timereach.structures.timetable cimport (
    BACKWARD,
    BY_TIME,
    FORWARD,
    Side,
    Timetable,
    key_from,
    read_record,
    timetable_fields,
)

cdef extern from "Python.h":
    PyObject** PySequence_Fast_ITEMS(object sequence)


@cython.final
cdef class Segment:
    """A timetable without the contacts that leave before its `cutoff`. The rest leave from `first` to `last`.

    If it `lasts`, each record is a span, from its first departure to its last arrival, and none is above `longest`.
    One whose timetable `is_shared`, with a kernel that changes it, claims all times.
    """

    def __init__(self, Timetable timetable, int64_t cutoff=INT64_MIN, contacts=None, *, bint is_shared=False):
        cdef Record end = record_of(UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX)
        cdef uint64_t handle = timetable_fields(timetable).by_time
        cdef Contact contact
        cdef Run run
        self.timetable, self.cutoff, self.erased = timetable, cutoff, Vector(sizeof(Contact))
        self.contacts = timetable.contacts if contacts is None else contacts
        self.first, self.last, self.last_arrival = INT64_MAX, INT64_MIN, INT64_MIN
        if is_shared or not timetable_fields(timetable).time_lists:
            self.first, self.last, self.last_arrival = cutoff, INT64_MAX, INT64_MAX
        elif TimeReader(timetable, cutoff).read_one(&contact):
            self.first = contact.time
            run_before(timetable.heap, &timetable.by_time, handle, &end, True, &run)
            read_record(timetable, BY_TIME, run.first + max(run.count - 1, 0) * run.stride, &contact)
            self.last = contact.time
            longest = <object>timetable.coding.shortest + timetable.by_time.mask[1]
            self.last_arrival = min(contact.time + longest, <object>INT64_MAX)

    cdef int has(self, const Contact* contact) except -1 nogil:
        if not (self.first <= contact.time <= self.last and self.timetable.holds(contact)):
            return False
        return self.timetable.contains(contact)

    cdef int add(self, const Contact* contact) except -1 nogil:
        self.first, self.last = min(self.first, contact.time), max(self.last, contact.time)
        self.last_arrival = max(self.last_arrival, contact.arrival)
        self.longest = max(self.longest, latency_of(contact))
        self.contacts += self.timetable.add(contact)
        return 0

    cdef int remove(self, const Contact* contact) except -1 nogil:
        """Returns whether the contact was there."""
        if not (self.first <= contact.time <= self.last and self.timetable.remove(contact)):
            return False
        self.contacts -= 1
        (<Contact*>push(self.erased))[0] = contact[0]
        return True

    def erase_again(self, contacts):
        """Take out of a new map of the file what `erased` held, and `contacts` already leaves out."""
        cdef View view = packed(contacts, sizeof(Contact))
        cdef Py_ssize_t position
        for position in range(view.count):
            self.timetable.remove(<Contact*>view.data + position)
        self.erased.extend(contacts)

    def count_before(self, int64_t time):
        """By whole leaves, from the cutoff on."""
        if time > self.last:
            return self.contacts
        return TimeReader(self.timetable, self.cutoff).count_before(time) if time > self.first else 0

    def raise_cutoff(self, int64_t cutoff):
        if cutoff > self.cutoff:
            self.contacts -= self.count_before(cutoff)
            self.cutoff, self.first = cutoff, max(self.first, cutoff)


@cython.final
cdef class TimeReader:
    """Reads a timetable's list by time. The timetable may not change meanwhile."""

    cdef Timetable timetable
    cdef Cursor cursor

    def __cinit__(self, Timetable timetable, int64_t start):
        cdef uint64_t key = key_from(timetable.coding.first, start)
        self.timetable = timetable
        seek(timetable.heap, &timetable.by_time, timetable_fields(timetable).by_time, key, &self.cursor)

    cdef inline int read_one(self, Contact* contact) except -1 nogil:
        if not has_more(self.timetable.heap, &self.timetable.by_time, &self.cursor):
            return False
        read_record(self.timetable, BY_TIME, self.cursor.place, contact)
        self.cursor.place += self.timetable.by_time.size
        return True

    def read(self, output, int64_t end):
        """Fill `output` with the next contacts that arrive by `end`. Returns how many; fewer means no more."""
        cdef View view = packed(output, sizeof(Contact))
        cdef Contact* contacts = <Contact*>view.data
        cdef Py_ssize_t count = 0
        cdef Pace pace = Pace()
        with nogil:
            while count < view.count and self.read_one(contacts + count) and contacts[count].time <= end:
                count += contacts[count].arrival <= end
                step(pace, 10)
        return count

    cdef int64_t count_before(self, int64_t time) except -1:
        cdef Py_ssize_t size = self.timetable.by_time.size, held, early
        cdef uint64_t key = key_from(self.timetable.coding.first, time - 1)
        cdef int64_t count = 0
        while has_more(self.timetable.heap, &self.timetable.by_time, &self.cursor):
            held = (self.cursor.end - self.cursor.place) // size
            early = count_until(&self.timetable.by_time, Run(<char*>self.cursor.place, held, size), 0, key)
            count += early
            if early < held:
                break
            self.cursor.place = self.cursor.end
        return count


@cython.final
cdef class Segments:
    """Walks also read the `derived` segments, which come from spans and stays. All else is of the plain ones.

    A use of a span takes `latency`. Where a span is open, `opening` and `closing` are the first and last finite times.
    """

    def __init__(self, segments, derived=()):
        self.held = tuple([<Segment?>segment for segment in segments])
        self.plain, self.opening, self.closing = len(self.held), INT64_MIN, INT64_MAX
        self.held += tuple([<Segment?>segment for segment in derived])
        self.items, self.count = PySequence_Fast_ITEMS(self.held), len(self.held)

    cdef int32_t vertices(self) noexcept nogil:
        """Above every id in them. Below a cutoff there may be ids that the index no longer has."""
        cdef int32_t most = 0
        cdef Py_ssize_t number
        for number in range(self.count):
            most = max(most, (<Segment>self.items[number]).timetable.vertices)
        return most

    cdef int has(self, const Contact* contact) except -1 nogil:
        cdef Py_ssize_t number
        for number in range(self.plain):
            if (<Segment>self.items[number]).has(contact):
                return True
        return False

    def mark_held(self, contacts, marks):
        """Set a bool for each contact: whether it is here."""
        cdef View view = packed(contacts, sizeof(Contact)), output = packed(marks, 1)
        cdef Pace pace = Pace()
        cdef Py_ssize_t position
        with nogil:
            for position in range(min(view.count, output.count)):
                output.data[position] = self.has(<Contact*>view.data + position)
                step(pace, 100)

    def matching(self, keys, counts):
        """The contacts that have the source, target and time of one of `keys`; `counts` gets how many each."""
        cdef View view = packed(keys, sizeof(Contact)), tallies = packed(counts, 8)
        cdef Vector found = Vector(sizeof(Contact))
        cdef Pace pace = Pace()
        cdef const Contact* key
        cdef Walk walk
        cdef Contact contact
        cdef Py_ssize_t position
        with nogil:
            for position in range(min(view.count, tallies.count)):
                key = <Contact*>view.data + position
                (<int64_t*>tallies.data)[position] = 0
                open_walk(self, FORWARD, key.source, Window(key.time, key.time), &walk)
                walk.end_segment = self.plain
                while next_contact(self, &walk, &contact):
                    if contact.target == key.target:
                        (<int64_t*>tallies.data)[position] += 1
                        (<Contact*>push(found))[0] = contact
                    step(pace, 5)
                step(pace, 200)
        return found

    def touching(self, int32_t vertex, *, bint with_spans=False):
        """List the contacts from and to a vertex and, `with_spans`, a use of each of its spans and meetings."""
        cdef Vector found = Vector(sizeof(Contact))
        self.collect(FORWARD, vertex, INT64_MAX, with_spans, found)
        self.collect(BACKWARD, vertex, INT64_MAX, with_spans, found)
        return found

    def leaving_by(self, int64_t end):
        """By vertex, so it needs no list by time."""
        cdef Vector found = Vector(sizeof(Contact))
        cdef int32_t vertex
        for vertex in range(self.vertices()):
            self.collect(FORWARD, vertex, end, False, found)
        return found

    cdef int collect(self, Side side, int32_t vertex, int64_t end, bint with_spans, Vector found) except -1:
        cdef Walk walk
        cdef Contact contact
        open_walk(self, side, vertex, Window(INT64_MIN, end), &walk)
        walk.end_segment = self.count if with_spans else self.plain
        while next_contact(self, &walk, &contact):
            (<Contact*>push(found))[0] = contact if side == FORWARD else mirrored(&contact)
        return 0
