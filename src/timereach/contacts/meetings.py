"""Derives the arcs that stays imply: a span for each overlap, and a handover where something lingers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, selected, turned
from timereach.contacts.rows import Keys, Ticks, arcs_from, last_instants, moved
from timereach.times.kinds import MAX_TICK

PAIRS_AT_ONCE = 1 << 19

Positions = NDArray[np.intp]


class Rules(NamedTuple):
    """Holds the lengths of time, in ticks, that turn stays into meetings."""

    latency: int
    min_overlap: int
    linger: int


def meet(one: Keys, other: Keys, min_overlap: int) -> NDArray[np.bool_]:
    """Tell, for pairs of stays at one place, whether the two share an instant and overlap for long enough."""
    start, end = np.maximum(one["start"], other["start"]), np.minimum(one["end"], other["end"])
    share: NDArray[np.bool_] = start <= np.minimum(last_instants(one), last_instants(other))
    share &= start <= _latest_start(end, min_overlap)
    return share


def follow(one: Keys, later: Keys, linger: int) -> NDArray[np.bool_]:
    """Tell, for pairs of stays at one place, whether the second starts within `linger` after the first is over."""
    is_soon: NDArray[np.bool_] = later["start"] <= moved(one["end"], linger)
    is_soon &= later["start"] > last_instants(one)
    return is_soon


def _latest_start(end: Ticks, min_overlap: int) -> Ticks:
    return np.where(end == MAX_TICK, MAX_TICK, moved(end, -min_overlap))


class _Partners(NamedTuple):
    """Holds pairs of stays as ranges, so that the pairs can be counted without being made.

    Stay `stays[i]` pairs with the `counts[i]` items of `others` that begin at `firsts[i]`.
    """

    stays: Positions
    others: Positions
    firsts: Positions
    counts: Positions

    def pairs(self) -> Iterator[tuple[Positions, Positions]]:
        ends, first = np.cumsum(self.counts), 0
        while first < len(ends):
            before = ends[first] - self.counts[first]
            part = slice(first, max(int(np.searchsorted(ends, before + PAIRS_AT_ONCE)), first + 1))
            counts, first = self.counts[part], part.stop
            shifts = np.repeat(self.firsts[part] - (ends[part] - counts - before), counts)
            if len(shifts):
                yield np.repeat(self.stays[part], counts), self.others[shifts + np.arange(len(shifts))]


class Meetings:
    """Finds the meetings in which one of `stays` takes part, with another of them or with one of `others`."""

    def __init__(self, stays: Keys, others: Keys, rules: Rules) -> None:
        def column(name: str) -> Ticks:
            return np.concatenate([stays[name], others[name]])

        order = np.lexsort((column("start"), column("target")))
        self._rules, self._is_asked = rules, order < len(stays)
        self._places, self._start, self._end, self._visitor = (
            column(name)[order] for name in ("target", "start", "end", "source")
        )
        self._last = np.concatenate([last_instants(stays), last_instants(others)])[order]
        # Place and start as one number that rises along the order.
        self._starts = np.sort(self._start)
        self._place_key = np.cumsum(np.diff(self._places, prepend=self._places[:1]) != 0) * (len(order) + 1)
        self._key = self._place_key + np.searchsorted(self._starts, self._start, "right")
        latest = _latest_start(self._end, rules.min_overlap)
        self._overlaps = self._partners(
            latest >= self._start, np.arange(len(order)) + 1, self._after(np.minimum(self._last, latest))
        )
        self._follows: list[_Partners] = []
        if rules.linger:
            lingers_until = moved(self._end, rules.linger)
            self._follows = self._partners(
                np.ones(len(order), bool), self._after(self._last), self._after(lingers_until)
            )

    @property
    def count(self) -> int:
        """The number of pairs of stays that meet, including pairs in which both stays are the same visitor's."""
        return sum(int(partners.counts.sum()) for partners in self._overlaps + self._follows)

    def most_crowded(self) -> tuple[int, int]:
        """The place that has the most pairs, and how many."""
        places, codes = np.unique(self._places, return_inverse=True)
        counts = sum(
            np.bincount(codes[each.stays], each.counts, len(places)) for each in self._overlaps + self._follows
        )
        return int(places[np.argmax(counts)]), int(np.max(counts))

    def spans(self) -> Iterator[Contacts]:
        for partners in self._overlaps:
            for one, later in partners.pairs():
                last = moved(np.minimum(self._last[one], self._last[later]), self._rules.latency)
                arcs = self._arcs(one, later, self._start[later], last)
                yield from (arcs, turned(arcs))

    def handovers(self) -> Iterator[Contacts]:
        for partners in self._follows:
            for one, later in partners.pairs():
                left = self._end[one]
                yield self._arcs(one, later, left, np.maximum(self._start[later], moved(left, self._rules.latency)))

    def _arcs(self, one: Positions, other: Positions, time: Ticks, arrival: Ticks) -> Contacts:
        source, target = self._visitor[one], self._visitor[other]
        return selected(arcs_from(source, target, time, arrival), source != target)

    def _after(self, times: Ticks) -> Positions:
        """Return, for each stay, the position of the first stay at its place that starts after its item of `times`."""
        keys: Positions = self._place_key + np.searchsorted(self._starts, times, "right")
        return np.searchsorted(self._key, keys, "right")

    def _partners(self, may_pair: NDArray[np.bool_], first: Positions, end: Positions) -> list[_Partners]:
        found = []
        for stays, others in ((self._is_asked, may_pair), (~self._is_asked, may_pair & self._is_asked)):
            own, partners = np.flatnonzero(stays & may_pair), np.flatnonzero(others)
            firsts, ends = np.searchsorted(partners, first[own]), np.searchsorted(partners, end[own])
            found.append(_Partners(own, partners, firsts, np.maximum(ends - firsts, 0)))
        return found
