"""Entries: spans, stays, and the kept values of plain contacts, as arrays of ids, ticks and text."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, new_contacts
from timereach.times.kinds import MAX_TICK, MIN_TICK

# An open side is MIN_TICK or MAX_TICK. `place` and `digest` are hashes, of a stay's place and of `text`, and are 0
# where there is none. A stay's visitor is its source. `is_left` leaves the end out; `is_gone` records a removal.
NUMBERS = {
    "place": "<i8",
    "start": "<i8",
    "end": "<i8",
    "digest": "<i8",
    "source": "<i4",
    "target": "<i4",
    "is_left": "?",
    "is_gone": "?",
}
ENTRY = np.dtype([*NUMBERS.items(), ("text", "O")])
# What names an entry, whatever values are kept with it.
NAME = ["place", "source", "target", "start", "end", "is_left"]
PLACE = "place"

Entries: TypeAlias = NDArray[np.void]
Ticks: TypeAlias = NDArray[np.int64]


def new_entries(count: int) -> Entries:
    entries = np.zeros(count, ENTRY)
    entries["text"] = ""
    return entries


NO_ENTRIES = new_entries(0)


def joined(parts: Iterable[Entries]) -> Entries:
    filled = [part for part in parts if len(part)]
    return np.concatenate(filled, dtype=ENTRY) if len(filled) > 1 else filled[0] if filled else NO_ENTRIES


def netted(entries: Entries, key: str) -> Entries:
    """Return the last record of each entry, sorted by `key` and then by start."""
    if len(entries) < 2:
        return entries
    keys, starts = np.ascontiguousarray(entries[key]), np.ascontiguousarray(entries["start"])
    if ((keys[1:] > keys[:-1]) | ((keys[1:] == keys[:-1]) & (starts[1:] > starts[:-1]))).all():
        return entries
    order = np.lexsort((starts, keys))
    is_repeat = (np.diff(keys[order]) == 0) & (np.diff(starts[order]) == 0)
    # Only those that tie so far need their other fields sorted.
    ties = np.flatnonzero(np.append(is_repeat, False) | np.append(False, is_repeat))
    columns = np.array([entries[name][order[ties]] for name in dict.fromkeys([key, "start", *NAME, "digest"])])
    within = np.lexsort(columns[::-1])
    order[ties] = order[ties][within]
    latest: Entries = entries[np.delete(order, ties[:-1][~np.diff(columns[:, within]).any(axis=0)])]
    return latest


def as_gone(entries: Entries) -> Entries:
    gone = entries.copy()
    gone["is_gone"], gone["text"] = True, ""
    return gone


def without(entries: Entries, others: Entries, key: str) -> Entries:
    """Return the distinct `entries` that are not among `others`."""
    left = netted(joined([entries, as_gone(others)]), key)
    return left[~left["is_gone"]] if len(others) else left


def both_ways(entries: Entries) -> Entries:
    back = entries.copy()
    back["source"], back["target"] = entries["target"], entries["source"]
    return joined([entries, back])


def last_instants(entries: Entries) -> Ticks:
    instants: Ticks = entries["end"] - entries["is_left"]
    return instants


def is_open(entries: Entries) -> NDArray[np.bool_]:
    found: NDArray[np.bool_] = (entries["start"] == MIN_TICK) | (entries["end"] == MAX_TICK)
    return found


def finite_times(entries: Entries) -> tuple[Ticks, Ticks]:
    """Return the first and the last finite time of each entry: MAX_TICK and MIN_TICK if both sides are open."""
    start, end = entries["start"], entries["end"]
    return np.where(start == MIN_TICK, end, start), np.where(end == MAX_TICK, start, end)


def moved(ticks: Ticks, by: int) -> Ticks:
    """Add `by`, which may be negative, to each tick, saturating at the limits of int64."""
    by = max(min(by, MAX_TICK), -MAX_TICK)
    return np.minimum(ticks, MAX_TICK - by) + by if by >= 0 else np.maximum(ticks, MIN_TICK - by) + by


def arcs_from(source: NDArray[Any], target: NDArray[Any], time: Ticks, arrival: Ticks) -> Contacts:
    arcs = new_contacts(len(source))
    arcs["source"], arcs["target"], arcs["time"], arcs["arrival"] = source, target, time, arrival
    return arcs


def span_arcs(spans: Entries, latency: int) -> Contacts:
    """Return spans as the arcs that the layout holds, each from its first departure to its last arrival."""
    return arcs_from(spans["source"], spans["target"], spans["start"], moved(last_instants(spans), latency))


def set_texts(entries: Entries, places: Sequence[str] | None, kept: Mapping[str, Sequence[str | None]]) -> None:
    """Set each entry's text to the JSON of its place, if any, and its kept values, and set their hashes."""
    columns: dict[str, Sequence[str | None]] = {**({} if places is None else {PLACE: places}), **kept}
    if not columns:
        return
    numbers: dict[tuple[str | None, ...], int] = {}
    codes = np.array([numbers.setdefault(row, len(numbers)) for row in zip(*columns.values(), strict=True)], np.intp)
    encode = json.JSONEncoder(separators=(",", ":"), sort_keys=True).encode
    texts = [encode({name: cell for name, cell in zip(columns, row, strict=True) if cell}) for row in numbers]
    texts = [text if text != "{}" else "" for text in texts]
    entries["text"], entries["digest"] = np.array(texts, object)[codes], _hashes(texts)[codes]
    if places is not None:
        entries["place"] = _hashes([row[0] or "" for row in numbers])[codes]


def values_in(text: str) -> dict[str, str]:
    return json.loads(text) if text else {}


def _hashes(texts: Sequence[str]) -> Ticks:
    from hashlib import blake2b

    digests = (
        blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest() if text else bytes(8) for text in texts
    )
    return np.frombuffer(b"".join(digests), "<i8")
