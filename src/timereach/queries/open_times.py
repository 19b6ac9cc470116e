"""Settles the times in an answer that no contact settles: of chains that never end, and of a vertex to itself."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.engine.handle import Engine
from timereach.queries.planner import scope_of
from timereach.queries.query import Query
from timereach.runtime import progress
from timereach.times.kinds import MAX_TICK, MIN_TICK


def bounded_departures(engine: Engine, times: NDArray[np.int64], query: Query) -> NDArray[np.int64]:
    """Replace the latest departures that open spans leave without a bound by the last finite time."""
    if query.window[1] < MAX_TICK or not engine.contents.register.summary.open:
        return times
    closing = max(scope_of(engine, query.limits).segments().closing, query.window[0])
    if (times > closing).any():
        progress.notice(
            "some chains are still going, so they have no latest departure, and were given the last time in the "
            "index: give an end to choose another"
        )
    return np.minimum(times, closing)


def standing_time(engine: Engine, query: Query, *, at_end: bool) -> Any:
    """Return when a vertex reaches itself: at the bound or, where that is open, at the nearest end of the contacts."""
    clock, step, window, bound = (
        engine.contents.clock,
        engine.contents.finest_step(),
        query.window,
        query.bounds[at_end],
    )
    start, end = -(-window[0] // step) * step, window[1] // step * step
    if bound is not None:
        beyond = start > end or window[at_end] in (MIN_TICK, MAX_TICK) or clock.kind is None
        return bound if beyond else clock.time(end if at_end else start)
    first, last = scope_of(engine, query.limits).time_range()
    return clock.time(max(last, start) if at_end else min(first, end))
