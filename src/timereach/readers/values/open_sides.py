"""Starts and ends that are no times: `-Inf`, `Inf`, and the empty end of what is still going."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.readers.values.columns import empty_cells, is_text, taken
from timereach.times.foreign import Column

_SPELLINGS = {"start": ["-inf", "-infinity"], "end": ["inf", "+inf", "infinity", "+infinity"]}


def infinite_cells(column: Any, role: str) -> NDArray[np.bool_]:
    if isinstance(column, list):
        return np.array([isinstance(cell, str | float) and str(cell).lower() in _SPELLINGS[role] for cell in column])
    if is_text(column):
        return np.array(column.str.to_lowercase().is_in(_SPELLINGS[role]).fill_null(False).to_numpy())
    if column.dtype.kind == "f" if isinstance(column, np.ndarray) else column.dtype.is_float():
        return np.array(np.asarray(column) == (np.inf if role == "end" else -np.inf))
    return np.zeros(len(column), bool)


def still_going(ends: list[Column]) -> NDArray[np.bool_]:
    """Tell for each row whether its end is empty. Of several parts the last decides: the date may be the start's."""
    last, missing = ends[-1], empty_cells(ends[-1], True)
    if isinstance(last, np.ndarray) and last.dtype.kind == "f":
        return np.isnan(last)
    return np.zeros(len(last), bool) if missing is None else missing


def filled(parts: list[Column], is_open: NDArray[np.bool_]) -> list[Column]:
    """Return the columns with another of their times in each open cell, so that it parses like any other."""
    if not is_open.any():
        return parts
    rows = np.where(is_open, is_open.argmin(), np.arange(len(is_open)))
    return [taken(part, rows) for part in parts]
