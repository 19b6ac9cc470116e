"""Roles for a file without a header, from the conventions of the field and the values themselves."""

from __future__ import annotations

import re
from pathlib import PurePosixPath

import numpy as np

from timereach.errors import InputError
from timereach.readers.clues.sample import CLOCK, as_float, is_date, is_number, mostly, sampled
from timereach.readers.options import ReadOptions
from timereach.readers.roles.headers import offer
from timereach.readers.table import Positions, Table
from timereach.times.spelling import parse_time

_TIME_FIRST = "time,source,target"
_TIME_LAST = "source,target,...,time"
_TGLIB = "source,target,time,latency"
_SOCIOPATTERNS_HEADERS = (("t", "i", "j"), ("contact_time", "id1", "id2"))
# Fewer rows than this may be sorted, or share values, by chance.
_ENOUGH_ROWS = 20
# SocioPatterns badges report every 20 seconds.
_BADGE_INTERVAL = 20
# Numbers from 1973 on, if taken as Unix time.
_EPOCH_LIKE = 1e8


class _Values:
    """What the sample shows of one column."""

    def __init__(self, cells: list[str], time_format: str | None = None) -> None:
        self.distinct = set(cells)
        values = {cell: as_float(cell) for cell in self.distinct if is_number(cell)}
        self.numbers = [values[cell] for cell in cells if cell in values]
        numbers = np.array(self.numbers)
        # A majority is enough, so that a bad cell is reported on its line and does not sway the guess.
        self.is_number = bool(self.numbers) and 2 * len(self.numbers) >= len(cells)
        self.is_date = not self.is_number and mostly(cells, is_date)
        self.is_date |= time_format is not None and mostly(cells, lambda cell: _fits(cell, time_format))
        self.is_clock = mostly(cells, CLOCK.fullmatch)
        with np.errstate(all="ignore"):
            steps = np.diff(numbers)
            moves = steps[steps != 0]
            on_grid = int(np.count_nonzero(moves % _BADGE_INTERVAL == 0))
        self.rises = self.is_number and len(moves) > 0 and bool(moves.min() > 0)
        self.is_counter = self.is_number and len(steps) > 1 and bool((steps == 1).all())
        self.is_epoch = self.is_number and 2 * int(np.count_nonzero(numbers >= _EPOCH_LIKE)) > len(numbers)
        self.has_fractions = self.is_number and any(number % 1 for number in values.values())
        # The grid may shift where recordings of several days were joined. One step proves little.
        self.is_round = any(self.numbers) and all(number % _BADGE_INTERVAL == 0 for number in values.values())
        needed = max(1 if self.is_round else 2, 0.9 * len(moves))
        self.is_badge_time = self.is_number and on_grid >= needed

    def shared(self, other: _Values) -> float:
        """How alike two columns' values are, from 0 to 1. Sources and targets are much alike."""
        return len(self.distinct & other.distinct) / (len(self.distinct | other.distinct) or 1)


def guess_roles(table: Table, options: ReadOptions, earlier: Positions | None) -> list[str]:
    """Roles by position. `earlier` is the guess for a previous file, which a short file falls back on."""
    columns = [_Values(sampled(table, at), options.time_format) for at in range(table.width)]
    while len(columns) > 3 and not columns[-1].distinct:
        columns.pop()
    example = f"its first row is {' '.join(table.sample[0])[:80]!r}"
    readings = _readings(table, columns, earlier) if sum(bool(each.distinct) for each in columns) >= 3 else []
    if not readings:
        raise InputError(
            f"{table.name}: found no source, target and time; {example}. A row needs all three, parted by "
            f"commas, semicolons, tabs, bars or spaces. {offer(['source,target,time'])}"
        )
    if len(readings) > 1:
        raise InputError(f"{table.name} has no header and can be read in several ways; {example}. {offer(readings)}")
    roles = readings[0].split(",")
    if earlier is not None and earlier["source"] != (roles.index("source"),):
        raise InputError(
            f"{table.name} seems to order its columns unlike the files before it; {example}. "
            f"Load it on its own if so. {offer(['source,target,time', _TIME_FIRST])}"
        )
    return roles


