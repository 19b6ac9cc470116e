"""Sorts the rows of a load in bounded memory: sorted runs go to temporary files, and are merged from there."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from timereach.contacts.row_order import order_of
from timereach.contacts.rows import RowKind, Rows, joined, scaled
from timereach.store.filesystem.directory import Directory
from timereach.store.rows import scans, shards
from timereach.store.rows.reader import Part, RowReader

RUN_BYTES = 1 << 27
_MOST_RUNS = 128  # each takes two descriptors


class Sorter:
    """Takes rows of one kind in any order, and gives the distinct ones back in order."""

    def __init__(self, kind: RowKind, directory: Directory) -> None:
        self.kind, self.count, self._directory = kind, 0, directory
        self._held: list[Rows] = []
        self._size = 0
        self._runs: list[Part] = []

    @property
    def has_spilled(self) -> bool:
        return bool(self._runs)

    @property
    def columns(self) -> list[str]:
        names = (name for rows in self._held for name in rows.values)
        return list(dict.fromkeys([*scans.columns_of(self._runs), *names]))

    def add(self, rows: Rows) -> None:
        if self._held and self._size + rows.size > RUN_BYTES:
            self._spill()
        if len(rows):
            self._held.append(rows)
            self.count, self._size = self.count + len(rows), self._size + rows.size

    def scale(self, factor: int) -> None:
        """Multiply every time so far, for an index whose ticks have become finer."""
        self._held = [scaled(rows, self.kind, factor) for rows in self._held]
        self._merge_runs(factor)

    def drain(self) -> Iterator[Rows]:
        """Yield the distinct rows in order. The sorter is then empty."""
        if self._runs:
            self._spill()
            reader, self._runs = RowReader(self._runs), []
            yield from scans.in_order(reader, self.kind)
        else:
            yield from self._sorted()

    def _sorted(self) -> Iterator[Rows]:
        rows, self._held, self._size = joined(self._held), [], 0
        order = order_of(rows, self.kind) if len(rows) > 1 else np.arange(len(rows))
        for first, end in scans.stretches(0, len(order)):  # short, so that each reuses the memory of the last
            yield rows.taken(order[first:end])

    def _spill(self) -> None:
        self._runs += shards.written(self._sorted(), self.kind, self.columns, self._directory.unnamed_file)
        if len(self._runs) > _MOST_RUNS:
            self._merge_runs(1)

    def _merge_runs(self, factor: int) -> None:
        merged = scans.in_order(RowReader(self._runs), self.kind)
        runs = (scaled(rows, self.kind, factor) for rows in merged)
        self._runs = shards.written(runs, self.kind, scans.columns_of(self._runs), self._directory.unnamed_file)
