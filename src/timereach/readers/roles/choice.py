"""Decides which column has which role: as the user said, by the header, or by convention."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from timereach.errors import InputError
from timereach.readers.clues.profile import Evidence
from timereach.readers.clues.vocabulary import COPIES, LABEL_WORDS, unit_in
from timereach.readers.options import LENGTH_ROLES, VERTEX_ROLES, ReadOptions, check_roles, option, parse_columns
from timereach.readers.roles import conventions, doubts, ends, headers
from timereach.readers.roles.foreign import refuse_events, refuse_foreign
from timereach.readers.roles.offers import listed, offer, spelled
from timereach.readers.roles.timing import with_lent_day
from timereach.readers.table import Doubt, OtherHeader, Positions, Table

_IN_ORDER = ("source", "target", "time", "arrival")


class Choice(NamedTuple):
    """The roles of a table's columns, and what speaks against them."""

    positions: Positions
    names: dict[str, list[str]]
    is_guess: bool = False  # made from the values alone
    undirected: str | None = None
    notes: tuple[str, ...] = ()
    watches: tuple[doubts.Watch, ...] = ()
    two_sides: str | None = None
    length_unit: str | None = None  # of the latency or duration, by its title

    def describe(self) -> str:
        return ", ".join(f"{role}={'+'.join(names)}" for role, names in self.names.items())


def choose_columns(table: Table, options: ReadOptions, earlier: Choice | None) -> Choice:
    """`earlier` is the guess made for a previous file of the same load."""
    evidence = Evidence(table, options.time_format)
    asked = None if options.columns is None else parse_columns(options.columns)
    if asked is None:
        refuse_foreign(evidence, is_filtered=options.where is not None)
    is_guess = False
    if isinstance(asked, list):
        positions = _by_position(table, asked)
    elif asked is not None:
        positions = headers.complete(evidence, _by_name(table, asked))
    elif table.in_order and headers.allows_order(table, _IN_ORDER):
        positions = _in_order(table)
    elif table.header is not None:
        positions = headers.complete(evidence, {})
    else:
        positions = _by_position(table, conventions.guess_roles(evidence, earlier and earlier.positions))
        is_guess = True
    check_roles(positions)
    if positions["source"] == positions["target"]:
        raise InputError(f"{option('columns')} gives one column two roles: source and target must differ")
    positions = dict(sorted(positions.items(), key=lambda item: headers.ROLE_ORDER.index(item[0])))
    if asked is None and options.where is None:
        refuse_events(evidence, positions)
    if not options.time_format:
        positions = with_lent_day(evidence, positions)
    objections = [] if set(VERTEX_ROLES) & set(asked or ()) else _challenge(evidence, positions)
    if "target" not in (asked or ()):
        positions = _with_copies(evidence, positions, options)
    names = {
        role: [column_name(table, at) for at in group] for role, group in positions.items() if max(group) < table.width
    }
    choice = Choice(
        positions,
        names,
        is_guess,
        table.undirected
        or conventions.undirected_convention(evidence, positions)
        or doubts.undirected_column(evidence, positions),
        (*objections, *doubts.doubts(evidence, positions, options)),
        tuple(doubts.watches(evidence, positions, options)),
        doubts.two_sides(evidence, positions),
        next((unit_in(names[role][0]) for role in LENGTH_ROLES if role in names), None),
    )
    _check_options(table, choice, options)
    return choice


def _challenge(evidence: Evidence, positions: Positions) -> list[Doubt]:
    """Stop where the ends are very likely wrong, and warn where they may be."""
    table, found = evidence.table, ends.objection(evidence, positions)
    if found is None:
        return []
    readings = [spelled(table, positions | better) for better in found.better]
    if found.is_grave:
        raise InputError(f"{table.name}: {found.reason}. {offer([*readings[:4], spelled(table, positions)])}")
    remedy = (
        f"to read it so, give --columns {readings[0]}" if readings else f"check the ends, or give {option('columns')}"
    )
    return [Doubt(f"{found.reason}: {remedy}")]


def _with_copies(evidence: Evidence, positions: Positions, options: ReadOptions) -> Positions:
    """Cc and Bcc hold targets too."""
    titles = COPIES | LABEL_WORDS | {"x", "list", "address", "addresses", "emails", "recipients"}
    copies = [each for each in evidence.unused(positions) if each.words & COPIES and each.words <= titles]
    if options.split:
        return positions | {"target": (*positions["target"], *(column.position for column in copies))}
    source, target = (evidence[positions[role][0]] for role in VERTEX_ROLES)
    for column in copies:
        if any(map(column.shares_names, (source, target))) or (column.filled and column.shape.startswith(target.shape)):
            raise InputError(
                f"{evidence.table.name}: the column {column.name} holds further recipients: to read each as a target, "
                f"give --split , (split=',' in Python) or the mark that parts them. To leave them out, give "
                f"--columns {spelled(evidence.table, positions)}"
            )
    return positions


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
            f"{other.where} has {listed(new or other.titles)}, unlike the first rows, which were read as "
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
            f"{listed(header)}. Give {option('columns')} one of these, or roles by position"
        )
    return found


def column_name(table: Table, position: int) -> str:
    if table.header is not None and table.header[position]:
        return table.header[position]
    if position < 0:
        return "last column" if position == -1 else f"column {-position} from the end"
    return f"column {position + 1}"


def _check_options(table: Table, choice: Choice, options: ReadOptions) -> None:
    if options.duration_unit and not set(LENGTH_ROLES) & choice.positions.keys():
        raise InputError(
            f"{option('duration_unit')} is for a latency or duration column, but {table.name} was read as "
            f"{choice.describe()}: leave it out, or name that column with {option('columns')}"
        )
    if options.lists_targets and len(choice.positions["source"]) > 1:
        raise InputError(
            f"with {option('split')} each target column is a target of its own, so a vertex cannot be made of "
            "several columns: join them in the file, or leave the option out"
        )
    lasts = "end" in choice.positions or "duration" in choice.positions
    if lasts and options.step is None:
        other = {"start": "time", "end": "arrival", "duration": "latency"}
        travel = {other.get(role, role): group for role, group in choice.positions.items()}
        raise InputError(
            f"{table.name} holds contacts that last ({choice.describe()}): give {option('step')}, "
            "the time between two chances to use one. If each row is instead one trip that leaves "
            f"and arrives, give --columns {spelled(table, travel)}"
        )
    if options.step is not None and not lasts:
        raise InputError(
            f"{option('step')} is for contacts that last, but {table.name} was read as {choice.describe()}: "
            f"leave it out, or name start and end, or start and duration, with {option('columns')}"
        )