def undirected_convention(table: Table, positions: Positions) -> str | None:
    if _konect(table)[0] == "sym":
        return "KONECT % sym"
    if table.header is not None:
        titles = {role: table.header[group[0]].lower() for role, group in positions.items() if group[0] < table.width}
        is_sociopatterns = tuple(map(titles.get, ("time", "source", "target"))) in _SOCIOPATTERNS_HEADERS
    else:
        is_time_first = [positions.get(role) for role in ("time", "source", "target")] == [(0,), (1,), (2,)]
        times = _Values(sampled(table, 0))
        is_sociopatterns = is_time_first and (times.is_badge_time or (times.is_round and len(table.sample) > 1))
    return "SocioPatterns" if table.is_text and is_sociopatterns else None


def notes(table: Table) -> list[str]:
    if _konect(table)[0] == "bip":
        return ["KONECT % bip numbers its two sides apart, but source 1 and target 1 were read as one vertex"]
    return []


def _konect(table: Table) -> tuple[str, str]:
    """The structure and the kind of weight that a KONECT file declares."""
    for line in table.preamble:
        if match := re.match(r"%\s*(sym|asym|bip)\b\s*(\w*)", line):
            return match[1], match[2]
    return "", ""


def _readings(table: Table, columns: list[_Values], earlier: Positions | None) -> list[str]:
    """Every plausible value of `--columns`."""
    if any(column.is_date for column in columns) and not columns[0].is_badge_time:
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
    if is_first is False:
        return later
    return [*later, _TIME_FIRST, *(["_,source,target,time"] if len(columns) > 3 else [])]


def _is_time_first(table: Table, columns: list[_Values], earlier: Positions | None) -> bool | None:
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
        if first.is_badge_time and not second.is_badge_time and not third.is_badge_time:
            return True if trailing > leading or (not leading and len(table.sample) > 2) else None
        if first.is_round and not second.is_round and not third.is_round and len(table.sample) > 1:
            # Perhaps one instant of badge data, and surely so with the two people's groups after it.
            return True if [column.is_number for column in columns[3:]] == [False, False] else None
    if first.is_counter and len(columns) > 3 and (trailing > leading or len(table.sample) >= _ENOUGH_ROWS):
        return None  # perhaps a row number
    if first.has_fractions and not second.has_fractions:
        return None
    if len(table.sample) < _ENOUGH_ROWS:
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
    if _konect(table)[0] or name.endswith(".edges") or re.match(r"out\.(?!(csv|tsv|txt|dat)$)", name):
        return _TIME_LAST
    return None


def _time_after_vertices(table: Table, columns: list[_Values]) -> list[str]:
    candidates = [at for at in range(2, len(columns)) if columns[at].is_number]
    each = [_time_at(at) for at in reversed(candidates)]
    convention = _named_convention(table)
    if len(columns) == 3:
        if re.search("(?<!un)weighted|signed", _konect(table)[1]) and not columns[2].is_epoch:
            return []  # the third column is the weight that the file declares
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
    if is_sorted_by_last and not may_arrive and not epochs and len(table.sample) >= _ENOUGH_ROWS:
        return [time_last]
    travel = ["source,target,time,arrival", "source,target,start,end"] if may_arrive else []
    return [time_last, _TGLIB, "source,target,time,_", *travel]


def _dated_readings(columns: list[_Values]) -> list[str]:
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


def _fits(cell: str, time_format: str | None) -> bool:
    try:
        return time_format is not None and bool(parse_time(cell, time_format))
    except InputError:
        return False


def _time_at(position: int) -> str:
    return "source,target," + "_," * (position - 2) + "time"
