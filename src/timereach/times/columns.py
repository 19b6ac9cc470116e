"""Exact arithmetic on columns of times."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from timereach.errors import InputError, RowError, in_row
from timereach.times.kinds import (
    INTEGER,
    MAX_TICK,
    MIN_TICK,
    NAIVE_DATETIME,
    ExactTime,
    TimeColumn,
)
from timereach.times.spelling import EPOCH_DECIMALS
from timereach.times.values import exact_time

MAX_DECIMALS = 18


class TooFineError(RowError):
    """Times with more decimals than 64 bits hold."""


def times_one_by_one(values: Sequence[Any], read: Callable[[Any], ExactTime]) -> TimeColumn:
    """Build a column by reading each time singly. This is slow, but takes any mixture and finds the row at fault."""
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
    """Rescale a column to `decimals` decimals, which must be at least as many as it has."""
    if decimals == column.decimals:
        return column
    factor = 10 ** (decimals - column.decimals)
    limit = MAX_TICK // factor
    if column.units.max(initial=0) > limit or column.units.min(initial=0) < -limit:
        row = int(((column.units > limit) | (column.units < -limit)).argmax())
        raise overflow(shown(column, row), decimals, row)
    return TimeColumn(column.kind, column.units * min(factor, MAX_TICK), decimals)


def alike(*columns: TimeColumn) -> list[TimeColumn]:
    """Convert the columns to one kind and one number of decimals."""
    kind = columns[0].kind
    for column in columns:
        try:
            kind = kind.joined(column.kind)
        except InputError as error:
            raise RowError(f"{shown(column, 0)} is unlike the other times, and {error}") from None
    decimals = max(column.decimals for column in columns)
    return [with_decimals(column, decimals)._replace(kind=kind) for column in columns]


def from_epoch(column: TimeColumn, time_unit: str) -> TimeColumn:
    """Convert numbers of `time_unit` since 1970 to date-times. Times that are not numbers stay as they are."""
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
    """Format the time in one row, for a message."""
    units = int(column.units[row])
    if column.kind.is_number:
        return f"{Decimal(f'{units}e-{column.decimals}'):f}"
    if column.kind.name == "date":
        return str(np.datetime64(units, "D"))
    seconds, fraction = divmod(units, 10**column.decimals)
    rest = f".{fraction:0{column.decimals}}" if fraction else ""
    return f"{np.datetime64(seconds, 's')}{rest}{'Z' if column.kind.zone else ''}"
