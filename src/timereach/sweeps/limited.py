"""Lets a sweep keep to `min_wait` and `avoid`, by changing the arcs that it is given.

Each arc is made to arrive when its target may first be left. An avoided vertex is split in two: it keeps the arcs that
lead to it, and a *twin*, with an id above all the vertices, gets those that leave it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, selected
from timereach.contacts.graph import chained
from timereach.runtime.pace import Pace
from timereach.sweeps.sweeper import Sweeper
from timereach.times.kinds import MAX_TICK


def ready_times(arrivals: NDArray[np.int64], min_wait: int) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Return when the target of each arrival may first be left, and whether that is before the end of time."""
    room, wait = (np.int64(MAX_TICK) - arrivals).view(np.uint64), np.uint64(min(min_wait, 2**64 - 1))
    return arrivals + np.minimum(room, wait).view(np.int64), room >= wait


class LimitedSweeper(Sweeper):
    """Gives arrivals and counts for the vertices and times as they really are. Make one with `of`."""

    def __init__(self, arcs: Contacts, count: int, avoided: NDArray[np.int32], min_wait: int) -> None:
        super().__init__(arcs, count + len(avoided))
        self.count, self.avoided, self.min_wait = count, avoided, min_wait
        # The avoided vertices that have a round trip. A sweep of bits counts those as reaching themselves.
        self.returning = avoided[:0]

    @classmethod
    def of(cls, arcs: Contacts, count: int, avoid: Sequence[int], min_wait: int) -> LimitedSweeper:
        """Take arcs in order of time and latency, none of which arrives within `min_wait` of the end of time."""
        avoided = np.array(avoid, np.int32)
        if min_wait or len(avoided):
            arcs, leaving_ids = arcs.copy(), np.arange(count, dtype=np.int32)
            leaving_ids[avoided] = np.arange(count, count + len(avoided))
            arcs["source"], arcs["arrival"] = leaving_ids[arcs["source"]], ready_times(arcs["arrival"], min_wait)[0]
        return cls(chained(arcs, count + len(avoided)), count, avoided, min_wait)

    def __reduce__(self) -> tuple[Any, ...]:
        return LimitedSweeper, (self.arcs, self.count, self.avoided, self.min_wait), {"returning": self.returning}

    def blocks(self) -> list[range]:
        return self._without_twins(super().blocks())

    def bit_blocks(self) -> list[range]:
        return self._without_twins(super().bit_blocks())

    def arrivals(self, targets: Sequence[int], pace: Pace) -> Contacts:
        found = super().arrivals(targets, pace)
        if self.min_wait:
            found["arrival"] -= self.min_wait
        if len(self.avoided):
            is_twin = found["source"] >= self.count
            found["source"][is_twin] = self.avoided[found["source"][is_twin] - self.count]
            found = selected(found, found["source"] != found["target"])
        return found

    def reach_counts(self, targets: range, pace: Pace) -> NDArray[np.int64]:
        counts = super().reach_counts(targets, pace)
        self.of_sources(counts[0])
        counts[:, self.returning[(self.returning >= targets.start) & (self.returning < targets.stop)]] -= 1
        return counts[:, : self.count]

    def with_twins(self, values: NDArray[Any]) -> NDArray[Any]:
        """Extend a value for each vertex, so that each twin has that of its vertex."""
        return np.concatenate([values, values[self.avoided]])

    def of_sources(self, values: NDArray[Any]) -> NDArray[Any]:
        """Reduce a value for each vertex and twin to one for each vertex as the source of journeys, in place."""
        values[self.avoided] = values[self.count :]
        return values[: self.count]

    def _without_twins(self, blocks: list[range]) -> list[range]:
        return [range(block.start, min(block.stop, self.count)) for block in blocks if block.start < self.count]
