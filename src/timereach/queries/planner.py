"""Picks the way to answer a question, from its limits, the layout and whether there are spans.

The searches of a handle share one `LimitedContacts`, so what a function here returns is good until the next call.
"""

from __future__ import annotations

from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import REACHED, STEP, from_buffer
from timereach.engine.handle import Engine
from timereach.layouts.closure.layout import ClosureLayout
from timereach.layouts.kernel import Kernel
from timereach.layouts.search.kernel import SearchKernel
from timereach.queries.limits import Limits
from timereach.queries.query import Query
from timereach.queries.searches.kernel import TracingKernel, most_steps
from timereach.queries.searches.linker import Linker
from timereach.queries.searches.pair_tracer import PairTracer
from timereach.queries.searches.search import Search
from timereach.queries.searches.span_tracer import SpanTracer
from timereach.queries.searches.tracer import Tracer
from timereach.queries.searches.uses import INTERVAL
from timereach.runtime import progress
from timereach.structures.limited import LimitedContacts
from timereach.times.kinds import MAX_TICK

if TYPE_CHECKING:
    from timereach.queries.searches.all_pairs import AllPairs
    from timereach.sweeps.cluster import Cluster

# A search whose steps may follow the spans' lengths is refused past this many, and so many more for each arc.
FEWEST_STEPS = 1 << 21
_STEPS_AN_ARC, _STEPS_AN_ARC_IN_ROUNDS = 4, 16
_TOO_WIDE = "narrow the window"
_TOO_SHORT = (
    "with a max_wait below the latency, each pass to and fro along a span is a step, so give a max_wait of at least "
    "the latency, or narrow the window"
)
_TOO_NARROW = (
    "with min_wait close to max_wait, each pass to and fro along a span is a step, so move them further apart, or "
    "narrow the window"
)
_COUNTS_PASSES = (
    "with max_wait, a limit on hops and the kinds fewest_hops and fastest count each pass to and fro along a span, so "
    "leave one of them out, give a longer max_wait, or narrow the window"
)
_most_steps = cache(most_steps)


def kernel_for(engine: Engine, limits: Limits) -> Kernel:
    """Return the quickest kernel that keeps to the limits. With none, that is the layout's own."""
    return engine.soonest_kernel() if limits.suit_closure else searcher_for(engine, limits)


def searcher_for(engine: Engine, limits: Limits) -> Kernel:
    """Return the quickest kernel that searches the contacts within the limits, as a round trip needs."""
    if not limits.suit_first_arrivals:
        return tracer_for(engine, limits)
    searches = _searches(engine, limits)
    engine.shortcut.open_for_avoiding(searches.two_way, searches.contacts)
    return searches.two_way


def tracer_for(engine: Engine, limits: Limits) -> TracingKernel:
    """Return the kernel that keeps to any limits, and can count hops."""
    searches, latency = _searches(engine, limits), engine.contents.clock.latency_ticks
    # A chain can keep itself going, to and fro along spans, only if its waits are limited and a pass takes time.
    if limits.max_wait is None or limits.max_wait + latency == 0 or not engine.contents.register.lasts:
        return searches.tracing
    arcs, (plain, counting) = engine.layout.count_shelved() + (engine.layout.count_arcs() or 0), searches.for_circles
    counting.budget, counting.remedy = min(_most_steps(), FEWEST_STEPS + _STEPS_AN_ARC_IN_ROUNDS * arcs), _COUNTS_PASSES
    plain.budget, plain.remedy = _most_steps(), _TOO_WIDE
    if limits.max_wait - limits.min_wait < latency + limits.min_wait:
        plain.budget = min(plain.budget, FEWEST_STEPS + _STEPS_AN_ARC * arcs)
        plain.remedy = _TOO_NARROW if limits.min_wait else _TOO_SHORT
    return TracingKernel(searches.vertices, plain, plain, counting)


def contacts_for(engine: Engine, limits: Limits) -> LimitedContacts:
    """Return the contacts as the limits allow them, for a search that is no kernel."""
    return _searches(engine, limits).contacts


def first_steps(engine: Engine, query: Query, *, backward: bool) -> NDArray[np.void]:
    """Find the step by which each other vertex is first reached from the query's vertex."""
    (origin,), window, limits = query[:3]
    if not limits.suit_first_arrivals:
        return from_buffer(tracer_for(engine, limits).steps(origin, window, backward), STEP)
    linker = _searches(engine, limits).linker
    found = from_buffer(kernel_for(engine, limits).reached(origin, window, backward), REACHED)
    return from_buffer(linker.steps(origin, window[backward], backward, found, np.sort(found["vertex"])), STEP)


