"""Picks the way to answer a question, from its limits, the layout and whether there are spans.

The searches of a handle share one `LimitedContacts`, so what a function here returns is good until the next call.
"""

from __future__ import annotations

from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import NO_CONTACTS, REACHED, Contacts, from_buffer
from timereach.engine.handle import Engine
from timereach.layouts.closure.layout import ClosureLayout
from timereach.layouts.kernel import Kernel
from timereach.layouts.search.kernel import SearchKernel
from timereach.layouts.tree.kernel import TreeKernel
from timereach.queries.limits import NO_LIMITS, Limits
from timereach.queries.query import Query
from timereach.queries.searches.kernel import TracingKernel, most_steps
from timereach.queries.searches.one_pass import one_pass
from timereach.queries.searches.pair_tracer import PairTracer
from timereach.queries.searches.search import Search
from timereach.queries.searches.span_tracer import SpanTracer
from timereach.queries.searches.spreading import SpreadingKernel
from timereach.queries.searches.tracer import Tracer
from timereach.queries.searches.uses import INTERVAL, contacts_within, whole_window
from timereach.runtime import progress
from timereach.structures.limited import LimitedContacts
from timereach.times.kinds import MAX_TICK, MIN_TICK

if TYPE_CHECKING:
    from timereach.engine.filters.selections import Selection
    from timereach.queries.searches.all_pairs import AllPairs
    from timereach.sweeps.cluster import Cluster

Scope: TypeAlias = "Engine | Selection"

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
    "with max_wait, each pass to and fro along a span is counted for a limit on hops, the kinds fewest_hops and "
    "fastest, links and reports, so leave one of them out, give a longer max_wait, or narrow the window"
)
_most_steps = cache(most_steps)


def scope_of(engine: Engine, limits: Limits) -> Scope:
    """Return the rows that a question is answered from: all of the index's, or those that pass `where`."""
    return limits.where or engine


def kernel_for(engine: Engine, limits: Limits) -> Kernel:
    """Return the quickest kernel that keeps to the limits. With none on hops, that is the layout's own."""
    return scope_of(engine, limits).soonest_kernel() if limits.suit_closure else searcher_for(engine, limits)


def searcher_for(engine: Engine, limits: Limits) -> Kernel:
    """Return the quickest kernel that searches the contacts within the limits, as a round trip needs."""
    if not limits.suit_first_arrivals:
        return tracer_for(engine, limits)
    searches = _searches(engine, limits)
    if limits.where is None:
        engine.shortcut.open_for_avoiding(searches.two_way, searches.contacts)
    return searches.two_way


def tracer_for(engine: Engine, limits: Limits) -> TracingKernel:
    """Return the kernel that keeps to any limits, and can count hops."""
    searches, latency = _searches(engine, limits), engine.contents.clock.latency_ticks
    # A chain can keep itself going, to and fro along spans, only if its waits are limited and a pass takes time.
    if limits.max_wait is None or limits.max_wait + latency == 0 or not engine.contents.register.lasts:
        return searches.tracing
    layout, (plain, counting) = scope_of(engine, limits).ready(), searches.for_circles
    arcs = layout.count_shelved() + (layout.count_arcs() or 0)
    counting.budget, counting.remedy = min(_most_steps(), FEWEST_STEPS + _STEPS_AN_ARC_IN_ROUNDS * arcs), _COUNTS_PASSES
    plain.budget, plain.remedy = _most_steps(), _TOO_WIDE
    if limits.max_wait - limits.min_wait < latency + limits.min_wait:
        plain.budget = min(plain.budget, FEWEST_STEPS + _STEPS_AN_ARC * arcs)
        plain.remedy = _TOO_NARROW if limits.min_wait else _TOO_SHORT
    return TracingKernel(searches.vertices, plain, plain, counting)


def contacts_for(engine: Engine, limits: Limits) -> LimitedContacts:
    """Return the contacts as the limits allow them, for a search that is no kernel."""
    return _searches(engine, limits).contacts


def first_times(engine: Engine, query: Query, *, backward: bool) -> Any:
    """Return what `Kernel.reached` does. The first questions with a new filter need not wait for a timetable."""
    (origin,), window, limits = query[:3]
    if limits.where and limits.suit_closure and (contacts := limits.where.contacts_for_a_pass()) is not None:
        contents = engine.contents
        found = one_pass(contacts, contents.labels.count, origin, window, contents.settings.directed, backward)
        if found is not None:
            return found
    kernel = _times_kernel(engine, limits)
    if limits == NO_LIMITS and not engine.contents.register.summary.open:
        engine.shortcut.open_for_spreading(kernel)
    return kernel.reached(origin, window, backward)


def _times_kernel(engine: Engine, limits: Limits) -> Kernel:
    kernel = kernel_for(engine, limits)
    return steps_kernel(engine, limits) if isinstance(kernel, TreeKernel) else kernel


def steps_kernel(engine: Engine, limits: Limits) -> Kernel:
    """Return the quickest kernel that finds the steps of a trace within the limits."""
    if not limits.suit_first_arrivals:
        return tracer_for(engine, limits)
    searches = _searches(engine, limits)
    return searches.with_closure if limits.suit_closure else searches.spreading


