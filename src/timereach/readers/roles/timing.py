"""Which columns hold the times, and which of them are the two halves of one time."""

from __future__ import annotations

from itertools import pairwise, product, takewhile
from typing import TypeAlias

from timereach.readers.clues.profile import Evidence, Profile
from timereach.readers.clues.vocabulary import CALENDAR, LAST_RESORT, NOT_A_MOMENT, WHOLE, calendar_part
from timereach.readers.options import MOMENT_ROLES, VERTEX_ROLES
from timereach.readers.table import Positions
from timereach.times.kinds import SECONDS_A_DAY

# For each role, how firmly a title suggests it, and that title's position.
Ranked: TypeAlias = dict[str, list[tuple[int, int]]]


def best_ranked(candidates: list[tuple[int, int]], worst_rank: int = WHOLE) -> list[int]:
    rank = max(min((rank for rank, _ in candidates), default=WHOLE), worst_rank)
    return [position for candidate_rank, position in candidates if candidate_rank <= rank]


def titled_timings(evidence: Evidence, given: Positions, ranked: Ranked) -> list[Positions]:
    """Every set of time columns that the titles allow."""
    said = {role: group for role, group in given.items() if role not in VERTEX_ROLES}
    if "time" in said or len(said) > 1:
        return [said]
    if not said and [title.lower() for title in (evidence.table.header or ())[:3]] == ["t", "i", "j"]:
        ranked = ranked | {"time": [(WHOLE, 0)]}  # SocioPatterns repeats t as a date in a later column
    found = {role: _groups(evidence, ranked[role]) for role in (*MOMENT_ROLES, "latency")}
    day = _day(evidence, given)
    if day and any(_is_time_of_day(evidence[group[-1]]) for group in found["time"] + found["start"]):
        found["time"] = [group for group in found["time"] if not set(group) <= set(day)]
        for role in ("time", "start"):
            found[role] = [day + at if len(at) == 1 and _is_time_of_day(evidence[at[0]]) else at for at in found[role]]
    elif len(day) > 1 and all(rank == LAST_RESORT for rank, _ in ranked["time"]):
        found["time"] = [_calendar_columns(evidence, given)]
    elif len(found["time"]) == 1 == len(found["time"][0]):
        time = evidence[found["time"][0][0]]
        for counted in (evidence[at] for _, at in ranked["time"] if evidence[at].title.lower() == "day"):
            if restarts(time, counted):
                found["time"] = [(counted.position, time.position)] * time.is_clock + [
                    *found["time"],
                    (counted.position,),
                ]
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


def possible_timings(evidence: Evidence, ends: Positions) -> list[Positions]:
    """The times that the values alone allow."""
    free = evidence.unused(ends)
    moments = [column for column in free if column.is_moment]
    timings: list[Positions] = []
    for one, other in pairwise(moments):
        if one.is_day and other.is_clock:
            timings.append({"time": (one.position, other.position)})
        elif one.never_after(other):
            timings += [{a: (one.position,), b: (other.position,)} for a, b in (("time", "arrival"), ("start", "end"))]
    numbers = sorted((each for each in reversed(free) if each.is_number), key=lambda each: -each.is_epoch - each.rises)
    return timings + [{"time": (column.position,)} for column in moments or numbers]


def with_lent_day(evidence: Evidence, positions: Positions) -> Positions:
    """Give an arrival or end that is only a time of day the date columns of its departure or start."""
    first = positions.get("time") or positions["start"]
    if len(first) == 1 or not _is_time_of_day(evidence[first[-1]]):
        return positions
    return positions | {
        role: first[:-1] + group
        for role, group in positions.items()
        if role in ("arrival", "end") and len(group) == 1 and _is_time_of_day(evidence[group[0]])
    }


def restarts(time: Profile, day: Profile) -> bool:
    """Whether the times fall back as the days go on, so that they are only times within a day."""
    rows = sorted((when, at) for when, at in zip(day.moments, time.moments, strict=True) if None not in (when, at))
    times = [at or 0 for _, at in rows]
    if time.is_number and day.is_number and len(time.numbers) == len(day.numbers):
        times = [at for _, at in sorted(zip(day.numbers, time.numbers, strict=True))]
    return not time.is_date and times != sorted(times) and max(times) <= SECONDS_A_DAY


def _groups(evidence: Evidence, candidates: list[tuple[int, int]]) -> list[tuple[int, ...]]:
    """The best columns for a role, or a date and a time of day as one."""
    best = best_ranked(candidates)
    if len(candidates) > 1:
        days = [at for _, at in candidates if _is_day(evidence[at])]
        clocks = [at for _, at in candidates if _is_time_of_day(evidence[at])]
        if len(days) == len(clocks) == 1 and set(best) <= {*days, *clocks}:
            return [(days[0], clocks[0])]
    counts = [at for part in ("week", *CALENDAR[2:]) for at in best if calendar_part(evidence[at].title) == part]
    return [tuple(counts)] * (len(counts) == len(best) > 1) + [(at,) for at in best]


def _day(evidence: Evidence, given: Positions) -> tuple[int, ...]:
    """Return the positions of a row's one date, in one column or in three. Empty if there is none, or several."""
    if evidence.table.width <= 3:
        return ()
    free = evidence.unused(given)
    days = [each for each in free if each.role in ("", "time") and not each.words & NOT_A_MOMENT and _is_day(each)]
    return (days[0].position,) if len(days) == 1 else _calendar_columns(evidence, given)[:3]


def _calendar_columns(evidence: Evidence, given: Positions) -> tuple[int, ...]:
    """Year, month and day, and as much of hour, minute and second as follows."""
    parts = {calendar_part(column.title): column.position for column in reversed(evidence.unused(given))}
    found = tuple(parts[part] for part in takewhile(parts.__contains__, CALENDAR))
    return found if len(found) >= 3 else ()


def _is_day(column: Profile) -> bool:
    return column.is_day or (bool(column.words & {"date", "day"}) and column.packed_date_format == "%Y%m%d")


def _is_time_of_day(column: Profile) -> bool:
    is_counted = column.words & {"step", "year", "s", "sec", "secs", "seconds", "min", "minute", "minutes", "ms"}
    return column.is_clock or (not is_counted and column.title.lower() not in ("t", "ts") and column.is_packed_clock)
