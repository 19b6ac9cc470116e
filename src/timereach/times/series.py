"""Polars Series to exact time columns, and back."""

from __future__ import annotations

from decimal import Decimal
from typing import Literal

import numpy as np
import polars as pl

from timereach.errors import InputError
from timereach.readers.table import RowError
from timereach.readers.time_arrays import fewest_decimals, time_column_of, with_decimals
from timereach.readers.time_text import TimeText
from timereach.times.kinds import DATE, DECIMAL, INTEGER, Kind, TimeColumn
from timereach.times.spelling import EPOCH_DECIMALS


def time_column(series: pl.Series) -> TimeColumn:
    """The times of a Series, with the fewest decimals that hold them."""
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
        reader = TimeText(lambda _: None)
        text = series.cast(pl.String).str.strip_chars()
        reader.observe(text)
        return reader.read(text, None)
    return time_column_of(series.to_list())


def time_series(name: str, column: TimeColumn) -> pl.Series:
    """Times as Int64, Decimal, Float64, Date or Datetime. A zone that Polars cannot name becomes UTC."""
    kind, units, decimals = column
    if kind.name == "date":
        return pl.Series(name, units).cast(pl.Date)
    if kind.name == "datetime":
        return _datetime_series(name, column)
    if kind.name == "integer":
        return pl.Series(name, units)
    if kind.as_float and decimals <= 22 and np.all((units > -(2**53)) & (units < 2**53)):
        return pl.Series(name, units / 10.0**decimals)
    if kind.as_float:  # through text, since a division would round twice
        return (pl.Series(name, units).cast(pl.String) + f"e-{decimals}").cast(pl.Float64)
    unit = pl.Series([Decimal(1).scaleb(-decimals)], dtype=pl.Decimal(38, decimals))
    return pl.Series(name, units).cast(pl.Decimal(38, 0)) * unit


def _datetime_series(name: str, column: TimeColumn) -> pl.Series:
    if column.decimals > 9:
        raise InputError("a data frame holds date-times to the nanosecond at most: round the times")
    unit: Literal["us", "ns"] = "us" if column.decimals <= 6 else "ns"
    counts = pl.Series(name, with_decimals(column, EPOCH_DECIMALS[unit]).units)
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
