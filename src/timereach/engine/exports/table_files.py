"""Writes data frames to CSV, JSON or Parquet. A file appears only when it is whole."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

import polars as pl

from timereach.errors import InputError, StorageError, TimereachError
from timereach.runtime.text import FORMULA_START, WHOLE_FLOAT
from timereach.store.filesystem import drafts
from timereach.times.spelling import EPOCH_DECIMALS

DATETIME_FORMAT = "%Y-%m-%dT%H:%M:%S%.f"
# Bare, these would be read as several cells, a missing one, a comment, a byte-order mark or an integer.
_NEEDS_QUOTES = f'[",\r\n]|^$|^[#%\ufeff]|{WHOLE_FLOAT}'


def format_of(path: str, formats: Iterable[str]) -> str:
    extension = os.path.splitext(path)[1].lower().lstrip(".")
    if extension not in formats:
        raise InputError(f"cannot tell the format of {path}: end its name in .{', .'.join(formats)}")
    return extension


@contextmanager
def replacing(path: str) -> Iterator[str]:
    """Yield a path to write, which then takes the place of `path`."""
    try:
        with drafts.draft_of(path) as draft:
            yield draft
    except (OSError, pl.exceptions.ComputeError) as error:
        if isinstance(error, TimereachError):
            raise
        if getattr(error, "errno", None) == errno.EBUSY:
            raise StorageError(
                f"cannot write {path}, which is open in another program, such as Excel: close it, or give another name"
            ) from error
        cause = getattr(error, "strerror", None) or error
        raise StorageError(f"cannot write {path} ({cause}): check its folder and the free space") from error


def write_csv(frames: Iterable[pl.DataFrame], file: IO[bytes], guard: str) -> None:
    """Write frames as one CSV table, with `guard` before any text that a spreadsheet would run as a formula."""
    for number, frame in enumerate(frames):
        if number == 0:
            file.write(",".join(_as_cells(pl.Series(frame.columns), guard)).encode() + b"\n")
        cells = [_as_cells(cell, guard) if cell.dtype == pl.String else _plain(cell) for cell in _numbered(frame)]
        file.write(pl.DataFrame(cells).write_csv(include_header=False, quote_style="never").encode())


def _as_cells(text: pl.Series, guard: str) -> pl.Series:
    needs_quotes = text.str.contains(_NEEDS_QUOTES)
    text = text.str.replace(FORMULA_START, f"{guard}$0")
    if not needs_quotes.any():
        return text
    return ('"' + text.str.replace_all('"', '""', literal=True) + '"').zip_with(needs_quotes, text).alias(text.name)


def _plain(column: pl.Series) -> pl.Series:
    """Return a column as CSV can hold it: durations as seconds, and date-times as ISO text."""
    if not isinstance(column.dtype, pl.Duration):
        return iso_text(column)
    digits = EPOCH_DECIMALS[column.dtype.time_unit]
    text = column.to_physical().cast(pl.String).str.zfill(digits + 1)
    return (text.str.head(-digits) + "." + text.str.tail(digits)).str.replace(r"\.?0*$", "")


def iso_text(column: pl.Series) -> pl.Series:
    """Return a column of date-times as ISO text, and any other column as it is."""
    if not isinstance(column.dtype, pl.Datetime):
        return column
    if not column.dtype.time_zone:
        return column.dt.to_string(DATETIME_FORMAT)
    # ISO 8601 has no offset with seconds, such as Paris kept until 1911, so those times are given in UTC.
    text = column.dt.to_string(DATETIME_FORMAT + "%::z")
    is_iso, text = text.str.ends_with(":00"), text.str.head(-3)
    if is_iso.all():
        return text
    return text.zip_with(is_iso, column.dt.convert_time_zone("UTC").dt.to_string(DATETIME_FORMAT + "%:z"))


def rows_of(frame: pl.DataFrame) -> Iterator[tuple[object, ...]]:
    """Iterate over a frame's rows, with dates and date-times as ISO text.

    Python's own types lack nanoseconds and the year 10000.
    """

    def exact(column: pl.Series) -> pl.Series:
        if column.dtype == pl.Duration("ns"):
            return pl.Series(column.name, list(column.to_numpy()), pl.Object)
        return column.cast(pl.String) if column.dtype == pl.Date else iso_text(column)

    return pl.DataFrame(list(map(exact, _numbered(frame)))).iter_rows()


def _numbered(frame: pl.DataFrame) -> list[pl.Series]:
    """Return the columns renamed by position, since Polars would take a name such as ^a$ or * for a pattern."""
    return [column.alias(str(number)) for number, column in enumerate(frame)]
