"""Defines rows: spans, stays, and contacts with kept values. A row is a key in ids and ticks, and some text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, new_contacts
from timereach.contacts.keys import fill_keys
from timereach.contacts.texts import Texts
from timereach.times.kinds import MAX_TICK, MIN_TICK

# A contact starts at its time and ends at its arrival. An open side is MIN_TICK or MAX_TICK, and `is_left` leaves the
# end out. A stay's source is its visitor, and its target a hash of its place. In an undirected index the source is
# the lower id, and `is_turned` says that the row was given the other way round.
KEY = np.dtype(
    [
        ("start", "<i8"),
        ("end", "<i8"),
        ("target", "<i8"),
        ("source", "<i4"),
        ("is_left", "?"),
        ("is_turned", "?"),
        ("unused", "<i2"),
    ]
)
PLACE = "place"  # the column that has the name of a stay's place
# NumPy copies opaque items with memcpy, but structured ones field by field.
_OPAQUE = np.dtype((np.void, KEY.itemsize))

Keys: TypeAlias = NDArray[np.void]
Ticks: TypeAlias = NDArray[np.int64]
Positions: TypeAlias = NDArray[np.int64]
# The lists of rows. "places" has the keys of the stays again, in another order, to find whom a stay meets.
RowKind: TypeAlias = Literal["contacts", "spans", "stays", "places"]
ORDERS: dict[RowKind, tuple[str, str, str, str]] = {
    "contacts": ("start", "end", "source", "target"),
    "spans": ("source", "target", "start", "end"),
    "stays": ("source", "start", "end", "target"),
    "places": ("target", "start", "end", "source"),
}

NO_KEYS: Keys = np.zeros(0, KEY)


@dataclass(frozen=True)
class Rows:
    """Holds some rows by column. A column that is not among the `values` is empty in all of them."""

    keys: Keys
    values: Mapping[str, Texts] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def size(self) -> int:
        """The bytes of memory that the rows take."""
        return self.keys.nbytes + sum(texts.size + 8 * len(texts) for texts in self.values.values())

    def column(self, name: str) -> Texts:
        return self.values[name] if name in self.values else Texts.empty(len(self))

    def taken(self, positions: Positions) -> Rows:
        values = {name: texts.taken(positions) for name, texts in self.values.items()}
        return Rows(keys_at(self.keys, positions), values)

    def chosen(self, is_chosen: NDArray[np.bool_]) -> Rows:
        return self if is_chosen.all() else self.taken(np.flatnonzero(is_chosen))

    def sliced(self, first: int, end: int) -> Rows:
        return Rows(self.keys[first:end], {name: texts.sliced(first, end) for name, texts in self.values.items()})

    def with_keys(self, keys: Keys) -> Rows:
        return Rows(keys, self.values)


NO_ROWS = Rows(NO_KEYS)


def joined(parts: Iterable[Rows]) -> Rows:
    filled = [part for part in parts if len(part)]
    if len(filled) < 2:
        return filled[0] if filled else NO_ROWS
    names = dict.fromkeys(name for part in filled for name in part.values)
    values = {name: Texts.joined([part.column(name) for part in filled]) for name in names}
    return Rows(joined_keys(part.keys for part in filled), values)


def joined_keys(parts: Iterable[Keys]) -> Keys:
    """Join some arrays of keys into a new one."""
    return np.concatenate([part.view(_OPAQUE) for part in (NO_KEYS, *parts)]).view(KEY)


def keys_at(keys: Keys, positions: Positions) -> Keys:
    return keys.view(_OPAQUE).take(positions).view(KEY)


def keys_of(arcs: Contacts, directed: bool) -> Keys:
    """Return the keys that rows of these contacts have."""
    keys = np.empty(len(arcs), KEY)
    fill_keys(arcs, keys, directed)
    return keys


def lower_first(keys: Keys) -> Keys:
    """Turn the keys of undirected contacts or spans, in place, so that each source is the lower id."""
    source, target = keys["source"].copy(), keys["target"]
    keys["is_turned"] ^= source > target
    keys["source"], keys["target"] = np.minimum(source, target), np.maximum(source, target)
    return keys


def scaled(rows: Rows, kind: RowKind, times: int, over: int = 1) -> Rows:
    """Return a copy with each finite time multiplied by `times` and divided by `over`."""
    keys, times, over = joined_keys([rows.keys]), min(times, MAX_TICK), min(over, MAX_TICK)
    for side, sentinel in (("start", MIN_TICK), ("end", MAX_TICK)):
        is_finite = (keys[side] != sentinel) | (kind == "contacts")
        keys[side][is_finite] = keys[side][is_finite] * times // over
    return rows.with_keys(keys)


def last_instants(keys: Keys) -> Ticks:
    instants: Ticks = keys["end"] - keys["is_left"]
    return instants


def is_open(keys: Keys) -> NDArray[np.bool_]:
    found: NDArray[np.bool_] = (keys["start"] == MIN_TICK) | (keys["end"] == MAX_TICK)
    return found


def finite_range(keys: Keys) -> tuple[int, int]:
    """Return the first and the last finite time of some spans or stays, or MAX_TICK and MIN_TICK if there is none."""
    start, end = keys["start"], keys["end"]
    first, last = np.where(start == MIN_TICK, end, start), np.where(end == MAX_TICK, start, end)
    return int(first.min(initial=MAX_TICK)), int(last.max(initial=MIN_TICK))


def moved(ticks: Ticks, by: int) -> Ticks:
    """Add `by`, which may be negative, to each tick, saturating at the limits of int64."""
    by = max(min(by, MAX_TICK), -MAX_TICK)
    return np.minimum(ticks, MAX_TICK - by) + by if by >= 0 else np.maximum(ticks, MIN_TICK - by) + by


def arcs_from(source: NDArray[Any], target: NDArray[Any], time: Ticks, arrival: Ticks) -> Contacts:
    arcs = new_contacts(len(source))
    arcs["source"], arcs["target"], arcs["time"], arcs["arrival"] = source, target, time, arrival
    return arcs


def span_arcs(spans: Keys, latency: int) -> Contacts:
    """Return spans as the arcs that the layout holds, each from its first departure to its last arrival."""
    return arcs_from(spans["source"], spans["target"], spans["start"], moved(last_instants(spans), latency))


def place_hashes(places: Texts) -> Ticks:
    from hashlib import blake2b

    codes, firsts = places.numbered()
    digests = (blake2b((name or "").encode(), digest_size=8).digest() for name in places.taken(firsts).to_list())
    hashes: Ticks = np.frombuffer(b"".join(digests), "<i8")[codes]
    return hashes


def unused_name(name: str, taken: Iterable[str]) -> str:
    """Add underscores to a kept column's name until it differs from the `taken` names of a table's own columns."""
    taken = set(taken)
    while name in taken:
        name += "_"
    return name
