"""Writes results to standard output or a file, so that labels never steer a terminal or a spreadsheet."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from decimal import Decimal
from itertools import islice
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from timereach.answers.values import as_json, records_of
from timereach.cli.terminal import say
from timereach.errors import InputError
from timereach.runtime.text import printable
from timereach.system import terminals
from timereach.times.results import format_duration, format_time

if TYPE_CHECKING:
    import polars as pl


TABLE_FORMATS = ("csv", "json", "parquet")
_ROWS_ON_A_TERMINAL = 200
_ROWS_MEASURED = 10_000


def emit(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def emit_json(value: object) -> None:
    print(as_json(value))


def shown(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return format_duration(value) if isinstance(value, timedelta | np.timedelta64) else printable(format_time(value))


def emit_rows(titles: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print rows in aligned columns, numbers to the right. A terminal gets the columns that fit, but at least six."""
    rows = iter(rows)
    measured = list(islice(rows, _ROWS_MEASURED))
    lines = [[printable(title) for title in titles], *([shown(value) for value in row] for row in measured)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    numeric = [all(type(row[at]) in (int, float, Decimal, type(None)) for row in measured) for at in range(len(titles))]
    count = len(titles)
    if terminals.is_terminal(sys.stdout):
        room = os.get_terminal_size().columns or 80
        count = max(sum(1 for end in np.cumsum(np.add(widths, 2)) if end - 2 <= room), min(count, 6))

    def emit_line(cells: Sequence[str]) -> None:
        padded = []
        for cell, width, to_right in islice(zip(cells, widths, numeric, strict=True), count):
            gap = " " * (width - _width(cell))
            padded.append(gap + cell if to_right else cell + gap)
        emit("  ".join(padded).rstrip())

    for line in lines:
        emit_line(line)
    for row in rows:
        emit_line([shown(value) for value in row])
    if count < len(titles):
        say(f"{len(titles) - count:,} more columns: write them all with --output")


def check_output(options: Namespace, formats: Sequence[str] = TABLE_FORMATS) -> None:
    """Check the format and the name of `--output`, so that a bad one fails before the work and not after it."""
    if options.output is None:
        return
    from timereach.engine.exports.table_files import format_of

    format_of(options.output, formats)
    inputs = [getattr(options, name, None) for name in ("index", "queries", "cases")]
    inputs += getattr(options, "avoid_file", None) or ()
    if os.path.realpath(options.output) in {os.path.realpath(path) for path in inputs if path}:
        raise InputError(f"{options.output} is also the input: give --output another name")


def emit_table(frame: pl.DataFrame, options: Namespace, decimals: Mapping[str, int] = {}) -> None:
    """Write a table as the options ask. Where it is printed, some columns may be rounded to so many `decimals`."""
    import polars as pl

    from timereach.engine.exports.table_files import rows_of

    if options.output is not None:
        write_table(frame, options.output)
    if options.json:
        _write_json(frame, sys.stdout)
    elif options.output is None:
        limit = _ROWS_ON_A_TERMINAL if terminals.is_terminal(sys.stdout) else len(frame)
        measures = [name for name in ("closeness", "share") if frame.schema.get(name) == pl.Float64]
        printed = _joined(frame.head(limit)).with_columns(pl.col(measures).round_sig_figs(6))
        for name, places in decimals.items():
            printed = printed.with_columns(pl.col(name).round(places).cast(pl.Decimal(38, places)))
        emit_rows(frame.columns, rows_of(printed))
        if len(frame) > limit:
            say(f"{len(frame) - limit:,} more rows: write them all with --output, or pipe them")


def write_table(frame: pl.DataFrame, path: str) -> None:
    from timereach.engine.exports.table_files import format_of, replacing, write_csv

    extension = format_of(path, TABLE_FORMATS)
    with replacing(path) as unfinished:
        if extension == "parquet":
            frame.write_parquet(unfinished)
        elif extension == "json":
            with open(unfinished, "w", encoding="ascii") as text:
                _write_json(frame, text)
        else:
            with open(unfinished, "wb") as file:
                write_csv(slices_of(_joined(frame)), file, guard="'")
    say(f"wrote {len(frame):,} rows to {path}")


def slices_of(frame: pl.DataFrame) -> Iterable[pl.DataFrame]:
    return frame.iter_slices(1 << 20) if len(frame) else [frame]


def _joined(frame: pl.DataFrame) -> pl.DataFrame:
    """Write each chain of labels, or list of places, as one cell, for the formats that have no lists."""
    import polars as pl

    lists = [name for name, kind in frame.schema.items() if kind == pl.List]
    marks = {name: " > " if name == "chain" else ", " for name in lists}
    return frame.with_columns(frame[name].cast(pl.List(pl.String)).list.join(mark) for name, mark in marks.items())


def _write_json(frame: pl.DataFrame, file: IO[str]) -> None:
    file.write("[")
    for number, record in enumerate(records_of(frame)):
        file.write((",\n " if number else "") + as_json(record))
    file.write("]\n")


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
