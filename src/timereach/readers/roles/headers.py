"""Roles from the words of a header."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, permutations, product

from timereach.errors import InputError
from timereach.readers.clues.sample import CLOCK, as_float, holds, is_bare_date, is_date, is_number, sampled
from timereach.readers.clues.vocabulary import (
    LAST_RESORT,
    NO_TIME,
    NOT_A_MOMENT,
    ORDINAL,
    TRAVEL,
    WHOLE,
    meaning,
    paired_titles,
    words_of,
)
from timereach.readers.options import VERTEX_ROLES, option
from timereach.readers.table import Positions, Table
from timereach.times.kinds import SECONDS_A_DAY

ROLE_ORDER = ("source", "target", "time", "start", "arrival", "end", "latency", "duration")

_SERIAL_DATE = re.compile(r"[345]\d{4}(\.\d+)?")
_EXCEL_EXPONENT = re.compile(r"\d(\.\d+)?E\+\d\d")
_MAX_READINGS = 6


def allows_order(table: Table, roles: Sequence[str]) -> bool:
    """Whether the header, if any, leaves the columns in the given order."""
    if table.header is None:
        return True
    found = [meaning(title) for title in table.header]
    if len(found) == 4 and found[3] is None and found[2] is not None:
        return False  # a named time, then something that is not called an arrival
    return (
        len(found) <= len(roles)
        and "duration" not in table.header
        and all(said is None or said[0] == role for said, role in zip(found, roles, strict=False))
    )


def complete(table: Table, given: Positions) -> Positions:
    """The roles that the user gave, and those that the header shows for the rest."""
    taken = {position for group in given.values() for position in group}
    ranked: dict[str, list[tuple[int, int]]] = {role: [] for role in ROLE_ORDER}
    for position, title in enumerate(table.header or ()):
        if position not in taken and (said := meaning(title)):
            ranked[said[0]].append((said[1], position))
    timings = _timings(table, given, ranked)
    pairs = _vertex_pairs(table, given, ranked)
    if len(pairs) == len(timings) == 1:
        return pairs[0] | timings[0]
    if len(pairs) == 1 and not timings:
        dates = [at for at in _unused(table, pairs[0] | given) if holds(table, at, is_date)]
        dates = [at for at in dates if NOT_A_MOMENT.isdisjoint(words_of((table.header or ())[at]))]
        if len(dates) == 1 and not any(ranked[role] for role in ("arrival", "end")):
            return given | pairs[0] | {"time": (dates[0],)}
    raise _undecided(table, given, pairs, timings)


def notes(table: Table, positions: Positions) -> Iterator[str]:
    """What a user may not expect of these roles."""
    header = table.header or ()
    for at in _unused(table, positions):
        if "duration" in words_of(header[at]) and "end" not in positions:
            yield f"the column {header[at]!r} was not used: it is how long a contact lasted, not a latency"
        elif TRAVEL.intersection(words_of(header[at])) and not {"arrival", "latency"} & positions.keys():
            yield f"the column {header[at]!r} was not used: name it as the latency if it is in the times' unit"
        elif header[at].lower() == "hour" and holds(table, positions.get("time", (at,))[-1], is_bare_date):
            yield f"the column {header[at]!r} was not used, so times are whole days"
    for at in positions.get("time", ()) if header else ():
        is_dated = bool({"date", "datetime"} & set(words_of(header[at])))
        if holds(table, at, _SERIAL_DATE.fullmatch) and (is_dated or "." in "".join(sampled(table, at))):
            yield f"the column {header[at]!r} was read as numbers: if they are Excel dates, format them so"
    labels = {cell for role in VERTEX_ROLES for at in positions[role] for cell in sampled(table, at)}
    if table.is_text and (doubtful := labels.intersection(NO_TIME)):
        yield f"{min(doubtful)!r} was read as the name of a vertex: if it means unknown, remove those rows"
    if table.is_text and (doubtful := set(filter(_EXCEL_EXPONENT.fullmatch, labels))):
        yield f"{min(doubtful)!r} was read as a name, as typed: a spreadsheet may have made it of a number"


def spelled(table: Table, positions: Positions) -> str:
    """The value of `--columns` that gives these roles, ready for a shell."""
    header = table.header or ()
    roles = {at % table.width: role for role, group in positions.items() for at in group}
    if header and all(re.fullmatch("[^,=]+", header[at]) and header.count(header[at]) == 1 for at in roles):
        entries = [f"{role}={'+'.join(header[at] for at in group)}" for role, group in positions.items()]
    else:
        entries = [roles.get(at, "_") for at in range(max(roles) + 1)]
    return shlex.quote(",".join(entries))


def listed(header: Sequence[str]) -> str:
    return ", ".join(repr(title[:40]) for title in header[:20]) + (", ..." if len(header) > 20 else "")


def offer(values: Iterable[str]) -> str:
    """The end of a message that lets the user pick a reading."""
    lines = "".join(f"\n  --columns {value}" for value in islice(dict.fromkeys(values), _MAX_READINGS))
    return f"Say which column is what with {option('columns')}, for instance:{lines}"


def _best(candidates: list[tuple[int, int]], worst_rank: int = WHOLE) -> list[int]:
    rank = max(min((rank for rank, _ in candidates), default=WHOLE), worst_rank)
    return [position for candidate_rank, position in candidates if candidate_rank <= rank]


def _vertex_pairs(table: Table, given: Positions, ranked: dict[str, list[tuple[int, int]]]) -> list[Positions]:
    """Every plausible source and target. Words pair with words, and id1 with id2."""
    if any(role in given for role in VERTEX_ROLES):
        sides = [[given[role]] if role in given else [(at,) for at in _best(ranked[role])] for role in VERTEX_ROLES]
        return [{"source": source, "target": target} for source, target in product(*sides)]
    worded = [[each for each in ranked[role] if each[0] != ORDINAL] for role in VERTEX_ROLES]
    # A column called just "source" may be something else where "user_from" pairs with "user_to".
    worst = max(min(side, default=(WHOLE, 0))[0] for side in worded)
    pairs = [
        *product(*(_best(side, worst) for side in worded)),
        *product(*([at for rank, at in ranked[role] if rank == ORDINAL] for role in VERTEX_ROLES)),
    ]
    return [{"source": (source,), "target": (target,)} for source, target in pairs or paired_titles(table.header or ())]


def _timings(table: Table, given: Positions, ranked: dict[str, list[tuple[int, int]]]) -> list[Positions]:
    """Every plausible set of time columns."""
    said = {role: group for role, group in given.items() if role not in VERTEX_ROLES}
    if "time" in said or len(said) > 1:
        return [said]
    if not said and [title.lower() for title in (table.header or ())[:3]] == ["t", "i", "j"]:
        ranked = ranked | {"time": [(WHOLE, 0)]}  # SocioPatterns repeats t as a date in a later column
    found: dict[str, list[tuple[int, ...]]] = {role: [(at,) for at in _best(ranked[role])] for role in ranked}
    times = [at for _, at in ranked["time"]]
    dates = [at for at in times if holds(table, at, is_bare_date)]
    clocks = [at for at in times if holds(table, at, CLOCK.fullmatch)]
    if len(dates) == len(clocks) == 1 and set(_best(ranked["time"])) <= {*dates, *clocks}:
        found["time"] = [(dates[0], clocks[0])]
    elif len(found["time"]) == 1:
        found["time"] += [(at,) for at in times if _restarts_daily(table, at, found["time"][0][0])]
    if said:
        [role] = said
        if role == "start":
            return [said | {"end": end} for end in found["end"]] or [{"time": said["start"]}]
        first = "start" if role in ("end", "duration") else "time"
        return [{first: group} | said for group in found[first] or found["time"] or found["start"]]
    spans = [{"start": start, "end": end} for start, end in product(found["start"], found["end"])]
    if spans and min(ranked["time"], default=(LAST_RESORT, 0))[0] == LAST_RESORT:
        return spans
    departures = found["time"] + (found["start"] if not spans else [])
    if found["end"] and not spans:
        return [
            {first: time, second: end}
            for time, end in product(departures, found["end"])
            for first, second in (("start", "end"), ("time", "arrival"))
        ]
    role = "arrival" if found["arrival"] else "latency"
    travel = [{role: group} for group in found[role]] or [{}]
    return spans + [{"time": time} | rest for time, rest in product(departures, travel)]


def _restarts_daily(table: Table, day: int, time: int) -> bool:
    """Whether a column called day shows that the time is only the time within a day."""
    if (table.header or ())[day].lower() != "day":
        return False
    rows = [row for row in table.sample if max(day, time) < len(row) and is_number(row[day]) and is_number(row[time])]
    times = [time for _, time in sorted((as_float(row[day]), as_float(row[time])) for row in rows)]
    return times != sorted(times) and max(times) <= SECONDS_A_DAY


def _unused(table: Table, positions: Positions) -> list[int]:
    used = {position for group in positions.values() for position in group}
    return [at for at, title in enumerate(table.header or ()) if at not in used and title]


def _possible_pairs(table: Table, timing: Positions) -> list[Positions]:
    """Pairs of the first free columns, without those that go against a title."""
    free = _unused(table, timing)[:3]
    said = {at: role for at in free if (role := (meaning((table.header or ())[at]) or ("",))[0]) in VERTEX_ROLES}
    pairs = [
        (source, target)
        for source, target in permutations(free if said else free[:2], 2)
        if not said or said.get(source) == "source" or said.get(target) == "target"
    ]
    return [{"source": (source,), "target": (target,)} for source, target in pairs]


def _undecided(table: Table, given: Positions, pairs: list[Positions], timings: list[Positions]) -> InputError:
    lacking = [name for name, found in (("source and target", pairs), ("time", timings)) if not found]
    problem = f"does not show the {' or the '.join(lacking)}" if lacking else "can be read in several ways"
    if not timings:
        free = _unused(table, pairs[0] if pairs else given)
        dates = [at for at in free if holds(table, at, is_date)]
        timings = [{"time": (at,)} for at in dates or reversed(free) if dates or holds(table, at, is_number)]
    readings = [
        spelled(table, pair | timing)
        for timing in timings[:_MAX_READINGS]
        for pair in pairs or _possible_pairs(table, timing)
    ]
    return InputError(
        f"{table.name}: the header ({listed(table.header or ())}) {problem}. "
        + offer(readings or ["source=NAME,target=NAME,time=NAME"])
    )
