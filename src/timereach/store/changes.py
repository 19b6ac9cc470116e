"""An index's contacts as the log has them: packs on the disk, and a tail of later changes in memory."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from timereach.contacts.arrays import NO_CONTACTS, Contacts, Extent, concatenated, selected
from timereach.store import tiers
from timereach.store.filesystem.directory import Directory
from timereach.store.packs import FiledPack, Pack, PackWriter, Removals, SortedRun, exact_extent, replay
from timereach.times.kinds import MIN_TICK

# A pack of this many contacts is merged with no other, so that it can be deleted whole when its time has passed.
FULL_PACK = 1 << 22

# The arcs that spans and stays imply. The log has their changes only since the base, which holds the rest.
Shelved: TypeAlias = Literal["spans", "handovers"]
SHELVED: tuple[Shelved, ...] = ("spans", "handovers")


class Change(NamedTuple):
    """Records one addition, removal or cutoff. A cutoff drops the contacts added so far that leave before it."""

    action: Literal["add", "remove", "floor"]
    contacts: Contacts = NO_CONTACTS
    cutoff: int = MIN_TICK
    shelf: Shelved | None = None  # None for plain contacts


class Net(NamedTuple):
    """Holds the net effect of some changes, to be applied in the order of the fields."""

    cutoff: int
    removed: Contacts
    added: Contacts

    @classmethod
    def of(cls, changes: Sequence[Change], shelf: Shelved | None = None) -> Net:
        numbered = [(number, change) for number, change in enumerate(changes) if change.shelf == shelf]
        removals = Removals((number, change.contacts) for number, change in numbered if change.action == "remove")
        cutoff, added = MIN_TICK, []
        for number, change in reversed(numbered):
            cutoff = max(cutoff, change.cutoff)
            if change.action == "add":
                kept = removals.sparing(change.contacts, number)
                added.append(kept if cutoff == MIN_TICK else selected(kept, kept["time"] >= cutoff))
        return cls(cutoff, removals.contacts, concatenated(reversed(added)))


@dataclass(frozen=True)
class Changes:
    """Holds the log's packs and the tail of later changes. It is immutable, so a rollback costs nothing."""

    packs: tuple[Pack, ...] = ()
    decimals: int = 0
    tail: tuple[Change, ...] = ()
    tail_contacts: int = 0

    @property
    def stored(self) -> int:
        """How many contacts take up room, repeats and removed ones included."""
        return self.tail_contacts + sum(held.added.contacts for held in self.packs)

    @cached_property
    def extent(self) -> Extent:
        return exact_extent(self._with_tail, self.decimals)

    def replay(self) -> Iterator[Contacts]:
        return replay(self._with_tail, self.decimals)

    def then(self, *changes: Change) -> Changes:
        count = sum(len(change.contacts) for change in changes)
        return Changes(self.packs, self.decimals, self.tail + changes, self.tail_contacts + count)

    def until(self, count: int) -> Changes:
        """Return a copy with only the first `count` changes of the tail."""
        return Changes(self.packs, self.decimals).then(*self.tail[:count])

    def shortened(self) -> Changes:
        """Return a copy whose tail is netted to at most three changes for each kind of arc."""
        changes: list[Change] = []
        for shelf in dict.fromkeys(change.shelf for change in self.tail):
            cutoff, removed, added = Net.of(self.tail, shelf)
            changes += (
                Change("floor", cutoff=cutoff),
                Change("remove", removed, shelf=shelf),
                Change("add", added, shelf=shelf),
            )
        return self.until(0).then(*(change for change in changes if len(change.contacts) or change.cutoff > MIN_TICK))

    def packed(self, directory: Directory) -> Changes:
        """Return a copy with the tail written out as a pack, and with every pack in a file of the current format."""
        packs = [held if isinstance(held, FiledPack) else self._merged([held], directory) for held in self._with_tail]
        return Changes(_without_empty(packs), self.decimals)

    def tidied(self, directory: Directory) -> Changes:
        """Compact the packs until they are few and mostly hold live contacts.

        The cost of each rewrite is proportional to the changes that made it due.
        """
        packs = [held for held in self.packs if isinstance(held, FiledPack)]
        if 8 * sum(held.removed.contacts for held in packs) > self.stored:
            packs = [self._merged(packs, directory, is_first=True)]
        sizes = [held.added.contacts + held.removed.contacts for held in packs]
        for run in reversed(tiers.merges(sizes, full=max(FULL_PACK, sum(sizes) // 32), at_once=8)):
            merged = self._merged(packs[run.start : run.stop], directory, is_first=run.start == 0)
            packs[run.start : run.stop] = [merged]
        while 5 * sum(held.dropped for held in packs) > sum(held.added.contacts for held in packs):
            worst = max(range(len(packs)), key=lambda place: packs[place].dropped / (packs[place].added.contacts or 1))
            packs[worst] = self._merged([packs[worst]], directory, is_first=worst == 0)
        return self if tuple(packs) == self.packs else replace(self, packs=_without_empty(packs))

    @cached_property
    def _with_tail(self) -> Sequence[Pack]:
        if not self.tail:
            return self.packs
        cutoff, removed, added = Net.of(self.tail)
        packs = [held.from_time(cutoff, self.decimals) if cutoff > MIN_TICK else held for held in self.packs]
        removed = selected(removed, removed["time"] >= cutoff)
        if len(added) or len(removed):
            packs.append(Pack(self.decimals, [SortedRun.of(added)], [SortedRun.of(removed)]))
        return packs

    def _merged(self, packs: Sequence[Pack], directory: Directory, *, is_first: bool = False) -> FiledPack:
        writer = PackWriter(directory.new_file("contacts"), self.decimals)
        if not is_first:
            writer.write((held.read_removed(self.decimals) for held in packs), removed=True)
        writer.write(replay(packs, self.decimals))
        return writer.finish()


def _without_empty(packs: Sequence[FiledPack]) -> tuple[Pack, ...]:
    kept: list[Pack] = []
    for held in packs:
        if not held.has_dropped(held.added) or (kept and not held.has_dropped(held.removed)):
            kept.append(held)
    return tuple(kept)
