"""Reads and writes packs. Each removes some contacts from all earlier packs, and then adds some.

Replayed in order, the packs give an index's contacts.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from functools import partial, reduce
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import (
    CONTACT,
    NO_EXTENT,
    Contacts,
    Extent,
    byte_width,
    concatenated,
    distinct,
    extent_of,
    regrouped,
    selected,
)
from timereach.contacts.columns import pack, unpack
from timereach.contacts.sorting import locate
from timereach.store.filesystem import disk
from timereach.store.filesystem.files import Blocks, BlockWriter, File
from timereach.times.kinds import MIN_TICK

RUN_CONTACTS = 1 << 20
_QUANTILES = 32


class SortedRun(NamedTuple):
    extent: Extent
    read: Callable[[], Contacts]

    @classmethod
    def of(cls, contacts: Contacts) -> SortedRun:
        return cls(extent_of(contacts), lambda: contacts)


class Pack:
    """Holds runs of removed and added contacts, with times in units of 10**-decimals.

    The contacts that leave before `cutoff` count as dropped.
    """

    decimals: int
    cutoff = MIN_TICK
    added: Extent
    removed: Extent

    def __init__(self, decimals: int, added: Sequence[SortedRun], removed: Sequence[SortedRun]) -> None:
        self.decimals, self._runs = decimals, (added, removed)
        self.added, self.removed = (_joined(run.extent for run in runs) for runs in self._runs)

    def runs(self, *, removed: bool = False) -> Iterable[SortedRun]:
        return self._runs[removed]

    def from_time(self, cutoff: int, decimals: int) -> Self:
        """Return the pack without the contacts that leave before `cutoff`, which has at least the pack's decimals."""
        cutoff = -(-cutoff // 10 ** (decimals - self.decimals))
        if cutoff <= self.cutoff:
            return self
        raised = copy(self)
        raised.cutoff = cutoff
        return raised

    def has_dropped(self, extent: Extent) -> bool:
        return not extent.contacts or extent.last - extent.shortest < self.cutoff

    def read(self, run: SortedRun, decimals: int) -> Contacts:
        contacts, factor = run.read(), 10 ** (decimals - self.decimals)
        if run.extent.first < self.cutoff:
            contacts = selected(contacts, contacts["time"] >= self.cutoff)
        if factor > 1:
            # Every contact that is still held fits. One that overflows here has been removed since.
            limit = (2**63 - 1) // factor
            contacts = contacts[(contacts["time"] >= -(2**63 // factor)) & (contacts["arrival"] <= limit)]
            for field in ("time", "arrival"):
                contacts[field] *= factor if limit else 0
        return contacts

    def read_removed(self, decimals: int) -> Contacts:
        runs = () if self.has_dropped(self.removed) else self.runs(removed=True)
        return concatenated(self.read(run, decimals) for run in runs)


class FiledPack(Pack):
    """Reads a pack from its file, which has a block for each run and a last block that lists the runs."""

    def __init__(self, blocks: Blocks, state: dict[str, Any]) -> None:
        self.blocks = blocks
        self.decimals, self.cutoff, self._quantiles = state["decimals"], state["floor"], state["quantiles"]
        self.added, self.removed = Extent(*state["added"]), Extent(*state["removed"])

    def to_json(self) -> dict[str, Any]:
        extents = {"added": self.added, "removed": self.removed, "quantiles": self._quantiles}
        return {"file": self.blocks.to_json(), "decimals": self.decimals, "floor": self.cutoff, **extents}

    @property
    def dropped(self) -> int:
        """About how many of its contacts lie below the cutoff."""
        return self.added.contacts * sum(time < self.cutoff for time in self._quantiles) // _QUANTILES

    def runs(self, *, removed: bool = False) -> Iterator[SortedRun]:
        for number, (is_removed, *fields) in enumerate(json.loads(self.blocks.read(self.blocks.blocks - 1))):
            if is_removed == removed:
                yield SortedRun(Extent(*fields), partial(self._read_block, number, Extent(*fields)))

    def _read_block(self, number: int, extent: Extent) -> Contacts:
        return decoded(extent, self.blocks.read(number), self.blocks.file.folder)


class PackWriter:
    def __init__(self, file: File, decimals: int) -> None:
        self.added = NO_EXTENT
        self._writer, self._decimals = BlockWriter(file), decimals
        self._listing: list[tuple[bool, Extent]] = []
        self._samples: list[tuple[int, float]] = []  # a time, and how many contacts it stands for

    def write(self, runs: Iterable[Contacts], *, removed: bool = False) -> None:
        for group in regrouped(runs, RUN_CONTACTS // 16):
            for start in range(0, len(group), RUN_CONTACTS):
                contacts = group[start : start + RUN_CONTACTS]
                extent, body = encoded(contacts)
                self._writer.append(body)
                self._listing.append((removed, extent))
                if not removed:
                    times = contacts["time"][:: len(contacts) // (4 * _QUANTILES) + 1].tolist()
                    self._samples += [(time, len(contacts) / len(times)) for time in times]
                    self.added = self.added.joined(extent)

    def finish(self) -> FiledPack:
        self._writer.append(json.dumps([(removed, *extent) for removed, extent in self._listing]).encode())
        samples = sorted(self._samples)
        shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES * self.added.contacts
        places = np.searchsorted(np.cumsum([weight for _, weight in samples]), shares).tolist() if samples else []
        state = {
            "decimals": self._decimals,
            "floor": MIN_TICK,
            "added": self.added,
            "removed": _joined(extent for removed, extent in self._listing if removed),
            "quantiles": [samples[place][0] for place in places],
        }
        return FiledPack(self._writer.finish(), state)


class Removals:
    """Records, for each removed contact, the last of some numbered steps that removes it."""

    def __init__(self, steps: Iterable[tuple[int, Contacts]]) -> None:
        steps = [step for step in steps if len(step[1])]
        self.contacts = concatenated(contacts for _, contacts in steps)
        self.last_step = steps[-1][0] if steps else -1
        if steps:
            each, self.contacts = self.contacts, distinct(self.contacts)
            # The spare place, -1, is for contacts never removed.
            self._by = np.full(len(self.contacts) + 1, -1)
            numbers = np.repeat([number for number, _ in steps], [len(contacts) for _, contacts in steps])
            np.maximum.at(self._by, self._places(each), numbers)

    def sparing(self, contacts: Contacts, step: int) -> Contacts:
        """Return those of `contacts` that no step after `step` removes."""
        return contacts if step >= self.last_step else selected(contacts, self._by[self._places(contacts)] <= step)

    def _places(self, contacts: Contacts) -> NDArray[np.int64]:
        places = np.empty(len(contacts), np.int64)
        locate(contacts, self.contacts, places)
        return places


def replay(packs: Sequence[Pack], decimals: int) -> Iterator[Contacts]:
    """Yield the contacts that remain after all the packs' removals and cutoffs, repeats included."""
    removals = removals_of(packs, decimals)
    for number, held in enumerate(packs):
        for run in () if held.has_dropped(held.added) else held.runs():
            if not held.has_dropped(run.extent):
                yield removals.sparing(held.read(run, decimals), number)


def removals_of(packs: Sequence[Pack], decimals: int) -> Removals:
    return Removals((number, held.read_removed(decimals)) for number, held in enumerate(packs) if number)


def exact_extent(packs: Sequence[Pack], decimals: int) -> Extent:
    """Return the extent of the remaining contacts, reading only runs that a cutoff or a later removal may affect."""
    extents, later, removals = [], NO_EXTENT, None
    for number, held in reversed(list(enumerate(packs))):
        factor = 10 ** (decimals - held.decimals)
        if _is_untouched(held.added, held.cutoff, factor, later):
            extents.append(held.added.scaled(factor))
        elif not held.has_dropped(held.added):
            for run in held.runs():
                if _is_untouched(run.extent, held.cutoff, factor, later):
                    extents.append(run.extent.scaled(factor))
                elif not held.has_dropped(run.extent):
                    removals = removals or removals_of(packs, decimals)
                    extents.append(extent_of(removals.sparing(held.read(run, decimals), number)))
        later = later.joined(held.removed.scaled(factor))
    return _joined(extents)


def encoded(contacts: Contacts) -> tuple[Extent, bytes]:
    extent = extent_of(contacts)
    return extent, pack(contacts, extent.first, extent.shortest, _widths(extent))


def decoded(extent: Extent, body: bytes, folder: str) -> Contacts:
    if extent.contacts <= len(body):
        contacts = np.empty(extent.contacts, CONTACT)
        if unpack(body, extent.first, extent.shortest, _widths(extent), extent.vertices, contacts):
            return contacts
    raise disk.damaged_log(folder, "some contacts make no sense")


def _is_untouched(extent: Extent, cutoff: int, factor: int, removed: Extent) -> bool:
    is_apart = not removed.contacts or extent.last * factor < removed.first or removed.last < extent.first * factor
    return extent.first >= cutoff and is_apart


def _joined(extents: Iterable[Extent]) -> Extent:
    return reduce(Extent.joined, extents, NO_EXTENT)


def _widths(extent: Extent) -> tuple[int, int, int]:
    times = extent.last - extent.shortest - extent.first
    return max(byte_width(extent.vertices - 1), 1), byte_width(times), byte_width(extent.longest - extent.shortest)
