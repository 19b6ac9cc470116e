"""What an index holds, committed or not: its settings, labels and contacts."""

from __future__ import annotations

import os
from collections.abc import Iterator
from math import gcd
from typing import Any, NamedTuple

from timereach.contacts.arrays import CONTACT, NO_EXTENT, Contacts, Extent, extent_of, from_buffer
from timereach.contacts.graph import Graph
from timereach.runtime.memory import Vector
from timereach.store import disk
from timereach.store.changes import Changes
from timereach.store.labels import Labels
from timereach.store.log import Action, Log
from timereach.times.clock import Clock
from timereach.times.kinds import MAX_TICK, Duration, Kind


class Settings(NamedTuple):
    directed: bool
    layout: str  # as asked for, so perhaps "auto"
    max_size: int | None
    clock: Clock
    lifetime: tuple[int, int] | None = None  # reserved departures, in ticks

    def with_clock(self, clock: Clock) -> Settings:
        factor = 10 ** (clock.decimals - self.clock.decimals)
        lifetime = self.lifetime and (self.lifetime[0] * factor, self.lifetime[1] * factor)
        return self._replace(clock=clock, lifetime=lifetime)

    @property
    def reserved(self) -> Extent:
        if self.lifetime is None:
            return NO_EXTENT
        latency = self.clock.latency_ticks
        first, last = self.lifetime[0], self.lifetime[1] + latency
        fits = first >= -MAX_TICK - 1 and last <= MAX_TICK
        return Extent(1, 0, first, last, latency, latency, self.clock.resolution_ticks) if fits else NO_EXTENT

    def to_json(self) -> dict[str, Any]:
        clock = self.clock
        return {
            "directed": self.directed,
            "layout": self.layout,
            "max_size": self.max_size,
            "lifetime": self.lifetime,
            "latency": clock.latency and clock.latency._asdict(),
            "resolution": clock.resolution and clock.resolution._asdict(),
            "kind": clock.kind and clock.kind._asdict(),
            "decimals": clock.decimals,
        }

    @classmethod
    def from_json(cls, state: dict[str, Any]) -> Settings:
        latency, resolution = (state[name] and Duration(**state[name]) for name in ("latency", "resolution"))
        clock = Clock(latency, resolution, state["kind"] and Kind(**state["kind"]), state["decimals"])
        lifetime = state["lifetime"] and tuple(state["lifetime"])
        return cls(state["directed"], state["layout"], state["max_size"], clock, lifetime)


class Mark(NamedTuple):
    """A state of the contents that a failed change goes back to."""

    settings: Settings
    labels: Labels
    vertices: int
    batches: int
    waiting: int


class Contents:
    def __init__(self, log: Log, settings: Settings, vertices: int = 0, batches: int = 0) -> None:
        self.log = log
        self.settings = settings
        self.labels = Labels(log, vertices)
        self.changes = Changes(log, batches)
        self.waiting = Vector(CONTACT.itemsize)  # single contacts that are in the layout and not yet in the log
        # Random, so that a closure from a copy of the index that went its own way cannot pass as this one's.
        self.commit_id = b""
        self._committed: Mark | None = None

    @classmethod
    def read(cls, log: Log) -> Contents:
        state = log.read_state()
        try:
            contents = cls(log, Settings.from_json(state), state["vertices"], state["batches"])
            contents.commit_id = bytes.fromhex(state["commit"])
        except (KeyError, TypeError, ValueError) as error:
            raise disk.damaged_log(log.folder, "its settings make no sense") from error
        contents._committed = contents.mark()
        return contents

    @property
    def clock(self) -> Clock:
        return self.settings.clock

    @property
    def added(self) -> int:
        """How many contacts were ever added, repeats and removed ones included."""
        return self.changes.added + len(self.waiting)

    def mark(self) -> Mark:
        return Mark(self.settings, self.labels, self.labels.count, self.changes.count, len(self.waiting))

    def undo(self, mark: Mark) -> None:
        """There must have been no `flush` since the mark."""
        self.settings, self.labels = mark.settings, mark.labels
        self.labels.forget_from(mark.vertices)
        self.changes.forget_from(mark.batches)
        self.waiting.keep(mark.waiting)

    def widen(self, clock: Clock) -> None:
        """Take on a clock with finer ticks, if all that is held still fits. Nothing may be waiting."""
        if clock.decimals != self.clock.decimals:
            extent = self.changes.extent(clock.decimals)
            clock.require_range(extent.first, extent.last)
        self.settings = self.settings.with_clock(clock)

    def append(self, action: Action, contacts: Contacts) -> None:
        self.changes.append(action, contacts, self.clock.decimals)

    def flush(self) -> None:
        if len(self.waiting):
            self.append(Action.ADD, from_buffer(self.waiting.copy()))
            self.waiting.keep(0)

    def graph(self, spill_folder: str) -> Graph:
        """Good until the next change."""
        decimals, waiting = self.clock.decimals, from_buffer(self.waiting.copy())
        extent = self.changes.extent(decimals).joined(extent_of(waiting))
        # Kernels index by these ids, so they are checked here once.
        if extent.vertices > self.labels.count:
            raise disk.damaged_log(self.log.folder, "a contact names an unknown vertex")

        def read_contacts() -> Iterator[Contacts]:
            yield from self.changes.replay(decimals)
            yield waiting

        return Graph(self.labels.count, self.settings.directed, extent, read_contacts, spill_folder)

    def finest_step(self) -> int:
        """In ticks: the last decimal place of the contacts now held, which removals may leave above a tick."""
        step = self.clock.coarsest_step
        if step > 1:
            extent = self.graph("").extent
            while gcd(extent.step, extent.first, extent.shortest) % step:
                step //= 10
        return step

    def commit(self) -> None:
        self.flush()
        if self.mark() == self._committed and not self.labels.is_changed:
            self.log.roll_back()
            return
        commit_id = os.urandom(16)
        self.labels.save()
        self.log.drop_batches(self.changes.count)
        counts = {"vertices": self.labels.count, "batches": self.changes.count, "commit": commit_id.hex()}
        self.log.commit(self.settings.to_json() | counts)
        self.commit_id, self._committed = commit_id, self.mark()
