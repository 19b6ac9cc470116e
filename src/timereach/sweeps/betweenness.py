"""Betweenness over fewest-hops journeys, a block of sources at a time. Blocks are independent of each other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, in_order
from timereach.runtime.pace import Pace
from timereach.sweeps.hop_counts import HopCounter

ONWARD = np.dtype([(name, "<i4") for name in ("target", "suffix_block", "first", "prefix_block", "end")])
BYTES_AN_ARC = 160
BYTES_AN_ARC_AND_THREAD = 100
SECONDS_AN_ARC = 5e-8  # and source; a third of this while the contacts fit the cache


class Onward(NamedTuple):
    """Which contacts may follow each contact: see hop_counts.pyx."""

    contacts: NDArray[np.void]
    block_starts: NDArray[np.int32]
    first_blocks: NDArray[np.int32]

    @classmethod
    def of(cls, arcs: Contacts, vertices: int, max_wait: int | None) -> Onward:
        """`arcs` are distinct, in order of time, and at least one."""
        origin, count = int(arcs["time"][0]), len(arcs)
        times = (arcs["time"] - origin).view(np.uint64)
        arcs = in_order(arcs, ("source",))
        departures, arrivals = ((arcs[name] - origin).view(np.uint64) for name in ("time", "arrival"))
        sources, targets = arcs["source"].astype(np.int64), arcs["target"].astype(np.int64)
        # Arrivals after the last departure open nothing, whatever the limit.
        wait = np.uint64(
            min(int(times[-1]), 2**64 - 2) if max_wait is None else min(max_wait, int(times[-1]), 2**64 - 2)
        )
        periods = departures // (wait + np.uint64(1))
        begins_block = np.concatenate([[True], (sources[1:] != sources[:-1]) | (periods[1:] != periods[:-1])])
        blocks, starts = np.cumsum(begins_block) - 1, np.flatnonzero(begins_block)

        keys = sources << 32 | np.searchsorted(times, departures)
        deadlines = arrivals + np.minimum(wait, ~arrivals)
        first = np.searchsorted(keys, targets << 32 | np.searchsorted(times, arrivals))
        end = np.searchsorted(keys, targets << 32 | np.searchsorted(times, deadlines, "right"))
        head, tail, period = np.minimum(first, count - 1), end - 1, arrivals // (wait + np.uint64(1))
        has_suffix, has_prefix = (first < end) & (periods[head] == period), (first < end) & (periods[tail] != period)
        contacts = np.empty(count, ONWARD)
        contacts["target"] = targets
        contacts["suffix_block"], contacts["first"] = blocks[head], np.where(has_suffix, first, count)
        contacts["prefix_block"], contacts["end"] = blocks[tail], np.where(has_prefix, end, 0)
        first_blocks = np.searchsorted(sources[starts], np.arange(vertices + 1))
        return cls(contacts, np.append(starts, count).astype(np.int32), first_blocks.astype(np.int32))

    def shares(self, sources: Sequence[int], pace: Pace) -> NDArray[np.float64]:
        """Two rows, to be summed over blocks: each vertex's shares of the journeys of `sources`, and their squares."""
        sums = np.zeros((2, len(self.first_blocks) - 1))
        HopCounter(*self).add_shares(sources, sums[0], sums[1], pace)
        return sums
