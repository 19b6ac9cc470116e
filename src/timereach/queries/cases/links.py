"""Finds how each case could have reached each other one: together, by coming after, or by a chain."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import REACHED, from_buffer
from timereach.engine.columns.frames import label_series, open_tick_series, tick_series
from timereach.engine.handle import Engine
from timereach.layouts.kernel import Kernel
from timereach.queries.cases.encounters import Encounters, Finder, chosen
from timereach.queries.cases.lists import CaseList, hulls_of
from timereach.queries.cases.tally import HANDOVER
from timereach.queries.chains import Chains
from timereach.queries.limits import Limits
from timereach.queries.planner import steps_kernel, tracer_for
from timereach.queries.searches.kernel import TracingKernel
from timereach.queries.threads import search_each
from timereach.runtime import progress
from timereach.runtime.forking import require_polars
from timereach.times.kinds import MIN_TICK
from timereach.times.values import exact_duration

_KINDS = ("direct", "after", "chain")
# A search of so few hops costs less than first ruling out the cases that cannot be reached.
_FEW_HOPS = 3


class Links(NamedTuple):
    """Holds the links among some cases. `cases` has an interval for each, and an encounter has its source's."""

    cases: NDArray[np.void]
    encounters: Encounters
    chains: Chains
    finder: Finder

    def numbers(self, vertices: NDArray[np.int32]) -> NDArray[np.int64]:
        """Return the position among the cases of each of some cases."""
        return _positions(self.cases, vertices)


def links(engine: Engine, cases: CaseList, gap: object) -> pl.DataFrame:
    found, contents = find_links(engine, cases, gap), engine.contents
    close, firsts, lasts = found.encounters, found.chains.firsts, found.chains.lasts
    is_after = close["kind"] == HANDOVER
    source, target = np.append(close["source"], firsts["source"]), np.append(close["target"], lasts["target"])
    start = np.append(close["first"], firsts["time"])
    end = np.append(np.where(is_after, close["end"], close["last"]), lasts["arrival"])
    kinds = np.append(is_after, np.full(len(firsts), _KINDS.index("chain")))
    order = np.lexsort((end, start, kinds, found.numbers(target), found.numbers(source)))
    chains = found.chains.labels(contents)
    return pl.DataFrame(
        [
            label_series(contents, "source", source[order]),
            label_series(contents, "target", target[order]),
            pl.Series("link", _KINDS).gather(kinds[order]),
            found.finder.places(np.append(close["row"], np.full(len(firsts), -1))[order]),
            tick_series(contents, "start", start[order]),
            open_tick_series(contents, "end", end[order]),
            chains.clear(len(close)).append(chains).gather(order),
        ]
    )


def find_links(engine: Engine, cases: CaseList, gap: object) -> Links:
    require_polars("listing links")
    finder, hulls = Finder(engine, cases.limits, _gap_ticks(engine, gap)), hulls_of(cases.windows)
    widest = hulls.copy()
    widest["last"] = hulls["last"].max(initial=MIN_TICK)
    close = finder.find(widest, backward=False, among=hulls["vertex"])
    ends = hulls["last"][_positions(hulls, close["target"])]
    close["last"] = np.minimum(close["last"], ends)
    close = _distinct(chosen(close, np.where(close["kind"] == HANDOVER, close["end"], close["first"]) <= ends))
    # A journey of one hop is always a link of the other two kinds, unless `gap` is shorter than `linger`.
    has_no_chains = cases.limits.max_hops == 1 and finder.gap >= finder.linger
    chains = Chains.joined([]) if has_no_chains else _chains(engine, hulls, close, cases.limits)
    return Links(hulls, close, chains, finder)


def _positions(cases: NDArray[np.void], vertices: NDArray[np.int32]) -> NDArray[np.int64]:
    order = np.argsort(cases["vertex"])
    return order[np.searchsorted(cases["vertex"], vertices, sorter=order)]


def _gap_ticks(engine: Engine, gap: object) -> int | None:
    if gap is None:
        return None
    ticks = engine.contents.clock.ticks_in(exact_duration(gap, "gap"), "gap")
    if not engine.contents.register.summary.stays:
        progress.notice("--gap (gap= in Python) applies only to stays, and these contacts have none", is_warning=True)
    return ticks


def _distinct(close: Encounters) -> Encounters:
    """Keep one of the encounters that have the same two cases, place and times: the one that lasts longest.

    They are then in order of their source's window.
    """
    identity = [close[field] for field in ("place", "end", "start", "kind", "target", "window")]
    order = np.lexsort([~close["last"], *identity])
    table = np.array(identity)[:, order]
    return chosen(close, order[np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0))[: len(order)]])


def _chains(engine: Engine, cases: NDArray[np.void], close: Encounters, limits: Limits) -> Chains:
    """Find a chain of fewest hops for each pair of cases that has a journey and no encounter."""
    everyone, found = np.zeros(len(cases), REACHED), list[Chains]()
    everyone["vertex"], everyone["time"] = cases["vertex"], cases["last"]
    everyone = everyone[np.argsort(everyone["vertex"])]
    bounds, starts = np.searchsorted(close["window"], np.arange(len(cases) + 1)), cases["first"].tolist()
    is_ruled_out_first = limits.max_hops is None or limits.max_hops > _FEW_HOPS

    def search(number: int, scanner: Kernel, tracer: TracingKernel) -> Chains:
        origin, start = int(cases["vertex"][number]), starts[number]
        settled = np.append(close["target"][bounds[number] : bounds[number + 1]], origin)
        goals = everyone[(everyone["time"] >= start) & ~np.isin(everyone["vertex"], settled)]
        if len(goals) and is_ruled_out_first:
            reached = from_buffer(scanner.reached(origin, (start, int(goals["time"].max())), False), REACHED)
            _, own, its = np.intersect1d(goals["vertex"], reached["vertex"], True, True)
            goals = goals[own[reached["time"][its] <= goals["time"][own]]]
        if not len(goals):
            return Chains.joined([])
        return Chains.of(tracer.nearest(origin, (start, int(goals["time"].max())), False, goals))

    if len(cases) > 1:
        kernels = steps_kernel(engine, limits), tracer_for(engine, limits)
        search_each("Linking cases", search, range(len(cases)), kernels, found.append)
    return Chains.joined(found)
