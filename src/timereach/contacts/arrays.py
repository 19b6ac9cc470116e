"""Contacts as the store and the layouts see them: arrays of vertex ids and ticks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from math import gcd
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.columns import measure, mirror
from timereach.contacts.sorting import drop_repeats, sort_contacts
from timereach.runtime.pace import Pace

CONTACT = np.dtype([("time", "<i8"), ("arrival", "<i8"), ("source", "<i4"), ("target", "<i4")])
REACHED = np.dtype([("time", "<i8"), ("vertex", "<i8")])

STEP = np.dtype([*CONTACT.descr, ("hops", "<i8")])

Contacts: TypeAlias = NDArray[np.void]
Window: TypeAlias = tuple[int, int]

NO_CONTACTS: Contacts = np.empty(0, CONTACT)

BY_TIME = ("time", "latency", "source", "target")
BY_SOURCE = ("source", "time", "latency", "target")

_HUGE_PAGE = 2 << 20
# NumPy copies opaque items with memcpy, but structured ones field by field.
_OPAQUE = np.dtype((np.void, CONTACT.itemsize))


class Extent(NamedTuple):
    """What a layout must know of some contacts in order to hold them."""

    contacts: int  # repeats included
    vertices: int  # the highest id, plus one
    first: int  # the earliest departure
    last: int  # the latest arrival
    shortest: int  # latency
    longest: int
    step: int  # divides every difference between departures, and between latencies; 0 if there is none

    def joined(self, other: Extent) -> Extent:
        if not (self.contacts and other.contacts):
            return self if self.contacts else other
        return Extent(
            self.contacts + other.contacts,
            max(self.vertices, other.vertices),
            min(self.first, other.first),
            max(self.last, other.last),
            min(self.shortest, other.shortest),
            max(self.longest, other.longest),
            gcd(self.step, other.step, self.first - other.first, self.shortest - other.shortest),
        )

    def scaled(self, factor: int) -> Extent:
        return Extent(self.contacts, self.vertices, *(ticks * factor for ticks in self[2:]))


NO_EXTENT = Extent(0, 0, 0, 0, 0, 0, 0)


def new_contacts(count: int) -> Contacts:
    """Allocate an uninitialised array of contacts.

    A large one starts on a huge page, since faulting in small pages costs more than filling them.
    """
    size = count * CONTACT.itemsize
    if size < _HUGE_PAGE // 4:
        return np.empty(count, CONTACT)
    room = np.empty((size // _HUGE_PAGE + 2) * _HUGE_PAGE, np.uint8)  # NumPy asks for huge pages from 4 MiB on
    start = -room.ctypes.data % _HUGE_PAGE
    return room[start : start + size].view(CONTACT)


def extent_of(contacts: Contacts) -> Extent:
    return Extent(*measure(contacts)) if len(contacts) else NO_EXTENT


def from_buffer(data: Any, dtype: np.dtype[Any] = CONTACT) -> NDArray[Any]:
    """A kernel's result as an array, without a copy."""
    return np.frombuffer(data, dtype)


def concatenated(runs: Iterable[Contacts]) -> Contacts:
    """Join runs of contacts into one array. If only one run has any, it is returned without a copy."""
    filled = [run.view(_OPAQUE) for run in runs if len(run)]
    return (filled[0] if len(filled) == 1 else np.concatenate([np.empty(0, _OPAQUE), *filled])).view(CONTACT)


def selected(contacts: Contacts, keep: NDArray[np.bool_]) -> Contacts:
    return contacts if keep.all() else contacts.view(_OPAQUE)[keep].view(CONTACT)


def turned(contacts: Contacts) -> Contacts:
    """Return a copy with the source and the target of each contact swapped, and the times unchanged."""
    result = contacts.view(_OPAQUE).copy().view(CONTACT)
    result["source"], result["target"] = contacts["target"], contacts["source"]
    return result


def mirrored(contacts: Contacts) -> Contacts:
    """The contacts with time running backward: see contact.pxd."""
    result = new_contacts(len(contacts))
    mirror(contacts, result)
    return result


def in_order(contacts: Contacts, fields: Sequence[str]) -> Contacts:
    """Sort contacts by `fields` into a new array. The sort is stable."""
    result = new_contacts(len(contacts))
    sort_contacts(contacts, fields, result, new_contacts(len(contacts)), Pace())
    return result


def distinct(contacts: Contacts, order: Sequence[str] = BY_TIME) -> Contacts:
    """Return a new array of the distinct contacts, sorted by all four fields."""
    result = in_order(contacts, order)
    return result[: drop_repeats(result)]


def regrouped(runs: Iterable[Contacts], size: int) -> Iterator[Contacts]:
    """Yield the same contacts in arrays of at least `size` each, except for the last."""
    held: list[Contacts] = []
    count = 0
    for run in runs:
        held.append(run)
        count += len(run)
        if count >= size:
            joined, held, count = concatenated(held), [], 0
            yield joined
    if count:
        yield concatenated(held)


def byte_width(largest: int) -> int:
    return (largest.bit_length() + 7) // 8
