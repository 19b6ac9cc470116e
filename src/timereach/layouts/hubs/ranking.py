"""The order of the hubs. Any order gives right answers, and a good one gives small labels."""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, from_buffer
from timereach.layouts.hubs.labelling import Cover, Labelling
from timereach.runtime.pace import Pace

# Sampling may read this many contacts for each that there is, within these bounds.
_SAMPLED_AN_ARC = 400
_MOST_SAMPLED = 3 * 10**7
_MOST_TREES = 4096
# A vertex that covers fewer sampled journeys than this may do so by chance, and keeps its place by degree.
LEAST_COVERED = 32
_SKEWED_SHARE = 0.15  # of all neighbours, for the top hundredth of the vertices


class Columns(NamedTuple):
    """Arcs in order of departure, with each time as its place in `times`."""

    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    departures: NDArray[np.uint32]
    arrivals: NDArray[np.uint32]
    times: NDArray[np.int64]

    @classmethod
    def of(cls, arcs: Contacts) -> Columns:
        times = _distinct(np.concatenate([arcs["time"], arcs["arrival"]]))
        departures, arrivals = (np.searchsorted(times, arcs[name]).astype(np.uint32) for name in ("time", "arrival"))
        return cls(arcs["source"].astype(np.uint32), arcs["target"].astype(np.uint32), departures, arrivals, times)

    def renamed(self, names: NDArray[np.uint32]) -> Columns:
        return self._replace(sources=names[self.sources], targets=names[self.targets])

    def mirrored(self) -> Columns:
        last = np.uint32(max(len(self.times) - 1, 0))
        order = np.argsort(self.arrivals, kind="stable")[::-1]
        ends = self.targets[order], self.sources[order]
        return Columns(*ends, last - self.arrivals[order], last - self.departures[order], ~self.times[::-1])

    def labelling(self, vertices: int) -> Labelling:
        return Labelling(vertices, len(self.times), *self[:4])


def rank(columns: Columns, vertices: int) -> NDArray[np.int32]:
    """Rank the vertices as hubs, and return the vertex of each rank.

    Where a few vertices have most of the neighbours, their degrees say as much as sampling could. Elsewhere, as in
    timetables, sampling takes up to a third off the labels.
    """
    pairs = _distinct(columns.sources.astype(np.int64) << 32 | columns.targets)
    outward, inward = (np.bincount(ends, minlength=vertices) for ends in (pairs >> 32, pairs & 2**32 - 1))
    # Ties fall at random, since along a path an orderly choice is the worst.
    shuffled = np.random.default_rng(0).permutation(vertices)
    by_degree = shuffled[np.argsort(-((outward + 1) * (inward + 1))[shuffled], kind="stable")].astype(np.int32)
    is_skewed = (outward + inward)[by_degree[: vertices // 100]].sum() > _SKEWED_SHARE * 2 * len(pairs)
    return by_degree if is_skewed else _by_cover(columns, by_degree)


def _by_cover(columns: Columns, rest: NDArray[np.int32]) -> NDArray[np.int32]:
    """Rank greedily by the number of sampled journeys newly covered, and then in the order of `rest`."""
    count, pace = len(columns.sources), Pace()
    cover, work = Cover(columns.labelling(len(rest))), min(_SAMPLED_AN_ARC * count, _MOST_SAMPLED)
    for arc in np.random.default_rng(0).permutation(count)[:_MOST_TREES].tolist():
        work -= cover.sample(columns.sources[arc], columns.departures[arc], pace)
        if work < 0:
            break
    scores = from_buffer(cover.all_scores(), np.dtype(np.int64))[: len(rest)]
    queue = [(-int(scores[vertex]), vertex) for vertex in np.flatnonzero(scores >= LEAST_COVERED).tolist()]
    heapq.heapify(queue)
    chosen: list[int] = []
    while queue:
        listed, vertex = heapq.heappop(queue)
        score = cover.score(vertex)
        if score == -listed:
            cover.choose(vertex)
            chosen.append(vertex)
        elif score >= LEAST_COVERED:
            heapq.heappush(queue, (-score, vertex))
    return np.concatenate([np.array(chosen, np.int32), rest[~np.isin(rest, chosen)]])


def _distinct(values: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the distinct values, sorting the argument in place. `np.unique` hashes, which is many times slower."""
    values.sort()
    return values[np.concatenate([[True], values[1:] != values[:-1]])] if len(values) else values
