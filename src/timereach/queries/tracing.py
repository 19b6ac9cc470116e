"""Chooses and runs the search for a question that limits waiting or hops, within a bound on its memory."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import STEP, Window, from_buffer
from timereach.engine.handle import Engine
from timereach.errors import NotEnoughSpaceError
from timereach.queries.limits import Limits
from timereach.queries.searches.span_tracer import SpanTracer
from timereach.queries.searches.tracer import Tracer
from timereach.runtime import sizes

# Contacts as (source, target, time, arrival) in ids and ticks; none where there is no journey.
Hops: TypeAlias = list[tuple[int, int, int, int]]
AnyTracer: TypeAlias = Tracer | SpanTracer
Found = TypeVar("Found")

# Rounds of limited waiting may circle for ever, so a limit of more hops than this is first seen to be needed.
_FEW_HOPS = 32
# A search whose steps may follow the spans' lengths is refused past this many, and so many more for each arc.
FEWEST_STEPS = 1 << 21
_STEPS_AN_ARC, _STEPS_AN_ARC_IN_ROUNDS = 4, 16
_BYTES_A_STEP = 128
_BYTES_A_HOP = 500  # as Python's objects
_MOST_KEPT_BYTES = 32 << 20
_TOO_SHORT = (
    "with a max_wait below the latency, each pass to and fro along a span is a step, so give a max_wait of at least "
    "the latency, or narrow the window"
)
_COUNTS_PASSES = (
    "with max_wait, a limit on hops and the kinds fewest_hops and fastest count each pass to and fro along a span, so "
    "leave one of them out, give a longer max_wait, or narrow the window"
)


def traced_steps(engine: Engine, origin: int, window: Window, limits: Limits, *, backward: bool) -> NDArray[np.void]:
    """Find the step by which each other vertex is first reached."""

    def trace(tracer: AnyTracer, limits: Limits) -> tuple[NDArray[np.void], int]:
        steps = from_buffer(tracer.trace(origin, window, backward, limits), STEP)
        return steps, int(steps["hops"].max(initial=0))

    return _answer(engine, limits, trace)


def traced_time(
    engine: Engine,
    pair: tuple[int, int],
    window: Window,
    limits: Limits,
    *,
    backward: bool = False,
    by_hops: bool = False,
    most_spans: int = -1,
) -> int | None:
    """Find the best time, as `Tracer.search` does, without listing a chain that may be very long."""

    def search(tracer: AnyTracer, limits: Limits) -> tuple[int | None, int]:
        return _search(tracer, pair, window, limits, (backward, by_hops, most_spans)) or (None, 0)

    return _answer(engine, limits._replace(hops=None) if by_hops else limits, search, by_hops or most_spans >= 0)


def latest_journey(
    engine: Engine,
    pair: tuple[int, int],
    window: Window,
    limits: Limits,
    *,
    by_hops: bool = False,
    most_spans: int = -1,
) -> Hops:
    """Find a journey with the latest departure, as `Tracer.search` does backward."""
    most_hops = None if by_hops else limits.hops

    def search(tracer: AnyTracer, limits: Limits) -> tuple[Hops, int]:
        _, hops = _search(tracer, pair, window, limits, (True, by_hops, most_spans)) or (0, 0)
        if not hops or hops > (most_hops or hops):
            return [], hops
        if hops > _FEW_HOPS:
            remedy = "allow a longer max_wait, or ask only whether there is one"
            sizes.require_memory(_BYTES_A_HOP * hops, f"a journey of {hops:,} contacts", remedy)
        return tracer.chain(), hops

    return _answer(engine, limits._replace(hops=most_hops), search, by_hops or most_spans >= 0)


def _search(
    tracer: AnyTracer, pair: tuple[int, int], window: Window, limits: Limits, way: tuple[bool, bool, int]
) -> tuple[int, int] | None:
    backward, by_hops, most_spans = way
    if isinstance(tracer, SpanTracer):
        return tracer.search(*pair, window, backward, limits)
    return tracer.search(*pair, window, backward, limits, by_hops, most_spans)


def _answer(
    engine: Engine, limits: Limits, ask: Callable[[AnyTracer, Limits], tuple[Found, int]], has_rounds: bool = False
) -> Found:
    """Run `ask`, which gives an answer and the most hops of its chains, with the tracer that suits the limits."""
    if limits.hops is not None and limits.hops > _FEW_HOPS:
        with suppress(NotEnoughSpaceError):  # the limit may be just what keeps the search small
            found, hops = _run(engine, limits._replace(hops=None), ask, has_rounds)
            if hops <= limits.hops:
                return found
    return _run(engine, limits, ask, has_rounds or limits.hops is not None)[0]


def _run(engine: Engine, limits: Limits, ask: Callable[[AnyTracer, Limits], Found], has_rounds: bool) -> Found:
    layout, latency = engine.ready(), engine.contents.clock.latency_ticks
    # Only then can a chain keep itself going by passing to and fro along spans.
    can_circle = limits.wait is not None and limits.wait + latency > 0 and engine.contents.register.lasts
    kind = SpanTracer if can_circle and not has_rounds else Tracer
    held = engine.cache.pop(kind.__name__, None)
    tracer = held if isinstance(held, Tracer | SpanTracer) else kind(engine.segments())
    tracer.budget, remedy = _most_steps(), "narrow the window"
    if can_circle and (has_rounds or (limits.wait or 0) < latency):
        arcs = layout.count_shelved() + (layout.count_arcs() or 0)
        each, remedy = (_STEPS_AN_ARC_IN_ROUNDS, _COUNTS_PASSES) if has_rounds else (_STEPS_AN_ARC, _TOO_SHORT)
        tracer.budget = min(tracer.budget, FEWEST_STEPS + each * arcs)
    with suppress(MemoryError):
        found = ask(tracer, limits)
        if tracer.size <= _MOST_KEPT_BYTES:
            engine.cache[kind.__name__] = tracer
        return found
    del held, tracer  # the error's traceback would keep their memory
    raise NotEnoughSpaceError(f"the search would take too much memory: {remedy}")


@cache
def _most_steps() -> int:
    return min(sizes.memory_size() // 2 // _BYTES_A_STEP, 1 << 30)
