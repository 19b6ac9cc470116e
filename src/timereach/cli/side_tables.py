"""Tables of questions (--queries) and of cases (--cases). Unlike contacts, their times may be missing."""

from __future__ import annotations

import csv
import io
import re
from argparse import Namespace
from contextlib import closing
from typing import Any

import polars as pl

from timereach.cli.inputs import window_of
from timereach.errors import InputError, RowError
from timereach.readers.bytes.decoding import text_blocks
from timereach.readers.bytes.files import Files, Member
from timereach.readers.clues.vocabulary import NO_TIME, meaning, words_of
from timereach.readers.options import ReadOptions
from timereach.readers.tables.formats import is_text, member_table
from timereach.readers.values.labels import as_integers
from timereach.runtime import progress
from timereach.times.columns import from_epoch
from timereach.times.foreign import as_series
from timereach.times.results import time_value, time_values
from timereach.times.text_columns import TimeText
from timereach.times.values import exact_time

_MOST_TITLE_ROWS = 50
_SEPARATORS = "\t;|,"
_CASE_WORDS = {"vertex", "case", "seed", "root", "id", "node", "label", "name", "patient", "person", "holding", "farm"}


def read_queries(options: Namespace) -> dict[str, list[Any]]:
    """Columns source, target, start and end."""
    return _read(options, options.queries, ["source", "target", "start", "end"], lone_time=None)


def read_cases(options: Namespace) -> dict[str, list[Any]]:
    """Columns vertex, start and end. A case's only time is where its trace begins: backward, that is the end."""
    return _read(options, options.cases, ["vertex", "start", "end"], "end" if options.backward else "start")


def _read(options: Namespace, path: str, roles: list[str], lone_time: str | None) -> dict[str, list[Any]]:
    rows, first_line = _rows(path, options)
    places = _titled_places(rows[0], roles, lone_time, path)
    if places is not None:
        rows, first_line = rows[1:], first_line[1:]
    elif len(rows[0]) == 2 and lone_time:
        places = {roles[0]: 0, lone_time: 1}
    elif len(roles) - 2 <= max(map(len, rows)) <= len(roles):
        places = {role: place for place, role in enumerate(roles)}
    else:
        raise InputError(f"cannot tell the columns of {path}: give it the header {','.join(roles)}")
    cells = {role: [row[place] if place < len(row) else "" for row in rows] for role, place in places.items()}
    columns: dict[str, list[Any]] = {}
    try:
        for role in roles[:-2]:
            columns[role] = _labels(cells[role], role)
        reader = TimeText(progress.notice)
        given = {
            side: [row for row, cell in enumerate(cells.get(side, [])) if cell not in NO_TIME] for side in roles[-2:]
        }
        texts = {side: pl.Series([cells[side][row] for row in given[side]]) for side in given if given[side]}
        for text in texts.values() if options.time_format is None else ():
            reader.observe(text)
        for side, bound in zip(roles[-2:], window_of(options), strict=True):
            columns[side] = [None if bound is None else time_value(*exact_time(bound))] * len(rows)
            if side in texts:
                for row, time in zip(given[side], _times(reader, texts[side], given[side], options), strict=True):
                    columns[side][row] = time
    except RowError as error:
        raise InputError(f"{path}, line {first_line[error.row]}: {error}") from None
    return columns


def _labels(cells: list[str], role: str) -> list[Any]:
    if "" in cells:
        raise RowError(f"the {role} is empty: fill it in, or delete the row", cells.index(""))
    integers = as_integers(pl.Series(cells, dtype=pl.String))
    return cells if integers is None else integers.tolist()


def _times(reader: TimeText, text: pl.Series, rows: list[int], options: Namespace) -> list[Any]:
    try:
        column = reader.read(text, options.time_format)
        return time_values(from_epoch(column, options.time_unit) if options.time_unit else column)
    except RowError as error:
        raise RowError(str(error), rows[error.row]) from None


