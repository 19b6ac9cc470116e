"""What a cell looks like. These tests guide guesses; no value is read by them."""

from __future__ import annotations

import re
from collections.abc import Callable

from timereach.times.spelling import NUMBER, match_calendar

CLOCK = re.compile(r"(\d\d?|\d{3,4}(?=:\d\d:)):\d\d(:\d\d([.,]\d+)?)? ?([ap]m)?(z|[+-]\d\d:?\d\d)?", re.IGNORECASE)
MIDNIGHT = r"[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? AM)$"
_NUMBER = re.compile(NUMBER)
_DATE_LIKE = re.compile(r"\d{1,4}([-/.])(\d\d?|[A-Za-z]{3})\1\d{1,4}([ T].*)?")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.replace(",", ".")))


def as_float(number: str) -> float:
    return float(number.replace(",", "."))


def is_date(text: str) -> bool:
    """Whether this looks like a date, even one that needs a time format."""
    return len(text) > 5 and bool(_DATE_LIKE.fullmatch(text) or (_has_year(text) and match_calendar(text[:100])))


def _has_year(text: str) -> bool:
    """Tell cheaply whether text may hold a year, which spares most cells the patterns of the calendar."""
    return not text.isdigit() and bool(re.search(r"\d{4}", text))


def is_bare_date(cell: str) -> bool:
    """Tell whether a cell is a date with no time of day, or with midnight, as databases and spreadsheets pad one."""
    return is_date(cell) and ":" not in re.sub(MIDNIGHT, "", cell)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or bool(CLOCK.fullmatch(cell)) or is_timeset(cell)


def is_timeset(cell: str) -> bool:
    """Tell whether a cell looks like one of Gephi's sets of times, such as `<[1, 3]>`."""
    return cell.startswith(("<[", "<(")) and cell.endswith(("]>", ")>"))


def mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    first = cells[:20]
    return 2 * sum(1 for cell in first if test(cell)) > len(first)
