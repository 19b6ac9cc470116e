"""The entries behind the hops of a chain: kept values, and the place of a meeting."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from timereach.contacts.entries import PLACE, values_in
from timereach.contacts.meetings import Rules
from timereach.store.contents import Contents
from timereach.store.register import Register
from timereach.times.kinds import MAX_TICK, MIN_TICK

Hop: TypeAlias = tuple[int, int, int, int]  # source, target, time, arrival


class _Entry(NamedTuple):
    place: int
    start: int
    end: int
    is_left: bool
    text: str


class Details(NamedTuple):
    """Looks up the kept values and places of hops. A register is immutable, so this is a snapshot."""

    register: Register
    rules: Rules
    opening: int

    @staticmethod
    def exist_in(contents: Contents) -> bool:
        return bool(contents.register.summary.columns or contents.register.summary.stays)

    @classmethod
    def of(cls, contents: Contents) -> Details | None:
        """Return the details of the contents, or None if they have no kept values and no stays."""
        summary = contents.register.summary
        if not cls.exist_in(contents):
            return None
        rules = contents.settings.rules if summary.stays else Rules(contents.clock.latency_ticks, 0, 0)
        return cls(contents.register, rules, contents.time_range()[0] if summary.open else MIN_TICK)

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([PLACE] * bool(self.register.summary.stays) + [*self.register.summary.columns]))

    def behind(self, hops: Sequence[Hop]) -> list[dict[str, str | None]]:
        """Return the place and the kept values of each hop.

        A meeting gives those of the stay of the one who is reached. Where several entries fit, the first by text wins.
        """
        if not hops:
            return []
        sources, targets, times, arrivals = np.array(hops, np.int64).T
        window = int(times.min()), int(arrivals.max())
        kept, spans = (self._by_ends(name, sources, window) for name in ("kept", "spans"))
        visits = self._by_ends("visits", np.concatenate([sources, targets]), window)

        def texts(source: int, target: int, time: int, arrival: int) -> Iterator[str]:
            yield from (each.text for each in kept[source, target] if (each.start, each.end) == (time, arrival))
            if arrival - time == self.rules.latency:
                yield from (each.text for each in spans[source, target] if self._holds(each, time))
            for one in visits[source, 0]:
                if one.start <= time <= one.end:
                    yield from (other.text for other in visits[target, 0] if self._meet(one, other, time, arrival))

        columns = self.columns
        found = (values_in(min(filter(None, texts(*hop)), default="")) for hop in hops)
        return [{name: values.get(name) for name in columns} for values in found]

    def _by_ends(self, name: str, sources: np.ndarray, window: tuple[int, int]) -> dict[tuple[int, int], list[_Entry]]:
        found = defaultdict(list)
        for source, target, *fields in (
            self.register.lists[name].find(sources, *window)[["source", "target", *_Entry._fields]].tolist()
        ):
            found[source, target].append(_Entry(*fields))
        return found

    def _holds(self, entry: _Entry, time: int) -> bool:
        return entry.start <= time <= max(entry.end - entry.is_left, self.opening)

    def _meet(self, one: _Entry, other: _Entry, time: int, arrival: int) -> bool:
        latency, min_overlap, linger = self.rules
        if one.place != other.place:
            return False
        if other.start > one.end - one.is_left:
            is_handover = time == one.end and arrival == max(other.start, time + latency)
            return is_handover and linger > 0 and other.start <= one.end + linger
        end = min(one.end, other.end)
        is_long_enough = end == MAX_TICK or end - max(one.start, other.start) >= min_overlap
        return is_long_enough and arrival == time + latency and self._holds(one, time) and self._holds(other, time)


def unused_name(name: str, taken: Sequence[str]) -> str:
    """Add underscores to a kept column's name until it differs from the `taken` names of a table's own columns."""
    return unused_name(f"{name}_", taken) if name in taken else name
