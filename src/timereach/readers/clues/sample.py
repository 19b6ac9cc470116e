"""What the first rows of a table look like. These tests guide guesses; no value is read by them."""

from __future__ import annotations

import re
from collections.abc import Callable

from timereach.readers.table import Table
from timereach.times.spelling import NUMBER, match_calendar

CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)?(z|[+-]\d\d:?\d\d)?", re.IGNORECASE)
_NUMBER = re.compile(NUMBER)
_DATE_LIKE = re.compile(r"\d{1,4}([-/.])(\d\d?|[A-Za-z]{3})\1\d{1,4}([ T].*)?")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.replace(",", ".")))


def as_float(number: str) -> float:
    return float(number.replace(",", "."))


def is_date(text: str) -> bool:
    """Whether this looks like a date, even one that needs a time format."""
    return len(text) > 5 and bool(_DATE_LIKE.fullmatch(text) or match_calendar(text[:100]))


def sampled(table: Table, position: int) -> list[str]:
    """The cells of one column of the sample, without the empty ones."""
    return [row[position] for row in table.sample if -len(row) <= position < len(row) and row[position]]


def is_bare_date(cell: str) -> bool:
    return is_date(cell) and ":" not in cell


def holds(table: Table, position: int, test: Callable[[str], object]) -> bool:
    return mostly(sampled(table, position), test)


def mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    first = cells[:20]
    return 2 * sum(1 for cell in first if test(cell)) > len(first)
