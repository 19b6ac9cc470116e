"""Defines a journey and its contacts, as users get them. Pickles name this module, so it keeps its place."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from timereach.contacts.labels import Label
from timereach.times.aliases import IndexLength, IndexTime

JourneyKind: TypeAlias = Literal["earliest_arrival", "latest_departure", "fastest", "fewest_hops"]
JOURNEY_KINDS: tuple[str, ...] = get_args(JourneyKind)


class Contact(NamedTuple):
    """Holds one contact of a journey, which leaves `source` at `time` and reaches `target` at `arrival`."""

    source: Label
    target: Label
    time: IndexTime
    arrival: IndexTime


class _Detailed:
    """Gives a journey room for its details, which are read only when asked for and are none of its fields."""

    __slots__ = ("_details",)


@dataclass(frozen=True, slots=True)
class Journey(_Detailed):
    """Holds a chain of contacts, each leaving no earlier than the one before arrives. It is always truthy.

    A vertex's journey to itself has no contacts, and departs and arrives at the window's start.
    """

    contacts: list[Contact]
    departure: IndexTime
    arrival: IndexTime
    duration: IndexLength

    @property
    def details(self) -> list[dict[str, str | None]]:
        """For each contact, its kept columns and the place of a meeting, as they were when the journey was found."""
        held = getattr(self, "_details", None)
        if isinstance(held, tuple):  # not read yet: the index's details, and the bytes of the contacts
            held = _with_details(self, held[0].behind(held[1]))._details  # type: ignore[attr-defined]
        return held or [{} for _ in self.contacts]

    def __reduce_ex__(self, protocol: Any) -> Any:
        if not hasattr(self, "_details"):
            return object.__reduce_ex__(self, protocol)
        return _with_details, (Journey(self.contacts, self.departure, self.arrival, self.duration), self.details)


def _with_details(journey: Journey, details: object) -> Journey:
    object.__setattr__(journey, "_details", details)
    return journey