def uses_on_journeys(engine: Engine, query: Query, source: int | None, target: int | None) -> Contacts:
    """List the contacts that lie on some journey from `source` to `target`, where None stands for any vertex.

    A span or a meeting is given by its first such use.
    """
    window, limits, everyone = query.window, query.limits, np.arange(engine.contents.labels.count)
    if window[0] > window[1]:
        return NO_CONTACTS
    arriving = (
        whole_window(everyone, window) if target is None else _open_intervals(engine, query, target, backward=True)
    )
    if source is not None:
        leaving = _open_intervals(engine, query, source, backward=False)
    elif target is not None:  # only those that reach it, so that the other vertices' contacts are not read
        reaching = from_buffer(_times_kernel(engine, limits.loosened).reached(target, window, True), REACHED)
        leaving = whole_window(np.append(reaching["vertex"], target), window)
        leaving["last"][:-1] = reaching["time"]
    else:
        leaving = arriving
    if source is not None and target is not None and limits.suit_first_arrivals and not limits.min_wait:
        # A vertex is left no later than it may be arrived at, so its other contacts are not read.
        latest = np.full(len(everyone), MIN_TICK)
        latest[arriving["vertex"]], latest[source] = arriving["last"], window[1]
        leaving["last"] = latest[leaving["vertex"]]
        leaving = leaving[leaving["first"] <= leaving["last"]]
    return contacts_within(contacts_for(engine, limits), leaving, arriving)[0]


def _open_intervals(engine: Engine, query: Query, origin: int, *, backward: bool) -> NDArray[np.void]:
    """Find when each vertex may be left by a journey from `origin` or, backward, arrived at by one to it.

    The intervals of a vertex lie together, in order of time.
    """
    window, limits = query.window, query.limits
    if limits.min_wait or not limits.suit_first_arrivals:
        found = from_buffer(tracer_for(engine, limits).intervals(origin, window, backward), INTERVAL)
        return found.take(np.lexsort((found["first"], found["vertex"])))
    reached = from_buffer(_times_kernel(engine, limits).reached(origin, window, backward), REACHED)
    reached = reached[~np.isin(reached["vertex"], limits.avoid)] if limits.avoid else reached
    intervals = whole_window(np.append(reached["vertex"], origin), window)
    intervals["last" if backward else "first"][: len(reached)] = reached["time"]
    return intervals


def all_pairs(engine: Engine, query: Query, cluster: Cluster | None = None) -> AllPairs:
    """Return the way to go through every pair: a closure's look-ups, sweeps, or a search from each vertex."""
    from timereach.queries.searches.all_pairs import AllPairs, StoredPairs, SweptPairs

    scope, limits = scope_of(engine, query.limits), query.limits
    layout = scope.ready()
    obstacle = sweep_obstacle(engine, limits)
    if obstacle is None and cluster is None and limits.suit_closure and isinstance(layout, ClosureLayout):
        return StoredPairs(layout.kernel, query.window, 0)
    kernel, arcs = kernel_for(engine, limits), layout.count_within(query.window)
    if obstacle is None:
        return SweptPairs(
            kernel, query.window, arcs, lambda: layout.arcs_within(query.window, scope.graph), limits, cluster
        )
    if cluster is not None:
        progress.notice(f"a cluster cannot sweep {obstacle}, so this machine searches them", is_warning=True)
    return AllPairs(kernel, query.window, arcs + layout.count_shelved())


def sweep_obstacle(engine: Engine, limits: Limits) -> str | None:
    """Name what a sweep cannot follow in a question, or return None if a sweep can answer it."""
    if scope_of(engine, limits).ready().count_shelved():
        return "spans or stays"
    if not limits.suit_first_arrivals:
        return "journeys with max_wait or max_hops"
    if limits.min_wait and max(map(abs, engine.contents.time_range())) + limits.min_wait > MAX_TICK:
        return "journeys with so long a min_wait"
    return None


class _Searches:
    """Keeps a handle's searches, and their working memory, until the next change. Each is made when first needed."""

    def __init__(self, engine: Engine, scope: Scope) -> None:
        self.contacts, self.vertices = LimitedContacts(scope.segments()), engine.contents.labels.count
        self._has_spans, layout = engine.contents.register.lasts, scope.ready()
        self._closure = layout.kernel if isinstance(layout, ClosureLayout) else None

    @cached_property
    def two_way(self) -> SearchKernel:
        return SearchKernel(self.contacts.segments, self.vertices, self.contacts)

    @cached_property
    def spreading(self) -> Kernel:
        return SpreadingKernel(self.vertices, self.contacts, None)

    @cached_property
    def with_closure(self) -> Kernel:
        """What `spreading` is for no limits, whatever `contacts` has, with the layout's closure if there is one."""
        return SpreadingKernel(self.vertices, LimitedContacts(self.contacts.segments), self._closure)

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
    scope = scope_of(engine, limits)
    scope.ready()
    searches = scope.cache.get("searches")
    if not isinstance(searches, _Searches):
        searches = scope.cache["searches"] = _Searches(engine, scope)
    searches.contacts.set_limits(*limits.on_hops)
    return searches
