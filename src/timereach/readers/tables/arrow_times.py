"""Arrow and Parquet date-times that Polars alone would refuse or change: fixed offsets, and INT96."""

from __future__ import annotations

import re

import polars as pl

from timereach.errors import InputError
from timereach.readers.table import Place
from timereach.times.foreign import Column, in_utc, in_zone
from timereach.times.kinds import MAX_TICK

# Where a Parquet export keeps an offset that Polars could not read in a column's type.
OFFSET_KEY = "timereach.offset"

_OFFSET = re.compile(r"([+-](?:[01]\d|2[0-3])):?([0-5]\d)")


def with_offset(column: pl.Series, recorded: str | None) -> Column:
    """Move date-times at a fixed offset to NumPy, since Polars cannot work on them. Other columns stay as they are.

    `recorded` is the offset that an export kept for its columns in UTC.
    """
    zone = column.dtype.time_zone if isinstance(column.dtype, pl.Datetime) else None
    if zone is not None and (offset := _OFFSET.fullmatch((recorded or "") if zone == "UTC" else zone)):
        return in_zone(in_utc(column).to_numpy(), ":".join(offset.groups()))
    return column


def unclamped(column: pl.Series, path: str, place: Place, first_row: int) -> pl.Series:
    """Read a Parquet column again in microseconds if Polars has clamped its times.

    Polars reads INT96 as nanoseconds, and gives the greatest of those for any time outside 1677 to 2262.
    """
    dtype = column.dtype
    if not isinstance(dtype, pl.Datetime) or dtype.time_unit != "ns" or column.to_physical().max() != MAX_TICK:
        return column
    schema = {column.name: pl.Datetime("us", dtype.time_zone)}
    scan = pl.scan_parquet(path, glob=False, hive_partitioning=False, schema=schema, extra_columns="ignore")
    try:
        coarse = scan.slice(first_row, len(column)).collect().to_series()
    except pl.exceptions.SchemaError:  # not INT96, so that is the very time
        return column
    nanos, micros = column.to_physical(), coarse.to_physical()
    is_clamped = nanos == MAX_TICK
    is_lost = (~is_clamped & (nanos % 1000 != 0)) | micros.is_in([MAX_TICK // 1000, MAX_TICK])
    if is_lost.any():
        raise InputError(
            f"{place.of(is_lost.arg_true()[0])}: the column {column.name!r} has nanoseconds and also times outside "
            "the years 1677 to 2262, which 64 bits cannot hold together: write it as timestamps in microseconds"
        )
    return coarse
