"""Roles for a file without a header, from the conventions of the field and the values themselves."""

from __future__ import annotations

import re
from pathlib import PurePosixPath

from timereach.errors import InputError
from timereach.readers.clues.profile import ENOUGH_ROWS, Evidence, Profile
from timereach.readers.clues.sample import as_float, is_number
from timereach.readers.options import option
from timereach.readers.roles.ends import fitness, ranked_readings
from timereach.readers.roles.offers import MAX_READINGS, offer, spelled
from timereach.readers.roles.timing import possible_timings
from timereach.readers.table import Positions, Table

_TIME_FIRST = "time,source,target"
_TIME_LAST = "source,target,...,time"
_TGLIB = "source,target,time,latency"
_SOCIOPATTERNS_HEADERS = (("t", "i", "j"), ("contact_time", "id1", "id2"))
# SocioPatterns badges report every 20 seconds.
_BADGE_INTERVAL = 20


def guess_roles(evidence: Evidence, earlier: Positions | None) -> list[str]:
    """Guess each column's role from the values. A short file falls back on `earlier`, a previous file's guess."""
    table = evidence.table
    columns = evidence.unused({})
    while len(columns) > 3 and not columns[-1].distinct:
        columns.pop()
    example = f"its first row is {' '.join(table.sample[0])[:80]!r}"
    weights = konect(table)[1]
    is_weighted = len(columns) == 3 and weights and (weights != "unweighted" or columns[2].distinct == {"1"})
    if is_weighted and not (columns[2].is_epoch or columns[2].is_date):
        raise InputError(
            f"{table.name} has no times: in a KONECT file they are column 4, and column 3 is the weight ({weights}). "
            f"If it is a time all the same, give {option('columns')} as source,target,time"
        )
    readings = _readings(table, columns, earlier) if sum(bool(each.distinct) for each in columns) >= 3 else []
    if not readings:
        raise InputError(
            f"{table.name}: found no source, target and time; {example}. A row needs all three, parted by "
            f"commas, semicolons, tabs, bars or spaces. {offer(['source,target,time'])}"
        )
    if len(readings) > 1:
        offers = offer(_ranked(evidence, readings))
        raise InputError(f"{table.name} has no header and can be read in several ways; {example}. {offers}")
    roles = readings[0].split(",")
    if earlier is not None and earlier["source"] != (roles.index("source"),):
        raise InputError(
            f"{table.name} seems to order its columns unlike the files before it; {example}. "
            f"Load it on its own if so. {offer(['source,target,time', _TIME_FIRST])}"
        )
    return roles


def undirected_convention(evidence: Evidence, positions: Positions) -> str | None:
    table = evidence.table
    if table.preamble and re.match(r"%%MatrixMarket.* symmetric", table.preamble[0], re.IGNORECASE):
        return "MatrixMarket symmetric"
    if konect(table)[0] == "sym":
        return "KONECT % sym"
    if table.header is not None:
        titles = {role: table.header[group[0]].lower() for role, group in positions.items() if group[0] < table.width}
        is_sociopatterns = tuple(map(titles.get, ("time", "source", "target"))) in _SOCIOPATTERNS_HEADERS
    else:
        is_time_first = [positions.get(role) for role in ("time", "source", "target")] == [(0,), (1,), (2,)]
        times = evidence[0]
        is_sociopatterns = is_time_first and (_is_badge_time(times) or (_is_round(times) and len(table.sample) > 1))
    return "SocioPatterns" if table.is_text and is_sociopatterns else None


def _is_round(column: Profile) -> bool:
    return any(column.numbers) and all(number % _BADGE_INTERVAL == 0 for number in column.numbers)


def _is_badge_time(column: Profile) -> bool:
    """Tell whether a column moves in the 20-second steps of SocioPatterns badges.

    The grid may shift where recordings of several days were joined, and one step proves little.
    """
    moves = [step for step in column.steps if step]
    needed = max(1 if _is_round(column) else 2, 0.9 * len(moves))
    return column.is_number and sum(move % _BADGE_INTERVAL == 0 for move in moves) >= needed


