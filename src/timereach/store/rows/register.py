"""The register: all the rows of an index, with what must be known of them without reading them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple, TypeAlias

import numpy as np

from timereach.contacts.row_order import lacking_from
from timereach.contacts.rows import ORDERS, PLACE, Keys, Positions, RowKind, Rows, finite_range, is_open, scaled
from timereach.store import tiers
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.files import Blocks
from timereach.store.rows import scans, shards
from timereach.store.rows.reader import Part, RowReader
from timereach.store.rows.shards import blocks_of
from timereach.store.rows.sorter import Sorter
from timereach.times.kinds import MAX_TICK, MIN_TICK

# The journal lists a file's removed rows, so the file is written again once they are one in this many.
_ROWS_A_REMOVED = 64

Lists: TypeAlias = Mapping[RowKind, tuple[Part, ...]]


class Summary(NamedTuple):
    spans: int = 0
    stays: int = 0
    open: int = 0  # spans and stays with an open side
    first: int = MAX_TICK  # of their finite times
    last: int = MIN_TICK
    columns: tuple[str, ...] = ()  # kept

    @property
    def value_columns(self) -> tuple[str, ...]:
        """The columns that have text: the place, if there are stays, and the kept ones."""
        return tuple(dict.fromkeys([PLACE, *self.columns])) if self.stays else self.columns


class Register:
    """Holds a list of parts for each kind of row, and is immutable. No row is in two parts."""

    def __init__(self, lists: Lists, summary: Summary) -> None:
        self._lists, self.summary = lists, summary

    @property
    def lists(self) -> Lists:
        return self._lists

    @property
    def lasts(self) -> bool:
        """Whether there is any span or stay."""
        return bool(self.summary.spans or self.summary.stays)

    @property
    def files(self) -> list[Blocks]:
        return [blocks_of(part) for part in self._filed]  # type: ignore[misc]

    @property
    def reader(self) -> RowReader:
        for part in self._filed:
            if part.shard.source.has_lapsed():
                part.shard.forget()
        return self._reader

    @cached_property
    def _reader(self) -> RowReader:
        return RowReader(part for parts in self.lists.values() for part in parts)

    @cached_property
    def _filed(self) -> list[Part]:
        return [part for parts in self.lists.values() for part in parts if blocks_of(part)]

    def keys(self, kind: RowKind) -> Iterator[Keys]:
        return scans.all_keys(self.reader, kind)

    def matching(self, kind: RowKind, keys: Keys, *, exactly: bool = False) -> Positions:
        """Return the numbers of the rows that match any of the keys, each once: see `RowReader.matching`."""
        return np.unique(self.reader.matching(kind, keys, exactly=exactly)[1])

    def rows(self, numbers: Positions) -> Rows:
        return scans.gathered(self.reader, numbers)

    def starting_before(self, kind: RowKind, time: int) -> Rows:
        reader, found = self.reader, [np.zeros(0, np.int64)]
        for place, part in scans.parts_of(reader, kind):
            groups = np.flatnonzero(part.shard.fences["start"] < time).tolist()
            found += [
                each[reader.keys(each)["start"] < time] for each in scans.numbers_in_groups(reader, place, groups)
            ]
        return self.rows(np.concatenate(found))

    def lacking(self, kind: RowKind, rows: Rows) -> Rows:
        """Return those of some rows that the register does not hold. They are distinct and in order, and stay so."""
        numbers = self.matching(kind, rows.keys, exactly=True)
        return lacking_from(self.rows(numbers), rows, kind) if len(numbers) else rows

    # Changed copies

    def with_columns(self, names: Iterable[str]) -> Register:
        columns = tuple(dict.fromkeys([*self.summary.columns, *names]))
        return self if columns == self.summary.columns else Register(self.lists, self.summary._replace(columns=columns))

    def with_rows(self, kind: RowKind, runs: Iterable[Rows], columns: Sequence[str], directory: Directory) -> Register:
        """Return a copy that also has some rows. They must be in order, distinct, and new to the register."""
        summary, places = self.summary, Sorter("places", directory)

        def counted() -> Iterator[Rows]:
            nonlocal summary
            for run in runs:
                if kind in ("spans", "stays"):
                    first, last = finite_range(run.keys)
                    summary = _recounted(summary, kind, run.keys, 1)
                    summary = summary._replace(first=min(first, summary.first), last=max(last, summary.last))
                if kind == "stays":
                    places.add(Rows(run.keys))
                yield run

        if not (added := shards.written(counted(), kind, columns, directory.new_file)):
            return self
        grown = Register({**self.lists, kind: _tidied([*self.lists[kind], *added], kind, directory)}, summary)
        if not places.count:
            return grown
        return grown.with_rows("places", (self.lacking("places", run) for run in places.drain()), (), directory)

    def without(self, kind: RowKind, keys: Keys, directory: Directory) -> Register:
        """Return a copy without the rows that have any of these keys, whatever their values."""
        if not (len(keys) and len(numbers := self.matching(kind, keys, exactly=True))):
            return self
        places, rows = self.reader.split(numbers)
        parts = [
            Part(part.shard, part.first, np.union1d(part.removed, own)) if len(own := rows[places == place]) else part
            for place, part in scans.parts_of(self.reader, kind)
        ]
        shrunk = Register({**self.lists, kind: _tidied(parts, kind, directory)}, self.summary)
        if kind not in ("spans", "stays"):
            return shrunk
        gone = self.reader.keys(numbers)
        shrunk = shrunk.without("places", gone, directory) if kind == "stays" else shrunk
        summary, (first, last) = _recounted(self.summary, kind, gone, -1), finite_range(gone)
        if first <= summary.first:
            summary = summary._replace(first=shrunk._outermost_time("first"))
        if last >= summary.last:
            summary = summary._replace(last=shrunk._outermost_time("last"))
        return Register(shrunk.lists, summary)

    def from_time(self, cutoff: int, directory: Directory) -> Register:
        """Return a copy without the rows of the contacts that leave before `cutoff`."""
        parts = []
        for part in self.lists["contacts"]:
            first = part.shard.count if cutoff > MAX_TICK else part.shard.first_from([cutoff])
            parts.append(Part(part.shard, first, part.removed[part.removed >= first]) if first > part.first else part)
        if tuple(parts) == self.lists["contacts"]:
            return self
        return Register({**self.lists, "contacts": _tidied(parts, "contacts", directory)}, self.summary)

    def rewritten(self, directory: Directory, times: int = 1, over: int = 1) -> Register:
        """Return a copy in new shards, with no trace of removed rows, and each finite time scaled by times / over."""
        if self is NO_REGISTER:
            return self
        lists = {}
        for kind, parts in self.lists.items():
            runs = scans.in_order(self.reader, kind)
            if times != over:
                runs = map(partial(scaled, kind=kind, times=times, over=over), runs)
            lists[kind] = tuple(shards.written(runs, kind, scans.columns_of(parts), directory.new_file))
        held = self.summary
        if held.first <= held.last:
            held = held._replace(first=held.first * times // over, last=held.last * times // over)
        return Register(lists, held)

    def _outermost_time(self, side: str) -> int:
        """Find the first or the last finite time of the spans and stays, reading only groups that may still have it."""
        reader, is_last = self.reader, side == "last"
        flip, best = -is_last, MAX_TICK  # the complement of the last time is the least
        for place, part in scans.parts_of(reader, "spans") + scans.parts_of(reader, "places"):
            bounds = part.shard.fences[side] ^ flip
            for group in np.argsort(bounds).tolist():
                if bounds[group] >= best:
                    break
                [numbers] = scans.numbers_in_groups(reader, place, [group])
                best = min(best, finite_range(reader.keys(numbers))[is_last] ^ flip)
        return best ^ flip


NO_REGISTER = Register(dict.fromkeys(ORDERS, ()), Summary())


def _recounted(summary: Summary, kind: RowKind, keys: Keys, sign: int) -> Summary:
    count, opened = sign * len(keys), sign * int(np.count_nonzero(is_open(keys)))
    spans, stays = summary.spans + count * (kind == "spans"), summary.stays + count * (kind == "stays")
    return summary._replace(spans=spans, stays=stays, open=summary.open + opened)


def _tidied(parts: Sequence[Part], kind: RowKind, directory: Directory) -> tuple[Part, ...]:
    """Merge the parts that have piled up, and write again those that have lost many rows.

    The cost of each rewrite is proportional to the changes that made it due. The parts in files come first.
    """

    def merged(some: Sequence[Part]) -> list[Part]:
        return shards.written(scans.in_order(RowReader(some), kind), kind, scans.columns_of(some), directory.new_file)

    def in_tiers(some: list[Part]) -> list[Part]:
        for run in tiers.merges(list(map(len, some)), full=MAX_TICK, at_once=4):
            some[run.start : run.stop] = merged(some[run.start : run.stop])
        return some

    parts = [tidy for part in parts if len(part) for tidy in (merged([part]) if _is_worn(part) else [part])]
    filed, held = ([part for part in parts if bool(blocks_of(part)) == is_filed] for is_filed in (True, False))
    if sum(map(len, held)) > shards.MOST_UNFILED:
        filed, held = filed + merged(held), []
    return (*in_tiers(filed), *in_tiers(held))


def _is_worn(part: Part) -> bool:
    count = part.shard.count
    return 4 * len(part) < 3 * count or len(part.removed) > max(shards.MOST_UNFILED, count // _ROWS_A_REMOVED)
