"""Sums betweenness over fewest-hops journeys, a block of sources at a time. Blocks are independent of each other."""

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
    """Says which contacts may follow each contact: see hop_counts.pyx."""

    contacts: NDArray[np.void]
    block_starts: NDArray[np.int32]
    first_blocks: NDArray[np.int32]
    max_hops: int

    @classmethod
    def of(
        cls, arcs: Contacts, goes_on: NDArray[np.bool_], vertices: int, max_wait: int | None, max_hops: int | None
    ) -> Onward:
        """Work it out for at least one arc, in order of time. Nothing may follow an arc unless it `goes_on`."""
        origin, count = int(arcs["time"][0]), len(arcs)
        times = (arcs["time"] - origin).view(np.uint64)
        if not goes_on.all():
            goes_on = goes_on[np.argsort(arcs["source"], kind="stable")]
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
        is_open = (first < end) & goes_on
        has_suffix, has_prefix = is_open & (periods[head] == period), is_open & (periods[tail] != period)
        contacts = np.empty(count, ONWARD)
        contacts["target"] = targets
        contacts["suffix_block"], contacts["first"] = blocks[head], np.where(has_suffix, first, count)
        contacts["prefix_block"], contacts["end"] = blocks[tail], np.where(has_prefix, end, 0)
        first_blocks = np.searchsorted(sources[starts], np.arange(vertices + 1))
        most_hops = min(max_hops or count, count)  # no fewest-hops journey uses a contact twice
        return cls(contacts, np.append(starts, count).astype(np.int32), first_blocks.astype(np.int32), most_hops)

    def shares(self, sources: Sequence[int], pace: Pace) -> NDArray[np.float64]:
        """Return two rows: each vertex's shares of the journeys of `sources`, and the squares of those shares."""
        sums = np.zeros((2, len(self.first_blocks) - 1))
        HopCounter(*self).add_shares(sources, sums[0], sums[1], pace)
        return sums
