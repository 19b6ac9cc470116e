"""The few things done alike to a column, be it a list, an array or a Series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from timereach.readers.clues.vocabulary import NO_TIME
from timereach.times.foreign import Column, as_series, in_utc

if TYPE_CHECKING:
    import polars as pl


def is_text(column: Column) -> bool:
    return not isinstance(column, list | np.ndarray) and column.dtype.to_python() is str


def taken(column: Any, rows: NDArray[np.intp]) -> Any:
    return [column[row] for row in rows.tolist()] if isinstance(column, list) else column[rows]


def as_text(column: Column) -> pl.Series:
    """Any column as strings, with its missing cells as nulls."""
    import polars as pl

    if isinstance(column, list):
        return pl.Series([None if cell is None else str(cell) for cell in column], dtype=pl.String)
    return in_utc(as_series(column)).cast(pl.String)


def empty_cells(column: Column, is_time: bool) -> NDArray[np.bool_] | None:
    if isinstance(column, np.ndarray):
        return np.isnat(column) if column.dtype.kind in "mM" else None
    if isinstance(column, list):
        if not any(kind is type(None) or issubclass(kind, str) for kind in set(map(type, column))):
            return None
        return np.array([value is None or (isinstance(value, str) and not value) for value in column])
    if is_text(column) and (column.str.len_bytes() <= (4 if is_time else 0)).any():
        return column.is_in(NO_TIME if is_time else [""]).fill_null(True).to_numpy()
    return column.is_null().to_numpy() if column.has_nulls() else None
