"""Journeys between one pair of vertices."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from math import inf
from time import perf_counter
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Window
from timereach.contacts.labels import Label
from timereach.engine.details import Details
from timereach.engine.handle import Engine
from timereach.errors import InputError
from timereach.layouts.kernel import Kernel
from timereach.layouts.search.kernel import SearchKernel
from timereach.queries.fastest import fastest_window
from timereach.queries.limits import NO_LIMITS, Limits, limits_of
from timereach.queries.tracer import Tracer
from timereach.runtime import progress
from timereach.times.kinds import MAX_TICK, MIN_TICK
from timereach.times.windows import window_ticks

JourneyKind: TypeAlias = Literal["earliest_arrival", "latest_departure", "fastest", "fewest_hops"]
JOURNEY_KINDS: tuple[str, ...] = get_args(JourneyKind)
FLOOD_SECONDS_A_CONTACT = 2e-8

# Contacts as (source, target, time, arrival) in ids and ticks; none where there is no journey.
Hops: TypeAlias = list[tuple[int, int, int, int]]
# The earliest journey in a window, of those with at most so many hops along spans; -1 is no limit.
Finder: TypeAlias = Callable[[Window, int], Hops]


class Contact(NamedTuple):
    source: Label
    target: Label
    time: Any
    arrival: Any


class _Detailed:
    """Details are read only when they are asked for, and are no field of a journey."""

    __slots__ = ("_details",)


@dataclass(frozen=True, slots=True)
class Journey(_Detailed):
    """A chain of contacts, each leaving no earlier than the one before arrives. Always truthy.

    A vertex's journey to itself has no contacts, and departs and arrives at the window's start.
    """

    contacts: list[Contact]
    departure: Any
    arrival: Any
    duration: Any

    @property
    def details(self) -> list[dict[str, str | None]]:
        """For each contact, its kept columns and the place of a meeting, as they were when the journey was found."""
        held = getattr(self, "_details", None)
        if callable(held):
            held = _with_details(self, held())._details  # type: ignore[attr-defined]
        return held or [{} for _ in self.contacts]

    def __reduce_ex__(self, protocol: Any) -> Any:
        if not hasattr(self, "_details"):
            return object.__reduce_ex__(self, protocol)
        return _with_details, (Journey(self.contacts, self.departure, self.arrival, self.duration), self.details)


def _with_details(journey: Journey, details: object) -> Journey:
    object.__setattr__(journey, "_details", details)
    return journey


def can_reach(engine: Engine, pair: tuple[object, object], bounds: tuple[object, object], *asked: object) -> bool:
    """`asked` are the limits, as the user gave them."""
    kernel, labels = engine.soonest_kernel(), engine.contents.labels
    source, target = labels.vertex(pair[0]), labels.vertex(pair[1])
    window, limits = window_ticks(engine.contents.clock, *bounds), limits_of(engine, *asked)
    if not kernel.can_reach(source, target, window):
        return False
    if source == target:
        return True
    if limits.need_tracer:
        return bool(tracer_of(engine).journey(source, target, window, False, limits, False))
    return not limits.avoided or avoiding(engine, limits.avoided, source, target).can_reach(source, target, window)


def reconstruct(
    engine: Engine, pair: tuple[object, object], bounds: tuple[object, object], kind: str, *asked: object
) -> Journey | None:
    kernel, labels, clock = engine.soonest_kernel(), engine.contents.labels, engine.contents.clock
    source, target = labels.vertex(pair[0]), labels.vertex(pair[1])
    window = window_ticks(clock, *bounds)
    if kind not in JOURNEY_KINDS:
        raise InputError(f"{kind!r} is not a kind of journey: give one of {', '.join(JOURNEY_KINDS)}")
    limits = limits_of(engine, *asked)
    if source == target:
        time = standing_time(engine, bounds, window, at_end=kind == "latest_departure")
        return Journey([], time, time, clock.duration(0))
    if kind == "earliest_arrival" and limits == NO_LIMITS:
        hops = kernel.journey(source, target, window)
    else:
        hops = _find(engine, source, target, window, kind, limits) if kernel.can_reach(source, target, window) else []
    if not hops:
        return None
    label, time = labels.label, clock.quick.value
    contacts = [Contact(label(hop[0]), label(hop[1]), time(hop[2]), time(hop[3])) for hop in hops]
    journey = Journey(contacts, contacts[0].time, contacts[-1].arrival, clock.duration(hops[-1][3] - hops[0][2]))
    details = Details.of(engine.contents)
    return journey if details is None else _with_details(journey, partial(details.behind, hops))


def bounded_departures(engine: Engine, times: NDArray[np.int64], window: Window) -> NDArray[np.int64]:
    """Spans that are still going have no latest departure in a window with no end. The last finite time stands in."""
    if window[1] < MAX_TICK or not engine.contents.register.summary.open:
        return times
    closing = max(engine.segments().closing, window[0])
    if (times > closing).any():
        progress.notice(
            "some chains are still going, so they have no latest departure, and were given the last time in the "
            "index: give an end to choose another"
        )
    return np.minimum(times, closing)


def best_time(engine: Engine, source: object, target: object, start: object, end: object, *, backward: bool) -> Any:
    kernel, labels, clock = engine.soonest_kernel(), engine.contents.labels, engine.contents.clock
    origin, goal, window = labels.vertex(source), labels.vertex(target), window_ticks(clock, start, end)
    if origin == goal:
        return standing_time(engine, (start, end), window, at_end=backward)
    tick = kernel.best_time(origin, goal, window, backward)
    if backward and tick is not None:
        [tick] = bounded_departures(engine, np.array([tick]), window).tolist()
    return None if tick is None else clock.time(tick)


def avoiding(engine: Engine, avoided: Iterable[int], source: int, target: int) -> Kernel:
    """A kernel for this one pair, until the next call."""
    segments, searcher = engine.segments(), engine.shortcut.searcher
    if not isinstance(searcher, SearchKernel):
        searcher = engine.shortcut.searcher = SearchKernel(segments, engine.contents.labels.count)
    searcher.avoid(avoided, source, target)
    return searcher


def tracer_of(engine: Engine) -> Tracer:
    tracer = engine.cache.get("tracer")
    if not isinstance(tracer, Tracer):
        tracer = engine.cache["tracer"] = Tracer(engine.segments())
    return tracer


def _find(engine: Engine, source: int, target: int, window: Window, kind: str, limits: Limits) -> Hops:
    kernel = avoiding(engine, limits.avoided, source, target) if limits.avoided else engine.ready().kernel

    def traced(window: Window, *, backward: bool, by_hops: bool = False, most_spans: int = -1) -> Hops:
        return tracer_of(engine).journey(source, target, window, backward, limits, by_hops, most_spans)

    def earliest(window: Window, most_spans: int = -1) -> Hops:
        if not limits.need_tracer and most_spans < 0:
            return kernel.journey(source, target, window)
        hops = traced(window, backward=False, most_spans=most_spans)
        return hops and traced((window[0], hops[-1][3]), backward=True, most_spans=most_spans)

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
        if not limits.need_tracer:
            departure = kernel.best_time(source, target, window, True)
            return [] if departure is None else leaving_at(departure)
        hops = traced(window, backward=True)
        return hops and leaving_at(hops[0][2])
    hops = earliest(window)
    if kind == "earliest_arrival" or not hops:
        return hops
    arrival = traced(window, backward=False, by_hops=True)[-1][3]
    return traced((window[0], arrival), backward=True, by_hops=True)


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
        departure, arrival = hops[0][2], hops[-1][3]
        if shortest is None or arrival - departure < shortest:
            best, shortest = hops, arrival - departure
        elif span_latency and arrival - departure == len(hops) * span_latency:
            most_spans = (shortest - 1) // span_latency
        if shortest == 0:
            break
        if perf_counter() >= deadline:
            return best, False
        # Every later journey arrives later still, so a faster one cannot leave before this.
        start = max(departure + 1, arrival + 2 - shortest)
    return best, True


def standing_time(engine: Engine, bounds: tuple[object, object], window: Window, *, at_end: bool) -> Any:
    """When a vertex reaches itself: at the bound, or where that is open at the nearest end of the contacts."""
    clock, step = engine.contents.clock, engine.contents.finest_step()
    start, end = -(-window[0] // step) * step, window[1] // step * step
    if bounds[at_end] is not None:
        beyond = start > end or window[at_end] in (MIN_TICK, MAX_TICK) or clock.kind is None
        return bounds[at_end] if beyond else clock.time(end if at_end else start)
    first, last = engine.contents.time_range()
    return clock.time(max(last, start) if at_end else min(first, end))
