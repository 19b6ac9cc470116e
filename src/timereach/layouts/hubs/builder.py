"""Labelling a graph a round of hubs at a time, so that its size can be judged before it is finished."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from math import log2
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Any

import numpy as np

from timereach.contacts.arrays import concatenated
from timereach.contacts.graph import Graph
from timereach.layouts.hubs import ranking
from timereach.layouts.hubs.labelling import Searcher, write_ranks
from timereach.runtime import parallel, progress
from timereach.runtime.pace import Pace
from timereach.runtime.sizes import require_memory
from timereach.structures.coding import Coding
from timereach.structures.timetable import Timetable
from timereach.sweeps.sweeper import split

BYTES_AN_ARC = 96
# The hubs of a round are searched side by side, and do not prune each other. Each round adds this share.
_ROUND_SHARE = 1 / 16
_TASKS_A_THREAD = 2
_WORTH_THREADS = 1 << 13  # arcs
_SIZE_CLASS_SLACK = 1.08
# On the public data, a doubling past so many hubs seldom adds this many times what the one before it did.
_FIRST_HUBS, _STEEP = 32, 1.4


class Builder:
    def __init__(self, graph: Graph) -> None:
        require_memory(
            BYTES_AN_ARC * graph.arc_count, f"labelling {graph.arc_count:,} contacts", "use the search layout"
        )
        started = perf_counter()
        with progress.stage("Ranking"):
            columns = ranking.Columns.of(concatenated(graph.sorted_arcs()))
            self._ranked = ranking.rank(columns, graph.vertices)
            ranks = np.empty(graph.vertices, np.uint32)
            ranks[self._ranked] = np.arange(graph.vertices)
            columns = columns.renamed(ranks)
            mirrored = columns.mirrored()
            self._times = columns.times, mirrored.times
            self._sides = columns.labelling(graph.vertices), mirrored.labelling(graph.vertices)
        self.vertices, self.arcs = graph.vertices, len(columns.sources)
        self.seconds = perf_counter() - started
        self._searchers: SimpleQueue[Searcher] = SimpleQueue()
        self._hubs, self._tuples = [0], [0]  # after each round

    @property
    def hubs_done(self) -> int:
        return self._hubs[-1]

    @property
    def is_finished(self) -> bool:
        return self.hubs_done == self.vertices

    @property
    def tuples(self) -> int:
        return self._tuples[-1]

    @property
    def expected_tuples(self) -> int:
        """The forecast of the R-tuples in the finished labels.

        Each doubling of the hubs is taken to add a little less than the last, or as much less as the last did. If the
        first hubs have not slowed the growth, it is taken to go on for two more doublings.
        """
        if self.is_finished or not self.hubs_done:
            return self.tuples
        half, quarter = (self._tuples[bisect_left(self._hubs, self.hubs_done // part)] for part in (2, 4))
        added, total = self.tuples - half, float(self.tuples)
        growth = min(added / max(half - quarter, 1), 2)
        is_steep = self.hubs_done >= _FIRST_HUBS and growth > _STEEP
        for doubling in range(round(log2(self.vertices / self.hubs_done))):
            added = int(added * (growth if is_steep and doubling < 2 else min(growth, 0.9)))
            total += added
        return int(total)

    def expected_size(self, coding: Coding) -> int:
        groups, lone = (sum(getattr(side, name) for side in self._sides) for name in ("groups", "lone_tuples"))
        size = groups * (2 * coding.time_width + 11) + (self.tuples - lone) * 2 * coding.time_width
        return int(size * _SIZE_CLASS_SLACK * self.expected_tuples / max(self.tuples, 1)) + 32 * self.vertices

    def advance(self, should_stop: Callable[[], bool]) -> None:
        """Label rounds of hubs until all are done, or until `should_stop` says so between rounds."""
        with progress.stage("Labelling") as report:
            while not (self.is_finished or should_stop()):
                started = perf_counter()
                with progress.listening(progress.Listener()):
                    self._round()
                self.seconds += perf_counter() - started
                report(log2(1 + self.hubs_done) / log2(1 + self.vertices))

    def write(self, timetable: Timetable) -> None:
        with progress.stage("Writing labels"):
            write_ranks(timetable.heap, self._ranked)
            for number, side in enumerate(self._sides):
                side.write(timetable, number, self._ranked, self._times[number], Pace())

    def _round(self) -> None:
        done = self.hubs_done
        count = min(int(done * _ROUND_SHARE) + 1, self.vertices - done)
        parts = split(count, -(-count // (_TASKS_A_THREAD * parallel.thread_count())))
        tasks = [(side, range(done + part.start, done + part.stop)) for part in parts for side in (0, 1)]
        results: list[Any] = []
        parallel.run_all("Labelling", self._search, tasks, results.append, small=self.arcs < _WORTH_THREADS)
        for (side, _), found in zip(tasks, results, strict=True):
            self._sides[side].take(*found)
        self._hubs.append(done + count)
        self._tuples.append(sum(side.tuples for side in self._sides))

    def _search(self, task: tuple[int, range], pace: Pace) -> Any:
        side, hubs = task
        try:
            searcher = self._searchers.get_nowait()
        except Empty:
            searcher = Searcher(self.vertices)
        found = searcher.search(self._sides[side], self._sides[1 - side], hubs, pace)
        self._searchers.put(searcher)
        return found
