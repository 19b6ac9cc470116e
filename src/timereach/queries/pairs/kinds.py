"""Finds the best journey of each kind within a question's limits, in ids and ticks."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from time import perf_counter
from typing import TypeAlias

import numpy as np

from timereach.contacts.arrays import Window
from timereach.engine.handle import Engine
from timereach.queries.limits import Limits
from timereach.queries.open_times import bounded_departures
from timereach.queries.planner import contacts_for, kernel_for, tracer_for
from timereach.queries.query import Query
from timereach.queries.searches.fastest import fastest_window
from timereach.runtime import choices

_FLOOD_SECONDS_A_CONTACT = 2e-8
_ANY_NUMBER = -1

# Contacts as (source, target, time, arrival); none where there is no journey.
Hops: TypeAlias = list[tuple[int, int, int, int]]
# Finds the earliest journey in a window, of those with at most so many hops along spans.
Finder: TypeAlias = Callable[[Window, int], Hops]


def best_journey(engine: Engine, query: Query, kind: str) -> Hops:
    (source, target), window, limits = query[:3]
    kernel, contents = kernel_for(engine, limits), engine.contents

    def earliest(window: Window, most_spans: int = _ANY_NUMBER) -> Hops:
        if most_spans == _ANY_NUMBER:
            return kernel.journey(source, target, window)
        return tracer_for(engine, limits).counted_journey(source, target, window, False, most_spans)

    def flooded(within: Limits, longest: int) -> Hops:
        found = fastest_window(contacts_for(engine, within), source, target, window, longest)
        return kernel_for(engine, limits).journey(source, target, found) if found else []

    if kind == "earliest_arrival":
        return earliest(window)
    if kind == "fewest_hops":
        is_joined = kernel.can_reach(source, target, window)
        return (
            tracer_for(engine, limits).counted_journey(source, target, window, True, _ANY_NUMBER) if is_joined else []
        )
    if kind == "latest_departure":
        if (departure := kernel.best_time(source, target, window, True)) is None:
            return []
        if contents.register.summary.open:
            [departure] = bounded_departures(engine, np.array([departure]), query).tolist()
        return earliest((departure, window[1]))
    if contents.register.lasts:
        return _fastest(earliest, window, (contents.clock.latency_ticks, limits.min_wait), inf)[0]
    seconds = _FLOOD_SECONDS_A_CONTACT * max(contents.stored, 50_000)
    hops, is_best = _fastest(earliest, window, (0, 0), choices.amount("flood", seconds, if_on=0.0, if_off=inf))
    if is_best:
        return hops
    # A limit on hops multiplies the work of a flood, so it is first seen to matter.
    longest = hops[-1][3] - hops[0][2]
    return flooded(limits._replace(max_hops=None), longest) or flooded(limits, longest)


def _fastest(earliest: Finder, window: Window, along_spans: tuple[int, int], seconds: float) -> tuple[Hops, bool]:
    """Go through the journeys that no other lies within, in order of time, and return the first of the fastest.

    Most pairs have few. Past `seconds` it gives the best so far, and false.

    `along_spans` is the least that a hop along a span takes, and the least wait after it. A journey that takes no
    more than that recurs at every tick. A faster one must use fewer spans, so from the first such journey that is no
    gain, only those are looked for.
    """
    latency, wait = along_spans
    start, end = window
    best: Hops = []
    shortest, most_spans, deadline = None, _ANY_NUMBER, perf_counter() + seconds
    while start <= end and (hops := earliest((start, end), most_spans)):
        if best and perf_counter() >= deadline:
            return best, False
        departure, arrival = hops[0][2], hops[-1][3]
        if shortest is None or arrival - departure < shortest:
            best, shortest = hops, arrival - departure
        elif latency + wait and arrival - departure + wait == len(hops) * (latency + wait):
            most_spans = (shortest - 1 + wait) // (latency + wait)
        if shortest == 0:
            break
        # Every later journey arrives later still, so a faster one cannot leave before this.
        start = max(departure + 1, arrival + 2 - shortest)
    return best, True
