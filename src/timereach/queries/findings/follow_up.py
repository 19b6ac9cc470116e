"""Finds whom to follow up, directly and by chains, and ranks the sources that several cases may share."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts
from timereach.engine.columns.frames import label_columns, list_series
from timereach.queries.cases.encounters import Encounters, chosen, joined
from timereach.queries.chains import Chains
from timereach.queries.findings.inquiry import Inquiry
from timereach.queries.planner import tracer_for
from timereach.queries.searches.kernel import TracingKernel
from timereach.queries.threads import search_each

NEAR_STEPS = 3  # a source is ranked by how many cases it reaches within one step, two, and so on up to this


class Direct(NamedTuple):
    """Holds the encounters from the cases and to them. Where contacts have no direction, `inward` is empty."""

    outward: Encounters
    inward: Encounters

    @property
    def all(self) -> Encounters:
        return joined(self)

    @property
    def others(self) -> NDArray[np.int32]:
        return np.append(self.outward["target"], self.inward["source"])


def direct_frames(inquiry: Inquiry, direct: Direct) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the direct contacts who are no cases, longest first: a row for each, and a row for each with each case.

    Contacts of different `way` get different rows. It is 0 for both ways, 1 from a case, and 2 to a case.
    """
    found, others = direct.all, direct.others.astype(np.int64)
    ways = np.where(inquiry.is_mutual(found), 0, 1 + (np.arange(len(found)) >= len(direct.outward)))
    is_other = ~inquiry.is_case(others)
    found, people = chosen(found, is_other), (others << 2 | ways)[is_other]

    def totalled(keys: NDArray[np.int64]) -> pl.DataFrame:
        distinct = np.unique(keys)
        frame = inquiry.totalled(found, keys)[1].with_columns(way=distinct >> 30 & 3, number=distinct & (1 << 30) - 1)
        frame = frame.with_columns(inquiry.names("name", distinct >> 32), inquiry.presence(distinct >> 32))
        return frame.sort("duration", "contacts", "way", "first", "name", descending=[True, True, False, False, False])

    pairs = totalled(people << 30 | inquiry.numbers[found["window"]])
    pairs = pairs.with_columns(inquiry.names("case", inquiry.hulls["vertex"][pairs["number"].to_numpy()]))
    cases = pairs.group_by("name", "way").agg(cases="case")
    listed = totalled(people << 30).join(cases, on=["name", "way"], maintain_order="left")
    return listed, pairs.sort("number", maintain_order=True)


