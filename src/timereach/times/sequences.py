"""Sequences and NumPy arrays to exact time columns, and exact arithmetic on those. Needs no Polars."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.errors import InputError, InputTypeError
from timereach.forking import polars_can_run
from timereach.readers.table import RowError, in_row
from timereach.times.kinds import (
    DATE,
    FLOAT,
    INTEGER,
    MAX_TICK,
    MIN_TICK,
    NAIVE_DATETIME,
    ExactTime,
    Kind,
    TimeColumn,
)
from timereach.times.spelling import EPOCH_DECIMALS
from timereach.times.values import exact_time

MAX_DECIMALS = 18


class TooFineError(RowError):
    """Times with more decimals than 64 bits hold."""


def time_column_of(values: Any) -> TimeColumn:
    """Any one-dimensional sequence, array or Series of times, with the fewest decimals that hold it."""
    if is_instance(values, "pandas", "Series", "Index"):
        from timereach.readers.frames import pandas_column

        values = pandas_column(values)
    if is_instance(values, "polars", "Series") or is_instance(values, "pyarrow", "Array", "ChunkedArray"):
        from timereach.readers.arrow_times import arrow_series
        from timereach.readers.series import time_column

        return time_column(values if is_instance(values, "polars", "Series") else arrow_series(values))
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
    return times_one_by_one(values, exact_time)


def in_zone(moments: NDArray[Any], zone: str) -> NDArray[Any]:
    """Date-times in UTC, marked with the zone that they were given in. Slices and selections keep the mark."""
    if np.datetime_data(moments.dtype)[0] == "s":  # which Polars does not take
        moments = moments.astype("datetime64[ms]")
    return moments.view(np.dtype(moments.dtype.str, metadata={"zone": zone}))


def is_instance(value: object, library: str, *classes: str) -> bool:
    """`isinstance` without the import: no one holds an object of a library that is not loaded."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, name) for name in classes))


def times_one_by_one(values: Sequence[Any], read: Callable[[Any], ExactTime]) -> TimeColumn:
    """The slow way, which takes any mixture and finds the row at fault."""
    times: list[ExactTime] = []
    kind = INTEGER
    for row, value in enumerate(values):
        try:
            time = read(value)
        except InputError as error:
            raise in_row(error, row) from None
        try:
            kind = kind.joined(time.kind) if times else time.kind
        except InputError as error:
            raise RowError(f"{value!r} is unlike the times before it, and {error}", row) from None
        if time.decimals > MAX_DECIMALS or not MIN_TICK <= time.units <= MAX_TICK:
            raise overflow(value, time.decimals, row)
        times.append(time)
    decimals = max((time.decimals for time in times), default=0)
    units = [time.units * 10 ** (decimals - time.decimals) for time in times]
    for row, count in enumerate(units):
        if not MIN_TICK <= count <= MAX_TICK:
            raise overflow(values[row], decimals, row)
    return TimeColumn(kind, np.array(units, dtype=np.int64), decimals)


def overflow(value: object, decimals: int, row: int) -> RowError:
    if decimals:
        return TooFineError(
            f"the time {value} overflows 64 bits when held to {decimals} decimals: round the times to fewer "
            "decimals, or build with --resolution (resolution= in Python)",
            row,
        )
    return RowError(f"the time {value} overflows 64 bits: use a coarser unit or a later origin", row)


def fewest_decimals(column: TimeColumn) -> TimeColumn:
    kind, units, decimals = column
    for dropped in range(min(decimals, MAX_DECIMALS), 0, -1):
        # The first few values rule out most divisors without a pass over the column.
        if not (units[:64] % 10**dropped).any() and not (units % 10**dropped).any():
            return TimeColumn(kind, units // 10**dropped, decimals - dropped)
    return column


def with_decimals(column: TimeColumn, decimals: int) -> TimeColumn:
    """The same times with at least as many decimals as they have."""
    if decimals == column.decimals:
        return column
    factor = 10 ** (decimals - column.decimals)
    limit = MAX_TICK // factor
    if column.units.max(initial=0) > limit or column.units.min(initial=0) < -limit:
        row = int(((column.units > limit) | (column.units < -limit)).argmax())
        raise overflow(shown(column, row), decimals, row)
    return TimeColumn(column.kind, column.units * min(factor, MAX_TICK), decimals)


def alike(*columns: TimeColumn) -> list[TimeColumn]:
    """The columns in one kind and one number of decimals."""
    kind = columns[0].kind
    for column in columns:
        try:
            kind = kind.joined(column.kind)
        except InputError as error:
            raise RowError(f"{shown(column, 0)} is unlike the other times, and {error}") from None
    decimals = max(column.decimals for column in columns)
    return [with_decimals(column, decimals)._replace(kind=kind) for column in columns]


def from_epoch(column: TimeColumn, time_unit: str) -> TimeColumn:
    """Numbers as date-times. Times that are dates already stay as they are."""
    if not column.kind.is_number:
        return column
    decimals = column.decimals + EPOCH_DECIMALS[time_unit]
    first, last = (exact_time(np.datetime64(day, "s")).units for day in ("0001-01-01", "10000-01-01"))
    outside = (column.units < first * 10**decimals) | (column.units >= last * 10**decimals)
    if outside.any():
        row = int(outside.argmax())
        raise RowError(
            f"{shown(column, row)} {time_unit} from 1970 is outside the years 1 to 9999: "
            "give a finer --time-unit (time_unit= in Python)",
            row,
        )
    return fewest_decimals(TimeColumn(NAIVE_DATETIME, column.units, decimals))


def shown(column: TimeColumn, row: int) -> str:
    """One time, for a message."""
    units = int(column.units[row])
    if column.kind.is_number:
        return f"{Decimal(f'{units}e-{column.decimals}'):f}"
    if column.kind.name == "date":
        return str(np.datetime64(units, "D"))
    seconds, fraction = divmod(units, 10**column.decimals)
    rest = f".{fraction:0{column.decimals}}" if fraction else ""
    return f"{np.datetime64(seconds, 's')}{rest}{'Z' if column.kind.zone else ''}"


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
    """While floats lie closer than 10**-decimals, only the decimal that a float prints as rounds to it."""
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
        from timereach.readers.time_text import printed_floats

        return printed_floats(values)
    return times_one_by_one(values.tolist(), exact_time)
