"""Writes data frames to CSV, JSON or Parquet. A file appears only when it is whole."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

import polars as pl

from timereach.errors import InputError, StorageError, TimereachError
from timereach.text import FORMULA_START

_DATETIME = "%Y-%m-%dT%H:%M:%S%.f"


def format_of(path: str, formats: Iterable[str]) -> str:
    extension = os.path.splitext(path)[1].lower().lstrip(".")
    if extension not in formats:
        raise InputError(f"cannot tell the format of {path}: end its name in .{', .'.join(formats)}")
    return extension


@contextmanager
def replacing(path: str) -> Iterator[str]:
    """Yield a path to write, which then takes the place of `path`."""
    folder, name = os.path.split(os.path.realpath(path))
    unfinished = os.path.join(folder, f".{os.urandom(4).hex()}-{name[-100:]}")
    try:
        with open(unfinished, "x"):
            pass
        yield unfinished
        os.replace(unfinished, os.path.join(folder, name))
    except (OSError, pl.exceptions.ComputeError) as error:
        if isinstance(error, TimereachError):
            raise
        cause = getattr(error, "strerror", None) or error
        raise StorageError(f"cannot write {path} ({cause}): check its folder and the free space") from error
    finally:
        with suppress(OSError):
            os.unlink(unfinished)


def write_csv(frames: Iterable[pl.DataFrame], file: IO[bytes], guard: str) -> None:
    """`guard` goes before any text that a spreadsheet would run as a formula."""
    for number, frame in enumerate(frames):
        guarded = [
            column.str.replace(FORMULA_START, f"{guard}$0") if column.dtype == pl.String else _as_text(column)
            for column in frame
        ]
        titles = [re.sub(FORMULA_START, rf"{guard}\g<0>", title) for title in frame.columns]
        safe = pl.DataFrame([column.alias(title) for column, title in zip(guarded, titles, strict=True)])
        file.write(safe.write_csv(include_header=number == 0).encode())


def _as_text(column: pl.Series) -> pl.Series:
    if isinstance(column.dtype, pl.Datetime):
        return column.dt.to_string(_DATETIME + ("%:z" if column.dtype.time_zone else ""))
    return column


def rows_of(frame: pl.DataFrame) -> Iterator[tuple[object, ...]]:
    """With date-times as ISO text, since Python's own would drop nanoseconds."""
    return pl.DataFrame([_as_text(column) for column in frame]).iter_rows()
