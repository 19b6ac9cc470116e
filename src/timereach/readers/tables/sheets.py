"""Spreadsheets as tables of text, so that numbers keep the digits they were written with."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from timereach.errors import InputError, MissingExtraError
from timereach.readers.options import VERTEX_ROLES, QuestionOptions, ReadOptions, option
from timereach.readers.table import ASIDE, BATCH_ROWS, SAMPLE_ROWS, Chunk, Place, Positions, Table, wanted
from timereach.readers.tables.dialect import find_start
from timereach.readers.tables.objects import as_text

WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how their files begin
_MIDNIGHT = " 00:00:00"
# A time of day alone comes with the day on which Excel's calendar starts.
_FIRST_DAY = r"^1899-12-3[01] "
_IN_FIRST_YEAR = r"^190[04]-\d\d-\d\d \d\d:\d\d:\d\d"


def sheet_table(name: str, path: str, options: ReadOptions, note: Callable[[str], None]) -> Table:
    sheets = _load_sheets(name, path, options.sheet)
    least = 1 if isinstance(options, QuestionOptions) else 3
    titles = [title for title, cells in sheets.items() if cells.width >= least and cells.height > 1] or list(sheets)
    if not titles:
        raise InputError(f"{name} is empty: give a sheet with one contact a row")
    if len(titles) > 1:
        titles = [title for title in titles if sheets[title].width >= 3] or titles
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

    passed_over: Counter[str] = Counter()

    def read(positions: Positions) -> Iterator[Chunk]:
        body = cells.slice(first_row)
        keep = body.select(pl.any_horizontal(pl.all() != "").fill_null(False)).to_series().to_numpy()
        columns = {at: body[:, at].filter(keep) for at in wanted(positions)}
        timing = {role: group for role, group in positions.items() if role not in (*VERTEX_ROLES, ASIDE)}
        times = wanted(timing)
        passed_over.update({"header": first_row, "blank": len(keep) - int(keep.sum())})
        columns |= _without_padding({at: columns[at] for at in times}, is_joined=len(times) > len(timing))
        numbers = np.flatnonzero(keep) + first_row + 1
        for first in range(0, len(numbers), BATCH_ROWS):
            part = slice(first, first + BATCH_ROWS)
            yield Chunk(Place(name, "row", numbers[part]), {at: cell[part] for at, cell in columns.items()})

    shown = [[cell.removesuffix(_MIDNIGHT) for cell in row] for row in sample]
    return Table(name, cells.width, header, shown, read, is_text=True, passed_over=passed_over, sheet=title)


def sheet_shapes(path: str) -> dict[str, tuple[int, int]]:
    """Count the rows and columns of each visible sheet that holds anything, if the file is a workbook."""
    with suppress(InputError, MissingExtraError, OSError):  # which reading the file itself will report
        if os.path.isfile(path):
            with open(path, "rb") as file:
                if file.read(4).startswith(WORKBOOKS):
                    return {title: cells.shape for title, cells in _load_sheets(path, path, None).items()}
    return {}


def _without_padding(times: dict[int, pl.Series], is_joined: bool) -> dict[int, pl.Series]:
    """Return the columns of times that hold only midnights as bare dates, where that suits the other times.

    Excel has no dates, only date-times at midnight.
    """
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
                text = _with_long_times(pl.DataFrame(loaded), partial(load, dtypes="duration"))
                sheets[title] = _sheet_text(text, pl.DataFrame(load(dtypes="float")))
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{name} cannot be read as a spreadsheet ({cause}): save it again, or as CSV") from None
    return sheets


def _with_long_times(text: pl.DataFrame, load_lengths: Callable[[], Any]) -> pl.DataFrame:
    """Spell times of 24 hours or more as Excel shows them, such as 25:30:00.

    They come as date-times in 1900. In a workbook that counts from 1904, shorter times come in that year too.
    """
    columns, lengths = text.cast(pl.String).get_columns(), None
    for at, cells in enumerate(columns):
        if (is_long := cells.str.contains(_IN_FIRST_YEAR).fill_null(False)).any() and _holds_times(cells):
            lengths = pl.DataFrame(load_lengths()) if lengths is None else lengths
            hours = lengths[:, at].dt.total_days() * 24 + cells.str.slice(11, 2).cast(pl.Int64, strict=False)
            columns[at] = (hours.cast(pl.String) + cells.str.slice(13)).zip_with(is_long & hours.is_not_null(), cells)
    return pl.DataFrame([column.alias(name) for column, name in zip(columns, text.columns, strict=True)])


def _holds_times(cells: pl.Series) -> bool:
    """Tell a column of times from one of dates, in which 1 January 1900 often stands for "unknown"."""
    dated = cells.filter(cells.str.contains(r"^\d{4}-\d\d-\d\d \d\d:"))
    is_early = dated.str.contains(r"^190[04]-01-").all() or (
        dated.str.starts_with("1904-").all() and dated.str.starts_with("1904-01-01").any()
    )
    return (is_early and not dated.str.ends_with(_MIDNIGHT).all()) or dated.str.contains(_FIRST_DAY).any()


def _sheet_text(text: pl.DataFrame, numbers: pl.DataFrame) -> pl.DataFrame:
    columns = []
    for cells, values in zip(text, numbers, strict=True):
        cells = cells.str.strip_chars().str.replace(_FIRST_DAY, "")
        # The library rounds numbers to 9 decimals as it makes text of them.
        is_rounded = (values != cells.cast(pl.Float64, strict=False)).fill_null(False)
        columns.append(values.cast(pl.String).zip_with(is_rounded, cells))
    return pl.DataFrame(columns)
