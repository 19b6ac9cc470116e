"""Decides which column has which role: as the user said, by the header, or by convention."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from timereach.errors import InputError
from timereach.readers.clues.profile import Evidence
from timereach.readers.clues.vocabulary import COPIES, LABEL_WORDS, unit_in
from timereach.readers.options import (
    LENGTH_ROLES,
    STAY_ROLES,
    TEXT_ROLES,
    VERTEX_ROLES,
    Columns,
    ReadOptions,
    check_roles,
    option,
    parse_columns,
)
from timereach.readers.roles import conventions, doubts, links
from timereach.readers.roles.foreign import refuse_foreign
from timereach.readers.roles.guess import guess
from timereach.readers.roles.named import IN_ORDER, by_name, by_position, column_name, kept_columns
from timereach.readers.roles.offers import listed, spelled
from timereach.readers.roles.timing import with_lent_day
from timereach.readers.roles.titles import allows_order, titled_stays
from timereach.readers.table import Doubt, OtherHeader, Positions, Table

Asked: TypeAlias = list[str] | dict[str, list[str]] | None
_ROLE_ORDER = (*VERTEX_ROLES, *STAY_ROLES, "time", "start", "arrival", "end", *LENGTH_ROLES, *TEXT_ROLES[1:])
INSTANT_STAYS = Doubt(
    "each row was read as a stay of one instant, so only those at a place at the very same time meet: give "
    f"--resolution or --linger to widen that, or {option('columns')} if the rows mean something else"
)


class Choice(NamedTuple):
    """The roles of a table's columns, and what speaks against them. In `positions` a visitor is the source."""

    positions: Positions
    names: dict[str, list[str]]
    is_guess: bool = False  # made from the values alone
    is_text: bool = False  # the cells have no type of their own
    asked: Columns | None = None  # the value of `columns` that led to it
    undirected: str | None = None
    notes: tuple[str, ...] = ()
    watches: tuple[doubts.Watch, ...] = ()
    two_sides: str | None = None
    length_unit: str | None = None  # of the latency or duration, by its title
    is_left: bool = False  # whether the end of a span is left out
    closed_at: int | None = None  # a column that says so for each row
    lists_instants: bool = False  # of a timeset
    kept: tuple[tuple[str, int], ...] = ()

    @property
    def lasts(self) -> bool:
        return bool(self.positions.keys() & {"end", "duration", "place", "state", "timeset"})

    @property
    def roles(self) -> Positions:
        """The positions by the roles that a user knows, in which a visitor is not the source."""
        is_stay = "place" in self.positions
        return {"visitor" if is_stay and role == "source" else role: at for role, at in self.positions.items()}

    def describe(self) -> str:
        return ", ".join(f"{role}={'+'.join(names)}" for role, names in self.names.items())


def choose_columns(table: Table, options: ReadOptions, earlier: Choice | None, built: str | None = None) -> Choice:
    """Decide the roles of a table's columns.

    `earlier` is the guess for a previous file of the load, and `built` the columns of this header in the build.
    """
    evidence = Evidence(table, options.time_format)
    asked = None if options.columns is None else parse_columns(options.columns)
    if asked is None:
        refuse_foreign(table)
    positions, objections = _roles(evidence, asked, options, earlier, built)
    check_roles(positions)
    positions = dict(sorted(positions.items(), key=lambda item: _ROLE_ORDER.index(item[0])))
    (one, first), (other, second) = list(positions.items())[:2]
    if first == second:
        raise InputError(f"{option('columns')} gives one column two roles: {one} and {other} must differ")
    if "timeset" in positions:
        choice = Choice(positions, _names(table, positions), undirected=doubts.undirected_column(evidence, positions))
        choice = choice._replace(lists_instants=links.lists_instants(evidence[positions["timeset"][0]]))
    elif "place" in positions:
        positions = positions if options.time_format else with_lent_day(evidence, positions)
        names = _names(table, positions)
        notes = [*doubts.of_times(evidence, positions, options)]
        if positions.keys() == {*STAY_ROLES, "time"} and (asked is None or not doubts.visits_meet(evidence, positions)):
            notes.append(INSTANT_STAYS)
        positions = {"source" if role == "visitor" else role: group for role, group in positions.items()}
        choice = Choice(positions, names, notes=tuple(notes))
    else:
        choice = _of_contacts(evidence, positions, asked, options)
    is_left = "state" in positions or any("terminus" in evidence[at].words for at in positions.get("end", ()))
    titled = (each for each in evidence.unused(positions) if each.title == "closed") if "end" in positions else ()
    choice = choice._replace(
        is_guess=asked is None and table.header is None and not table.in_order and "state" not in positions,
        is_text=table.is_text,
        asked=options.columns,
        length_unit=next((unit_in(choice.names[role][0]) for role in LENGTH_ROLES if role in choice.names), None),
        is_left=is_left if options.closed is None else options.closed == "left",
        closed_at=next((each.position for each in titled if each.values <= {"both", "left"}), None),
        kept=kept_columns(table, options, positions),
    )
    _check_options(table, choice, options)
    return choice._replace(notes=(*objections, *choice.notes, *_said_of_spans(table, choice, options)))


