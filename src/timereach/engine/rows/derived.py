"""Works out the arcs that spans and stays imply, which is what a layout holds of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from timereach.contacts.arrays import Contacts
from timereach.contacts.graph import arcs_of
from timereach.contacts.meetings import Meetings, Rules
from timereach.contacts.row_order import distinct_rows, lacking_from
from timereach.contacts.rows import NO_KEYS, Keys, Rows, joined_keys, moved, span_arcs
from timereach.store.changes import Shelved
from timereach.store.rows import scans
from timereach.store.rows.register import Register
from timereach.store.settings import Settings


class Derived:
    """Yields the arcs of some spans and meetings. They are worked out again at each reading, so none is held."""

    def __init__(
        self, spans: Callable[[], Iterable[Keys]], meetings: Callable[[], Iterable[Meetings]], settings: Settings
    ) -> None:
        self._spans, self._meetings = spans, meetings
        self._latency, self._directed = settings.clock.latency_ticks, settings.directed

    @classmethod
    def of(cls, register: Register, settings: Settings) -> Derived:
        """Return the arcs of a whole register."""
        spans, meetings = partial(register.keys, "spans"), partial(meetings_in, register, settings.rules)
        if register.summary.stays <= scans.ROWS_AT_ONCE:  # few enough to pair only once
            return cls(spans, list(meetings()).copy, settings)
        return cls(spans, meetings, settings)

    def __call__(self, kind: Shelved) -> Iterator[Contacts]:
        for spans in self._spans() if kind == "spans" else ():
            yield arcs_of(span_arcs(spans, self._latency), self._directed)
        for meetings in self._meetings():
            yield from meetings.spans() if kind == "spans" else meetings.handovers()


class Implied(Derived):
    """Yields the arcs that some spans and stays imply, including their meetings with a register's other stays."""

    def __init__(self, spans: Keys, stays: Keys, register: Register, settings: Settings) -> None:
        self.meetings = []
        if len(stays):
            own = distinct_rows(Rows(stays), "places")
            near = Rows(near_stays(register, own.keys, settings.rules))
            self.meetings = [Meetings(own.keys, lacking_from(own, near, "places").keys, settings.rules)]
        # An upper bound on the number of arcs.
        self.count = len(spans) * (1 if settings.directed else 2) + sum(2 * each.count for each in self.meetings)
        super().__init__([spans].copy, self.meetings.copy, settings)


def meetings_in(register: Register, rules: Rules) -> Iterator[Meetings]:
    """Yield all the meetings of a register's stays, a run of stays at a time."""
    earlier = NO_KEYS
    for run in scans.in_order(register.reader, "places"):
        yield Meetings(run.keys, earlier, rules)
        # The next run may go on at the last place, and meet those who are still there.
        stays, last = joined_keys([earlier, run.keys]), run.keys[-1]
        earlier = stays[(stays["target"] == last["target"]) & (moved(stays["end"], rules.linger) >= last["start"])]


def near_stays(register: Register, stays: Keys, rules: Rules) -> Keys:
    """Return the keys of the register's stays that may meet one of these, and perhaps others."""
    return register.reader.keys(register.matching("places", hulls(stays, "target", rules)))


def hulls(stays: Keys, field: str, rules: Rules) -> Keys:
    """Return a key for each place, or each visitor, with the times within which its stays may meet others."""
    stays = stays[np.argsort(stays[field])]
    firsts = np.flatnonzero(np.append(True, stays[field][1:] != stays[field][:-1])[: len(stays)])
    found = stays[firsts]
    found["start"] = moved(np.minimum.reduceat(stays["start"], firsts), -rules.linger)
    found["end"] = moved(np.maximum.reduceat(stays["end"], firsts), rules.linger)
    return found
