"""Shows the rows that pass a condition as an index of their own, and keeps that until the next change."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from timereach.contacts import external_sort
from timereach.contacts.arrays import Contacts, Window, concatenated, in_order, selected
from timereach.contacts.graph import Graph
from timereach.contacts.meetings import Meetings
from timereach.contacts.row_order import distinct_rows
from timereach.contacts.rows import NO_KEYS, Keys, RowKind, Rows, finite_range, joined_keys, keys_of
from timereach.engine.filters.conditions import Condition
from timereach.engine.rows.derived import Derived
from timereach.engine.rows.details import Details
from timereach.engine.view import View
from timereach.errors import InputError, InputTypeError
from timereach.layouts.base import Job
from timereach.layouts.kernel import Kernel
from timereach.layouts.search.layout import SearchLayout
from timereach.runtime import progress
from timereach.runtime.sizes import require_memory
from timereach.store.filesystem.layout_file import Base
from timereach.store.rows import scans
from timereach.store.rows.reader import RowReader
from timereach.structures.segments import Segments
from timereach.times.kinds import MAX_TICK, MIN_TICK
from timereach.times.windows import ALWAYS

_MOST_FILTERS = 4  # that a handle keeps
# Building a timetable costs about as much as this many passes over its contacts.
PASSES_A_TIMETABLE = 40
_FIXED_COST_IN_ROWS = 5_000
_BYTES_A_STAY = 200  # while its meetings are worked out


def selection_for(view: View, where: object, window: Window) -> Selection:
    """Return the rows that pass `where`: all those of the window, and perhaps others."""
    if not isinstance(where, str):
        raise InputTypeError(f"where={where!r} is not a condition: give SQL as text, such as 'amount > 1000'")
    view.ready()
    # `add_contact` leaves the cache as it is, and adds to the waiting contacts.
    waiting, held = view.contents.waiting, view.cache.get("filters")
    if not (isinstance(held, tuple) and held[0] is waiting and held[1] == len(waiting)):
        held = view.cache["filters"] = waiting, len(waiting), {}
    filters: dict[str, _Filter] = held[2]
    own = filters[where] = filters.pop(where) if where in filters else _Filter(view, where)
    if len(filters) > _MOST_FILTERS:
        del filters[next(iter(filters))]
    return own.selection(window)


class _Filter:
    """Holds what has been worked out for one condition."""

    def __init__(self, view: View, where: str) -> None:
        self._view, self._condition = view, Condition(view, where)
        self._last: Selection | None = None
        self._spent = 0.0  # on windows, where selecting from all time would cost 1

    def selection(self, window: Window) -> Selection:
        """Select the window's rows or, once windows have cost half as much as that, those of all time."""
        last = self._last
        if last is None or not (last.window[0] <= window[0] and window[1] <= last.window[1]):
            self._spent += self._cost_of(window)
            last = self._last = None
            if window != ALWAYS and self._spent > 0.5:
                self._spent = -np.inf
                with suppress(InputError):  # for a cell outside the window, which is no fault of this question's
                    last = Selection(self._view, self._condition, ALWAYS)
            last = self._last = last or Selection(self._view, self._condition, window)
        for note in self._condition.notes:
            progress.notice(note, is_warning=True)
        return last

    def _cost_of(self, window: Window) -> float:
        contents = self._view.contents
        (first, last), summary = contents.time_range(), contents.register.summary
        share = max(min(last, window[1]) - max(first, window[0]), 0) / (last - first + 1)
        return share + min(_FIXED_COST_IN_ROWS / (contents.stored + summary.spans + summary.stays + 1), 1 / 16)


