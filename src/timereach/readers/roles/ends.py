"""Scores how well two columns do as the two ends of a contact, in order to rank and to challenge readings."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, permutations
from typing import NamedTuple

from timereach.readers.clues.profile import Evidence, Profile
from timereach.readers.clues.vocabulary import COPIES, NOT_A_VERTEX, VERTEX_NOUNS, stem
from timereach.readers.options import VERTEX_ROLES
from timereach.readers.table import Positions

# n columns make about n² pairs, and the ends of a contact stand among the first columns.
_MOST_COLUMNS = 30
# A reading that scores this much less than the best is not offered.
_MARGIN = 4


class Objection(NamedTuple):
    """Why the ends that were chosen may be wrong, and the ends that do better."""

    reason: str
    better: list[Positions]
    is_grave: bool


def pair(source: Profile, target: Profile) -> Positions:
    return {"source": (source.position,), "target": (target.position,)}


def fitness(source: Profile, target: Profile) -> float:
    """Score two columns as the ends, which are of one kind, share labels, differ in a row and have matching titles."""
    score = (2.0 if source.is_number == target.is_number else -2) + (source.shape == target.shape)
    score += 2 * source.shared(target) + 3 * source.shares_names(target) + 2 * _are_twins(source, target)
    score -= 4 * source.loops(target) + (source.position > target.position) / 2
    for column, role in zip((source, target), VERTEX_ROLES, strict=True):
        score += 1 if column.role == role else -4 * (column.role in VERTEX_ROLES)
        score -= 3 * bool(column.words & NOT_A_VERTEX) + 6 * column.has_fractions + 3 * column.is_epoch
        score -= 5 * (column.is_constant or column.is_counter) * (not source.shared(target))
    return score


def ranked_readings(evidence: Evidence, timings: Sequence[Positions], given: Positions) -> list[Positions]:
    """Return readings, the best first: each timing with each pair of ends that does nearly as well as the best."""
    scored: list[tuple[float, Positions]] = []
    for timing in timings:
        time = evidence[next(iter(timing.values()))[0]] if timing else None
        bonus = 0 if time is None or time.role else 4 * time.is_epoch + (time.rises and not time.is_counter)
        if all(role in given for role in VERTEX_ROLES):
            scored.append((bonus, {role: given[role] for role in VERTEX_ROLES} | timing))
            continue
        free = _may_be_ends(evidence.unused(timing))
        pairs = [
            (fitness(*ends), ends)
            for ends in permutations(free, 2)
            if all(given.get(role, group) == group for role, group in pair(*ends).items())
            # The reverse of a pair is worth a line only if a title asks for it, or there is no other pair.
            and (ends[0].position < ends[1].position or len(free) == 2 or _is_titled(*ends) or given)
        ]
        for score, ends in sorted(pairs, key=lambda each: -each[0])[:_MOST_COLUMNS]:
            scored.append((score + bonus, pair(*ends) | timing))
            if members := _members(*ends, free):
                scored.append((score + bonus + _MARGIN / 2, _within(ends, members) | timing))
    best = max((score for score, _ in scored), default=0)
    return [reading for score, reading in sorted(scored, key=lambda each: -each[0]) if score > best - _MARGIN]


def objection(evidence: Evidence, positions: Positions) -> Objection | None:
    """What the unused columns say against the ends."""
    free = [column for column in _may_be_ends(evidence.unused(positions)) if not column.words & (NOT_A_VERTEX | COPIES)]
    if not free:
        return None
    ends = source, target = evidence[positions["source"][0]], evidence[positions["target"][0]]
    if members := _members(source, target, free):
        reason = f"{source.name} and {target.name} seem to be groups, each with several of {members[0].name}"
        return Objection(reason, [_within(ends, members), pair(*members)], is_grave=bool(stem(source.title)))
    rivals = [rival for rival in combinations(free, 2) if _is_rival(ends, rival)]
    rivals = sorted((max(rival, rival[::-1], key=lambda two: fitness(*two)) for rival in rivals), key=_unfitness)
    if source.loops(target) > 0.5 and len(source.cells) > 2:
        reason = f"{source.name} and {target.name} are equal in most rows"
        return Objection(reason, [pair(*rival) for rival in rivals], is_grave=bool(rivals))
    if found := _misfit(source, target, free):
        return found
    if rivals:
        reason = f"{rivals[0][0].name} and {rivals[0][1].name} were not used, but look like another pair of ends"
        is_grave = any(end.is_constant and not end.role for end in ends)
        return Objection(reason, [pair(*rival) for rival in rivals], is_grave)
    return None


def _misfit(source: Profile, target: Profile, free: list[Profile]) -> Objection | None:
    """Return an objection if one end has no labels in common with the other, and an unused column has."""
    if source.shares_names(target) or source.shared(target) > 0.2:
        return None
    is_unlike = source.is_number != target.is_number
    for odd, kept in ((target, source), (source, target)):
        # Head and tail are ends only together. Alone, a head is as likely a count of cattle.
        is_half = bool(odd.words & {"head", "tail"}) and not kept.words & {"head", "tail"}
        is_weak = is_half or odd.has_fractions or odd.is_constant or (is_unlike and not _are_twins(odd, kept))
        better = [
            (kept, column) if odd is target else (column, kept)
            for column in free
            if column.loops(kept) < 0.5
            and (column.shares_names(kept) or (is_half and column.is_number == kept.is_number))
        ]
        if better:
            better.sort(key=_unfitness)
            other = better[0][odd is target]
            reason = f"{odd.name} has no labels in common with {kept.name}, and the unused {other.name} is more like it"
            return Objection(reason, [pair(*ends) for ends in better], is_weak)
    return None


def _unfitness(ends: tuple[Profile, Profile]) -> float:
    return -fitness(*ends)


def _may_be_ends(columns: list[Profile]) -> list[Profile]:
    return [column for column in columns[: 2 * _MOST_COLUMNS] if column.filled and not column.is_moment][:_MOST_COLUMNS]


def _is_titled(source: Profile, target: Profile) -> bool:
    return source.role == "source" or target.role == "target"


def _are_twins(one: Profile, other: Profile) -> bool:
    """Whether the titles differ only in their side, as dep_name and dest_name do."""
    return stem(one.title) == stem(other.title) and bool(stem(one.title) or (one.role and other.role))


def _is_rival(ends: tuple[Profile, Profile], rival: tuple[Profile, Profile]) -> bool:
    one, other = rival
    if one.has_fractions or other.has_fractions or one.is_number != other.is_number or one.loops(other) > 0.5:
        return False
    is_named = _are_twins(one, other) and (stem(one.title) - {"name"}) & VERTEX_NOUNS
    is_varied = len(one.distinct | other.distinct) > max(2, len(ends[0].distinct | ends[1].distinct) / 4)
    looks_so = is_named or (is_varied and one.shares_names(other) and one.shape == other.shape)
    return bool(looks_so) and not _describes(ends, rival) and not _describes(ends, (other, one))


def _describes(ends: tuple[Profile, Profile], columns: tuple[Profile, Profile]) -> bool:
    """Whether each vertex has one value in these columns, as it has one name or one department."""
    seen = {
        cells
        for end, column in zip(ends, columns, strict=True)
        for cells in zip(end.cells, column.cells, strict=True)
        if all(cells)
    }
    return len(seen) <= 1.05 * len({label for label, _ in seen})


def _members(source: Profile, target: Profile, free: list[Profile]) -> tuple[Profile, Profile] | None:
    """Find twin columns, one beside each end, that tell apart what the ends lump together: accounts beside banks."""
    beside = {column.position: column for column in free if not column.words & NOT_A_VERTEX}
    for shift in (1, -1):
        one, other = beside.get(source.position + shift), beside.get(target.position + shift)
        if one is None or other is None or {one, other} & {source, target} or not _are_twins(one, other):
            continue
        is_vertex = stem(one.title) & VERTEX_NOUNS if shift < 0 else not one.has_fractions
        if is_vertex and not _describes((source, target), (one, other)):
            return one, other
    return None


def _within(groups: tuple[Profile, Profile], members: tuple[Profile, Profile]) -> Positions:
    parts = zip(VERTEX_ROLES, groups, members, strict=True)
    return {role: tuple(sorted((group.position, member.position))) for role, group, member in parts}
