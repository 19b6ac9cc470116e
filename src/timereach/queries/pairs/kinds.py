"""The best journey of each kind, within limits, in ids and ticks."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import inf
from time import perf_counter
from typing import TypeAlias

import numpy as np

from timereach.contacts.arrays import Window
from timereach.engine.handle import Engine
from timereach.queries.limits import Limits
from timereach.queries.searchers import avoiding, bounded_departures
from timereach.queries.searches.fastest import fastest_window
from timereach.queries.tracing import Hops, latest_journey, traced_time

FLOOD_SECONDS_A_CONTACT = 2e-8

# The earliest journey in a window, of those with at most so many hops along spans; -1 is no limit.
Finder: TypeAlias = Callable[[Window, int], Hops]


def best_journey(engine: Engine, source: int, target: int, window: Window, kind: str, limits: Limits) -> Hops:
    kernel = avoiding(engine, limits.avoided, source, target) if limits.avoided else engine.ready().kernel
    pair = source, target

    def traced(window: Window, *, by_hops: bool = False, most_spans: int = -1) -> Hops:
        arrival = traced_time(engine, pair, window, limits, by_hops=by_hops, most_spans=most_spans)
        if arrival is None:
            return []
        return latest_journey(engine, pair, (window[0], arrival), limits, by_hops=by_hops, most_spans=most_spans)

    def earliest(window: Window, most_spans: int = -1) -> Hops:
        if not limits.need_tracer and most_spans < 0:
            return kernel.journey(source, target, window)
        return traced(window, most_spans=most_spans)

    def best_time(*, backward: bool) -> int | None:
        if limits.need_tracer:
            return traced_time(engine, pair, window, limits, backward=backward)
        return kernel.best_time(source, target, window, backward)

    def leaving_at(departure: int) -> Hops:
        if engine.contents.register.summary.open:
            [departure] = bounded_departures(engine, np.array([departure]), window).tolist()
        return earliest((departure, window[1]))

    def flooded(longest: int) -> Hops:
        """A limit on hops multiplies the work, so it is first seen to matter."""
        flood = partial(fastest_window, engine.segments(), source, target, window)
        found = flood(limits._replace(hops=None), longest)
        return (found and earliest(found)) or earliest(flood(limits, longest) or window)

    if kind == "fastest" and engine.contents.register.lasts:
        return _fastest(earliest, window, engine.contents.clock.latency_ticks, inf)[0]
    if kind == "fastest":
        hops, is_best = _fastest(earliest, window, 0, FLOOD_SECONDS_A_CONTACT * max(engine.contents.stored, 50_000))
        return hops if is_best else flooded(hops[-1][3] - hops[0][2])
    if kind == "latest_departure":
        departure = best_time(backward=True)
        return [] if departure is None else leaving_at(departure)
    if kind == "earliest_arrival":
        return earliest(window)
    return [] if best_time(backward=False) is None else traced(window, by_hops=True)


def _fastest(earliest: Finder, window: Window, span_latency: int, seconds: float) -> tuple[Hops, bool]:
    """Go through the journeys that no other lies within, in order of time. Of equals, the first is kept.

    Most pairs have few. Past `seconds` it gives the best so far, and false.

    One that uses only spans and never waits recurs at every tick. A faster one must use fewer spans, so from the
    first such that is no gain, only those are looked for.
    """
    start, end = window
    best: Hops = []
    shortest, most_spans, deadline = None, -1, perf_counter() + seconds
    while start <= end and (hops := earliest((start, end), most_spans)):
        if best and perf_counter() >= deadline:
            return best, False
        departure, arrival = hops[0][2], hops[-1][3]
        if shortest is None or arrival - departure < shortest:
            best, shortest = hops, arrival - departure
        elif span_latency and arrival - departure == len(hops) * span_latency:
            most_spans = (shortest - 1) // span_latency
        if shortest == 0:
            break
        # Every later journey arrives later still, so a faster one cannot leave before this.
        start = max(departure + 1, arrival + 2 - shortest)
    return best, True
