"""Goes through the earliest arrivals of all the pairs of a window, in each of the three ways that there are."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import REACHED, Contacts, Window, from_buffer
from timereach.layouts.closure.kernel import ClosureKernel
from timereach.layouts.kernel import Kernel
from timereach.queries.limits import Limits
from timereach.queries.searches.returns import returning
from timereach.runtime import parallel
from timereach.runtime.pace import Pace
from timereach.sweeps.bit_sweep import BLOCK_TARGETS
from timereach.sweeps.limited import LimitedSweeper
from timereach.sweeps.sweeper import split, sum_on_cores

if TYPE_CHECKING:
    from timereach.sweeps.cluster import Cluster

_TASKS = 32
_FEWEST_PAIRS = 1 << 14
_WORTH_THREADS = 1 << 8  # vertices
# For each vertex and arc.
_SECONDS_A_BIT, _SECONDS_A_CELL, _SECONDS_A_SEARCHED_ARC = 1e-10, 2e-9, 1e-8
FEWEST_TO_SAMPLE, _SAMPLED, _SAMPLED_FOR_TIME, _BLOCK_CELLS = 1 << 12, 256, 16, 64
# Of a search, where a sweep that passes over an arc takes one.
_STEPS_A_VERTEX, _STEPS_AN_ARC = 60, 5


class AllPairs:
    """Asks a kernel about each vertex in turn, on all the cores. The window has about so many `arcs`."""

    def __init__(self, kernel: Kernel, window: Window, arcs: int) -> None:
        self.kernel, self.window, self.arcs, self.count = kernel, window, arcs, kernel.vertices

    def seconds(self, *, counts_only: bool) -> float:
        """Estimate what a measure takes one core of this machine, where that may be long."""
        reached = (
            sum(self._sample(_SAMPLED_FOR_TIME)) / _SAMPLED_FOR_TIME if self.count >= FEWEST_TO_SAMPLE else self.count
        )
        return _SECONDS_A_SEARCHED_ARC * reached * self.arcs

    def sum_arrivals(self, summarise: Callable[[Contacts], Any]) -> Any:
        """Sum what `summarise` makes of the earliest arrivals of all the pairs, given to it a block at a time."""

        def work(vertices: range, pace: Pace) -> Any:
            own, total, size = self.kernel.for_thread(pace), None, len(vertices)
            while vertices:
                # A summary may cost a step for each vertex, so each is of at least as many pairs.
                found, vertices = own.arrivals(self.window, vertices, max(self.count, _FEWEST_PAIRS), pace)
                summary, pace.share = summarise(from_buffer(found)), 1 - len(vertices) / size
                total = summary if total is None else total + summary
            return total

        return sum_on_cores("Going through the vertices", work, self._tasks(), small=self.count < _WORTH_THREADS)

    def reach_counts(self) -> NDArray[np.int64]:
        """Return two rows: how many others each vertex reaches, and is reached by."""

        def count(found: Contacts) -> NDArray[np.int64]:
            return np.array([np.bincount(found[end], minlength=self.count) for end in ("source", "target")], np.int64)

        counts: NDArray[np.int64] = self.sum_arrivals(count)
        return counts

    def missing_pair(self) -> tuple[int, int] | None:
        """Find a (source, target) with no journey, if there is any."""
        # Most graphs that fail already fail at one vertex.
        if pair := self._missing_at(0, backward=False) or self._missing_at(0, backward=True):
            return pair
        try:
            self._check_all()
        except _UnreachedError as error:
            return self._missing_at(error.vertex, backward=error.is_target)
        return None

    def _check_all(self) -> None:
        def check(vertices: range, pace: Pace) -> None:
            own = self.kernel.for_thread(pace)
            while vertices:
                found, rest = own.arrivals(self.window, vertices, _FEWEST_PAIRS, pace)
                sources = from_buffer(found)["source"] - vertices.start
                reaches = np.bincount(sources, minlength=len(vertices) - len(rest))
                if reaches.min() < self.count - 1:
                    raise _UnreachedError(vertices[reaches.argmin()], is_target=False)
                vertices = rest

        parallel.run_all("Checking all pairs", check, self._tasks(), small=self.count < _WORTH_THREADS)

    def _missing_at(self, vertex: int, *, backward: bool) -> tuple[int, int] | None:
        met = np.zeros(self.count, bool)
        met[vertex] = True
        met[from_buffer(self.kernel.reached(vertex, self.window, backward), REACHED)["vertex"]] = True
        other = int(met.argmin())
        return None if met[other] else (other, vertex) if backward else (vertex, other)

    def _tasks(self) -> list[range]:
        return split(self.count, max(self.count // _TASKS, 64))

    def _sample(self, size: int) -> Iterator[int]:
        """Yield how many vertices each of some random sources reaches, itself included."""
        for source in np.random.default_rng(0).integers(self.count, size=size).tolist():
            yield 1 + len(self.kernel.reached(source, self.window, False)) // REACHED.itemsize


class StoredPairs(AllPairs):
    """Reads the answers from a closure."""

    kernel: ClosureKernel

    def seconds(self, *, counts_only: bool) -> float:
        return 0.0

    def reach_counts(self) -> NDArray[np.int64]:
        counts = np.zeros((2, self.count), np.int64)
        self.kernel.count_reach(self.window, counts[0], counts[1])
        return counts

    def missing_pair(self) -> tuple[int, int] | None:
        return self.kernel.missing_pair(self.window)


class SweptPairs(AllPairs):
    """Sweeps the window's arcs for a block of targets at a time, unless a sample shows that searches reach little."""

    def __init__(
        self,
        kernel: Kernel,
        window: Window,
        arcs: int,
        read_arcs: Callable[[], Contacts],
        limits: Limits,
        cluster: Cluster | None,
    ) -> None:
        super().__init__(kernel, window, arcs)
        self._read_arcs, self._limits, self._cluster = read_arcs, limits, cluster
        self._verdicts: dict[int, bool] = {}

    def seconds(self, *, counts_only: bool) -> float:
        if self._cluster is not None or self._searches_are_quicker(BLOCK_TARGETS if counts_only else _BLOCK_CELLS):
            return 0.0
        return (_SECONDS_A_BIT if counts_only else _SECONDS_A_CELL) * self.count * (self.arcs + self.count)

    def sum_arrivals(self, summarise: Callable[[Contacts], Any]) -> Any:
        if self._searches_are_quicker(_BLOCK_CELLS):
            return super().sum_arrivals(summarise)
        sweeper = self._sweeper()
        return self._sum("Sweeping", sweeper, partial(_summarise_block, summarise), sweeper.blocks())

    def reach_counts(self) -> NDArray[np.int64]:
        if self._searches_are_quicker(BLOCK_TARGETS):
            return super().reach_counts()
        sweeper = self._counting_sweeper()
        counts: NDArray[np.int64] = self._sum("Counting", sweeper, LimitedSweeper.reach_counts, sweeper.bit_blocks())
        return counts

    def _check_all(self) -> None:
        sweeper = self._counting_sweeper()

        def check(targets: range, pace: Pace) -> None:
            reached_by = sweeper.reach_counts(targets, pace)[1, targets.start : targets.stop]
            if reached_by.min() < self.count - 1:
                raise _UnreachedError(targets[reached_by.argmin()], is_target=True)

        parallel.run_all("Checking all pairs", check, sweeper.bit_blocks())

    def _sweeper(self) -> LimitedSweeper:
        return LimitedSweeper.of(self._read_arcs(), self.count, self._limits.avoid, self._limits.min_wait)

    def _counting_sweeper(self) -> LimitedSweeper:
        sweeper = self._sweeper()
        sweeper.returning = from_buffer(
            returning(self.kernel, sweeper.avoided, self.window, Pace()), np.dtype(np.int32)
        )
        return sweeper

    def _sum(
        self,
        name: str,
        sweeper: LimitedSweeper,
        work: Callable[[LimitedSweeper, range, Pace], Any],
        blocks: list[range],
    ) -> Any:
        if self._cluster is None:
            return sum_on_cores(name, partial(work, sweeper), blocks)
        return self._cluster.sum_blocks(name, sweeper, work, blocks)

    def _searches_are_quicker(self, block: int) -> bool:
        """Tell whether searches beat sweeps, which read every arc for each block of targets whatever is reached."""
        if self._cluster is not None or self.count < FEWEST_TO_SAMPLE:
            return False
        steps_a_vertex = _STEPS_A_VERTEX + _STEPS_AN_ARC * self.arcs / self.count
        affordable = _SAMPLED * (self.arcs + self.count) / block / steps_a_vertex
        if block not in self._verdicts:
            self._verdicts[block] = all(reached <= affordable for reached in accumulate(self._sample(_SAMPLED)))
        return self._verdicts[block]


def _summarise_block(summarise: Callable[[Contacts], Any], sweeper: LimitedSweeper, targets: range, pace: Pace) -> Any:
    return summarise(sweeper.arrivals(targets, pace))


class _UnreachedError(Exception):
    """Stops the other tasks at the first vertex that lacks a journey to, or from, some other."""

    def __init__(self, vertex: int, *, is_target: bool) -> None:
        self.vertex, self.is_target = vertex, is_target
