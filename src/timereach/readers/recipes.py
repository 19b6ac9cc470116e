"""Remembers how the files of an index were read, so that later files can be read in the same way."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import fields, replace
from hashlib import sha256
from itertools import islice
from typing import Any, NamedTuple

from timereach.contacts.labels import as_label
from timereach.errors import InputError
from timereach.readers.options import STAY_ROLES, ReadOptions, Remembered, check_roles, option, parse_columns
from timereach.readers.roles.choice import Choice
from timereach.readers.roles.offers import columns_value
from timereach.readers.sources import Source
from timereach.readers.table import Doubt, Table
from timereach.readers.values.spans import shown_length
from timereach.runtime.lookalikes import folded
from timereach.runtime.text import shell_word
from timereach.times.values import exact_duration

# A file that needs one of these stops without it, or has a doubt of its own. Any other would change it in silence.
_EVIDENT = {"time_format", "time_unit", "skip_bad_rows", "sheet", "split"}


class Recipe(NamedTuple):
    """Holds the reading options of a build, and the columns that it found. All of it can be written as JSON."""

    options: dict[str, Any]  # those that were given, but for `columns`
    columns: dict[str, str]  # the value of `--columns` for each header, by its `fingerprint`
    day_first: bool | None
    flags: str  # the options and the first columns, as they would be typed

    @classmethod
    def of(cls, options: ReadOptions, columns: dict[str, str], day_first: bool | None) -> Recipe:
        spelling = options.time_format or ""
        if "%d" in spelling and "%m" in spelling and not spelling.startswith("%Y"):
            day_first = spelling.index("%d") < spelling.index("%m")
        flags = flags_of(replace(options, columns=next(iter(columns.values()), None)))
        return cls(_given(options), columns, day_first, flags)

    def completed(self, given: Mapping[str, Any]) -> ReadOptions:
        """Return the remembered options with the given ones in their place. The columns are those of the first file."""
        own: dict[str, Any] = self.options | {"columns": next(iter(self.columns.values()), None)}
        given = {name: value for name, value in given.items() if value is not None}
        if given.keys() & {"time_format", "time_unit"}:
            own |= {"time_format": None, "time_unit": None}
        if own.get("encoding"):
            own["encoding"] = Remembered(own["encoding"])
        given["columns"] = _with_roles(given.get("columns"), own["columns"])
        return ReadOptions(**own | given)

    def for_table(self, table: Table, options: ReadOptions, given: Mapping[str, Any]) -> ReadOptions:
        """Return completed options with the columns of this table's header, where the build had several."""
        if (own := self.columns.get(fingerprint(table))) is not None:
            return replace(options, columns=_with_roles(given.get("columns"), own))
        if given.get("columns") is None and isinstance(options.columns, str) and "=" not in options.columns:
            raise InputError(
                f"{table.name} does not have the columns that the index was built from, and those went by position "
                f"({options.columns}): say which is what with {option('columns')}"
            )
        return options

    def lacking(self, options: ReadOptions) -> dict[str, Any]:
        """Return the remembered options that are not among these."""
        return {name: value for name, value in self.options.items() if getattr(options, name) in (None, False)}

    def doubts(self, table: Table, choice: Choice, options: ReadOptions, day_first: bool | None) -> Iterator[Doubt]:
        """Doubt a table that has the header of a file of the build, and was read by itself in another way."""
        if (columns := self.columns.get(fingerprint(table))) is None or (table.header is None and not table.is_text):
            return
        names = (
            row[at]
            for role in ("source", "target", "place")
            for at in choice.positions.get(role, ())
            for row in table.sample
            if at < len(row)
        )
        is_idle = {
            "fold_case": all(name == folded(name) for name in names),
            "encoding": all(cell.isascii() for row in table.sample for cell in row),
        }
        lacking = {
            name: value for name, value in self.lacking(options).items() if not (name in _EVIDENT or is_idle.get(name))
        }
        if options.columns is None and columns != spelled_choice(table, choice, options):
            lacking = {"columns": columns} | lacking
        is_swapped = {day_first, self.day_first} == {True, False}
        if lacking or is_swapped:
            how = " ".join([*_flags(lacking), *[f"the {'day' if self.day_first else 'month'} first"] * is_swapped])
            yield Doubt(
                f"{table.name} has the columns that the index was built from, but the build read them with {how}: "
                f"to read this file in the same way, give {option('as_built')}"
            )

    def knows(self, contacts: object, given: Mapping[str, Any]) -> bool:
        """Tell whether contacts, read by the recipe and the given options, begin with a header of the build."""
        options = self.completed(given)
        with suppress(InputError), closing(Source(contacts, options, lambda note: None).tables()) as tables:
            return any(table.header and fingerprint(table) in self.columns for table in islice(tables, 1))
        return False


def fingerprint(table: Table) -> str:
    """Return a short key for a header or, without one, for the number of columns."""
    if table.header is None:
        return str(table.width)
    return sha256("\0".join(table.header).encode(errors="replace")).hexdigest()[:32]


def spelled_choice(table: Table, choice: Choice, options: ReadOptions) -> str:
    """Return the value of `--columns` that makes the same choice again."""
    if table.header is None and choice.asked is not None:
        return ",".join(parse_columns(choice.asked))
    value = columns_value(table, choice.roles)
    if options.lists_targets and not options.split and table.header and "=" in value:
        targets = [table.header[at] for at in choice.positions["target"]]
        value = value.replace("target=" + "+".join(targets), ",".join(f"target={title}" for title in targets))
    return value


def flags_of(options: ReadOptions) -> str:
    """Spell reading options as they would be typed."""
    columns = options.columns
    if columns is not None and not isinstance(columns, str):
        roles = parse_columns(columns)
        columns = ",".join(roles if isinstance(roles, list) else (f"{role}={'+'.join(roles[role])}" for role in roles))
    return " ".join(_flags(({"columns": columns} if columns else {}) | _given(options)))


def _given(options: ReadOptions) -> dict[str, Any]:
    """Return the options that were given, but for `columns`, as values that JSON can hold."""
    given = {each.name: getattr(options, each.name) for each in fields(ReadOptions) if each.name != "columns"}
    given |= {each.name: bool(given[each.name]) or None for each in fields(ReadOptions) if each.default is False}
    given |= {
        "keep": options.kept_names or None,
        "ignore_vertices": [*map(as_label, options.ignore_vertices or ())] or None,
        "step": None if options.step is None else shown_length(exact_duration(options.step, "step")),
    }
    return {name: value for name, value in given.items() if value is not None}


def _flags(options: Mapping[str, Any]) -> Iterable[str]:
    for name, value in options.items():
        flag = option(name).partition(" ")[0]
        values = value if name == "ignore_vertices" else [",".join(value) if name == "keep" else value]
        yield from (flag if value is True else f"{flag} {shell_word(str(each))}" for each in values)


def _with_roles(given: Any, remembered: str | None) -> Any:
    """Complete the roles that are given by title with the remembered ones, if together they make a reading."""
    if given is None or remembered is None:
        return remembered if given is None else given
    own, rest = parse_columns(given), parse_columns(remembered)
    if (
        isinstance(own, list)
        or isinstance(rest, list)
        or len(rest.get("target", ())) > 1
        or len(own.get("target", ())) > 1
    ):
        return given
    ends = {role: titles for role, titles in rest.items() if role in ("source", "target", *STAY_ROLES)}
    for roles in (rest | own, ends | own):
        try:
            check_roles(roles)
        except InputError:
            continue
        return roles
    return given
