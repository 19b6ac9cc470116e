"""Checks the constants that a `where` condition compares its columns with.

Polars takes 2024-01-15 for a subtraction, drops the offset from '2024-01-15 09:00+01:00', and would order dates that
it cannot read as text. Each gives a wrong answer without a word, so such constants are rewritten, refused or warned of.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from timereach.errors import InputError
from timereach.readers.options import option
from timereach.readers.values.filters.conditions import masked, only_tested_for_null, unquoted
from timereach.readers.values.filters.typed import CellType, Looks
from timereach.times.kinds import DATE, ExactTime
from timereach.times.spelling import parse_time

# These patterns are for a masked condition, in which quotes hold only underscores.
_NAME = r'(?:[^\W\d]\w*+|"_*+")'
_BARE_DATE = r"[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}|[0-9]{1,2}[-/][0-9]{1,2}[-/][0-9]{4}"
_CONSTANT = rf"(?:'_*+'|true\b|false\b|{_BARE_DATE}|[-+]?[0-9.]++(?:e[-+]?[0-9]++)?)"
_SIGN = r"\s*+(?P<sign><=|>=|<>|!=|==?|<|>)\s*+"
_FORMS = (
    rf"(?P<name>{_NAME}){_SIGN}(?P<values>{_CONSTANT})",
    rf"(?P<values>{_CONSTANT}){_SIGN}(?P<name>{_NAME})",
    rf"(?P<name>{_NAME})\s*+(?:not\s++)?(?P<sign>between)\s*+(?P<values>{_CONSTANT}\s*+and\s*+{_CONSTANT})",
    rf"(?P<name>{_NAME})\s*+(?:not\s++)?(?P<sign>in)\s*+\((?P<values>\s*+{_CONSTANT}(?:\s*+,\s*+{_CONSTANT})*+)\s*+\)",
)
_COMPARISONS = [
    re.compile(rf"(?:^|\(|\b(?:and|or|not|when)\b)\s*+{form}(?=\s*+(?:\)|\Z|(?:and|or|then)\b))", re.IGNORECASE)
    for form in _FORMS
]
_TEXT_TYPE = r"(?:text|string|varchar|char)\b"
_AS_TEXT = re.compile(
    rf"(?:\|\||\bconcat\s*+\()\s*+({_NAME})|(?<!\w)({_NAME})(?=\s*+(?:\|\||(?:::|as\s)\s*+{_TEXT_TYPE}))", re.IGNORECASE
)
_EQUAL_NAMES = re.compile(rf"(?<!\w)({_NAME})\s*+(?:==?|<>|!=)\s*+({_NAME})")
_DECIMAL = re.compile(r"(?P<equals>(?<![<>])=\s*+[-+]?|<>\s*+[-+]?)?(?<![\w.])(?:[0-9]++\.[0-9]*+|\.[0-9]++)(?!\w)")
_EQUALS = re.compile(r"\s*+(?:=|<>|!=)")
_YEAR_FIRST = re.compile(r"'[0-9]{4}-")
# ISO 8601 with no zone, or the start of that.
_SORTS_AS_TEXT = re.compile(r"'([0-9]{4}(-[0-9]{2}(-[0-9]{2}([ T][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)?)?)?)?)?'")
_WRITE_A_DATE = "write a date in single quotes with the year first, as in '2024-01-31' or '2024-01-31 09:30'"
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


class _Constant(NamedTuple):
    name: str  # of the column
    sign: str  # as it would be with the column on the left
    text: str  # as it is written, with any quotes
    start: int

    @property
    def is_quoted(self) -> bool:
        return self.text[0] == "'"

    @property
    def is_flag(self) -> bool:
        return self.text.lower() in ("true", "false")

    @property
    def orders(self) -> bool:
        return self.sign in _MIRRORED

    def date(self) -> ExactTime | None:
        """Read a quoted date or date-time as --start would. Return None if it is none, or could be either of two."""
        try:
            time = parse_time(self.text[1:-1]) if self.is_quoted else None
        except InputError:
            return None
        return None if time is None or time.kind.is_number else time

    def message(self, rest: str) -> str:
        return f"{option('where')} compares {self.name!r} with {self.text[:60]}, {rest}"


class CheckedCondition:
    """Holds a condition as Polars should be given it, the `types` to try for each column, and any warnings."""

    def __init__(self, where: str, columns: Mapping[str, Looks]) -> None:
        self.types: dict[str, list[CellType]] = {name: looks.types for name, looks in columns.items()}
        self.notes: list[str] = []
        self.has_far_dates = False  # that date-times in nanoseconds cannot hold
        self._rewritten: dict[_Constant, str] = {}
        self.unread = only_tested_for_null(where)  # the columns of which only the missing cells matter
        bare = masked(where)
        self._columns, self._constants = columns, list(_constants(where, bare))
        as_text = {unquoted(where[slice(*found.span(found.lastindex or 0))]) for found in _AS_TEXT.finditer(bare)}
        paired = {unquoted(where[slice(*found.span(side))]) for found in _EQUAL_NAMES.finditer(bare) for side in (1, 2)}
        as_text |= {name for name, looks in columns.items() if looks.is_grouped and name in paired}
        for name, looks in columns.items():
            own = [constant for constant in self._constants if constant.name == name]
            self._check(name, looks, own)
            if looks.kind == "number" and looks.is_text and name in as_text:  # or 7 would be spelled 7.0
                self.types[name].reverse()
            if looks.zone not in (None, "UTC") and name not in self.unread and not _all_have_zones(own):
                self.notes.append(
                    f"{option('where')} takes {name!r} in UTC, and not in {looks.zone}: for a local time give its "
                    "offset, as in '2024-01-31 09:00+01:00'"
                )
        pieces, done = [], 0
        for constant in sorted(self._rewritten, key=lambda constant: constant.start):
            pieces += [where[done : constant.start], self._rewritten[constant]]
            done = constant.start + len(constant.text)
        self.sql = "".join([*pieces, where[done:]])

    def mind_text(self, name: str) -> None:
        """Warn or refuse, if a column that is to be read as text is compared with numbers, or ordered wrongly."""
        looks, own = self._columns[name], [constant for constant in self._constants if constant.name == name]
        for number in [each for each in own if not (each.is_quoted or each.is_flag or each.orders)][:1]:
            remedy = "as text, so only a cell that is spelled just so is equal: if you mean that, use single quotes"
            self.notes.append(number.message(remedy))
        for bound in [constant for constant in own if constant.orders][:1]:
            if looks.kind == "number":
                remedy = "as text, in which '9' comes after '10': to compare numbers, leave out all quotes"
                self.notes.append(bound.message(remedy))
            elif looks.kind == "time" and not looks.is_iso:
                remedy = "and elsewhere takes it as text, in which its dates are out of order: use it only as a date"
                raise InputError(bound.message(remedy))
            elif looks.kind == "text" and bound.date() is not None:
                remedy = "as text, since most of its cells are not dates: write them as in 2024-01-31"
                self.notes.append(bound.message(remedy))

    def _check(self, name: str, looks: Looks, constants: list[_Constant]) -> None:
        for constant in constants:
            if re.fullmatch(_BARE_DATE, constant.text):
                raise InputError(constant.message("which SQL takes for arithmetic: put a date in single quotes"))
        if looks.kind == "time" and looks.has_digits and constants and not any(each.is_quoted for each in constants):
            self.types[name] = ["number"]
        elif looks.kind == "time" and _are_for_text(looks, constants):
            self.types[name] = ["text"]
        elif looks.kind == "time":
            self._check_times(looks, constants)
        elif looks.kind == "number":
            self._check_numbers(looks, [constant for constant in constants if constant.is_quoted])
        elif looks.kind == "flag":
            words = [constant for constant in constants if constant.text.lower() in ("'true'", "'false'")]
            if len(words) == len(constants):
                self._rewritten |= {constant: f" {constant.text[1:-1]} " for constant in words}
        elif looks.kind == "text":
            remedy = "but its cells are not true and false: compare it with their own text, as in 'yes'"
            self.notes += [constant.message(remedy) for constant in constants if constant.is_flag][:1]

    def _check_numbers(self, looks: Looks, quoted: list[_Constant]) -> None:
        for constant in quoted:
            if not looks.is_text or (constant.orders and constant.date() is not None):
                raise InputError(constant.message("but it holds numbers: give a number, with no quotes"))

    def _check_times(self, looks: Looks, constants: list[_Constant]) -> None:
        for constant in constants:
            if not constant.is_quoted:
                raise InputError(constant.message(f"but it holds dates: {_WRITE_A_DATE}"))
        days = []
        for constant in constants:
            if (time := constant.date()) is None:
                raise InputError(constant.message(f"which is no date, or could be either of two: {_WRITE_A_DATE}"))
            spelled = _in_iso(time)
            self.has_far_dates |= not "1678" <= spelled < "2262"
            if not _SORTS_AS_TEXT.fullmatch(constant.text):
                self._rewritten[constant] = f"'{spelled}'"
            if time.kind == DATE and constant.sign not in ("<", ">="):
                days.append(constant)
        if days and looks.has_hours:
            remedy = "which means the midnight at which that day begins: for all of a day, use >= it and < the next"
            self.notes.append(days[0].message(remedy))


def with_floats(where: str) -> str:
    """Spell each number like 1.5 as 1.5e0, unless it is tested for equality.

    Polars orders a column of text against the first as text, and refuses to against the second.
    """
    bare = masked(where)
    found = [each for each in _DECIMAL.finditer(bare) if not (each["equals"] or _EQUALS.match(bare, each.end()))]
    return "e0".join(where[start:end] for start, end in pairwise([0, *(each.end() for each in found), len(where)]))


def _constants(where: str, bare: str) -> Iterator[_Constant]:
    """Yield each constant that is compared with a bare column, in a test that is no part of a longer sum."""
    values = re.compile(_CONSTANT, re.IGNORECASE)
    for found in (found for pattern in _COMPARISONS for found in pattern.finditer(bare)):
        name, sign = unquoted(where[slice(*found.span("name"))]), found["sign"].lower()
        if found.start("name") > found.start("values"):
            sign = _MIRRORED.get(sign, sign)
        for place, value in enumerate(values.finditer(bare, *found.span("values"))):
            own = (">=", "<=")[place] if sign == "between" else sign
            yield _Constant(name, own, where[slice(*value.span())], value.start())


def _are_for_text(looks: Looks, constants: list[_Constant]) -> bool:
    """Tell whether a column of dates is better compared with these constants as text."""
    if not looks.is_text or not all(each.is_quoted for each in constants):
        return False
    if not (bounds := [each for each in constants if each.orders]):  # each is looked for as the cells spell it
        return not all(each.date() and _YEAR_FIRST.match(each.text) for each in constants)
    sort_rightly = all(
        _SORTS_AS_TEXT.fullmatch(each.text) and (each.date() or len(each.text) <= len("'2024-02'")) for each in bounds
    )
    # As for >= '2024-02', or beside <> 'unknown'.
    return looks.is_iso and sort_rightly and not all(each.date() for each in constants)


def _all_have_zones(constants: list[_Constant]) -> bool:
    return bool(constants) and all((time := constant.date()) and time.kind.zone for constant in constants)


def _in_iso(time: ExactTime) -> str:
    """Spell a date or a date-time as Polars reads it rightly: in ISO 8601, and in UTC if it has a zone."""
    if time.kind == DATE:
        return str(np.datetime64(time.units, "D"))
    seconds, fraction = divmod(time.units, 10**time.decimals)
    return str(np.datetime64(seconds, "s")) + f".{fraction:0{time.decimals}}" * bool(fraction)
