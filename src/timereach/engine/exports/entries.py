"""Spans, stays and kept values as the tables of an export."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
import polars as pl

from timereach.contacts.arrays import Contacts
from timereach.contacts.entries import PLACE, Entries, Ticks, joined, values_in
from timereach.engine.columns.frames import label_series
from timereach.engine.entries.changes import as_entries
from timereach.engine.entries.details import unused_name
from timereach.store.contents import Contents
from timereach.times.kinds import MAX_TICK, MIN_TICK
from timereach.times.results import format_time, with_zone

Timing: TypeAlias = Callable[[str, Ticks], pl.Series]
_ROLES = ("source", "target", "visitor", "time", "arrival", "start", "end", "closed")


class KeptValues:
    """Joins plain contacts to their kept values."""

    def __init__(self, contents: Contents) -> None:
        self._entries = joined(contents.register.runs("kept"))
        self._table = _names(self._entries).with_row_index("row")

    def of(self, contacts: Contacts) -> tuple[Contacts, Entries]:
        """Return the contacts, each repeated for every set of values that it has, and entries with those values."""
        entries = as_entries(contacts)
        entries["text"] = ""
        if not len(self._entries):
            return contacts, entries
        own = _names(entries)
        pairs = own.with_row_index("own").join(self._table, own.columns, "left").sort("own", "row")
        rows, found = pairs["own"].to_numpy(), pairs["row"]
        entries = entries[rows]
        entries["text"][found.is_not_null().to_numpy()] = self._entries["text"][found.drop_nulls().to_numpy()]
        return contacts[rows], entries


def value_columns(entries: Entries, names: tuple[str, ...]) -> list[pl.Series]:
    texts = entries["text"].tolist() if names else []
    values = {text: values_in(text) for text in set(texts)}
    return [
        pl.Series(unused_name(name, _ROLES), [values[text].get(name) for text in texts], pl.String) for name in names
    ]


def lasting_frames(
    contents: Contents, runs: Iterator[Entries], timing: Timing, *, are_stays: bool
) -> Iterator[pl.DataFrame]:
    """Yield a frame for each run of spans or stays.

    An open end is an empty cell. An open start is -Inf, which turns the whole column of starts into text.
    """
    clock, register = contents.clock, contents.register
    own = register.runs("stays" if are_stays else "spans")
    flags = [((run["start"] == MIN_TICK).any(), run["is_left"].any()) for run in own]
    has_open_start, has_left = np.any(flags, axis=0)
    kept = tuple(name for name in register.summary.columns if not (are_stays and name == PLACE))
    for run in runs:
        no_start, no_end = run["start"] == MIN_TICK, run["end"] == MAX_TICK
        start, end = (
            timing("start", np.where(no_start, 0, run["start"])),
            timing("end", np.where(no_end, 0, run["end"])),
        )
        if has_open_start:
            times = (
                format_time(with_zone(time, clock.kind)) for time in clock.times(np.where(no_start, 0, run["start"]))
            )
            start = pl.Series(
                "start", ["-Inf" if is_open else time for time, is_open in zip(times, no_start, strict=True)], pl.String
            )
        end = pl.select(pl.when(pl.Series(~no_end)).then(end).alias("end")).to_series()
        who = label_series(contents, "visitor" if are_stays else "source", run["source"])
        other = value_columns(run, (PLACE,))[0] if are_stays else label_series(contents, "target", run["target"])
        closed = [pl.Series("closed", np.where(run["is_left"], "left", "both"), pl.String)] if has_left else []
        yield pl.DataFrame([who, other, start, end, *closed, *value_columns(run, kept)])


def _names(entries: Entries) -> pl.DataFrame:
    return pl.DataFrame({name: np.ascontiguousarray(entries[name]) for name in ("source", "target", "start", "end")})
