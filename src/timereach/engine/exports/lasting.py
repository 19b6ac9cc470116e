"""Makes the tables of spans and of stays for an export."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
import polars as pl

from timereach.contacts.rows import PLACE, Keys, Positions, RowKind, Ticks, joined_keys
from timereach.engine.columns.frames import label_series
from timereach.engine.rows.details import value_series
from timereach.store.contents import Contents
from timereach.store.rows import scans
from timereach.store.rows.reader import RowReader
from timereach.times.kinds import MAX_TICK, MIN_TICK

# No kept column gets one of these names, or it would be read back in that role.
ROLES = ["source", "target", "visitor", "time", "arrival", "start", "end", "closed"]

Run: TypeAlias = tuple[Keys, Positions]  # some rows' keys, and their numbers


class Spelling(NamedTuple):
    """Says how an export writes ticks: as a typed column, or as text."""

    typed: Callable[[str, Ticks], pl.Series]
    as_text: Callable[[str, Ticks], pl.Series]


def stored_runs(reader: RowReader, kind: RowKind, *, both_ways: bool = False) -> Iterator[Run]:
    for numbers in scans.all_numbers(reader, kind):
        yield (keys := reader.keys(numbers)), numbers
        if both_ways:
            back = joined_keys([keys])
            back["source"], back["target"] = keys["target"], keys["source"]
            yield back, numbers


def lasting_frames(
    contents: Contents, reader: RowReader, kind: RowKind, runs: Iterable[Run], spelling: Spelling
) -> Iterator[pl.DataFrame]:
    """Yield a frame for each run of spans or stays.

    An open end is an empty cell. An open start is -Inf, which turns the whole column of starts into text.
    """
    flags = [((keys["start"] == MIN_TICK).any(), keys["is_left"].any()) for keys in scans.all_keys(reader, kind)]
    has_open_start, has_left = np.any(flags, axis=0)
    kept = tuple(name for name in contents.register.summary.columns if not (kind == "stays" and name == PLACE))
    for keys, numbers in runs:
        no_start, no_end = keys["start"] == MIN_TICK, keys["end"] == MAX_TICK
        start = (spelling.as_text if has_open_start else spelling.typed)("start", np.where(no_start, 0, keys["start"]))
        start = start.set(pl.Series(no_start), "-Inf") if has_open_start else start
        end = spelling.typed("end", np.where(no_end, 0, keys["end"]))
        end = end.zip_with(pl.Series(~no_end), end.clear(len(end)))
        if kind == "stays":
            ends = [label_series(contents, "visitor", keys["source"]), *value_series(reader, (PLACE,), numbers, [])]
        else:
            ends = [label_series(contents, name, keys[name]) for name in ("source", "target")]
        closed = [pl.Series("closed", ["both", "left"]).gather(keys["is_left"].astype(np.uint32))] if has_left else []
        yield pl.DataFrame([*ends, start, end, *closed, *value_series(reader, kept, numbers, ROLES)])
