"""Ids and ticks as Polars columns."""

from __future__ import annotations

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts import Contacts
from timereach.readers.series import time_series
from timereach.store.ledger import Ledger


def label_series(ledger: Ledger, name: str, vertices: NDArray[Any]) -> pl.Series:
    """Int64 if every label of the index is such an integer, and otherwise String."""
    labels = ledger.labels
    if len(vertices) < labels.count:
        wanted, vertices = np.unique(vertices, return_inverse=True)
        values = labels.labels(wanted.tolist())
    else:
        values = labels.all()
    table = pl.Series(name, values, pl.Int64) if labels.are_integers else pl.Series(name, map(str, values), pl.String)
    return table.gather(np.ascontiguousarray(vertices))


def tick_series(ledger: Ledger, name: str, ticks: NDArray[np.int64]) -> pl.Series:
    return time_series(name, ledger.clock.column(np.ascontiguousarray(ticks)))


def contact_frame(ledger: Ledger, contacts: Contacts, time_name: str = "time") -> pl.DataFrame:
    return pl.DataFrame(
        [
            label_series(ledger, "source", contacts["source"]),
            label_series(ledger, "target", contacts["target"]),
            tick_series(ledger, time_name, contacts["time"]),
            tick_series(ledger, "arrival", contacts["arrival"]),
        ]
    )
