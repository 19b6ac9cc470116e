"""A set of entries, found by one key: files that are merged as they pile up, and the latest changes in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.entries import NO_ENTRIES, Entries, finite_times, joined, netted
from timereach.store import tiers
from timereach.store.entry_files import EntryFile, Fences
from timereach.store.filesystem.directory import Directory
from timereach.times.kinds import MAX_TICK, MIN_TICK

# Up to this many entries stay in the journal, all of which every opening reads.
MOST_UNFILED = 1024
BLOCKS_AT_ONCE = 1024

Mask = NDArray[np.bool_]


class EntryList(NamedTuple):
    """Holds entries in files and a tail. It is immutable, and the latest record of an entry is the one that counts."""

    key: str
    files: tuple[EntryFile, ...] = ()
    tail: Entries = NO_ENTRIES

    @property
    def stored(self) -> int:
        return len(self.tail) + sum(file.count for file in self.files)

    def find(self, keys: NDArray[Any], start: int = MIN_TICK, end: int = MAX_TICK) -> Entries:
        """Return the entries that have one of the keys and overlap the times from `start` to `end`."""
        if not (self.stored and len(keys)):
            return NO_ENTRIES
        wanted = np.unique(keys)

        def test(low: NDArray[Any], high: NDArray[Any], times: NDArray[np.void]) -> Mask:
            has_key = np.searchsorted(wanted, low) < np.searchsorted(wanted, high, "right")
            found: Mask = has_key & (times["start"] <= end) & (times["end"] >= start)
            return found

        return self._held(
            lambda fences: test(fences["low"], fences["high"], fences),
            lambda entries: test(entries[self.key], entries[self.key], entries),
        )

    def starting_before(self, time: int) -> Entries:
        return self._held(lambda fences: fences["start"] < time, lambda entries: entries["start"] < time)

    def scan(self, *, with_gone: bool = False, starts_small: bool = False) -> Iterator[Entries]:
        """Yield all the entries in order, in runs that never split a key.

        `starts_small` makes the first run short, for a caller that may stop early.
        """
        lows = np.sort(np.concatenate([np.empty(0, np.int64), *(file.fences["low"] for file in self.files)]))
        early = lows[len(self.files) :][: int(starts_small)].tolist()
        cuts = sorted({MIN_TICK, *early, *lows[BLOCKS_AT_ONCE::BLOCKS_AT_ONCE].tolist(), MAX_TICK + 1})
        for low, above in pairwise(cuts):
            if len(run := self._between(low, above - 1, with_gone=with_gone)):
                yield run

    def finite_range(self) -> tuple[int, int]:
        """The first and last finite time, from the outermost blocks that still hold any."""
        return self._extreme(0, lambda fences: fences["first"]), ~self._extreme(1, lambda fences: ~fences["last"])

    def then(self, entries: Entries) -> EntryList:
        return self._replace(tail=joined([self.tail, entries]))

    def filed(self, directory: Directory) -> EntryList:
        """Return a copy with the tail written to a file, merged with the files that are due.

        The cost of each rewrite is proportional to the changes that made it due.
        """
        gone = int(self.tail["is_gone"].sum()) + sum(file.gone for file in self.files)
        runs = tiers.merges([*(file.count for file in self.files), len(self.tail)], full=MAX_TICK, at_once=4)
        kept = 0 if 8 * gone > self.stored else min((run.start for run in runs), default=len(self.files))
        merged = self._replace(files=self.files[kept:]).scan(with_gone=kept > 0)
        return EntryList(self.key, self.files[:kept] + self.written(merged, directory).files)

    def written(self, runs: Iterable[Entries], directory: Directory) -> EntryList:
        """Write sorted runs of entries to a new file, and return a list that holds only them."""
        file = EntryFile.write(directory.new_file("entries"), self.key, runs)
        return EntryList(self.key, (file,) if file.count else ())

    def _between(self, low: int, high: int, *, with_gone: bool) -> Entries:
        def is_between(entries: Entries) -> Mask:
            keys = entries[self.key].astype(np.int64)
            return (keys >= low) & (keys <= high)

        return self._held(lambda fences: (fences["low"] <= high) & (fences["high"] >= low), is_between, with_gone)

    def _extreme(self, side: int, bound_of: Callable[[Fences], NDArray[np.int64]]) -> int:
        def times(entries: Entries) -> NDArray[np.int64]:
            return finite_times(entries)[side] ^ -side

        def until(bound: int) -> Entries:
            return self._held(lambda fences: bound_of(fences) <= bound, lambda entries: times(entries) <= bound)

        bounds, tried = np.sort(np.concatenate([times(self.tail), *(bound_of(file.fences) for file in self.files)])), 1
        while tried <= len(bounds) and not len(until(int(bounds[tried - 1]))):
            tried *= 4
        return int(times(until(int(bounds[tried - 1]) if tried <= len(bounds) else MAX_TICK)).min(initial=MAX_TICK))

    def _held(
        self, may_hold: Callable[[Fences], Mask], is_wanted: Callable[[Entries], Mask], with_gone: bool = False
    ) -> Entries:
        parts = [*(file.read(may_hold(file.fences)) for file in self.files), self.tail]
        found = netted(joined(_chosen(part, is_wanted(part)) for part in parts if len(part)), self.key)
        return found if with_gone else _chosen(found, ~found["is_gone"])


def _chosen(entries: Entries, is_chosen: Mask) -> Entries:
    return entries if is_chosen.all() else entries[is_chosen]
