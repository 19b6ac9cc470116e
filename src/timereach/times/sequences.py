"""Converts lists, arrays and Series to exact time columns."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from timereach.errors import InputError, InputTypeError, RowError
from timereach.runtime.forking import polars_can_run
from timereach.times.clock import Clock
from timereach.times.columns import MAX_DECIMALS, fewest_decimals, times_one_by_one
from timereach.times.foreign import arrow_series, is_instance, pandas_column
from timereach.times.kinds import (
    DATE,
    DECIMAL,
    FLOAT,
    INTEGER,
    MAX_TICK,
    MIN_TICK,
    NAIVE_DATETIME,
    Kind,
    TimeColumn,
)
from timereach.times.spelling import EPOCH_DECIMALS
from timereach.times.values import exact_time

if TYPE_CHECKING:
    import polars as pl


def time_column_of(values: Any) -> TimeColumn:
    """Convert any one-dimensional sequence, array or Series of times to a column with the fewest decimals."""
    if is_instance(values, "pandas", "Series", "Index"):
        values = pandas_column(values)
    if is_instance(values, "pyarrow", "Array", "ChunkedArray"):
        values = arrow_series(values)
    if is_instance(values, "polars", "Series"):
        return _series_times(values)
    if isinstance(values, np.ndarray):
        return _array_times(values)
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputTypeError(f"{values!r} is not a sequence of times: give a list, an array or a Series")
    values = values if isinstance(values, list) else list(values)
    types = set(map(type, values))
    if types <= {int, np.int64} and min(values, default=0) >= MIN_TICK and max(values, default=0) <= MAX_TICK:
        return TimeColumn(INTEGER, np.array(values, dtype=np.int64))
    if types <= {float, np.float64}:
        return _float_times(np.array(values))
    return _alike_moments(values, types) or times_one_by_one(values, exact_time)


def _alike_moments(values: list[Any], types: set[type]) -> TimeColumn | None:
    """Read values in a compiled loop if all are dates, or date-times in one zone. Otherwise return None.

    The date-times must be no finer than microseconds.
    """
    try:
        kind = exact_time(values[0]).kind
    except InputError:
        return None
    has_one_zone = kind.zone and str not in types and len({id(getattr(value, "tzinfo", None)) for value in values}) == 1
    is_dated = kind == DATE and (types == {date} or (types == {str} and len(set(map(len, values))) == 1))
    if not (kind == NAIVE_DATETIME or has_one_zone or is_dated):
        return None
    column = TimeColumn(kind, np.empty(len(values), np.int64), 0 if is_dated else 6)
    is_read = Clock(kind=kind, decimals=column.decimals).quick.read_all(values, column.units)
    return fewest_decimals(column) if is_read else None


def _series_times(series: pl.Series) -> TimeColumn:
    """The times of a Series, with the fewest decimals that hold them."""
    import polars as pl

    if series.has_nulls():
        raise RowError("a time is missing: drop or fill the empty value", series.is_null().arg_true()[0])
    dtype = series.dtype
    if dtype == pl.Date:
        return TimeColumn(DATE, series.cast(pl.Int64).to_numpy())
    if isinstance(dtype, pl.Datetime):
        kind, units = Kind("datetime", dtype.time_zone), series.to_physical().to_numpy()
        return fewest_decimals(TimeColumn(kind, units, EPOCH_DECIMALS[dtype.time_unit]))
    if dtype.is_float():
        return time_column_of(series.to_numpy())
    if dtype.is_integer() or dtype.is_decimal():
        counts = series.to_physical().cast(pl.Int64, strict=False)
        if isinstance(dtype, pl.Decimal) and dtype.scale <= 18 and not counts.has_nulls():
            return fewest_decimals(TimeColumn(DECIMAL, counts.to_numpy(), dtype.scale))
        if dtype.is_integer() and not counts.has_nulls():
            return TimeColumn(INTEGER, counts.to_numpy())
    if dtype in (pl.String, pl.Categorical, pl.Enum) and len(series):
        from timereach.times.text_columns import TimeText

        reader = TimeText(lambda _: None)
        text = series.cast(pl.String).str.strip_chars()
        reader.observe(text)
        return reader.read(text, None)
    return time_column_of(series.to_list())


def _array_times(values: NDArray[Any]) -> TimeColumn:
    if values.ndim != 1:
        raise InputError(f"an array of shape {values.shape} is not a column of times: give one dimension")
    if np.ma.is_masked(values):
        return time_column_of(values.tolist())
    if values.dtype.kind == "i" or (values.dtype.kind == "u" and values.max(initial=0) <= MAX_TICK):
        return TimeColumn(INTEGER, values.astype(np.int64, copy=False))
    if values.dtype.kind == "f" and values.itemsize <= 8:
        # Widening a short float would add digits that it does not print.
        return _float_times(values if values.itemsize == 8 else values.astype(str).astype(np.float64))
    if values.dtype.kind == "M" and not np.isnat(values).any():
        unit, _ = np.datetime_data(values.dtype)
        if unit in ("Y", "M", "W", "D"):
            return TimeColumn(DATE, values.astype("datetime64[D]").view(np.int64))
        if unit in ("h", "m", *EPOCH_DECIMALS):
            unit = unit if unit in EPOCH_DECIMALS else "s"
            units = values.astype(f"datetime64[{unit}]", copy=False).view(np.int64)
            kind = Kind("datetime", dict(values.dtype.metadata or ()).get("zone"))
            return fewest_decimals(TimeColumn(kind, units, EPOCH_DECIMALS[unit]))
    return time_column_of(values.tolist() if values.dtype.kind in "OUT" else list(values))


def _float_times(values: NDArray[np.float64]) -> TimeColumn:
    """Convert floats to the decimals that they print as, by finding the fewest decimals that give them back.

    That is exact while floats lie closer than 10**-decimals, since only one such decimal then rounds to each.
    """
    if not (finite := np.isfinite(values)).all():
        row = int(finite.argmin())
        raise RowError(f"{'NaN' if np.isnan(values[row]) else values[row]} is not a time: correct it", row)
    largest = float(np.abs(values).max(initial=0))
    for decimals in range(MAX_DECIMALS + 1):
        scale = 10.0**decimals
        if largest * scale >= 2**52:
            break
        if all((np.rint(part * scale) / scale == part).all() for part in (values[:64], values)):
            return fewest_decimals(TimeColumn(FLOAT, np.rint(values * scale).astype(np.int64), decimals))
    if len(values) > 10_000 and polars_can_run():
        from timereach.times.text_columns import printed_floats

        return printed_floats(values)
    return times_one_by_one(values.tolist(), exact_time)
