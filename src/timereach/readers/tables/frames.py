"""Polars, pandas and Arrow frames, and Parquet and Arrow files, as tables."""

from __future__ import annotations

import os
import re
import struct
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any, BinaryIO

import polars as pl

from timereach import system
from timereach.errors import InputError
from timereach.readers.table import BATCH_ROWS, Chunk, Place, Positions, Table, wanted
from timereach.readers.tables.arrow_times import OFFSET_KEY, unclamped, with_offset
from timereach.readers.tables.objects import TYPED_SAMPLE_ROWS, as_text
from timereach.runtime.forking import polars_can_run, require_polars
from timereach.times.foreign import Column, any_zone_allowed, in_utc, is_instance, pandas_column

_FRAME = "the frame"
_STREAM_END = b"\xff\xff\xff\xff\0\0\0\0"


def frame_tables(frame: Any) -> Generator[Table]:
    """The frame as a table, unless it is empty."""
    if is_instance(frame, "pandas", "DataFrame"):
        if len(frame):
            yield _pandas_table(frame)
        return
    if not isinstance(frame, pl.DataFrame):
        require_polars("reading a lazy frame or an Arrow table")
    with any_zone_allowed():
        if (table := _polars_table(frame)) is not None:
            yield table


def _polars_table(frame: Any) -> Table | None:
    with polars_errors(_FRAME):
        if not isinstance(frame, pl.DataFrame | pl.LazyFrame):
            frame = pl.scan_arrow_c_stream(frame)
        if isinstance(frame, pl.LazyFrame):
            # An Arrow stream can be read only once, so the sample comes from its first part.
            parts = (part for part in frame.collect_batches(chunk_size=BATCH_ROWS, lazy=True) if part.height)
        else:
            parts = (part for part in frame.iter_slices(BATCH_ROWS))
        first = next(parts, None)
    if first is None:
        return None

    def read(positions: Positions) -> Iterator[Chunk]:
        selected = (part[:, wanted(positions)] for part in chain([first], parts))
        return _chunks(Place(_FRAME, "row", 0), selected, wanted(positions), lambda column, _: _plain(column))

    return _table(_FRAME, first.columns, _sample(first), read)


def arrow_file_table(name: str, path: str, file_format: str) -> Table:
    if file_format == "Arrow stream":
        frame = _arrow_stream(name, path).lazy()
    else:
        frame = (pl.scan_parquet if file_format == "Parquet" else pl.scan_ipc)(
            path, glob=False, hive_partitioning=False
        )
    with polars_errors(name):
        head = frame.head(TYPED_SAMPLE_ROWS).collect()
        offset = pl.read_parquet_metadata(path).get(OFFSET_KEY) if file_format == "Parquet" else None
    if not head.height:
        raise InputError(f"{name} is empty: give a file with one contact a row")

    def plain(column: pl.Series, place: Place) -> Column:
        if file_format == "Parquet":
            column = unclamped(column, path, place, int(place.numbers) - 1)
        return _plain(column, offset)

    def read(positions: Positions) -> Iterator[Chunk]:
        parts = frame.select(pl.nth(wanted(positions))).collect_batches(chunk_size=BATCH_ROWS, lazy=True)
        return _chunks(Place(name, "row", 1), parts, wanted(positions), plain)

    return _table(name, head.columns, _sample(head), read)


@contextmanager
def polars_errors(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{name} cannot be read ({cause}): check that it is a whole, sound table") from None


def _arrow_stream(name: str, path: str) -> pl.DataFrame:
    """Read a whole Arrow stream, and raise if the file goes on after it or is cut short.

    Polars stops without a word at the first end mark, and where a file is cut between two batches.
    """
    with polars_errors(name), system.files.open_to_read(path) as file:
        frame = pl.read_ipc_stream(file)
        end, size = _end_of_stream(file), file.seek(0, os.SEEK_END)
    if end is None:
        raise InputError(f"{name} lacks the end mark of an Arrow stream: fetch it again, or close its writer")
    if end < size:
        raise InputError(f"{name} goes on after the end of its Arrow stream: give each stream as a file of its own")
    return frame


def _end_of_stream(file: BinaryIO) -> int | None:
    """Skip from batch to batch of an Arrow stream that Polars has read, and return where its first end mark ends.

    The file's position would not tell, since on Windows Polars reads ahead.
    """
    file.seek(0)
    while (head := file.read(8)) != _STREAM_END:
        if len(head) < 8 or head[:4] != _STREAM_END[:4]:
            return None
        message = file.read(int.from_bytes(head[4:], "little"))
        try:
            # A message is a FlatBuffers table, whose fourth field is the length of the body that follows it.
            (table,) = struct.unpack_from("<I", message)
            fields = table - struct.unpack_from("<i", message, table)[0]
            has_body = struct.unpack_from("<H", message, fields)[0] >= 12
            offset = struct.unpack_from("<H", message, fields + 10)[0] if has_body else 0
            file.seek(struct.unpack_from("<Q", message, table + offset)[0] if offset else 0, os.SEEK_CUR)
        except (struct.error, OverflowError):
            return None
    return file.tell()


def _pandas_table(frame: Any) -> Table:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        # A named index is often the time. It goes last, so that positions stay as the user sees them.
        levels = frame.index.nlevels
        frame = frame.reset_index(allow_duplicates=True)
        frame = frame.iloc[:, [*range(levels, frame.shape[1]), *range(levels)]]

    def read(positions: Positions) -> Iterator[Chunk]:
        for first in range(0, len(frame), BATCH_ROWS):
            part = frame.iloc[first : first + BATCH_ROWS]
            columns = {at: pandas_column(part.iloc[:, at]) for at in wanted(positions)}
            yield Chunk(Place(_FRAME, "row", first), columns)

    sample = as_text(frame.head(TYPED_SAMPLE_ROWS).itertuples(index=False, name=None))
    return _table(_FRAME, [str(title) for title in frame.columns], sample, read)


def _table(name: str, header: Sequence[str], sample: list[list[str]], read: Any) -> Table:
    is_unnamed = all(re.fullmatch(r"(column_|f)?\d+", title) for title in header)
    return Table(name, len(header), header, sample, read, in_order=is_unnamed and name == _FRAME)


def _sample(frame: pl.DataFrame) -> list[list[str]]:
    columns = [
        in_utc(column).cast(pl.String, strict=False)
        if column.dtype.is_numeric() or column.dtype in (pl.String, pl.Categorical, pl.Date, pl.Datetime, pl.Time)
        else [None] * len(column)
        for column in frame.head(TYPED_SAMPLE_ROWS)
    ]
    return as_text(zip(*columns, strict=True))


def _chunks(
    place: Place, parts: Iterator[pl.DataFrame], positions: list[int], plain: Callable[[pl.Series, Place], Column]
) -> Iterator[Chunk]:
    with polars_errors(place.name):
        for part in parts:
            yield Chunk(place, {at: plain(column, place) for at, column in zip(positions, part, strict=True)})
            place = place._replace(numbers=place.numbers + part.height)


def _plain(column: pl.Series, offset: str | None = None) -> Column:
    if column.dtype in (pl.Categorical, pl.Enum, pl.Binary):
        column = column.cast(pl.String)
    if column.dtype == pl.Object or (column.dtype == pl.String and not polars_can_run()):
        return column.to_list()
    return with_offset(column, offset)
