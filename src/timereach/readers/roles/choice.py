"""Decides which column has which role: as the user said, by the header, or by convention."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from timereach.errors import InputError
from timereach.readers.options import ReadOptions, check_roles, option, parse_columns
from timereach.readers.roles import conventions, headers
from timereach.readers.table import OtherHeader, Positions, Table

_IN_ORDER = ("source", "target", "time", "arrival")


class Choice(NamedTuple):
    """The roles of a table's columns."""

    positions: Positions
    names: dict[str, list[str]]
    is_guess: bool = False  # made from the values alone
    undirected: str | None = None
    notes: tuple[str, ...] = ()

    def describe(self) -> str:
        return ", ".join(f"{role}={'+'.join(names)}" for role, names in self.names.items())


def choose_columns(table: Table, options: ReadOptions, earlier: Choice | None) -> Choice:
    """`earlier` is the guess made for a previous file of the same load."""
    asked = None if options.columns is None else parse_columns(options.columns)
    is_guess = False
    if isinstance(asked, list):
        positions = _by_position(table, asked)
    elif asked is not None:
        positions = headers.complete(table, _by_name(table, asked))
    elif table.in_order and headers.allows_order(table, _IN_ORDER):
        positions = _in_order(table)
    elif table.header is not None:
        positions = headers.complete(table, {})
    else:
        positions = _by_position(table, conventions.guess_roles(table, options, earlier and earlier.positions))
        is_guess = True
    check_roles(positions)
    if positions["source"] == positions["target"]:
        raise InputError(f"{option('columns')} gives one column two roles: source and target must differ")
    positions = dict(sorted(positions.items(), key=lambda item: headers.ROLE_ORDER.index(item[0])))
    names = {
        role: [_column_name(table, at) for at in group] for role, group in positions.items() if max(group) < table.width
    }
    choice = Choice(
        positions,
        names,
        is_guess,
        table.undirected or conventions.undirected_convention(table, positions),
        (*headers.notes(table, positions), *conventions.notes(table)),
    )
    _check_step(table, choice, options)
    return choice


def check_other_header(table: Table, choice: Choice, other: OtherHeader, options: ReadOptions) -> tuple[str, ...]:
    """Refuse rows whose titles would have led to another choice of columns. Returns the notes on those titles."""
    width = len(other.titles)
    try:
        again = choose_columns(table._replace(header=other.titles, width=width), options, None)
    except InputError:
        again = None
    kept = [{role: at for role, at in each.positions.items() if max(at) < width} for each in (choice, again) if each]
    if again is None or kept[0] != kept[1]:
        new = [title for title in other.titles if title not in (table.header or ())]
        raise InputError(
            f"{other.where} has {headers.listed(new or other.titles)}, unlike the first rows, which were read as "
            f"{choice.describe()}: give every row the same fields, or name those to use with {option('columns')}"
        )
    return again.notes


def _in_order(table: Table) -> Positions:
    if table.width not in (3, 4):
        raise InputError(
            f"{table.name}: rows of {table.width} items are not contacts: give (source, target, time) "
            f"or (source, target, time, arrival), or name the roles with {option('columns')}"
        )
    return _by_position(table, _IN_ORDER[: 4 if table.may_add_arrival else table.width])


def _by_position(table: Table, roles: Sequence[str]) -> Positions:
    gap = roles.index("...") if "..." in roles else len(roles)
    needed = len(roles) - roles.count("...")
    if needed > table.width and not (table.may_add_arrival and tuple(roles) == _IN_ORDER):
        raise InputError(
            f"{table.name} has {table.width} columns, but {option('columns')} gives roles to {needed}: "
            "give one role a column"
        )
    positions: Positions = {}
    for index, role in enumerate(roles):
        if role not in ("_", "..."):
            position = index if index < gap else index - len(roles)
            # Only rows without a header may differ in length.
            if position < 0 and (table.header is not None or not table.is_text):
                position += table.width
            positions[role] = (*positions.get(role, ()), position)
    return positions


def _by_name(table: Table, asked: dict[str, list[str]]) -> Positions:
    if table.header is None:
        raise InputError(
            f"{table.name} has no header that holds these names: give {option('columns')} "
            "as roles by position, such as source,target,time"
        )
    return {
        role: tuple(position for name in names for position in _find(table.name, table.header, name))
        for role, names in asked.items()
    }


def _find(table_name: str, header: Sequence[str], name: str) -> list[int]:
    found = [at for at, title in enumerate(header) if title == name] or [
        at for at, title in enumerate(header) if title.strip().casefold() == name.strip().casefold()
    ]
    if not found and "+" in name:
        return [at for part in name.split("+") for at in _find(table_name, header, part)]
    if len(found) != 1:
        raise InputError(
            f"{table_name} has {len(found) or 'no'} columns called {name!r}: its columns are "
            f"{headers.listed(header)}. Give {option('columns')} one of these, or roles by position"
        )
    return found


def _column_name(table: Table, position: int) -> str:
    if table.header is not None and table.header[position]:
        return table.header[position]
    if position < 0:
        return "last column" if position == -1 else f"column {-position} from the end"
    return f"column {position + 1}"


def _check_step(table: Table, choice: Choice, options: ReadOptions) -> None:
    lasts = "end" in choice.positions or "duration" in choice.positions
    if lasts and options.step is None:
        other = {"start": "time", "end": "arrival", "duration": "latency"}
        travel = {other.get(role, role): group for role, group in choice.positions.items()}
        raise InputError(
            f"{table.name} holds contacts that last ({choice.describe()}): give {option('step')}, "
            "the time between two chances to use one. If each row is instead one trip that leaves "
            f"and arrives, give --columns {headers.spelled(table, travel)}"
        )
    if options.step is not None and not lasts:
        raise InputError(
            f"{option('step')} is for contacts that last, but {table.name} was read as {choice.describe()}: "
            f"leave it out, or name start and end, or start and duration, with {option('columns')}"
        )
