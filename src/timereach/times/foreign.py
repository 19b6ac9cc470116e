"""Converts columns of pandas, Arrow and Polars to forms that we can work on, with their zones intact."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from timereach.runtime.forking import polars_can_run
from timereach.times.exact import zone_name

if TYPE_CHECKING:
    import polars as pl

Column: TypeAlias = "NDArray[Any] | list[Any] | pl.Series"

_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_readers: list[bool] = []  # for each that is at work, whether the variable is ours to remove
_readers_lock = threading.RLock()


def is_instance(value: object, library: str, *classes: str) -> bool:
    """Test `isinstance` without importing the library, since no object can come from one that is not loaded."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, name) for name in classes))


def in_zone(moments: NDArray[Any], zone: str) -> NDArray[Any]:
    """Mark date-times in UTC with the zone that they were given in. Slices and selections keep the mark."""
    if np.datetime_data(moments.dtype)[0] == "s":  # which Polars does not take
        moments = moments.astype("datetime64[ms]")
    return moments.view(np.dtype(moments.dtype.str, metadata={"zone": zone}))


def pandas_column(series: Any) -> Column:
    """Convert a pandas Series or Index, without using pyarrow. What pandas calls missing becomes None."""
    is_missing = np.asarray(series.isna())
    if getattr(series.dtype, "tz", None) is not None and not is_missing.all():
        zone = zone_name(series.array[int(is_missing.argmin())])
        moments = series.array.tz_convert("UTC").tz_localize(None).to_numpy()
        return in_zone(moments, zone or "UTC")
    if not is_missing.any() and series.dtype.kind in "iufmM" and (values := series.to_numpy()).dtype != object:
        return np.asarray(values)
    cells = series.to_numpy(dtype=object, copy=True)
    if series.dtype == np.float32:  # as objects they would gain digits
        cells[:] = list(series.to_numpy())
    cells[is_missing] = None
    return listed_column(cells.tolist())


def listed_column(cells: list[Any]) -> Column:
    """Convert a list of strings to a Series, which is far quicker to work on. Any other list stays as it is."""
    if set(map(type, cells)) - {type(None)} != {str} or not polars_can_run():
        return cells
    import polars as pl

    try:
        return pl.Series(cells, dtype=pl.String)
    except (UnicodeError, TypeError):  # a lone surrogate: the check of each label says where
        return cells


@contextmanager
def any_zone_allowed() -> Iterator[None]:
    """Let Polars accept a zone such as +05:30 within the block, where it would otherwise panic.

    Its only switch is an environment variable, which it reads at each use.
    """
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
    import polars as pl

    with any_zone_allowed():
        return in_utc(pl.Series(values))


def as_series(column: Column) -> pl.Series:
    """Convert any column of a table to a Series. Date-times that `in_zone` has marked come in UTC."""
    import polars as pl

    series = pl.Series(column, strict=False)
    is_marked = isinstance(column, np.ndarray) and column.dtype.metadata
    return series.dt.replace_time_zone("UTC") if is_marked else series


def in_utc(column: pl.Series) -> pl.Series:
    import polars as pl

    dtype = column.dtype
    if isinstance(dtype, pl.Datetime) and dtype.time_zone:
        return column.to_physical().cast(pl.Datetime(dtype.time_unit, "UTC"))
    return column
