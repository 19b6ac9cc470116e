"""The batches of the log as one set of contacts: appending to them, and replaying them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import (
    CONTACT,
    NO_EXTENT,
    Contacts,
    Extent,
    concatenated,
    distinct,
    extent_of,
    selected,
)
from timereach.contacts.sorting import locate
from timereach.store.log import Action, Head, Log

BATCH_CONTACTS = 1 << 20


class Changes:
    """Each batch keeps the decimals it was written with; a replay brings them all to the present ones."""

    def __init__(self, log: Log, count: int) -> None:
        self.log = log
        self.count = count
        self._heads: list[Head] | None = None if count else []
        self._added: int | None = None
        # A build replays at once what it has appended, so the last batch is not read back.
        self._last: tuple[Head, Contacts] | None = None

    @property
    def heads(self) -> list[Head]:
        if self._heads is None:
            self._heads = self.log.read_heads(self.count)
        return self._heads

    @property
    def added(self) -> int:
        """How many contacts were ever added, repeats and removed ones included."""
        if self._added is None:
            self._added = sum(head.extent.contacts for head in self.heads if head.action == Action.ADD)
        return self._added

    def append(self, action: Action, contacts: Contacts, decimals: int) -> None:
        for start in range(0, len(contacts), BATCH_CONTACTS):
            batch = contacts[start : start + BATCH_CONTACTS]
            self._write(action, decimals, extent_of(batch), batch)

    def append_cutoff(self, tick: int, decimals: int) -> None:
        self._write(Action.REMOVE_UNTIL, decimals, NO_EXTENT._replace(first=tick, last=tick), np.empty(0, CONTACT))

    def _write(self, action: Action, decimals: int, extent: Extent, contacts: Contacts) -> None:
        added = self.added + (len(contacts) if action == Action.ADD else 0)
        self.heads[self.count :] = [self.log.append(self.count, action, decimals, extent, contacts)]
        self.count, self._added, self._last = self.count + 1, added, (self.heads[-1], contacts)

    def forget_from(self, number: int) -> None:
        """The rows stay in the log until they are overwritten or the next commit drops them."""
        del self.heads[number:]
        self.count, self._added = number, None

    def extent(self, decimals: int) -> Extent:
        if all(head.action == Action.ADD for head in self.heads):
            extents = (head.extent.scaled(10 ** (decimals - head.decimals)) for head in self.heads)
        else:
            written = max(head.decimals for head in self.heads)
            extents = (extent_of(run).scaled(10 ** (decimals - written)) for run in self.replay(written))
        return reduce(Extent.joined, extents, NO_EXTENT)

    def replay(self, decimals: int, first: int = 0) -> Iterator[Contacts]:
        """The contacts of the batches from `first` on that no later batch removes. Repeats remain."""
        heads = self.heads[first : self.count]
        removals = [(head.number, self._read(head, decimals)) for head in heads if head.action == Action.REMOVE]
        removed = distinct(concatenated(contacts for _, contacts in removals))
        # The last batch to remove each contact. The spare place, -1, is for contacts never removed.
        removed_by = np.full(len(removed) + 1, -1)
        for number, contacts in removals:
            removed_by[_places(contacts, removed)] = number
        cutoffs = [head for head in heads if head.action == Action.REMOVE_UNTIL]
        for head in heads:
            if head.action != Action.ADD:
                continue
            later = [_first(cutoff, decimals) for cutoff in cutoffs if cutoff.number > head.number]
            contacts = self._read(head, decimals, cutoff=max(later, default=None))
            if len(removed):
                contacts = selected(contacts, removed_by[_places(contacts, removed)] < head.number)
            yield contacts

    def _read(self, head: Head, decimals: int, cutoff: int | None = None) -> Contacts:
        factor = 10 ** (decimals - head.decimals)
        is_held = self._last is not None and self._last[0] is head and factor == 1
        contacts = self._last[1] if self._last and is_held else self.log.read_contacts(head)
        if cutoff is not None:
            contacts = selected(contacts, contacts["time"] > cutoff // factor)
        if factor > 1:
            # Every contact that is still held fits. One that overflows here has been removed, in this batch's units.
            limit = (2**63 - 1) // factor
            contacts = selected(contacts, (contacts["time"] >= -(2**63 // factor)) & (contacts["arrival"] <= limit))
            for field in ("time", "arrival"):
                contacts[field] *= factor if limit else 0
        return contacts


def _first(head: Head, decimals: int) -> int:
    tick: int = head.extent.first * 10 ** (decimals - head.decimals)
    return tick


def _places(contacts: Contacts, table: Contacts) -> NDArray[np.int64]:
    places = np.empty(len(contacts), np.int64)
    locate(contacts, table, places)
    return places
