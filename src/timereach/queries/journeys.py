"""Journeys between one pair of vertices."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from timereach.contacts.arrays import Window
from timereach.contacts.labels import Label
from timereach.engine.entries.details import Details
from timereach.engine.handle import Engine
from timereach.errors import InputError
from timereach.queries.limits import NO_LIMITS, limits_of
from timereach.queries.pairs.kinds import best_journey
from timereach.queries.searchers import avoiding, bounded_departures
from timereach.queries.tracing import traced_time
from timereach.times.kinds import MAX_TICK, MIN_TICK
from timereach.times.windows import window_ticks

JourneyKind: TypeAlias = Literal["earliest_arrival", "latest_departure", "fastest", "fewest_hops"]
JOURNEY_KINDS: tuple[str, ...] = get_args(JourneyKind)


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
        return traced_time(engine, (source, target), window, limits) is not None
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
        is_joined = kernel.can_reach(source, target, window)
        hops = best_journey(engine, source, target, window, kind, limits) if is_joined else []
    if not hops:
        return None
    label, time = labels.label, clock.quick.value
    contacts = [Contact(label(hop[0]), label(hop[1]), time(hop[2]), time(hop[3])) for hop in hops]
    journey = Journey(contacts, contacts[0].time, contacts[-1].arrival, clock.duration(hops[-1][3] - hops[0][2]))
    details = Details.of(engine.contents)
    return journey if details is None else _with_details(journey, partial(details.behind, hops))


def best_time(engine: Engine, source: object, target: object, start: object, end: object, *, backward: bool) -> Any:
    kernel, labels, clock = engine.soonest_kernel(), engine.contents.labels, engine.contents.clock
    origin, goal, window = labels.vertex(source), labels.vertex(target), window_ticks(clock, start, end)
    if origin == goal:
        return standing_time(engine, (start, end), window, at_end=backward)
    tick = kernel.best_time(origin, goal, window, backward)
    if backward and tick is not None:
        [tick] = bounded_departures(engine, np.array([tick]), window).tolist()
    return None if tick is None else clock.time(tick)


def standing_time(engine: Engine, bounds: tuple[object, object], window: Window, *, at_end: bool) -> Any:
    """When a vertex reaches itself: at the bound, or where that is open at the nearest end of the contacts."""
    clock, step = engine.contents.clock, engine.contents.finest_step()
    start, end = -(-window[0] // step) * step, window[1] // step * step
    if bounds[at_end] is not None:
        beyond = start > end or window[at_end] in (MIN_TICK, MAX_TICK) or clock.kind is None
        return bounds[at_end] if beyond else clock.time(end if at_end else start)
    first, last = engine.contents.time_range()
    return clock.time(max(last, start) if at_end else min(first, end))