def _roles(
    evidence: Evidence, asked: Asked, options: ReadOptions, earlier: Choice | None, built: str | None
) -> tuple[Positions, list[Doubt]]:
    """Return the positions of the roles, and any doubt about those that were guessed."""
    table = evidence.table
    if isinstance(asked, list):
        return by_position(table, asked), []
    if asked is not None:
        return guess(evidence, by_name(table, asked))
    if (timeset := links.timeset_column(evidence)) is not None:
        return guess(evidence, {"timeset": (timeset.position,)})
    if table.in_order and allows_order(table, IN_ORDER):
        stays = titled_stays(evidence, {}) if table.header and table.width == 4 else []
        return stays[0] if len(stays) == 1 and "end" in stays[0] else _in_order(table), []
    if table.header is None:
        events = links.declared_events(table) or links.untitled_events(evidence)
        if events and f"column_{events['state'][0] + 1}" not in options.filter_names:
            return events, []
    positions, objections = guess(evidence, {}, earlier and earlier.positions, built)
    is_plain = table.header and positions.keys() == {"source", "target", "time"}
    if is_plain and (state := links.state_column(evidence, positions)) and state.title not in options.filter_names:
        positions = positions | {"state": (state.position,)}
    return positions, objections


def _names(table: Table, positions: Positions) -> dict[str, list[str]]:
    return {
        role: [column_name(table, at) for at in group] for role, group in positions.items() if max(group) < table.width
    }


def _said_of_spans(table: Table, choice: Choice, options: ReadOptions) -> Iterator[str]:
    if choice.is_left and choice.lasts and options.closed is None:
        yield f"the end of each span is left out: to include it, give {option('closed')} as both"
    if (
        {"end", "duration"} & choice.positions.keys()
        and "target" in choice.positions
        and not (options.step or options.columns)
    ):
        other = {"start": "time", "end": "arrival", "duration": "latency"}
        travel = {other.get(role, role): group for role, group in choice.positions.items()}
        yield (
            "each row is a span, which can be used at any instant from its start to its end: if it is instead one "
            f"trip that leaves and arrives, give --columns {spelled(table, travel)}"
        )


def _of_contacts(evidence: Evidence, positions: Positions, asked: Asked, options: ReadOptions) -> Choice:
    table = evidence.table
    if not options.time_format:
        positions = with_lent_day(evidence, positions)
    if "target" not in (asked or ()):
        positions = _with_copies(evidence, positions, options)
    return Choice(
        positions,
        _names(table, positions),
        undirected=table.undirected
        or conventions.undirected_convention(evidence, positions)
        or ("the ONE simulator" if links.is_of_one(table) else doubts.undirected_column(evidence, positions)),
        notes=tuple(doubts.doubts(evidence, positions, options)),
        watches=tuple(doubts.watches(evidence, positions, options)),
        two_sides=doubts.two_sides(evidence, positions),
    )


def _with_copies(evidence: Evidence, positions: Positions, options: ReadOptions) -> Positions:
    """Add any Cc and Bcc columns to the targets, given `split`. Without it, raise if they hold recipients."""
    titles = COPIES | LABEL_WORDS | {"x", "list", "address", "addresses", "emails", "recipients"}
    copies = [each for each in evidence.unused(positions) if each.words & COPIES and each.words <= titles]
    if options.split:
        return positions | {"target": (*positions["target"], *(column.position for column in copies))}
    source, target = (evidence[positions[role][0]] for role in VERTEX_ROLES)
    for column in copies:
        if any(map(column.shares_names, (source, target))) or (column.filled and column.shape.startswith(target.shape)):
            raise InputError(
                f"{evidence.table.name}: the column {column.name} holds further recipients: to read each as a target, "
                f"give --split \",\" (split=',' in Python) or the mark that parts them. To leave them out, give "
                f"--columns {spelled(evidence.table, positions)}"
            )
    return positions


def check_other_header(table: Table, choice: Choice, other: OtherHeader, options: ReadOptions) -> tuple[str, ...]:
    """Refuse rows whose titles would have led to another choice of columns. Returns the notes on those titles."""
    width = len(other.titles)
    try:
        again = choose_columns(
            table._replace(header=other.titles, width=width), replace(options, columns=choice.asked), None
        )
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
    return by_position(table, IN_ORDER[: 4 if table.may_add_arrival else table.width])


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
    for name in ("step", "split", "bipartite") if "place" in choice.positions else ():
        if getattr(options, name):
            raise InputError(
                f"{option(name)} is not for stays, and {table.name} was read as {choice.describe()}: leave it out"
            )
    if options.step is not None and not choice.lasts:
        raise InputError(
            f"{option('step')} is for contacts that last, but {table.name} was read as {choice.describe()}: "
            f"leave it out, or name start and end, or start and duration, with {option('columns')}"
        )