def open_intervals(engine: Engine, query: Query) -> tuple[NDArray[np.void], NDArray[np.void]]:
    """Find when each vertex may be left by a journey from the source, and arrived at by one that goes on to the target.

    The intervals of a vertex lie together, in order of time.
    """
    window, limits, sides = query.window, query.limits, list(zip(query.vertices, (False, True), strict=True))
    if limits.min_wait or not limits.suit_first_arrivals:  # a vertex's two intervals then differ
        tracer = tracer_for(engine, limits)
        found = [from_buffer(tracer.intervals(origin, window, backward), INTERVAL) for origin, backward in sides]
        leaving, arriving = (each.take(np.lexsort((each["first"], each["vertex"]))) for each in found)
        return leaving, arriving
    kernel, count = kernel_for(engine, limits), engine.contents.labels.count
    earliest, latest = times = np.empty((2, count), np.int64)
    is_open = np.zeros((2, count), bool)
    for side, (origin, backward) in enumerate(sides):
        reached = from_buffer(kernel.reached(origin, window, backward), REACHED)
        times[side][reached["vertex"]], times[side, origin] = reached["time"], window[backward]
        is_open[side][reached["vertex"]] = True
        is_open[side, origin] = True
    # A vertex that is on the way at all is so from its earliest arrival to its latest departure.
    on_the_way = np.flatnonzero(is_open[0] & is_open[1] & (earliest <= latest))
    intervals = np.zeros(len(on_the_way), INTERVAL)
    intervals["vertex"], intervals["first"], intervals["last"] = on_the_way, earliest[on_the_way], latest[on_the_way]
    leaving, arriving = (
        intervals[~np.isin(on_the_way, limits.avoid) | (on_the_way == origin)] if limits.avoid else intervals
        for origin in query.vertices
    )
    return leaving, arriving


def all_pairs(engine: Engine, query: Query, cluster: Cluster | None = None) -> AllPairs:
    """Return the way to go through every pair: a closure's look-ups, sweeps, or a search from each vertex."""
    from timereach.queries.searches.all_pairs import AllPairs, StoredPairs, SweptPairs

    layout, limits = engine.ready(), query.limits
    obstacle = sweep_obstacle(engine, limits)
    if obstacle is None and cluster is None and limits.suit_closure and isinstance(layout, ClosureLayout):
        return StoredPairs(layout.kernel, query.window, 0)
    kernel, arcs = kernel_for(engine, limits), layout.count_within(query.window)
    if obstacle is None:
        return SweptPairs(
            kernel, query.window, arcs, lambda: layout.arcs_within(query.window, engine.graph), limits, cluster
        )
    if cluster is not None:
        progress.notice(f"a cluster cannot sweep {obstacle}, so this machine searches them", is_warning=True)
    return AllPairs(kernel, query.window, arcs + layout.count_shelved())


def sweep_obstacle(engine: Engine, limits: Limits) -> str | None:
    """Name what a sweep cannot follow in a question, or return None if a sweep can answer it."""
    if engine.ready().count_shelved():
        return "spans or stays"
    if not limits.suit_first_arrivals:
        return "journeys with max_wait or max_hops"
    if limits.min_wait and max(map(abs, engine.contents.time_range())) + limits.min_wait > MAX_TICK:
        return "journeys with so long a min_wait"
    return None


class _Searches:
    """Keeps a handle's searches, and their working memory, until the next change. Each is made when first needed."""

    def __init__(self, engine: Engine) -> None:
        self.contacts, self.vertices = LimitedContacts(engine.segments()), engine.contents.labels.count
        self._has_spans = engine.contents.register.lasts

    @cached_property
    def two_way(self) -> SearchKernel:
        return SearchKernel(self.contacts.segments, self.vertices, self.contacts)

    @cached_property
    def linker(self) -> Linker:
        return Linker(self.contacts)

    @cached_property
    def tracing(self) -> TracingKernel:
        tracer = Tracer(self.contacts)
        paired = tracer if self._has_spans else PairTracer(self.contacts)
        for search in (tracer, paired):
            search.budget, search.remedy = _most_steps(), _TOO_WIDE
        return TracingKernel(self.vertices, tracer, paired, tracer)

    @cached_property
    def for_circles(self) -> tuple[Search, Search]:
        return SpanTracer(self.contacts), Tracer(self.contacts)


def _searches(engine: Engine, limits: Limits) -> _Searches:
    engine.ready()
    searches = engine.cache.get("searches")
    if not isinstance(searches, _Searches):
        searches = engine.cache["searches"] = _Searches(engine)
    searches.contacts.set_limits(*limits)
    return searches
