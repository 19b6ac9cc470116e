"""Collects the stored rows behind a report, each once, with its own times and kept columns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import polars as pl

from timereach.contacts.arrays import NO_CONTACTS, Contacts, concatenated, distinct
from timereach.contacts.graph import arcs_of
from timereach.contacts.rows import Positions, arcs_from, moved
from timereach.engine.rows.matching import OF_CONTACT, OF_SPAN
from timereach.queries.cases.encounters import Encounters
from timereach.queries.cases.tally import CONTACT, HANDOVER
from timereach.queries.findings.inquiry import Inquiry
from timereach.queries.planner import scope_of, uses_on_journeys
from timereach.queries.query import Query
from timereach.queries.records import matches_of
from timereach.queries.searches.uses import whole_window
from timereach.runtime import progress

# Why a row is listed. Of several reasons it gets the first.
REASONS = OF_CASES, OF_DIRECT, OF_CHAINS = range(3)


class Records(NamedTuple):
    """Holds a frame for each kind of row that the index has. Its kept columns are called 0, 1 and so on."""

    frames: dict[str, pl.DataFrame]
    kept: tuple[str, ...]


class Evidence:
    """Takes the hops behind each finding, and keeps the contacts and the numbers of the stays that they stand for."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry, self._summary = inquiry, inquiry.contents.register.summary
        self._uses: list[Contacts] = [NO_CONTACTS for _ in REASONS]
        self._stays: list[Positions] = [np.empty(0, np.int64) for _ in REASONS]
        self._stays[OF_CASES] = inquiry.finder.stays_in(inquiry.windows)[1]

    def add_encounters(self, found: Encounters, reason: int) -> None:
        is_whole = (found["kind"] == CONTACT) | (found["kind"] == HANDOVER)
        latency = self._inquiry.contents.clock.latency_ticks if self._inquiry.contents.clock.kind else 0
        arrivals = np.where(is_whole, found["end"], moved(found["first"], latency))
        hops = arcs_from(found["source"], found["target"], found["first"], arrivals)
        self._add_uses(hops, reason)
        hops["arrival"] = np.where(is_whole, arrivals, found["first"])
        self._add_stays(hops, reason)

    def add_chains(self, hops: Contacts) -> None:
        self._add_uses(hops, OF_CHAINS)
        self.add_stays_of_chains(hops)

    def add_stays_of_chains(self, hops: Contacts) -> None:
        if self._summary.stays:
            hops = distinct(hops)
            latency = self._inquiry.contents.clock.latency_ticks
            # A meeting lies in the stays of its own instant. Only a handover's target comes as late as the arrival.
            is_meeting = (hops["arrival"] == moved(hops["time"], latency)) & (not self._inquiry.finder.linger)
            hops["arrival"][is_meeting] = hops["time"][is_meeting]
            self._add_stays(hops, OF_CHAINS)

    def add_journeys(self) -> None:
        """Add every contact and span on a journey from or to a case, and not only those of the chains shown."""
        inquiry = self._inquiry
        windows = [*inquiry.windows.tolist(), *inquiry.before.tolist()] if inquiry.has_pairs else []
        with progress.stage("Collecting records") as report:
            for done, (first, last, vertex, _) in enumerate(windows):
                ends = (vertex, None) if done < len(inquiry.windows) else (None, vertex)
                query = Query((vertex,), (first, last), inquiry.limits)
                self._add_uses(uses_on_journeys(inquiry.engine, query, *ends), OF_CHAINS)
                report((done + 1) / len(windows))

    def records(self) -> Records:
        frames = self._pair_frames() if self._inquiry.has_pairs else {}
        if self._summary.stays:
            frames["stays"] = self._stay_frame()
        return Records(frames, self._summary.columns)

    def _add_uses(self, hops: Contacts, reason: int) -> None:
        if self._inquiry.has_pairs:
            self._uses[reason] = distinct(concatenated([self._uses[reason], hops]))

    def _add_stays(self, hops: Contacts, reason: int) -> None:
        """Add the stays in which each hop's source is left, and those in which its target is reached."""
        sides = [
            whole_window(hops[end], (hops["time"], hops[until]))
            for end, until in (("source", "time"), ("target", "arrival"))
        ]
        found = [self._inquiry.finder.stays_in(side)[1] for side in sides]
        rows = np.sort(np.concatenate([self._stays[reason], *found]))  # several times as quick as `unique`
        self._stays[reason] = rows[np.diff(rows, prepend=-1) != 0]

    def _stay_frame(self) -> pl.DataFrame:
        inquiry, reasons = self._inquiry, np.repeat(REASONS, list(map(len, self._stays)))
        rows, firsts = np.unique(np.concatenate(self._stays), return_index=True)
        keys = inquiry.finder.reader.keys(rows)
        own = [inquiry.names("name", keys["source"]), inquiry.finder.places(rows), pl.Series("reason", reasons[firsts])]
        times = [inquiry.times(side, keys[side]) for side in ("start", "end")]
        return pl.DataFrame([*own, *times, *self._kept_columns(rows)]).sort("reason", "name", "start", "end", "place")

    def _pair_frames(self) -> dict[str, pl.DataFrame]:
        inquiry, directed = self._inquiry, self._inquiry.contents.settings.directed
        parts: dict[str, list[pl.DataFrame]] = {"contacts": [], "spans": []}
        for reason in REASONS:
            # Given both ways, a row of an undirected index is always matched the way round that it was stored.
            uses = distinct(arcs_of(self._uses[reason], directed))
            matches = matches_of(inquiry.engine, scope_of(inquiry.engine, inquiry.limits), uses)
            for kind, partner in (("contacts", OF_CONTACT), ("spans", OF_SPAN)):
                own = matches[matches["partner"] == partner]
                hops, rows = uses[own["hop"]], np.ascontiguousarray(own["row"])
                times = (own["start"], own["end"]) if kind == "spans" else (hops["time"], hops["arrival"])
                columns = [
                    *(inquiry.names(side, hops[side]) for side in ("source", "target")),
                    *map(inquiry.times, ("start", "end"), times),
                    pl.Series("is_usual", times[1] == moved(times[0], inquiry.contents.clock.latency_ticks)),
                    pl.Series("row", rows),
                    *self._kept_columns(rows),
                ]
                parts[kind].append(pl.DataFrame(columns).with_columns(reason=reason))
        has_any = {"contacts": inquiry.contents.stored, "spans": self._summary.spans}
        return {kind: _each_once(pl.concat(frames)) for kind, frames in parts.items() if has_any[kind]}

    def _kept_columns(self, rows: Positions) -> list[pl.Series]:
        reader = self._inquiry.finder.reader
        return [
            pl.Series(reader.texts(name, rows).to_arrow()).alias(str(at))
            for at, name in enumerate(self._summary.columns)
        ]


def _each_once(frame: pl.DataFrame) -> pl.DataFrame:
    """Keep the first of each row. A contact without kept columns has no row, and is known by its ends and times."""
    bare = [
        pl.when(pl.col("row") < 0).then(name).alias(f"bare {name}") for name in ("source", "target", "start", "end")
    ]
    return frame.filter(pl.struct("row", *bare).is_first_distinct()).sort("reason", "start", "source", "target", "row")
