"""Puts readings to the user: as values of `--columns`, and in plain words."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from timereach.errors import InputError
from timereach.readers.clues.profile import Evidence
from timereach.readers.options import option
from timereach.readers.table import Positions, Table
from timereach.runtime.text import shell_word

MAX_READINGS = 6
# By the last role of a reading.
_MEANINGS = {
    "time": "a contact from {source} to {target}, at {time}",
    "arrival": "a trip from {source} to {target}, leaving at {time} and arriving at {arrival}",
    "latency": "a trip from {source} to {target}, leaving at {time} and taking {latency}",
    "end": "a contact from {source} to {target} that lasts from {start} to {end}",
    "duration": "a contact from {source} to {target} that begins at {start} and lasts {duration}",
    "timeset": "a link from {source} to {target}, at the times of {timeset}",
    "state": "a link from {source} to {target} that {state} switches on or off, at {time}",
}
_MEANINGS_OF_STAYS = {
    "time": "a visit of {visitor} to {place}, at {time}",
    "end": "a stay of {visitor} on {place}, from {start} to {end}",
    "duration": "a stay of {visitor} on {place}, from {start} for {duration}",
}


class Offer(NamedTuple):
    """A reading that the user may choose. The counts are of the first `rows` rows."""

    columns: str  # the value of `--columns`
    kind: str  # contacts, trips, spans, events, stays or visits
    meaning: str
    example: dict[str, str]  # one row's cells, by role
    names: int  # of vertices or visitors
    places: int | None
    rows: int


class UnsureError(InputError):
    """The columns of a table can be read in several ways. A person may pick one of `offers`."""

    problem = ""
    offers: Sequence[Offer] = ()


def unsure(evidence: Evidence, problem: str, readings: Sequence[Positions]) -> UnsureError:
    """Make the error for a table that can be read in several ways, which offers these readings."""
    offers = list({each.columns: each for each in (described(evidence, reading) for reading in readings)}.values())
    fallback = "source,target,time" if evidence.table.header is None else "source=NAME,target=NAME,time=NAME"
    error = UnsureError(f"{problem}. {offer([shell_word(each.columns) for each in offers] or [fallback])}")
    error.problem, error.offers = problem, offers[:MAX_READINGS]
    return error


def described(evidence: Evidence, positions: Positions) -> Offer:
    """Describe a reading in plain words, with a row of the sample and the number of names that it gives."""
    groups = {role: [evidence[at] for at in group] for role, group in positions.items()}
    cells = {role: list(zip(*(each.cells for each in group), strict=True)) for role, group in groups.items()}
    rows = len(evidence.table.sample)
    row = max(range(rows), key=lambda row: sum(all(column[row]) for column in cells.values()), default=0)
    titles = {role: " + ".join(each.title[:40] or each.name for each in group) for role, group in groups.items()}
    titles.setdefault("start", titles.get("time", ""))  # a duration may follow either
    last = next(role for role in reversed(_MEANINGS) if role in positions)
    names, places = (
        len({cell for role in roles for cell in cells.get(role, ()) if all(cell)})
        for roles in (("source", "target", "visitor"), ("place",))
    )
    if "place" in positions:
        kind, meaning = "visits" if last == "time" else "stays", _MEANINGS_OF_STAYS[last]
    else:
        kind = {"time": "contacts", "arrival": "trips", "latency": "trips", "state": "events"}.get(last, "spans")
        meaning = _MEANINGS[last]
    if "direction" in positions:
        meaning += ", or the other way where {direction} says so"
    example = {role: " ".join(column[row]) for role, column in cells.items() if column}
    columns = columns_value(evidence.table, positions)
    return Offer(columns, kind, "each row is " + meaning.format_map(titles), example, names, places or None, rows)


def spelled(table: Table, positions: Positions) -> str:
    """Return the value of `--columns` that gives these roles, ready for a shell."""
    return shell_word(columns_value(table, positions))


def columns_value(table: Table, positions: Positions) -> str:
    """Return the value of `--columns` that gives these roles: by title if the titles allow it, and else by position."""
    header = table.header or ()
    # Of two roles that share a date, the first is given it, and lends it to the other.
    roles = {at % table.width: role for role, group in reversed(positions.items()) for at in group}
    plain = "[^,=+]+" if any(len(group) > 1 for group in positions.values()) else "[^,=]+"
    if header and all(re.fullmatch(plain, header[at]) and header.count(header[at]) == 1 for at in roles):
        entries = [f"{role}={'+'.join(header[at] for at in group)}" for role, group in positions.items()]
    else:
        entries = [roles.get(at, "_") for at in range(max(roles) + 1)]
        # Where rows differ in length, the time may be the last cell of each.
        is_ragged = table.header is None and any(len(row) < table.width for row in table.sample)
        last = positions.get("time") == (-1,) or (is_ragged and positions.get("time") == (table.width - 1,))
        if last and entries[:2] == ["source", "target"] and len(positions) == 3:
            entries = ["source", "target", "...", "time"]
    return ",".join(entries)


def listed(header: Sequence[str]) -> str:
    return ", ".join(repr(title[:40]) for title in header[:20]) + (", ..." if len(header) > 20 else "")


def offer(values: Iterable[str]) -> str:
    """The end of a message that lets the user pick a reading."""
    lines = "".join(f"\n  --columns {value}" for value in islice(dict.fromkeys(values), MAX_READINGS))
    return f"Say which column is what with {option('columns')}, for instance:{lines}"