def _titled_places(titles: list[str], roles: list[str], lone_time: str | None, path: str) -> dict[str, int] | None:
    """Each role's column, if the first row is a header."""
    found: dict[str, list[int]] = {}
    for place, title in enumerate(titles):
        role = (meaning(title) or (None,))[0]
        if "vertex" in roles and role in (None, "source") and _names_case(title):
            role = "vertex"
        role = {"time": lone_time or "start", "arrival": "end"}.get(role or "", role)
        if words_of(title) == ["onset"] and lone_time:
            role = lone_time
        if role in roles:
            found.setdefault(role, []).append(place)
    if not any(len(titles[places[0]]) > 1 for places in found.values()):
        return None  # single letters are more likely labels
    if "vertex" in roles and "vertex" not in found and [0] not in found.values():
        found["vertex"] = [0]
    if any(len(places) > 1 for places in found.values()) or not set(roles[:-2]) <= set(found):
        raise InputError(f"cannot tell the columns of {path} from {titles}: name them {','.join(roles)}")
    if unused := [title for place, title in enumerate(titles) if [place] not in found.values()]:
        progress.notice(f"these columns of {path} are not used: {', '.join(unused)}", is_warning=True)
    return {role: places[0] for role, places in found.items()}


def _rows(path: str, options: Namespace) -> tuple[list[list[str]], list[int]]:
    """The rows that are not blank, as text, and the line of each."""
    numbered: list[tuple[int, list[str]]] = []
    with closing(Files([path], progress.notice).members()) as members:
        for member in members:
            if numbered:
                raise InputError(f"{path} holds several files: give one")
            numbered = _text_rows(member, options) if is_text(member) else _typed_rows(member, options)
    kept = [(line, [cell.strip() for cell in row]) for line, row in numbered if "".join(row).strip()]
    if not kept:
        raise InputError(f"{path} is empty: give a row for each question")
    return [row for _, row in kept], [line for line, _ in kept]


def _text_rows(member: Member, options: Namespace) -> list[tuple[int, list[str]]]:
    text = b"".join(block.data for block in text_blocks(member, options.encoding, progress.notice)).decode()
    skipped = _lines_above_table(text.split("\n", _MOST_TITLE_ROWS)[:_MOST_TITLE_ROWS])
    if skipped:
        progress.notice(f"{member.name}: the lines above line {skipped + 1} were passed over as a title")
        text = "\n" * skipped + "".join(text.split("\n", skipped)[skipped:])
    first = text.lstrip().partition("\n")[0]
    separator = _separator_of(first)
    if separator is None and len(first.split()) > 1:
        return [(line, row.split()) for line, row in enumerate(text.split("\n"), 1)]
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\t", skipinitialspace=True)
    try:
        return [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(f"{member.name}, line {reader.line_num}: {error}: check its quotes") from None


def _separator_of(line: str) -> str | None:
    return next((mark for mark in _SEPARATORS if mark in line), None)


def _lines_above_table(lines: list[str]) -> int:
    """Comments at the top, and titles above a header. A line of several cells may be a row, so it stays."""
    body = [(at, line) for at, line in enumerate(lines) if not re.match(r'\s*($|[#%]+(\s|$)|"?sep=.?"?\s*$)', line)]
    start = body[0][0] if body else 0
    for count, (at, line) in enumerate(body):
        separator = _separator_of(line) or ","
        titles = [title.strip('" \r') for title in line.split(separator)]
        if sum(len(title) > 1 and bool(meaning(title) or _names_case(title)) for title in titles) >= 2:
            widths = (sum(bool(cell.strip()) for cell in above.split(separator)) for _, above in body[:count])
            start = at if all(width < 2 for width in widths) else start
            break
    return start if "".join(lines[:start]).strip() else 0


def _names_case(title: str) -> bool:
    words = set(words_of(title))
    return bool(words) and words <= _CASE_WORDS | {"source"}


def _typed_rows(member: Member, options: Namespace) -> list[tuple[int, list[str]]]:
    with member_table(member, ReadOptions(sheet=options.sheet), progress.notice) as table:
        rows = [list(table.header)] if table.header else []
        for chunk in table.read({"source": tuple(range(table.width))}):
            columns = (as_series(chunk.columns[place]) for place in range(table.width))
            rows += map(list, zip(*(column.cast(pl.String).fill_null("") for column in columns), strict=True))
    return list(enumerate(rows, 1))
