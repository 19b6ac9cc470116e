from typing import Any

from timereach.contacts.labels import Label
from timereach.engine.shortcut import Shortcut
from timereach.queries.journeys import Contact, Journey, JourneyKind

class Journeys:
    def __init__(self, journey: type[Journey], contact: type[Contact]) -> None: ...

class IndexBase:
    def __init__(self, shortcut: Shortcut, journeys: Journeys) -> None: ...
    def add_contact(self, source: Label, target: Label, time: Any, arrival: Any = None) -> None:
        """Add one contact, at any time. It arrives at `arrival`, or else the index's latency after `time`."""
    def can_reach(
        self,
        source: Label,
        target: Label,
        start: Any = None,
        end: Any = None,
        *,
        max_wait: Any = None,
        avoid: Any = (),
        max_hops: int | None = None,
    ) -> bool:
        """Whether there is a journey within the window that keeps to the limits.

        It waits at most `max_wait` at each vertex on its way, passes through none of `avoid`, and has at most
        `max_hops` contacts.
        """
    def reconstruct_journey(
        self,
        source: Label,
        target: Label,
        start: Any = None,
        end: Any = None,
        *,
        kind: JourneyKind = "earliest_arrival",
        max_wait: Any = None,
        avoid: Any = (),
        max_hops: int | None = None,
    ) -> Journey | None:
        """The best journey of a `kind` within the window and the limits of `can_reach`, or None.

        Ties go to the earliest arrival, and then to the latest departure.
        """
    def earliest_arrival(self, source: Label, target: Label, start: Any = None, end: Any = None) -> Any:
        """When a journey within the window can first arrive, or None."""
    def latest_departure(self, source: Label, target: Label, start: Any = None, end: Any = None) -> Any:
        """When a journey within the window can last leave, or None."""
