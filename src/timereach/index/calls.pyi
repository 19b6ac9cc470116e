from typing import Unpack

from timereach.contacts.labels import Label
from timereach.engine.shortcut import Shortcut
from timereach.queries.journeys import Contact, Journey, JourneyKind
from timereach.queries.limits import LimitKeywords
from timereach.times.aliases import IndexTime, Time

class Journeys:
    def __init__(self, journey: type[Journey], contact: type[Contact]) -> None: ...

class CompiledCalls:
    def __init__(self, shortcut: Shortcut, journeys: Journeys) -> None: ...
    def add_contact(self, source: Label, target: Label, time: Time, arrival: Time | None = None) -> None:
        """Add one contact, at any time. It arrives at `arrival`, or else the index's latency after `time`."""
    def can_reach(
        self,
        source: Label,
        target: Label,
        start: Time | None = None,
        end: Time | None = None,
        **limits: Unpack[LimitKeywords],
    ) -> bool:
        """Tell whether a journey leads from one vertex to another, within a window and any limits."""
    def reconstruct_journey(
        self,
        source: Label,
        target: Label,
        start: Time | None = None,
        end: Time | None = None,
        *,
        kind: JourneyKind = "earliest_arrival",
        **limits: Unpack[LimitKeywords],
    ) -> Journey | None:
        """Find the best chain of contacts from one vertex to another, within a window and any limits."""
    def earliest_arrival(
        self,
        source: Label,
        target: Label,
        start: Time | None = None,
        end: Time | None = None,
        **limits: Unpack[LimitKeywords],
    ) -> IndexTime | None:
        """Find when a journey from one vertex can first arrive at another."""
    def latest_departure(
        self,
        source: Label,
        target: Label,
        start: Time | None = None,
        end: Time | None = None,
        **limits: Unpack[LimitKeywords],
    ) -> IndexTime | None:
        """Find when a journey can last leave one vertex and still arrive at another."""
