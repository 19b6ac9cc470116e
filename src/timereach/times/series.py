"""Converts exact time columns to Polars Series."""

from __future__ import annotations

from decimal import Decimal
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.errors import InputError
from timereach.times.columns import with_decimals
from timereach.times.kinds import DATE, NAIVE_DATETIME, SECONDS_A_DAY, TimeColumn
from timereach.times.spelling import EPOCH_DECIMALS

_LAST_DAY = 90_591_000  # from 1970; Polars cannot print a date much later


def time_series(name: str, column: TimeColumn) -> pl.Series:
    """Times as Int64, Decimal, Float64, Date or Datetime. A zone that Polars cannot name becomes UTC."""
    kind, units, decimals = column
    if kind.name == "date":
        if units.max(initial=0) > _LAST_DAY:
            raise InputError("a data frame holds dates up to the year 250,000: give an end, or a shorter min_wait")
        return _integers(name, units).cast(pl.Date)
    if kind.name == "datetime":
        return _datetime_series(name, column)
    if kind.name == "integer":
        return _integers(name, units)
    if kind.as_float and decimals <= 22 and np.all((units > -(2**53)) & (units < 2**53)):
        return pl.Series(name, units / 10.0**decimals)
    if kind.as_float:  # through text, since a division would round twice
        return (pl.Series(name, units).cast(pl.String) + f"e-{decimals}").cast(pl.Float64)
    unit = pl.Series([Decimal(1).scaleb(-decimals)], dtype=pl.Decimal(38, decimals))
    return pl.Series(name, units).cast(pl.Decimal(38, 0)) * unit


def duration_series(name: str, column: TimeColumn) -> pl.Series:
    """Return lengths of time as a Duration or, where the times are numbers, in the type that those have."""
    if column.kind.is_number:
        return time_series(name, column)
    if column.kind == DATE:
        column = TimeColumn(NAIVE_DATETIME, column.units * SECONDS_A_DAY)
    unit: Literal["us", "ns"] = "us" if column.decimals <= 6 else "ns"
    return _integers(name, with_decimals(column, EPOCH_DECIMALS[unit]).units).cast(pl.Duration(unit))


def _integers(name: str, units: NDArray[np.int64]) -> pl.Series:
    # Given an array, Polars imports numpy.ma, which takes longer than a first trace.
    return pl.Series(name, units.tolist(), pl.Int64) if len(units) == 1 else pl.Series(name, units)


def _datetime_series(name: str, column: TimeColumn) -> pl.Series:
    if column.decimals > 9:
        raise InputError("a data frame holds date-times to the nanosecond at most: round the times")
    unit: Literal["us", "ns"] = "us" if column.decimals <= 6 else "ns"
    counts = _integers(name, with_decimals(column, EPOCH_DECIMALS[unit]).units)
    zone = column.kind.zone
    if zone is None:
        return counts.cast(pl.Datetime(unit))
    moments = counts.cast(pl.Datetime(unit, "UTC"))
    if zone[0] in "+-" and not zone.endswith(":00"):  # under `any_zone_allowed`, Polars would take it and fail later
        return moments
    try:
        return moments.dt.convert_time_zone(zone)
    except pl.exceptions.PolarsError:
        return moments
