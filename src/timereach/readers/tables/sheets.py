"""Spreadsheets as tables of text, so that numbers keep the digits they were written with."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from timereach import system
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
_OF_CASES = re.compile(r"(?i)(\w+ )?(cases|case.?list|line.?list|positives)")  # a sheet's whole title
_MANY_TIMES = 10  # of two sheets, one with this many times the rows of the other has the contacts
_held: ContextVar[dict[str, dict[str, pl.DataFrame]]] = ContextVar("sheets")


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


def sheets_of(path: str) -> dict[str, pl.DataFrame]:
    """Return each visible sheet that holds anything, as text, if the file is a workbook."""
    with suppress(InputError, MissingExtraError, OSError):  # which reading the file itself will report
        if os.path.isfile(path):
            with system.files.open_to_read(path) as file:
                if file.read(4).startswith(WORKBOOKS):
                    return _load_sheets(path, path, None)
    return {}


@contextmanager
def already_loaded(path: str, sheets: dict[str, pl.DataFrame]) -> Iterator[None]:
    """Have a workbook read from what `sheets_of` gave for it, since parsing it again would take seconds."""
    token = _held.set({os.path.abspath(path): sheets} if sheets else {})
    try:
        yield
    finally:
        _held.reset(token)


def sheet_of_cases(titles: Iterable[str]) -> str | None:
    """Return the one title that says that its sheet lists cases."""
    return only(filter(_OF_CASES.fullmatch, titles))


def sheet_of_contacts(shapes: Mapping[str, tuple[int, int]], case_sheet: str | None) -> str | None:
    """Pick the sheet of contacts in a workbook that also lists cases, by the rows and columns of each."""
    wide = sorted((title for title, (_, width) in shapes.items() if width >= 3), key=shapes.__getitem__)
    others = [title for title in wide if title != (case_sheet or sheet_of_cases(shapes))]
    is_plain = len(others) == len(shapes) == 2 and shapes[wide[1]][0] >= _MANY_TIMES * shapes[wide[0]][0]
    return wide[1] if is_plain else only(others or wide)


def only(titles: Iterable[str]) -> str | None:
    listed = list(titles)
    return listed[0] if len(listed) == 1 else None


def as_csv(cells: pl.DataFrame) -> str:
    """Write a sheet as text. A column whose times are all at midnight has dates."""
    texts = cells.fill_null("").get_columns()
    dated = [
        each if (days := each.str.strip_suffix(_MIDNIGHT)).str.contains(r" \d\d:\d\d:").any() else days
        for each in texts
    ]
    return pl.DataFrame(dated).write_csv(include_header=False)


def _without_padding(times: dict[int, pl.Series], is_joined: bool) -> dict[int, pl.Series]:
    """Return the columns of times that hold only midnights as bare dates, where that suits the other times.

    Excel has no dates, only date-times at midnight.
    """
    at_midnight = [at for at, cells in times.items() if cells.str.ends_with(_MIDNIGHT).all()]
    if is_joined or len(at_midnight) == sum(cells.str.contains(":").any() for cells in times.values()):
        return {at: times[at].str.strip_suffix(_MIDNIGHT) for at in at_midnight}
    return {}


def _load_sheets(name: str, path: str, sheet: str | None) -> dict[str, pl.DataFrame]:
    """Return the sheet asked for, or else every visible one that holds anything, as text."""
    held = _held.get({}).get(os.path.abspath(path))
    if held is not None and (sheet is None or sheet in held):
        return held if sheet is None else {sheet: held[sheet]}
    try:
        import fastexcel
    except ImportError:
        raise MissingExtraError(
            f"{name} is a spreadsheet: install timereach with the extra [excel], or save it as CSV"
        ) from None
    try:
        with system.files.open_to_read(path) as file:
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
