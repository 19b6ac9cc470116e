"""Journeys between one pair of vertices."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from timereach.contacts.arrays import Window
from timereach.contacts.labels import Label
from timereach.engine.handle import Engine
from timereach.errors import InputError
from timereach.queries.tracer import Tracer
from timereach.times.kinds import MAX_TICK, MIN_TICK
from timereach.times.values import exact_duration
from timereach.times.windows import window_ticks

JourneyKind: TypeAlias = Literal["earliest_arrival", "latest_departure", "fastest", "fewest_hops"]
JOURNEY_KINDS: tuple[str, ...] = get_args(JourneyKind)

# Contacts as (source, target, time, arrival) in ids and ticks; none where there is no journey.
Hops: TypeAlias = list[tuple[int, int, int, int]]
Finder: TypeAlias = Callable[[Window], Hops]


class Contact(NamedTuple):
    source: Label
    target: Label
    time: Any
    arrival: Any


@dataclass(frozen=True, slots=True)
class Journey:
    """A chain of contacts, each leaving no earlier than the one before arrives. Always truthy.

    A vertex's journey to itself has no contacts, and departs and arrives at the window's start.
    """

    contacts: list[Contact]
    departure: Any
    arrival: Any
    duration: Any


def can_reach(engine: Engine, source: object, target: object, start: object, end: object, max_wait: object) -> bool:
    kernel, labels = engine.soonest_kernel(), engine.contents.labels
    origin, goal = labels.vertex(source), labels.vertex(target)
    window, wait = window_ticks(engine.contents.clock, start, end), wait_ticks(engine, max_wait)
    if not kernel.can_reach(origin, goal, window):
        return False
    return wait is None or origin == goal or bool(tracer_of(engine).journey(origin, goal, window, False, wait, False))


def reconstruct(
    engine: Engine, pair: tuple[object, object], bounds: tuple[object, object], kind: str, max_wait: object
) -> Journey | None:
    kernel, labels, clock = engine.soonest_kernel(), engine.contents.labels, engine.contents.clock
    source, target = labels.vertex(pair[0]), labels.vertex(pair[1])
    window = window_ticks(clock, *bounds)
    if kind not in JOURNEY_KINDS:
        raise InputError(f"{kind!r} is not a kind of journey: give one of {', '.join(JOURNEY_KINDS)}")
    wait = wait_ticks(engine, max_wait)
    if source == target:
        time = standing_time(engine, bounds, window, at_end=kind == "latest_departure")
        return Journey([], time, time, clock.duration(0))
    if kind == "earliest_arrival" and wait is None:
        hops = kernel.journey(source, target, window)
    else:
        hops = _find(engine, source, target, window, kind, wait) if kernel.can_reach(source, target, window) else []
    if not hops:
        return None
    label, time = labels.label, clock.quick.value
    contacts = [Contact(label(hop[0]), label(hop[1]), time(hop[2]), time(hop[3])) for hop in hops]
    return Journey(contacts, contacts[0].time, contacts[-1].arrival, clock.duration(hops[-1][3] - hops[0][2]))


def best_time(engine: Engine, source: object, target: object, start: object, end: object, *, backward: bool) -> Any:
    kernel, labels, clock = engine.soonest_kernel(), engine.contents.labels, engine.contents.clock
    origin, goal, window = labels.vertex(source), labels.vertex(target), window_ticks(clock, start, end)
    if origin == goal:
        return standing_time(engine, (start, end), window, at_end=backward)
    tick = kernel.best_time(origin, goal, window, backward)
    return None if tick is None else clock.time(tick)


def wait_ticks(engine: Engine, max_wait: object) -> int | None:
    return (
        None if max_wait is None else engine.contents.clock.ticks_in(exact_duration(max_wait, "max_wait"), "max_wait")
    )


def tracer_of(engine: Engine) -> Tracer:
    tracer = engine.cache.get("tracer")
    if not isinstance(tracer, Tracer):
        tracer = engine.cache["tracer"] = Tracer(engine.segments())
    return tracer


def _find(engine: Engine, source: int, target: int, window: Window, kind: str, wait: int | None) -> Hops:
    kernel = engine.ready().kernel

    def traced(window: Window, *, backward: bool, by_hops: bool = False) -> Hops:
        return tracer_of(engine).journey(source, target, window, backward, wait, by_hops)

    def earliest(window: Window) -> Hops:
        if wait is None:
            return kernel.journey(source, target, window)
        hops = traced(window, backward=False)
        return hops and traced((window[0], hops[-1][3]), backward=True)

    if kind == "fastest":
        return _fastest(earliest, window)
    if kind == "latest_departure":
        if wait is None:
            departure = kernel.best_time(source, target, window, True)
            return [] if departure is None else earliest((departure, window[1]))
        hops = traced(window, backward=True)
        return hops and earliest((hops[0][2], window[1]))
    hops = earliest(window)
    if kind == "earliest_arrival" or not hops:
        return hops
    arrival = traced(window, backward=False, by_hops=True)[-1][3]
    return traced((window[0], arrival), backward=True, by_hops=True)


def _fastest(earliest: Finder, window: Window) -> Hops:
    """Go through the journeys that no other lies within, in order of time. Of equals, the first is kept."""
    start, end = window
    best: Hops = []
    shortest = None
    while start <= end and (hops := earliest((start, end))):
        departure, arrival = hops[0][2], hops[-1][3]
        if shortest is None or arrival - departure < shortest:
            best, shortest = hops, arrival - departure
        if shortest == 0:
            break
        # Every later journey arrives later still, so a faster one cannot leave before this.
        start = max(departure + 1, arrival + 2 - shortest)
    return best


def standing_time(engine: Engine, bounds: tuple[object, object], window: Window, *, at_end: bool) -> Any:
    """When a vertex reaches itself: at the bound, or where that is open at the nearest end of the contacts."""
    clock, step = engine.contents.clock, engine.contents.finest_step()
    start, end = -(-window[0] // step) * step, window[1] // step * step
    if bounds[at_end] is not None:
        beyond = start > end or window[at_end] in (MIN_TICK, MAX_TICK) or clock.kind is None
        return bounds[at_end] if beyond else clock.time(end if at_end else start)
    extent = engine.graph().extent
    return clock.time(max(extent.last, start) if at_end else min(extent.first, end))
