# cython: binding=True, annotation_typing=False
"""Holds the methods of Index for which a Python frame would cost more than the work. Each tries the shortcut first."""

cimport cython
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_SET_ITEM
from libc.stdint cimport INT64_MAX, int64_t

from timereach.contacts.contact cimport Contact
from timereach.engine.shortcut cimport Shortcut
from timereach.runtime.lock cimport acquire, release
from timereach.runtime.memory cimport Vector
from timereach.times.ticks cimport Ticks

from timereach.contacts.labels import Label
from timereach.queries.journeys import Journey, JourneyKind
from timereach.queries.limits import LIMITS
from timereach.times.aliases import IndexTime, Time

cdef dict DEFAULTS = {limit.name: limit.default for limit in LIMITS}

# From Python 3.14 a tuple also holds its hash, so only the older ones, whose fields are settled, are filled by hand.
cdef extern from *:
    """
    #define allocated(type, items) ((PyTypeObject*)type)->tp_alloc((PyTypeObject*)type, items)
    #define set_slot(slot, owner, value) Py_TYPE(slot)->tp_descr_set(slot, owner, value)
    #define TUPLES_HOLD_ONLY_ITEMS (PY_VERSION_HEX < 0x030E0000)
    #define new_tuple_of(type, arguments) PyTuple_Type.tp_new((PyTypeObject*)type, arguments, NULL)
    """
    const bint TUPLES_HOLD_ONLY_ITEMS
    object new_tuple_of(type kind, tuple arguments)
    object allocated(type kind, Py_ssize_t items)
    int set_slot(object slot, object owner, object value) except -1


@cython.final
cdef class Journeys:
    """Builds Journey and Contact objects without calling their constructors, which are ten times slower."""

    cdef type journey, contact
    cdef tuple slots

    def __init__(self, type journey, type contact):
        self.journey, self.contact = journey, contact
        self.slots = journey.contacts, journey.departure, journey.arrival, journey.duration, journey._details

    cdef object of(self, Vector found, list labels, Ticks ticks, details):
        cdef const Contact* hops = <Contact*>found.data
        cdef Py_ssize_t place, last = found.count - 1
        cdef list contacts = []
        if not found.count:
            return None
        departure = arrival = ticks.value(hops[0].time)
        for place in range(found.count):
            time = ticks.value(hops[place].time) if place and hops[place].time > hops[place - 1].arrival else arrival
            arrival = time if hops[place].arrival == hops[place].time else ticks.value(hops[place].arrival)
            contacts.append(self.hop(labels[hops[place].source], labels[hops[place].target], time, arrival))
        journey = allocated(self.journey, 0)
        set_slot(self.slots[0], journey, contacts)
        set_slot(self.slots[1], journey, departure)
        set_slot(self.slots[2], journey, arrival)
        set_slot(self.slots[3], journey, ticks.duration(hops[0].time, hops[last].arrival))
        if details is not None:
            set_slot(self.slots[4], journey, (details, found.data[: found.count * sizeof(Contact)]))
        return journey

    cdef object hop(self, source, target, time, arrival):
        if not TUPLES_HOLD_ONLY_ITEMS:
            return new_tuple_of(self.contact, ((source, target, time, arrival),))
        contact = allocated(self.contact, 4)
        set_item(contact, 0, source)
        set_item(contact, 1, target)
        set_item(contact, 2, time)
        set_item(contact, 3, arrival)
        return contact


cdef inline void set_item(object new_tuple, Py_ssize_t place, object item) noexcept:
    Py_INCREF(item)
    PyTuple_SET_ITEM(new_tuple, place, item)


