"""JSON Lines and spreadsheets as tables of text, so that numbers keep the digits they were written with."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
import polars as pl

from timereach.errors import InputError, MissingExtraError
from timereach.readers.bytes.decoding import Block
from timereach.readers.options import VERTEX_ROLES, ReadOptions, option, parse_columns
from timereach.readers.table import BATCH_ROWS, SAMPLE_ROWS, Chunk, Place, Positions, Table, wanted
from timereach.readers.tables.dialect import find_start
from timereach.readers.tables.late_keys import late_keys
from timereach.readers.tables.objects import as_text
from timereach.times.foreign import Column

_RECORDS_A_CHUNK = 50_000
_MIDNIGHT = " 00:00:00"


def json_table(name: str, blocks: Iterator[Block], options: ReadOptions) -> Table:
    records = _json_records(name, blocks)
    head = list(islice(records, SAMPLE_ROWS))
    keys = list(dict.fromkeys(key for _, record in head for key in record))
    is_arrays = all(isinstance(key, int) for key in keys)
    is_open_ended = options.columns is not None and list(parse_columns(options.columns))[-1] == "..."

    def read(positions: Positions) -> Iterator[Chunk]:
        rest = chain(head, records)
        while part := list(islice(rest, _RECORDS_A_CHUNK)):
            place = Place(name, "line", np.array([line for line, _ in part]))
            late = late_keys([record for _, record in part], keys, place)
            if late and is_arrays and not is_open_ended:
                raise InputError(
                    f"{late[0].where} has more than the {len(keys)} values of the first lines: give each line as "
                    f"many, or end {option('columns')} with '...' to leave the rest out"
                )
            columns = {at: _json_column(place, part, keys[at]) for at in wanted(positions)}
            yield Chunk(place, columns, () if is_arrays else late)

    sample = as_text(map(record.get, keys) for _, record in head)
    return Table(name, len(keys), None if is_arrays else [str(key) for key in keys], sample, read, is_text=True)


def _json_records(name: str, blocks: Iterator[Block]) -> Iterator[tuple[int, dict[Any, Any]]]:
    # Polars would pass long numbers through floats.
    decode = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str).decode
    for block in blocks:
        for number, line in enumerate(block.data.decode().split("\n"), block.first_line):
            if not line or line.isspace():
                continue
            try:
                record = decode(line)
            except (ValueError, RecursionError):
                record = None
            if isinstance(record, list) and not any(isinstance(cell, list | dict) for cell in record):
                record = dict(enumerate(record))
            if not isinstance(record, dict):
                raise InputError(
                    f"{name}, line {number}: {line[:60]!r} is not a line of JSON Lines: "
                    'write one object a line, such as {"source": "a", "target": "b", "time": 1}'
                )
            yield number, record


def _json_column(place: Place, records: list[tuple[int, dict[Any, Any]]], key: object) -> Column:
    cells = [record.get(key) for _, record in records]
    try:
        if set(map(type, cells)) <= {str, type(None)}:
            return pl.Series(cells, dtype=pl.String).str.strip_chars()
    except (UnicodeError, TypeError):  # half of a surrogate pair
        pass
    row = next(
        row
        for row, cell in enumerate(cells)
        if cell is not None and (not isinstance(cell, str) or cell.encode(errors="ignore").decode() != cell)
    )
    raise InputError(f"{place.of(row)}: {key!r} is {cells[row]!r:.60}: give a number or valid text")


def sheet_table(name: str, path: str, options: ReadOptions, note: Callable[[str], None]) -> Table:
    sheets = _load_sheets(name, path, options.sheet)
    titles = [title for title, cells in sheets.items() if cells.width >= 3 and cells.height > 1] or list(sheets)
    if not titles:
        raise InputError(f"{name} is empty: give a sheet with one contact a row")
    if len(titles) > 1:
        raise InputError(f"{name} has several sheets: give {option('sheet')} as one of {titles}")
    title, cells = titles[0], sheets[titles[0]]
    if len(sheets) > 1:
        note(f"{name}: only the sheet {title!r} was read")
    name = f"{name}, sheet {title!r}"
    top = as_text(cells.head(SAMPLE_ROWS).rows())
    header, first_row, _ = find_start(top, options)
    sample = [row for row in top[first_row:] if any(row)]
    if not sample:
        raise InputError(f"{name} is empty: give a sheet with one contact a row")

    def read(positions: Positions) -> Iterator[Chunk]:
        body = cells.slice(first_row)
        keep = body.select(pl.any_horizontal(pl.all() != "").fill_null(False)).to_series().to_numpy()
        columns = {at: body[:, at].filter(keep) for at in wanted(positions)}
        times = wanted({role: group for role, group in positions.items() if role not in VERTEX_ROLES})
        columns |= _without_padding({at: columns[at] for at in times}, is_joined=len(times) > len(positions) - 2)
        numbers = np.flatnonzero(keep) + first_row + 1
        for first in range(0, len(numbers), BATCH_ROWS):
            part = slice(first, first + BATCH_ROWS)
            yield Chunk(Place(name, "row", numbers[part]), {at: cell[part] for at, cell in columns.items()})

    shown = [[cell.removesuffix(_MIDNIGHT) for cell in row] for row in sample]
    return Table(name, cells.width, header, shown, read, is_text=True)


def _without_padding(times: dict[int, pl.Series], is_joined: bool) -> dict[int, pl.Series]:
    """Excel has no dates, only date-times at midnight."""
    at_midnight = [at for at, cells in times.items() if cells.str.ends_with(_MIDNIGHT).all()]
    if is_joined or len(at_midnight) == sum(cells.str.contains(":").any() for cells in times.values()):
        return {at: times[at].str.strip_suffix(_MIDNIGHT) for at in at_midnight}
    return {}


def _load_sheets(name: str, path: str, sheet: str | None) -> dict[str, pl.DataFrame]:
    """The sheet asked for, or else every visible one that holds anything, as text."""
    try:
        import fastexcel
    except ImportError:
        raise MissingExtraError(
            f"{name} is a spreadsheet: run pip install 'timereach[excel]', or save it as CSV"
        ) from None
    try:
        with open(path, "rb") as file:
            workbook = fastexcel.read_excel(file.read())
        titles = workbook.sheet_names
        if sheet is not None and sheet not in titles:
            raise InputError(f"{name} has no sheet {sheet!r}: give {option('sheet')} as one of {titles}")
        sheets = {}
        for title in titles if sheet is None else [sheet]:
            load = partial(workbook.load_sheet, title, header_row=None, skip_rows=0)
            if (loaded := load(dtypes="string")).height and (sheet or loaded.visible == "visible"):
                sheets[title] = _sheet_text(pl.DataFrame(loaded), pl.DataFrame(load(dtypes="float")))
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{name} cannot be read as a spreadsheet ({cause}): save it again, or as CSV") from None
    return sheets


def _sheet_text(text: pl.DataFrame, numbers: pl.DataFrame) -> pl.DataFrame:
    columns = []
    for cells, values in zip(text, numbers, strict=True):
        # A time of day alone comes with the day on which Excel's calendar starts.
        cells = cells.cast(pl.String).str.strip_chars().str.replace(r"^1899-12-3[01] ", "")
        # The library rounds numbers to 9 decimals as it makes text of them.
        is_rounded = (values != cells.cast(pl.Float64, strict=False)).fill_null(False)
        columns.append(values.cast(pl.String).zip_with(is_rounded, cells))
    return pl.DataFrame(columns)
