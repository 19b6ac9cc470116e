"""Finds the roles in tables of stays: who was where, and when."""

from __future__ import annotations

import re
from itertools import product

from timereach.errors import InputError
from timereach.readers.clues.profile import Evidence, Profile
from timereach.readers.clues.vocabulary import (
    COMINGS,
    GOINGS,
    LABEL_WORDS,
    NOT_A_MOMENT,
    NOT_A_VERTEX,
    PLACES,
    VISITORS,
)
from timereach.readers.roles.offers import listed, offer, spelled
from timereach.readers.table import Positions

_TIMING = {"time", "start", "end", "duration"}


def stay_roles(evidence: Evidence, given: Positions) -> Positions | None:
    """The roles that the user gave, and those that the header shows for the rest. None if it shows no stays."""
    table, free = evidence.table, evidence.unused(given)
    timings = _timings(free, given)
    timed = {at for timing in timings for group in timing.values() for at in group}
    named = [each for each in free if each.position not in timed and not (each.is_moment or each.words & NOT_A_VERTEX)]
    places = [each for each in named if _says(each, PLACES)]
    visitors = [each for each in named if _says(each, VISITORS) and each not in places]
    others = [each for each in named if each not in places + visitors and each.words & LABEL_WORDS]
    # Beside other ids, "subject" does not settle whether a person or an admission is meant.
    if not visitors or all("subject" in each.words for each in visitors):
        visitors += others
    ones, wheres = (
        [given[role]] if role in given else [(each.position,) for each in found]
        for role, found in (("visitor", visitors), ("place", places))
    )
    readings = [{"visitor": one, "place": other} | timing for one, other, timing in product(ones, wheres, timings)]
    if len(readings) == 1:
        return readings[0]
    if not (readings or given):
        return None
    problem = (
        "can be read as stays in several ways" if readings else "does not show all of visitor, place, start and end"
    )
    offers = [spelled(table, reading) for reading in readings] or ["visitor=NAME,place=NAME,start=NAME,end=NAME"]
    raise InputError(f"{table.name}: the header ({listed(table.header or ())}) {problem}. {offer(offers)}")


def _timings(free: list[Profile], given: Positions) -> list[Positions]:
    said = {role: group for role, group in given.items() if role in _TIMING}
    if "time" in said or len(said) > 1:
        return [said]
    times = [each for each in free if each.may_be_bound and not each.words & NOT_A_MOMENT]
    goings = [each for each in times if _says(each, GOINGS)]
    comings = [each for each in times if _says(each, COMINGS) and each not in goings]
    starts, ends = (
        [said[role]] if role in said else _joined(found) for role, found in (("start", comings), ("end", goings))
    )
    days = [each.position for each in times if each.is_day and each not in comings + goings]
    if len(days) == len(comings) == 1 and comings[0].is_clock:
        starts = [(days[0], *starts[0])]
    instants = _joined([each for each in times if each.role == "time"])
    lengths = (
        [said["duration"]] if "duration" in said else [(each.position,) for each in free if "duration" in each.words]
    )
    if ends and "duration" not in said:
        return [{"start": start, "end": end} for start, end in product(starts or instants, ends) if start != end]
    if lengths:
        return [{"start": start, "duration": length} for start, length in product(starts or instants, lengths)]
    return [] if starts else [{"time": time} for time in instants]


def _joined(columns: list[Profile]) -> list[tuple[int, ...]]:
    """Return each column as a candidate time, except that a date and a time of day are joined as one."""
    if len(columns) == 2 and columns[0].is_day and columns[1].is_clock:
        return [(columns[0].position, columns[1].position)]
    return [(each.position,) for each in columns]


def _says(column: Profile, words: frozenset[str]) -> bool:
    """Tell whether a title has one of `words`, even where it runs its words together, as intime and patientid do."""
    return any(word in words or re.sub(r"(id|time|date|datetime)$", "", word) in words for word in column.words)
