"""Arrow and Parquet date-times that Polars alone would refuse or change: fixed offsets, and INT96."""

from __future__ import annotations

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl

from timereach.errors import InputError
from timereach.readers.table import Column, Place
from timereach.readers.time_arrays import in_zone
from timereach.times.kinds import MAX_TICK

# Where a Parquet export keeps an offset that Polars could not read in a column's type.
OFFSET_KEY = "timereach.offset"

_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_OFFSET = re.compile(r"([+-](?:[01]\d|2[0-3])):?([0-5]\d)")
_readers: list[bool] = []  # for each that is at work, whether the variable is ours to remove
_readers_lock = threading.RLock()


@contextmanager
def any_zone_allowed() -> Iterator[None]:
    """Polars panics at a zone such as +05:30, and its only switch is this variable, which it reads at each use."""
    with _readers_lock:
        _readers.append(_readers[0] if _readers else _ANY_ZONE not in os.environ)
        os.environ.setdefault(_ANY_ZONE, "1")
    try:
        yield
    finally:
        with _readers_lock:
            if _readers.pop() and not _readers:
                os.environ.pop(_ANY_ZONE, None)


def arrow_series(values: Any) -> pl.Series:
    """An Arrow array as a Series, with any zone changed to UTC."""
    with any_zone_allowed():
        return in_utc(pl.Series(values))


def as_series(column: Column) -> pl.Series:
    """Any column of a table. Date-times that `in_zone` has marked come in UTC."""
    series = pl.Series(column, strict=False)
    is_marked = isinstance(column, np.ndarray) and column.dtype.metadata
    return series.dt.replace_time_zone("UTC") if is_marked else series


def in_utc(column: pl.Series) -> pl.Series:
    dtype = column.dtype
    if isinstance(dtype, pl.Datetime) and dtype.time_zone:
        return column.to_physical().cast(pl.Datetime(dtype.time_unit, "UTC"))
    return column


def with_offset(column: pl.Series, recorded: str | None) -> Column:
    """Date-times at a fixed offset leave Polars, which cannot work on them. `recorded` stands in for UTC."""
    zone = column.dtype.time_zone if isinstance(column.dtype, pl.Datetime) else None
    if zone is not None and (offset := _OFFSET.fullmatch((recorded or "") if zone == "UTC" else zone)):
        return in_zone(in_utc(column).to_numpy(), ":".join(offset.groups()))
    return column


def unclamped(column: pl.Series, path: str, place: Place, first_row: int) -> pl.Series:
    """Polars reads INT96 as nanoseconds, and gives their last for any time outside 1677 to 2262."""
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
