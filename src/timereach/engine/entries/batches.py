"""Converts batches of spans and stays, in labels and times, to entries in ids and ticks."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.entries import Entries, Ticks, both_ways, joined, new_entries, set_texts
from timereach.contacts.labels import as_label
from timereach.engine.columns.labels import Numbering
from timereach.engine.entries.changes import Lasting
from timereach.errors import InputError, InputTypeError
from timereach.readers.batch import Batch, Endings
from timereach.readers.options import require_closed
from timereach.store.contents import Contents, require_room
from timereach.times.clock import Clock
from timereach.times.columns import times_one_by_one
from timereach.times.kinds import MAX_TICK, MIN_TICK, ExactTime, TimeColumn
from timereach.times.values import exact_time

# Converts a column of times to ticks, and tells whether each is exact.
Ticking: TypeAlias = Callable[[TimeColumn], tuple[Ticks, NDArray[np.bool_]]]


class Gathering:
    """Collects the spans and stays of one load. Their ticks are computed at the end, since finer times may come."""

    def __init__(self, contents: Contents, numbering: Numbering) -> None:
        self._contents, self._numbering = contents, numbering
        self._held: list[tuple[Entries, TimeColumn, Endings, bool]] = []

    def take(self, batch: Batch) -> int:
        """Collect a batch, and return the number of its self-loops."""
        assert batch.ends is not None
        entries, contents = numbered(batch, self._numbering), self._contents
        for column in (batch.time, batch.ends.time) if batch.ends.has_times else ():
            column = contents.clock.like_column(column)
            contents.widen(contents.clock.widened(column.kind, column.decimals))
        self._held.append((entries, batch.time, batch.ends, batch.place is not None))
        return 0 if batch.place is not None else int(np.count_nonzero(entries["source"] == entries["target"]))

    def finish(self) -> Lasting:
        clock = self._contents.clock
        found: tuple[list[Entries], list[Entries]] = [], []

        def ticking(column: TimeColumn) -> tuple[Ticks, NDArray[np.bool_]]:
            ticks = clock.ticks(clock.like_column(column))
            require_room(clock, int(ticks.min()), int(ticks.max()))
            return ticks, np.ones(len(ticks), bool)

        while self._held:
            entries, start, ends, are_stays = self._held.pop()
            set_times(entries, start, ends, ticking)
            found[are_stays].append(entries if are_stays else entries[entries["source"] != entries["target"]])
        spans, stays = map(joined, found)
        return Lasting(spans if self._contents.settings.directed else both_ways(spans), stays)


def numbered(batch: Batch, numbering: Numbering) -> Entries:
    count = len(batch.time.units)
    entries, sources, targets = new_entries(count), np.empty(count, np.int32), np.empty(count, np.int32)
    numbering.fill(batch.source, batch.target, sources, targets)
    entries["source"], entries["target"] = sources, targets if batch.place is None else 0
    set_texts(entries, batch.place, batch.kept or {})
    return entries


def set_times(entries: Entries, start: TimeColumn, ends: Endings, ticking: Ticking) -> NDArray[np.bool_]:
    """Set the start, the end and `is_left` of each entry, and return whether each entry's ticks are exact."""
    is_exact = np.ones(len(entries), bool)
    for side, column, is_open, sentinel in (
        ("start", start, ends.no_start, MIN_TICK),
        ("end", ends.time, ends.no_end, MAX_TICK),
    ):
        entries[side] = sentinel
        if not is_open.all():
            entries[side][~is_open], exact = ticking(column._replace(units=column.units[~is_open]))
            is_exact[~is_open] &= exact
    entries["is_left"] = ends.is_left & ~ends.no_end & (entries["start"] < entries["end"])
    return is_exact


def one_row(
    clock: Clock, labels: tuple[object, object], times: tuple[object, object], closed: str, *, is_stay: bool
) -> Batch:
    """Check the arguments of `add_span` and its like, and return them as a batch of one row."""
    require_closed(closed)
    source, other = map(as_label, labels)
    if is_stay and other == "":
        raise InputTypeError("the place is empty: give its name")
    is_open = [
        time is None or (isinstance(time, float) and time == side * np.inf)
        for time, side in zip(times, (-1, 1), strict=True)
    ]
    finite = [time for time, has_none in zip(times, is_open, strict=True) if not has_none] or [0]

    def read(time: object) -> ExactTime:
        return clock.like(exact_time(time))

    column = times_one_by_one([finite[0], finite[-1]], read)
    if column.units[1] < column.units[0]:
        raise InputError(f"the end ({times[1]}) is before the start ({times[0]}): swap or correct them")
    start, end = (column._replace(units=column.units[at : at + 1]) for at in (0, 1))
    ends = Endings(end, *(np.array([flag]) for flag in (*is_open, closed == "left")))
    return Batch([source], [source if is_stay else other], start, ends=ends, place=[str(other)] if is_stay else None)
