"""What a handle sees of an index, committed or not: settings, labels, contacts, rows and the layout's base."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import gcd
from typing import NamedTuple

import numpy as np

from timereach.contacts.arrays import CONTACT, NO_EXTENT, Contacts, from_buffer
from timereach.contacts.graph import Graph
from timereach.contacts.rows import Keys, RowKind, Rows
from timereach.runtime.memory import Vector
from timereach.store import packs
from timereach.store.changes import Change, Changes
from timereach.store.filesystem import disk
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.layout_file import Base
from timereach.store.labels import Labels
from timereach.store.rows.register import NO_REGISTER, Register
from timereach.store.settings import Settings
from timereach.times.clock import Clock
from timereach.times.kinds import MAX_TICK, MIN_TICK

NO_BASE = Base("", "", 0, 0, ())


class Backlog(NamedTuple):
    """Sums up the changes since the base, by which a checkpoint falls due."""

    seconds: float = 0.0  # to apply them to the layout
    dropped: int = 0  # contacts that cutoffs have taken
    removes: bool = False


class Savepoint(NamedTuple):
    """A state that a failed change goes back to."""

    settings: Settings
    labels: Labels
    vertices: int
    changes: Changes
    waiting: Vector
    waiting_count: int
    base: Base
    backlog: Backlog
    register: Register


class Contents:
    def __init__(self, directory: Directory, settings: Settings) -> None:
        self.directory = directory
        self.settings = settings
        self.labels = Labels()
        self.changes = Changes(decimals=settings.clock.decimals)
        self.waiting = Vector(CONTACT.itemsize)  # single contacts that are in the layout and not yet in the tail
        self.base = NO_BASE
        self.backlog = Backlog()
        self.register = NO_REGISTER
        self._may_narrow = False  # whether a change may have left the ticks finer than the times
        self._loaded: list[Contacts] = []
        self._spill: packs.PackWriter | None = None

    @property
    def clock(self) -> Clock:
        return self.settings.clock

    @property
    def stored(self) -> int:
        """How many contacts take up room, repeats and removed ones included."""
        return self.changes.stored + len(self.waiting)

    def savepoint(self) -> Savepoint:
        counted = self.labels, self.labels.count, self.changes, self.waiting, len(self.waiting)
        return Savepoint(self.settings, *counted, self.base, self.backlog, self.register)

    def undo(self, savepoint: Savepoint) -> None:
        self.settings, self.labels, _, self.changes, self.waiting, _, self.base, self.backlog, self.register = savepoint
        self.labels.forget_from(savepoint.vertices)
        self.waiting.keep(savepoint.waiting_count)
        self._loaded, self._spill = [], None

    def record(self, *changes: Change) -> None:
        self.flush()
        kept = [change for change in changes if len(change.contacts) or change.action == "floor"]
        self.changes = self.changes.then(*kept)
        if any(change.action == "remove" for change in kept):
            self.backlog = self.backlog._replace(removes=True)
        if self.register.lasts and self.clock.coarsest_step > 1:
            self._may_narrow |= any(
                change.action == "floor"
                or (change.action == "remove" and _are_fine(change.contacts, "time", "arrival"))
                for change in kept
                if change.shelf is None
            )

    def add_rows(self, kind: RowKind, runs: Iterable[Rows], columns: Sequence[str]) -> None:
        """Add rows to the register. They must be in order, distinct, and new to it."""
        lasted, self.register = self.register.lasts, self.register.with_rows(kind, runs, columns, self.directory)
        self._may_narrow |= self.register.lasts and not lasted

    def remove_rows(self, kind: RowKind, keys: Keys) -> None:
        if self.register is not NO_REGISTER:
            self._may_narrow |= _are_fine(keys, "start", "end")
            self.register = self.register.without(kind, keys, self.directory)

    def add_to_backlog(self, seconds: float = 0.0, dropped: int = 0) -> None:
        held = self.backlog
        self.backlog = Backlog(held.seconds + seconds, held.dropped + dropped, held.removes)

    def flush(self) -> None:
        """Move the waiting contacts to the tail. The vector is replaced, not emptied, so a savepoint can restore it."""
        if len(self.waiting):
            self.changes, self.waiting = self._with_waiting(), Vector(CONTACT.itemsize)

    def load(self, contacts: Contacts) -> None:
        """Buffer some of a load's contacts. Once there are many, they are written straight to a pack."""
        self._loaded.append(contacts)
        if self._spill is None and sum(map(len, self._loaded)) > packs.RUN_CONTACTS:
            self._spill = packs.PackWriter(self.directory.new_file("contacts"), self.clock.decimals)
        if self._spill is not None:
            self._spill.write(self._loaded)
            self._loaded = []

    def end_load(self) -> Changes:
        """Add the contacts that `load` took to the changes, and return those contacts alone."""
        self.flush()
        loaded = Changes(() if self._spill is None else (self._spill.finish(),), self.clock.decimals)
        loaded = loaded.then(*(Change("add", contacts) for contacts in self._loaded if len(contacts)))
        if loaded.packs:
            self.changes = replace(loaded, packs=self.changes.packed(self.directory).packs + loaded.packs)
        else:
            self.record(*loaded.tail)
        self._loaded, self._spill = [], None
        return loaded

    def widen(self, clock: Clock) -> None:
        """Take on a clock with finer ticks, if all that is held still fits."""
        if clock.decimals != self.clock.decimals:
            self.end_load()
            factor, held = 10 ** (clock.decimals - self.clock.decimals), self.register.summary
            extent = self.changes.extent.scaled(factor)
            clock.require_range(extent.first, extent.last)
            if held.first <= held.last:
                require_room(clock, held.first * factor, held.last * factor)
            self._may_narrow = True  # the finer time may be that of a self-loop, which is not held
            self.register = self.register.rewritten(self.directory, times=factor)
            self.changes = Changes(self.changes.packed(self.directory).packs, clock.decimals)
        self.settings = self.settings.with_clock(clock)

    def narrow(self, *, always: bool = False) -> bool:
        """Go back to coarser ticks if the times that needed finer ones have gone, and say whether it has.

        A span is used at every tick, so with spans or stays the answers depend on the ticks. The layout must then be
        built again. Unless `always`, it looks only after a change that may have made a difference.
        """
        is_due, self._may_narrow = always or self._may_narrow, False
        if not (is_due and self.register.lasts):
            return False
        step = self.clock.coarsest_step
        for times in self._times_held() if step > 1 else ():
            while gcd(*times) % step:
                step //= 10
            if step == 1:
                break
        if step == 1:
            return False
        clock = replace(self.clock, decimals=self.clock.decimals - len(str(step)) + 1)
        self.flush()
        earlier, self.changes = self.changes, Changes(decimals=clock.decimals)
        self.settings = self.settings.with_clock(clock)
        self.register = self.register.rewritten(self.directory, over=step)
        for run in earlier.replay():
            coarser = run.copy()
            for field in ("time", "arrival"):
                coarser[field] //= min(step, MAX_TICK)
            self.load(coarser)
        self.end_load()
        return True

    def _times_held(self) -> Iterator[tuple[int, ...]]:
        """Yield numbers with the same common divisors as all the finite times, the cheapest to find first."""
        held = self.register.summary
        yield (held.first, held.last) if held.first <= held.last else ()
        extent = self._with_waiting().extent
        yield (extent.step, extent.first, extent.shortest) if extent.contacts else ()
        for kind in ("spans", "stays"):
            for run in self.register.keys(kind):
                times = np.concatenate([run["start"], run["end"]])
                yield (int(np.gcd.reduce(times[(times != MIN_TICK) & (times != MAX_TICK)], initial=0)),)

    def rebase(self, base: Base) -> None:
        """Switch to a new base that holds all the contacts, and write the tail out as a pack."""
        self.flush()
        self.changes, self.base, self.backlog = self.changes.packed(self.directory), base, Backlog()

    def graph(self, changes: Changes | None = None, vertices: int | None = None) -> Graph:
        """Return the graph of all the contacts, or of the given changes alone."""
        changes, vertices = changes or self._with_waiting(), self.labels.count if vertices is None else vertices
        # Kernels index by these ids, so they are checked here once.
        if changes.extent.vertices > vertices:
            raise disk.damaged_log(self.directory.path, "a contact names an unknown vertex")
        return Graph(vertices, self.settings.directed, changes.extent, changes.replay, self.directory.scratch_file)

    def time_range(self) -> tuple[int, int]:
        """The first and the last finite time of all contacts, spans and stays, or zeros if there is none."""
        extent, held = self._with_waiting().extent, self.register.summary
        if extent.contacts:
            return min(extent.first, held.first), max(extent.last, held.last)
        return (held.first, held.last) if held.first <= held.last else (0, 0)

    def finest_step(self) -> int:
        """Return, in ticks, the last decimal place that the contacts use. After removals it may exceed one tick."""
        step = 1 if self.register.lasts else self.clock.coarsest_step
        extent = self._with_waiting().extent if step > 1 else NO_EXTENT
        while gcd(extent.step, extent.first, extent.shortest) % step:
            step //= 10
        return step

    def _with_waiting(self) -> Changes:
        return self.changes.then(Change("add", from_buffer(self.waiting.copy()))) if len(self.waiting) else self.changes


def _are_fine(rows: Contacts | Keys, *fields: str) -> bool:
    """Tell whether any time in these fields of the rows uses the last decimal place of a tick."""
    return len(rows) > 0 and any((rows[field] % 10).any() for field in fields)


def require_room(clock: Clock, first: int, last: int) -> None:
    """Raise unless the times of spans or stays keep clear of the outermost ticks, which stand for open sides."""
    clock.require_range(first - 2, last + clock.latency_ticks + 1)