class Spread:
    """Searches from or to each case, and keeps for each vertex its chain of fewest hops and its counts of cases.

    `within[k]` counts the cases that are at most k + 1 hops from a vertex, and the last row counts them all.
    """

    def __init__(
        self, inquiry: Inquiry, direct: Encounters, note_hops: Callable[[Contacts], None], *, backward: bool
    ) -> None:
        """`direct` are the encounters that make one hop, though they may arrive after the window."""
        self._inquiry, self._backward, self._note_hops = inquiry, backward, note_hops
        self._windows, count = inquiry.before if backward else inquiry.windows, inquiry.contents.labels.count
        self.within, self.nearness = np.zeros((NEAR_STEPS + 1, count), np.int32), np.zeros(count)
        self._hops, self._times = np.full(count, np.iinfo(np.int64).max), np.zeros(count, np.int64)
        self._found, self._positions = list[Chains](), np.full(count, -1)
        numbers = inquiry.numbers[direct["window"]]
        self._direct = np.unique(numbers << 32 | direct["source" if backward else "target"])
        name = "Tracing backward" if backward else "Tracing forward"
        kernels = [tracer_for(inquiry.engine, inquiry.limits)]
        search_each(name, self._search, range(len(inquiry.hulls)), kernels, self._collect)

    def frame(self, known: NDArray[np.int32]) -> pl.DataFrame:
        """List those who are reached, but for the cases and the `known`: the nearest first, and then those present."""
        inquiry, is_listed = self._inquiry, self._positions >= 0
        is_listed[known] = is_listed[inquiry.hulls["vertex"]] = False
        vertices = np.flatnonzero(is_listed)
        frame = inquiry.chain_frame(Chains.joined(self._found).taken(self._positions[vertices]))
        frame = frame.with_columns(
            inquiry.names("name", vertices), inquiry.presence(vertices), cases=self.within[-1, vertices]
        )
        order = ["steps", pl.col("present").is_null(), "cases", "first" if self._backward else "last", "name"]
        return frame.sort(order, descending=[False, False, True, self._backward, False])

    def _search(self, number: int, tracer: TracingKernel) -> tuple[int, Chains]:
        windows = self._windows[self._inquiry.numbers == number].tolist()
        found = [tracer.nearest(vertex, (first, last), self._backward) for first, last, vertex, _ in windows]
        chains = Chains.joined([Chains.of(each) for each in found])
        if len(found) > 1:  # a case that is listed twice counts once
            vertices, times = self._ends(chains)
            order = np.lexsort((times, chains.lengths))
            chains = chains.taken(order[np.unique(vertices[order], return_index=True)[1]])
        return number, chains

    def _ends(self, chains: Chains) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        """Return the far end of each chain, and a time there of which less is better."""
        ends = chains.firsts if self._backward else chains.lasts
        return (ends["source"], ~ends["time"]) if self._backward else (ends["target"], ends["arrival"])

    def _collect(self, result: tuple[int, Chains]) -> None:
        number, chains = result
        (vertices, times), hops = self._ends(chains), chains.lengths
        held = self._hops[vertices]
        better = np.flatnonzero((hops < held) | ((hops == held) & (times < self._times[vertices])))
        self._hops[vertices[better]], self._times[vertices[better]] = hops[better], times[better]
        self._positions[vertices[better]] = sum(len(each.lengths) for each in self._found) + np.arange(len(better))
        self._found.append(chains.taken(better))
        self._note_hops(chains.hops)
        first, end = np.searchsorted(self._direct, [number << 32, number + 1 << 32])
        near = np.append(self._direct[first:end] & 0xFFFFFFFF, self._inquiry.hulls["vertex"][number])
        is_far = ~np.isin(vertices, near)
        vertices, hops = np.append(near, vertices[is_far]), np.append(np.ones(len(near), np.int64), hops[is_far])
        for most in range(NEAR_STEPS):
            self.within[most, vertices[hops <= most + 1]] += 1
        self.within[-1, vertices] += 1
        self.nearness[vertices] += 0.5**hops


def source_frame(inquiry: Inquiry, spread: Spread, direct: Encounters) -> pl.DataFrame:
    """Rank those who could have reached two or more cases, by how many in one step, then within two, and so on.

    A case counts as reaching itself, or anyone who lay beside the first case would outrank it. One case alone counts
    as none, or all the direct contacts would outrank a dealer who reaches every case through a market.
    """
    vertices = np.flatnonzero(spread.within[-1] > 1)
    direct = chosen(direct, np.isin(direct["source"], vertices))
    examples, met = inquiry.totalled(direct, direct["source"])
    pairs = np.unique(direct["source"].astype(np.int64) << 32 | inquiry.numbers[direct["window"]])
    (cases,) = label_columns(inquiry.contents.labels, [inquiry.hulls["vertex"][pairs & 0xFFFFFFFF]])
    lists = list_series("met", cases, np.unique(pairs >> 32, return_counts=True)[1]).cast(pl.List(pl.String))
    met = met.select(lists, "duration", "places", vertex=examples["source"].astype(np.int64))
    counts = {f"within_{most + 1}": spread.within[most, vertices] for most in range(NEAR_STEPS)}
    frame = pl.DataFrame({"vertex": vertices, **counts, "cases": spread.within[-1, vertices]}).with_columns(
        inquiry.names("name", vertices),
        inquiry.presence(vertices),
        is_case=inquiry.is_case(vertices),
        nearness=spread.nearness[vertices],
    )
    shared = [pl.when(pl.col(name) > 1).then(name).otherwise(0) for name in counts]
    order = [*shared, "nearness", "duration", "name"]
    return frame.join(met, on="vertex", how="left").sort(
        order, descending=[True] * (len(order) - 1) + [False], nulls_last=True
    )
