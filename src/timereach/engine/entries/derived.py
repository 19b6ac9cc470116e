"""The arcs that spans and stays imply, which is what a layout holds of them."""

from __future__ import annotations

from collections.abc import Iterator

from timereach.contacts.arrays import Contacts
from timereach.contacts.entries import NO_ENTRIES, Entries, span_arcs, without
from timereach.contacts.meetings import Meetings, Rules, reach_of
from timereach.store.changes import Shelved
from timereach.store.register import Register


class Derived:
    """Yields the arcs that a whole register implies.

    The arcs are worked out again at each reading, so that memory grows with the stays and not with their meetings.
    """

    def __init__(self, register: Register, rules: Rules) -> None:
        self._register, self._rules = register, rules
        self._meetings: list[Meetings] | None = None

    def __call__(self, kind: Shelved) -> Iterator[Contacts]:
        if self._meetings is None:
            self._meetings = [Meetings(stays, NO_ENTRIES, self._rules) for stays in self._register.runs("stays")]
        for spans in self._register.runs("spans") if kind == "spans" else ():
            yield span_arcs(spans, self._rules.latency)
        for meetings in self._meetings:
            yield from meetings.spans() if kind == "spans" else meetings.handovers()


class Implied:
    """Yields the arcs that some spans and stays imply, including their meetings with a register's other stays."""

    def __init__(self, spans: Entries, stays: Entries, register: Register, rules: Rules) -> None:
        self._spans = span_arcs(spans, rules.latency)
        self.meetings = None
        if len(stays):
            near = register.lists["stays"].find(stays["place"], *reach_of(stays, rules))
            self.meetings = Meetings(stays, without(near, stays, "place") if len(near) else near, rules)

    @property
    def count(self) -> int:
        """An upper bound on the number of arcs."""
        return len(self._spans) + (2 * self.meetings.count if self.meetings else 0)

    def __call__(self, kind: Shelved) -> Iterator[Contacts]:
        if kind == "spans":
            yield self._spans
        if self.meetings:
            yield from self.meetings.spans() if kind == "spans" else self.meetings.handovers()