def _ranked(evidence: Evidence, readings: list[str]) -> list[str]:
    """Sort readings, the best first.

    Conventions know only of ends in the first columns, so in a wide table the evidence adds readings of its own.
    """

    def score(reading: str) -> float:
        roles = reading.split(",")
        time = evidence[-1 if "..." in roles else roles.index("time" if "time" in roles else "start")]
        return fitness(evidence[roles.index("source")], evidence[roles.index("target")]) + 4 * time.is_epoch

    readings = sorted(readings, key=score, reverse=True)
    if evidence.table.width <= 4:
        return readings
    found = ranked_readings(evidence, possible_timings(evidence, {})[:MAX_READINGS], {})
    return [spelled(evidence.table, reading) for reading in found[: MAX_READINGS // 2]] + readings


def konect(table: Table) -> tuple[str, str]:
    """The structure and the kind of weight that a KONECT file declares."""
    for line in table.preamble:
        if match := re.match(r"%\s*(sym|asym|bip)\b\s*(\w*)", line):
            return match[1], match[2]
    return "", ""


def _readings(table: Table, columns: list[Profile], earlier: Positions | None) -> list[str]:
    """Every plausible value of `--columns`."""
    if any(column.is_date for column in columns) and not _is_badge_time(columns[0]):
        return _dated_readings(columns)
    later = _time_after_vertices(table, columns)
    first, second, third = columns[:3]
    if not first.is_number:
        return later
    is_first = _is_time_first(table, columns, earlier)
    if _named_convention(table) and not is_first:
        return later
    if not later and len(columns) == 3 and not third.is_number and second.is_number:
        return ["source,target,time"]  # a time in an unknown spelling, which is then reported on its line
    if is_first and not (later and _named_convention(table)):
        return [_TIME_FIRST]
    only_last_rises = len(columns) == 3 and third.rises and all(min(each.steps, default=0) < 0 for each in columns[:2])
    if is_first is False or (only_last_rises and not first.has_fractions):
        return later
    return [*later, _TIME_FIRST, *(["_,source,target,time"] if len(columns) > 3 else [])]


def _is_time_first(table: Table, columns: list[Profile], earlier: Positions | None) -> bool | None:
    """Whether a first column of numbers is the time. None if the values leave it open."""
    first, second, third = columns[:3]
    if not second.is_number and not third.is_number:
        return None if any(column.is_number for column in columns[3:]) and not first.is_epoch else True
    leading, trailing = first.shared(second), second.shared(third)
    if trailing >= leading and (first.is_epoch or not any(column.is_epoch for column in columns[2:])):
        if earlier is not None and earlier["source"] == (1,):
            return True
        if first.is_epoch and not any(column.is_epoch for column in columns[1:]):
            return True if first.rises or trailing else None
        if _is_badge_time(first) and not _is_badge_time(second) and not _is_badge_time(third):
            return True if trailing > leading or (not leading and len(table.sample) > 2) else None
        if _is_round(first) and not _is_round(second) and not _is_round(third) and len(table.sample) > 1:
            # Perhaps one instant of badge data, and surely so with the two people's groups after it.
            return True if [column.is_number for column in columns[3:]] == [False, False] else None
    if (
        first.is_counter
        and len(first.steps) > 1
        and len(columns) > 3
        and (trailing > leading or len(table.sample) >= ENOUGH_ROWS)
    ):
        return None  # perhaps a row number
    if first.has_fractions and not second.has_fractions:
        return None
    if len(table.sample) < ENOUGH_ROWS:
        is_sorted = first.rises or len(first.distinct) == 1
        return None if is_sorted and trailing > 0 == leading else False
    # Self-loops are rare, but a time often equals a label by chance.
    loops = [sum(row[at] == row[at + 1] for row in table.sample if len(row) > 2) for at in (0, 1)]
    if loops[0] >= 5 and not loops[1] and trailing > leading / 2 and first.rises:
        return None
    is_doubtful = trailing > 10 * leading or (trailing > leading and first.rises and not third.rises)
    return None if is_doubtful else False


def _named_convention(table: Table) -> str | None:
    """The reading that a file's extension, prefix or first line stands for."""
    name = re.sub(r"\.(gz|bz2|xz)$", "", PurePosixPath(table.name.replace("\\", "/")).name.lower())
    if name.endswith(".tg"):
        return _TGLIB
    if konect(table)[0] or name.endswith(".edges") or re.match(r"out\.(?!(csv|tsv|txt|dat)$)", name):
        return _TIME_LAST
    return None


def _time_after_vertices(table: Table, columns: list[Profile]) -> list[str]:
    candidates = [at for at in range(2, len(columns)) if columns[at].is_number]
    each = [_time_at(at) for at in reversed(candidates)]
    convention = _named_convention(table)
    if len(columns) == 3:
        return [_TIME_LAST] if each and convention == _TIME_LAST and table.width == 3 else each
    if len(candidates) < 2:
        return each
    epochs = [at for at in candidates if columns[at].is_epoch]
    if len(columns) > 4:
        return [_time_at(epochs[0])] if len(epochs) == 1 else each
    third, last = columns[2:]
    time_last = _TIME_LAST if table.width == 4 else _time_at(3)
    if convention == _TGLIB:
        return [_TGLIB]
    if epochs == [3] or (convention == _TIME_LAST and epochs != [2]):
        return [time_last]
    full_rows = [row for row in table.sample if len(row) > 3 and is_number(row[2]) and is_number(row[3])]
    may_arrive = all(as_float(row[2]) <= as_float(row[3]) for row in full_rows)
    is_sorted_by_last = last.rises and not third.rises and len(last.distinct) > 2
    if is_sorted_by_last and not may_arrive and not epochs and len(table.sample) >= ENOUGH_ROWS:
        return [time_last]
    travel = ["source,target,time,arrival", "source,target,start,end"] if may_arrive else []
    return [time_last, _TGLIB, "source,target,time,_", *travel]


def _dated_readings(columns: list[Profile]) -> list[str]:
    roles = ["time" if column.is_date else "_" for column in columns]
    dates = [at for at, role in enumerate(roles) if role == "time"]
    for at in dates:
        if at + 1 < len(columns) and columns[at + 1].is_clock:
            roles[at + 1] = "time"
    free = [at for at, role in enumerate(roles) if role == "_"]
    if len(free) < 2:
        return []
    pairs = [free[:2]]
    if len(free) > 2:
        first, second, third = (columns[at] for at in free[:3])
        if second.shared(third) > first.shared(second):
            pairs.append(free[1:3])
    timings = [("time", "time")] if len(dates) == 1 else [("time", "arrival"), ("start", "end")]
    readings = []
    for (source, target), (earlier, later) in ((pair, timing) for pair in pairs for timing in timings):
        reading = [role if role == "_" else later if at >= dates[-1] else earlier for at, role in enumerate(roles)]
        reading[source], reading[target] = "source", "target"
        readings.append(",".join(reading))
    return readings


def _time_at(position: int) -> str:
    return "source,target," + "_," * (position - 2) + "time"