class Selection:
    """Holds the rows that pass a condition, and answers for them as a `View` does for all rows.

    It has the contacts that leave within its window, and the spans and meetings that can be used there.
    """

    def __init__(self, view: View, condition: Condition, window: Window) -> None:
        self.window, self._view, self._condition, self._contents = window, view, condition, view.contents
        self.cache: dict[str, object] = {}
        self._passes = 0
        parts = [part for part in self._contents.register.reader.parts if part.shard.kind != "places"]
        self.reader = RowReader(condition.marked([(part, *scans.range_within(part, window)) for part in parts]))
        directory, vertices = view.directory, self._contents.labels.count
        # A method would make a circle of references, which would keep temporary files until the collector ran.
        contacts = partial(_passing_contacts, view, condition, self.reader, window)
        self._graph = Graph.of(contacts, vertices, self._contents.settings.directed, directory.scratch_file)

    def graph(self) -> Graph:
        return self._graph

    def ready(self) -> SearchLayout:
        return self._layout

    def soonest_kernel(self) -> Kernel:
        return self._layout.kernel

    def segments(self) -> Segments:
        return self._layout.segments(self.graph)

    def details(self) -> Details:
        reader = self.reader  # a journey may keep its details, and should not keep all of this
        return Details.of(self._contents, lambda: reader, self.time_range)

    def time_range(self) -> tuple[int, int]:
        """Return the first and the last finite time of all the rows that pass, whatever the window."""
        return self._time_range

    def bare_contacts(self, window: Window) -> Iterator[Contacts]:
        """Yield those that the function of this name does, if they pass."""
        return _passing_bare_contacts(self._view, self._condition, window)

    def contacts_for_a_pass(self) -> Contacts | None:
        """Return the contacts in order of time, while a pass over them is possible and cheaper than a timetable."""
        self._passes, extent = self._passes + 1, self._graph.extent
        is_spent = self._passes > PASSES_A_TIMETABLE or "_layout" in vars(self)
        fits = extent.contacts < external_sort.RUN_CONTACTS and extent.first > MIN_TICK and extent.last < MAX_TICK
        return self._in_order_of_time if fits and not (is_spent or self._contents.register.lasts) else None

    @cached_property
    def _in_order_of_time(self) -> Contacts:
        runs = [run for run in self._graph.read_contacts() if len(run)]
        is_sorted = all(run[-1].item()[:2] <= later[0].item()[:2] for run, later in pairwise(runs))
        contacts = concatenated(runs) if is_sorted else in_order(concatenated(runs), ("time", "latency"))
        self._graph.read_contacts = partial(iter, [contacts])  # so that they are held only once
        return contacts

    @cached_property
    def _time_range(self) -> tuple[int, int]:
        if self.window != ALWAYS:
            return Selection(self._view, self._condition, ALWAYS).time_range()
        extent = self._graph.extent
        ranges = [finite_range(keys) for kind in ("spans", "stays") for keys in scans.all_keys(self.reader, kind)]
        firsts, lasts = zip(
            *ranges, (extent.first, extent.last) if extent.contacts else (MAX_TICK, MIN_TICK), strict=True
        )
        return (min(firsts), max(lasts)) if min(firsts) <= max(lasts) else (0, 0)

    @cached_property
    def _layout(self) -> SearchLayout:
        """The search layout of the passing rows, in temporary files."""
        contents, derived = self._contents, None
        if contents.register.lasts:
            stays = joined_keys(self._in_window("stays"))
            require_memory(_BYTES_A_STAY * len(stays), f"a filter that {len(stays):,} stays pass", "narrow the window")
            meetings = [Meetings(distinct_rows(Rows(stays), "places").keys, NO_KEYS, contents.settings.rules)]
            derived = Derived(lambda: self._in_window("spans"), meetings.copy, contents.settings)
        graph = replace(self._graph)  # a copy, so that the arcs that it sorts go with it
        pieces = SearchLayout.build(Job(graph, self._view.directory.unlocked(), derived=derived))
        layout = SearchLayout(Base(SearchLayout.name, "", 0, contents.labels.count, pieces))
        if contents.register.lasts:
            limits = self.time_range() if contents.register.summary.open else ALWAYS
            layout.set_times(min(contents.clock.latency_ticks, MAX_TICK), *limits)
        return layout

    def _in_window(self, kind: RowKind) -> Iterator[Keys]:
        start, end = self.window
        return (keys[(keys["start"] <= end) & (keys["end"] >= start)] for keys in scans.all_keys(self.reader, kind))


def _passing_contacts(view: View, condition: Condition, passing: RowReader, window: Window) -> Iterator[Contacts]:
    """Yield the contacts that pass, with repeats. Each run is in order of time and latency."""
    for _, part in scans.parts_of(passing, "contacts"):
        yield from (part.contacts(*stretch) for stretch in scans.stretches(part.first, part.end))
    yield from _passing_bare_contacts(view, condition, window)


def _passing_bare_contacts(view: View, condition: Condition, window: Window) -> Iterator[Contacts]:
    if view.contents.stored and condition.may_pass_bare:
        yield from (selected(run, condition.of_bare(run)) for run in bare_contacts(view, window) if len(run))


def bare_contacts(view: View, window: Window) -> Iterator[Contacts]:
    """Yield the contacts that leave within a window and have no row, as those given without kept columns do not."""
    (start, end), directed, reader = window, view.contents.settings.directed, view.contents.register.reader
    for arcs in view.ready().arc_runs(window, view.graph):
        for stretch in scans.stretches(0, len(arcs)):
            run = arcs[slice(*stretch)]
            run = selected(
                run, (run["time"] >= start) & (run["time"] <= end) & ((run["source"] < run["target"]) | directed)
            )
            is_bare = np.ones(len(run), bool)
            is_bare[reader.matching("contacts", keys_of(run, directed=True))[0]] = False
            yield selected(run, is_bare)
