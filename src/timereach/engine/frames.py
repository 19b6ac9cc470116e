"""Ids and ticks as Polars columns."""

from __future__ import annotations

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts
from timereach.store.contents import Contents
from timereach.times.series import time_series


def label_series(contents: Contents, name: str, vertices: NDArray[Any]) -> pl.Series:
    """Int64 if every label of the index is such an integer, and otherwise String."""
    labels = contents.labels
    if len(vertices) < labels.count:
        wanted, vertices = np.unique(vertices, return_inverse=True)
        values = labels.labels(wanted.tolist())
    else:
        values = labels.all()
    table = pl.Series(name, values, pl.Int64) if labels.are_integers else pl.Series(name, map(str, values), pl.String)
    return table.gather(np.ascontiguousarray(vertices))


def tick_series(contents: Contents, name: str, ticks: NDArray[np.int64]) -> pl.Series:
    return time_series(name, contents.clock.column(np.ascontiguousarray(ticks)))


def contact_frame(contents: Contents, contacts: Contacts, time_name: str = "time") -> pl.DataFrame:
    return pl.DataFrame(
        [
            label_series(contents, "source", contacts["source"]),
            label_series(contents, "target", contacts["target"]),
            tick_series(contents, time_name, contacts["time"]),
            tick_series(contents, "arrival", contacts["arrival"]),
        ]
    )
