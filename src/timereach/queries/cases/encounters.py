"""Finds the direct contacts of some cases, of every kind: plain contacts, spans, meetings and handovers.

The work follows the cases' own contacts and the stays near theirs, whatever the size of the index.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import STEP, from_buffer
from timereach.contacts.meetings import follow, meet
from timereach.contacts.rows import KEY, PLACE, Keys, Positions, keys_at, last_instants, lower_first, moved
from timereach.engine.columns.frames import list_series
from timereach.engine.handle import Engine
from timereach.queries.cases.tally import CONTACT, ENCOUNTER, HANDOVER, MEETING, SPAN, totals_of
from timereach.queries.cases.walks import contacts_of
from timereach.queries.limits import Limits
from timereach.queries.planner import scope_of
from timereach.runtime import progress
from timereach.runtime.sizes import require_memory
from timereach.times.kinds import DATE, MIN_TICK

Encounters: TypeAlias = NDArray[np.void]

WINDOWS_AT_ONCE = 256
_BYTES_AN_ENCOUNTER = 300  # found, added up, and in the frame
# NumPy copies opaque items with memcpy, but structured ones field by field.
_OPAQUE = np.dtype((np.void, ENCOUNTER.itemsize))


class Finder:
    """Finds encounters among the rows that pass a filter. A handover takes at most `gap`, by default `linger`."""

    def __init__(self, engine: Engine, limits: Limits, gap: int | None = None) -> None:
        self._contents, self._scope, self._is_filtered = engine.contents, scope_of(engine, limits), bool(limits.where)
        engine.ready()
        details = self._scope.details()
        self.reader, self._rules, self._opening = details.reader(), details.rules, details.opening
        self.linger, self.gap = self._rules.linger, self._rules.linger if gap is None else gap
        self._counts_days = self._contents.clock.kind == DATE

    def find(self, windows: NDArray[np.void], *, backward: bool, among: NDArray[Any] | None = None) -> Encounters:
        """List the encounters from the vertex of each window or, backward, to it. `among` names the only others wanted.

        Rows that differ only in their kept values may each give one.
        """
        found, count = list[Encounters](), 0
        with progress.stage("Finding direct contacts") as report:
            for first in range(0, len(windows), WINDOWS_AT_ONCE):
                some = windows[first : first + WINDOWS_AT_ONCE]
                for part in self._of_every_kind(some, backward):
                    if among is not None:
                        part = chosen(part, np.isin(part["source" if backward else "target"], among))
                    part["window"] += first
                    found.append(part)
                    count += len(part)
                expected = count * len(windows) // (first + len(some))
                what = f"a table of about {expected:,} direct contacts"
                require_memory(_BYTES_AN_ENCOUNTER * expected, what, "give fewer cases, or narrow the window")
                report((first + len(some)) / len(windows))
        return joined(found)

    def totals(self, encounters: Encounters, groups: NDArray[Any]) -> tuple[NDArray[np.void], pl.Series]:
        """Add up the encounters of each group, as `totals_of` does, and give each group's list of places."""
        totals, rows = totals_of(encounters, groups.astype(np.int64, copy=False), self._counts_days)
        return totals, list_series("places", self.reader.texts(PLACE, rows).to_arrow(), totals["places"])

    def places(self, rows: Positions) -> pl.Series:
        """Return the place of each of some stays, and null for the row -1."""
        return pl.Series(self.reader.texts(PLACE, np.ascontiguousarray(rows)).to_arrow()).alias(PLACE)

    def stays_in(self, windows: NDArray[np.void]) -> tuple[Positions, Positions]:
        """Find each vertex's stays that touch its window. Return the window's position and the row's number of each."""
        sought = np.zeros(len(windows), KEY)
        sought["source"], sought["start"], sought["end"] = windows["vertex"], windows["first"], windows["last"]
        return self.reader.matching("stays", sought)

    def _of_every_kind(self, windows: NDArray[np.void], backward: bool) -> Iterator[Encounters]:
        summary = self._contents.register.summary
        if self._contents.stored or summary.spans:
            contacts, uses = (
                from_buffer(steps, STEP)
                for steps in contacts_of(self._scope.segments(), windows, backward, summary.spans > 0)
            )
            whole = contacts["time"], contacts["arrival"]
            yield _made(CONTACT, contacts["hops"], contacts["source"], contacts["target"], whole)
            if len(uses):
                yield self._spans(windows, uses)
        if summary.stays:
            yield from self._meetings(windows, backward)

    def _spans(self, windows: NDArray[np.void], uses: NDArray[np.void]) -> Encounters:
        """Look up the spans of the pairs that some uses join. A use may also be a meeting's, or that of two spans."""
        others = uses["source"] ^ uses["target"] ^ windows["vertex"][uses["hops"]]
        uses = uses[np.unique(uses["hops"] << 32 | others, return_index=True)[1]]
        sought = np.zeros(len(uses), KEY)
        sought["source"], sought["target"] = uses["source"], uses["target"]
        sought["start"], sought["end"] = windows["first"][uses["hops"]], windows["last"][uses["hops"]]
        at, rows = self.reader.matching("spans", sought if self._contents.settings.directed else lower_first(sought))
        spans, uses = self.reader.keys(rows), uses[at]
        found = _made(SPAN, uses["hops"], uses["source"], uses["target"], (spans["start"], spans["end"]))
        return self._within(found, last_instants(spans), windows)

    def _meetings(self, windows: NDArray[np.void], backward: bool) -> Iterator[Encounters]:
        widened = windows.copy()
        widened["last"] = moved(windows["last"], self.gap)
        numbers, rows = self.stays_in(widened)
        stays = self.reader.keys(rows)
        sought = stays.copy()
        sought["start"] = np.maximum(moved(stays["start"], -self.gap), widened["first"][numbers])
        sought["end"] = np.minimum(moved(stays["end"], self.gap), widened["last"][numbers])
        at, others = self._stays_near(sought)
        own = keys_at(stays, at)
        source, target = (others, own) if backward else (own, others)
        are_two = source["source"] != target["source"]

        def made(kind: int, is_one: NDArray[np.bool_], start: NDArray[Any], end: NDArray[Any]) -> Encounters:
            found = _made(kind, numbers[at], source["source"], target["source"], (start, end))
            found["place"], found["row"] = own["target"], rows[at]
            lasts = np.minimum(last_instants(own), last_instants(others)) if kind == MEETING else start
            return self._within(found, lasts, windows, is_one & are_two)

        start, end = np.maximum(own["start"], others["start"]), np.minimum(own["end"], others["end"])
        yield made(MEETING, meet(own, others, self._rules.min_overlap), start, end)
        if self.gap:
            yield made(HANDOVER, follow(source, target, self.gap), source["end"], target["start"])

    def _stays_near(self, sought: Keys) -> tuple[Positions, Keys]:
        """Find the stays at the place of each key that touch its times. Return the key's position, and each stay."""
        whole = self._contents.register.reader  # only it lists the stays by place
        at, rows = whole.matching("places", sought)
        stays = whole.keys(rows)
        if not self._is_filtered:
            return at, stays
        passing = np.unique(self.reader.matching("stays", stays, exactly=True)[0])
        return at[passing], keys_at(stays, passing)

    def _within(
        self, found: Encounters, lasts: NDArray[Any], windows: NDArray[np.void], is_kept: Any = True
    ) -> Encounters:
        """Cut encounters, whose last instants are `lasts`, to their windows, and drop those that lie outside."""
        opens, closes = windows["first"][found["window"]], windows["last"][found["window"]]
        first, lasts = (
            np.where(found["start"] == MIN_TICK, self._opening, found["start"]),
            np.maximum(lasts, self._opening),
        )
        # An end that is left out is still the time until which the two were together, unless it is a whole day.
        last = (
            lasts if self._counts_days else np.where(found["kind"] == HANDOVER, lasts, np.maximum(found["end"], lasts))
        )
        found["first"], found["last"] = np.maximum(first, opens), np.minimum(last, closes)
        return chosen(found, is_kept & (found["first"] <= np.minimum(lasts, closes)))


def _made(
    kind: int, windows: NDArray[Any], source: NDArray[Any], target: NDArray[Any], whole: tuple[NDArray[Any], ...]
) -> Encounters:
    found = np.empty(len(source), ENCOUNTER)
    found["kind"], found["window"], found["source"], found["target"] = kind, windows, source, target
    found["first"] = found["last"] = found["start"] = whole[0]
    found["end"], found["place"], found["row"] = whole[1], 0, -1
    return found


def end_at(encounters: Encounters, which: NDArray[np.bool_], time: int) -> None:
    """Cut some encounters, in place, so that they last until `time` at most. One that begins later keeps an instant."""
    encounters["last"][which] = np.clip(time, encounters["first"][which], encounters["last"][which])


def chosen(encounters: Encounters, which: NDArray[Any]) -> Encounters:
    """Return a copy of the encounters that a mask, or some positions, pick."""
    picked: Encounters = encounters.view(_OPAQUE)[which].view(ENCOUNTER)
    return picked


def joined(parts: Iterable[Encounters]) -> Encounters:
    return np.concatenate([np.empty(0, _OPAQUE), *(part.view(_OPAQUE) for part in parts)]).view(ENCOUNTER)
