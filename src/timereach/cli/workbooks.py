"""Chooses the sheets of the contacts and of the cases, which one workbook may both hold."""

from __future__ import annotations

import os
import re
from argparse import Namespace
from collections.abc import Iterable

from timereach.errors import InputError
from timereach.readers.tables.sheets import sheet_shapes

_OF_CASES = re.compile(r"(?i)(\w+ )?(cases|case.?list|line.?list|positives)")  # a sheet's whole title
_MANY_TIMES = 10  # of two sheets, one with this many times the rows of the other has the contacts


def contact_sheet(options: Namespace) -> str | None:
    """Return the sheet to read contacts from. None leaves the choice to the reader."""
    if options.sheet is not None or not _is_one_file(options):
        given: str | None = options.sheet
        return given
    shapes = _shapes(options, options.index)
    wide = sorted((title for title, (_, width) in shapes.items() if width >= 3), key=shapes.__getitem__)
    others = [title for title in wide if title != (options.case_sheet or _only(filter(_OF_CASES.fullmatch, shapes)))]
    is_plain = len(others) == len(shapes) == 2 and shapes[wide[1]][0] >= _MANY_TIMES * shapes[wide[0]][0]
    return wide[1] if is_plain else _only(others or wide)


def case_sheet(options: Namespace) -> str | None:
    """Return the sheet to read cases from, and refuse the contacts' own table unless --case-where picks from it."""
    is_one_file, titles = _is_one_file(options), list(_shapes(options, options.cases))
    chosen: str | None = options.case_sheet
    if is_one_file:
        own = options.sheet or _only(titles)
        others = [title for title in titles if title != own]
        chosen = chosen or _only(others) or _only(filter(_OF_CASES.fullmatch, others))
        if chosen is None and others:
            raise InputError(f"{options.cases} has several sheets: give --case-sheet as one of {others}")
        if (chosen or own) == own and options.case_where is None:
            raise InputError(
                f"the cases would be read from the table of contacts itself, {options.cases}: list them in another "
                "file, or on another sheet (--case-sheet), or pick their rows with --case-where"
            )
        return chosen or (own if titles else None)
    return chosen or side_sheet(options, options.cases) or _only(filter(_OF_CASES.fullmatch, titles))


def side_sheet(options: Namespace, path: str) -> str | None:
    """Return --sheet for a table beside the contacts, unless only the contacts' own workbook has such a sheet."""
    sheet: str | None = options.sheet
    return None if sheet and sheet not in _shapes(options, path) and _shapes(options, options.index) else sheet


def _shapes(options: Namespace, path: str) -> dict[str, tuple[int, int]]:
    """Return the sizes of a workbook's sheets. That takes reading all of it, so it is done once for a command."""
    known: dict[str, dict[str, tuple[int, int]]] = vars(options).setdefault("sheet_shapes", {})
    if path not in known:
        known[path] = sheet_shapes(path)
    return known[path]


def _is_one_file(options: Namespace) -> bool:
    paths = options.index, options.cases
    return all(map(os.path.isfile, paths)) and os.path.samefile(*paths)


def _only(titles: Iterable[str]) -> str | None:
    listed = list(titles)
    return listed[0] if len(listed) == 1 else None
