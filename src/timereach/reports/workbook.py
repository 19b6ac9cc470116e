"""Renders a report as a workbook with a sheet for each table. Times are real dates, and users' text stays text."""

from __future__ import annotations

import io
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from timereach.engine.exports.table_files import iso_text
from timereach.errors import MissingExtraError
from timereach.queries.findings.summary import Findings
from timereach.reports.about import CAUTION, TITLE, About
from timereach.reports.sections import RISK, Section, Table
from timereach.reports.words import counted, visible
from timereach.runtime import progress
from timereach.runtime.sizes import require_memory

try:
    from xlsxwriter import Workbook  # type: ignore[import-untyped]
except ImportError:
    raise MissingExtraError(
        "a workbook needs XlsxWriter: install timereach with the extra [excel], or write the report as .html"
    ) from None

ROWS_A_SHEET = (1 << 20) - 1
_LONGEST_CELL = 16_000  # Excel takes 32,767 units of UTF-16, and a character may need two
_MOST_DIGITS = 15
_BYTES_A_CELL = 400
_DAYS = date(1900, 3, 1), date(9999, 12, 31)  # that Excel can show
# Sheets are made in memory, since a temporary file would hold the names too.
_OPTIONS = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}


class _Column(NamedTuple):
    title: str
    cells: pl.Series
    number_format: str


def workbook(about: About, sections: list[Section], findings: Findings) -> bytes:
    tables = [table for section in sections for table in section.tables]
    cells = sum(table.rows * len(table.columns) for table in tables)
    require_memory(_BYTES_A_CELL * cells, f"a workbook of {cells:,} cells", "narrow the window, or give --max-hops")
    with Workbook(file := io.BytesIO(), _OPTIONS) as book, progress.stage("Writing the workbook") as report:
        book.set_properties({"title": TITLE})
        _write_about(book, about, tables)
        done = 0
        for table in tables:
            columns = [_column(*column, findings.info.time_kind == "date") for column in table.columns]
            for number, first in enumerate(range(0, table.rows or 1, ROWS_A_SHEET)):
                name = f"{table.sheet} {number + 1}" if number else table.sheet
                _write_sheet(
                    book, name, [each._replace(cells=each.cells.slice(first, ROWS_A_SHEET)) for each in columns]
                )
            done += table.rows * len(columns)
            report(done / cells)
    return file.getvalue()


def _write_about(book: Any, about: About, tables: list[Table]) -> None:
    lines = [
        ("Question", about.question),
        *(("In short", answer) for answer in about.answers),
        ("Caution", CAUTION),
        *(("Warning", warning) for warning in about.warnings or ["None."]),
        *about.data,
        *about.settings,
        *[("To repeat it", " ".join(about.command))] * bool(about.command),
        ("Made", about.made),
    ]
    for table in tables:
        more = " It goes on over further sheets." * (table.rows > ROWS_A_SHEET)
        lines.append((f"Sheet \u201c{table.sheet}\u201d", f"{counted(table.rows, 'row')}. {table.note}{more}".strip()))
    sheet, wrapped = book.add_worksheet("About"), {"text_wrap": True, "valign": "top", "num_format": "@"}
    sheet.set_column(0, 0, 34, book.add_format(wrapped | {"bold": True}))
    sheet.set_column(1, 1, 110, book.add_format(wrapped))
    sheet.write_string(0, 0, TITLE, book.add_format({"bold": True, "font_size": 14}))
    sheet.write_column(2, 0, [title for title, _ in lines])
    sheet.write_column(2, 1, _texts(pl.Series([visible(text) for _, text in lines])).to_list())
    _set_paper(sheet)


def _write_sheet(book: Any, name: str, columns: list[_Column]) -> None:
    sheet, count = book.add_worksheet(name), len(columns[0].cells)
    heading = book.add_format({"bold": True, "bg_color": "#E2F0F1", "bottom": 1, "num_format": "@"})
    for at, (title, cells, number_format) in enumerate(columns):
        longest = cells.head(1000).cast(pl.String).str.len_chars().to_list()
        widest = len(number_format) if cells.dtype.is_temporal() else max(filter(None, longest), default=0)
        sheet.set_column(at, at, min(max(widest, len(title) + 2) + 2, 50))
        sheet.write_string(0, at, title, heading)
        sheet.write_column(1, at, cells.to_list(), book.add_format({"num_format": number_format}))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, count, len(columns) - 1)
    sheet.repeat_rows(0)
    _set_paper(sheet)


def _set_paper(sheet: Any) -> None:
    sheet.set_paper(9)  # A4
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _column(title: str, cells: pl.Series, in_days: bool) -> _Column:
    """Give a column the type that a spreadsheet can sort and add. What that would round or cannot show is text."""
    if title == RISK and cells.dtype == pl.Float64:
        return _Column(title, cells, "0.0%")
    if cells.dtype == pl.Duration:
        hours = cells.dt.total_microseconds() / 3.6e9
        return _Column(f"{title} (days)", hours / 24, "0") if in_days else _Column(f"{title} (hours)", hours, "0.00")
    if cells.dtype == pl.Boolean:
        return _Column(title, pl.Series(["no", "yes"]).gather(cells.cast(pl.UInt8)), "@")
    if cells.dtype == pl.List:
        return _Column(title, _texts(cells.list.join(", ")), "@")
    if cells.dtype.is_temporal():
        local = cells if cells.dtype == pl.Date else cells.dt.replace_time_zone(None)
        is_exact = cells.dtype == pl.Date or (local == local.dt.truncate("1ms")).all()
        if is_exact and local.cast(pl.Date).is_between(*_DAYS).all():
            clock = (
                ""
                if cells.dtype == pl.Date
                else " hh:mm:ss"
                if (local == local.dt.truncate("1s")).all()
                else " hh:mm:ss.000"
            )
            return _Column(title, local, f"yyyy-mm-dd{clock}")
        return _Column(title, iso_text(cells).cast(pl.String), "@")
    text = cells.cast(pl.String)
    if cells.dtype.is_numeric() and (text.str.count_matches(r"\d") <= _MOST_DIGITS).all():
        return _Column(title, cells.cast(pl.Float64), "0" if cells.dtype.is_integer() else "General")
    return _Column(title, _texts(text), "@")


def _texts(cells: pl.Series) -> pl.Series:
    """Cut the cells that Excel cannot hold, and say so in each."""
    is_long = (cells.str.len_chars() > _LONGEST_CELL).fill_null(False)
    return (cells.str.head(_LONGEST_CELL) + "\u2026 (cut, as too long for a cell)").zip_with(is_long, cells)