cdef class CompiledCalls:
    cdef Shortcut _shortcut
    cdef Journeys _journeys

    def __init__(self, Shortcut shortcut not None, Journeys journeys not None):
        self._shortcut, self._journeys = shortcut, journeys

    def add_contact(self, source: Label, target: Label, time: Time, arrival: Time | None = None, **unknown) -> None:
        """Add one contact, at any time. It is visible at once, and survives a crash once committed.

        Parameters
        ----------
        source, target : Label
            The vertex that is left, and the vertex that is reached. A new label becomes a vertex.
        time : Time
            When the contact leaves.
        arrival : Time, optional
            When it arrives. By default that is the index's latency after `time`.

        Raises
        ------
        {raises_change}

        Examples
        --------
        {example}
        >>> index.add_contact("c", "d", 8, 10)
        >>> index.earliest_arrival("a", "d")
        10
        """
        add(self, source, target, time, arrival, unknown)

    def can_reach(
        self, source: Label, target: Label, start: Time | None = None, end: Time | None = None, **limits
    ) -> bool:
        """Tell whether a journey leads from one vertex to another, within a window and any limits.

        Parameters
        ----------
        {pair}
        {window}
        {limits}

        Returns
        -------
        bool
            True if there is such a journey. A vertex always reaches itself.

        Raises
        ------
        {raises}

        Examples
        --------
        {example}
        >>> index.can_reach("a", "c", 0, 4)
        True
        >>> index.can_reach("a", "c", 0, 4, avoid="b")
        False
        """
        return reaches(self, source, target, start, end, limits)

    def reconstruct_journey(
        self,
        source: Label,
        target: Label,
        start: Time | None = None,
        end: Time | None = None,
        *,
        kind: JourneyKind = "earliest_arrival",
        **limits,
    ) -> Journey | None:
        """Find the best chain of contacts from one vertex to another, within a window and any limits.

        Parameters
        ----------
        {pair}
        {window}
        kind : {"earliest_arrival", "latest_departure", "fastest", "fewest_hops"}, default "earliest_arrival"
            What makes a journey the best. Ties go to the earliest arrival, and then to the latest departure.
        {limits}

        Returns
        -------
        Journey or None
            Its contacts, departure, arrival and duration, or None if there is no journey.

        Raises
        ------
        {raises}
        {raises_memory}

        Examples
        --------
        {example}
        >>> [tuple(contact) for contact in index.reconstruct_journey("a", "c").contacts]
        [('a', 'b', 1, 2), ('b', 'c', 3, 4)]
        >>> index.reconstruct_journey("a", "c", kind="fastest").departure
        6
        """
        return best_journey(self, source, target, start, end, limits, kind)

    def earliest_arrival(
        self, source: Label, target: Label, start: Time | None = None, end: Time | None = None, **limits
    ) -> IndexTime | None:
        """Find when a journey from one vertex can first arrive at another.

        Parameters
        ----------
        {pair}
        {window}
        {limits}

        Returns
        -------
        time or None
            The arrival, of the same type as the index's times, or None if there is no journey.

        Raises
        ------
        {raises}

        Examples
        --------
        {example}
        >>> index.earliest_arrival("a", "c")
        4
        >>> index.earliest_arrival("a", "c", min_wait=2)
        7
        """
        return best_time(self, source, target, start, end, limits, False)

    def latest_departure(
        self, source: Label, target: Label, start: Time | None = None, end: Time | None = None, **limits
    ) -> IndexTime | None:
        """Find when a journey can last leave one vertex and still arrive at another.

        Parameters
        ----------
        {pair}
        {window}
        {limits}

        Returns
        -------
        time or None
            The departure, of the same type as the index's times, or None if there is no journey.

        Raises
        ------
        {raises}

        Examples
        --------
        {example}
        >>> index.latest_departure("a", "c")
        6
        >>> index.latest_departure("a", "c", end=5)
        1
        """
        return best_time(self, source, target, start, end, limits, True)


cdef inline int are_unset(dict limits, str but=None) except -1:
    """Tell whether each keyword, but for one, is a limit that has been given its default. None stands for none."""
    return limits is None or len(limits) == (but in limits) or are_defaults(limits, but)


cdef int are_defaults(dict limits, str but) except -1:
    for name, value in limits.items():
        if name != but and (name not in DEFAULTS or value is not DEFAULTS[name]):
            return False
    return True


cdef inline object add(CompiledCalls index, source, target, time, arrival, dict unknown):
    cdef Shortcut shortcut = <Shortcut?>index._shortcut
    acquire(shortcut.lock)
    try:
        if unknown is not None and len(unknown) or not shortcut.add(source, target, time, arrival):
            index._add_contact((source, target, time, arrival), unknown or {})
    finally:
        release(shortcut.lock)


cdef inline object reaches(CompiledCalls index, source, target, start, end, dict limits):
    cdef Shortcut shortcut = <Shortcut?>index._shortcut
    cdef Contact question
    acquire(shortcut.lock)
    try:
        if are_unset(limits, "avoid") and shortcut.read_question(source, target, start, end, &question):
            avoid = None if limits is None else limits.get("avoid")
            if avoid is None or avoid is DEFAULTS["avoid"]:
                return <bint>shortcut.reaches(shortcut.kernel, &question)
            if shortcut.avoid(avoid):
                if shortcut.kernel.answers_at_once and not shortcut.reaches(shortcut.kernel, &question):
                    return False
                return <bint>shortcut.reaches(shortcut.searcher, &question)
        return index._ask_pair("can_reach", (source, target, start, end), limits or {})
    finally:
        release(shortcut.lock)


cdef inline object best_journey(CompiledCalls index, source, target, start, end, dict limits, kind):
    cdef Shortcut shortcut = <Shortcut?>index._shortcut
    cdef Contact question
    cdef bint is_plain = type(kind) is str and kind == "earliest_arrival" and are_unset(limits)
    acquire(shortcut.lock)
    try:
        if is_plain and shortcut.labels is not None and shortcut.read_question(source, target, start, end, &question):
            shortcut.find_journey(&question)
            return index._journeys.of(shortcut.kernel.found_contacts, shortcut.labels, shortcut.ticks, shortcut.details)
        return index._ask_pair("reconstruct_journey", (source, target, start, end), limits or {}, kind)
    finally:
        release(shortcut.lock)


cdef object best_time(CompiledCalls index, source, target, start, end, dict limits, bint backward):
    cdef Shortcut shortcut = <Shortcut?>index._shortcut
    cdef Contact question
    cdef int64_t tick
    acquire(shortcut.lock)
    try:
        if are_unset(limits) and shortcut.read_question(source, target, start, end, &question):
            if not shortcut.find_time(&question, backward, &tick):
                return None
            # Spans that are still going leave at the end of time, which has a rule of its own.
            if not backward or tick < INT64_MAX // 2:
                return shortcut.ticks.value(tick)
        name = "latest_departure" if backward else "earliest_arrival"
        return index._ask_pair(name, (source, target, start, end), limits or {})
    finally:
        release(shortcut.lock)


include "entrance.pxi"
