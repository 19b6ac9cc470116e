"""Converts ids and ticks to Polars columns of labels and times."""

from __future__ import annotations

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts
from timereach.contacts.labels import Label
from timereach.store.contents import Contents
from timereach.store.labels import Labels
from timereach.times.kinds import MAX_TICK, MIN_TICK
from timereach.times.series import time_series

_FEW = 8  # vertices are looked up singly if they are this many times fewer than the labels


def label_series(contents: Contents, name: str, vertices: NDArray[Any]) -> pl.Series:
    """Return the labels of `vertices`: as Int64 if every label of the index fits that, and otherwise as String."""
    labels = contents.labels
    if labels.as_column is None or len(labels.as_column) != labels.count:
        if _FEW * len(vertices) < labels.count:
            wanted, places = np.unique(vertices, return_inverse=True)
            return _column_of(labels, labels.labels(wanted.tolist())).gather(places).alias(name)
        labels.as_column = _column_of(labels, labels.all())
    column: pl.Series = labels.as_column
    return column.gather(vertices.astype(np.uint32)).alias(name)


def _column_of(labels: Labels, values: list[Label]) -> pl.Series:
    return (
        pl.Series(values, dtype=pl.Int64) if labels.are_integers else pl.Series(list(map(str, values)), dtype=pl.String)
    )


def tick_series(contents: Contents, name: str, ticks: NDArray[np.int64]) -> pl.Series:
    return time_series(name, contents.clock.column(np.ascontiguousarray(ticks)))


def open_tick_series(contents: Contents, name: str, ticks: NDArray[np.int64]) -> pl.Series:
    """Return the starts or the ends of some spans or stays, with null for an open side."""
    is_open = (ticks == MIN_TICK) | (ticks == MAX_TICK)
    if not is_open.any():
        return tick_series(contents, name, ticks)
    times = tick_series(contents, name, np.where(is_open, 0, ticks))
    return times.zip_with(pl.Series(~is_open), times.clear(len(times)))


def contact_frame(contents: Contents, contacts: Contacts, time_name: str = "time") -> pl.DataFrame:
    return pl.DataFrame(
        [
            label_series(contents, "source", contacts["source"]),
            label_series(contents, "target", contacts["target"]),
            tick_series(contents, time_name, contacts["time"]),
            tick_series(contents, "arrival", contacts["arrival"]),
        ]
    )
