"""Gets a layout for some contents, by opening its base and replaying the tail or by building a new base."""

from __future__ import annotations

from typing import TYPE_CHECKING

from timereach.contacts.arrays import selected
from timereach.contacts.graph import Graph, arcs_of
from timereach.engine.rows.derived import Derived
from timereach.errors import DamagedClosureError, NotEnoughSpaceError
from timereach.layouts.base import Job, Layout
from timereach.layouts.choice import LAYOUTS, choose
from timereach.store.changes import SHELVED, Net
from timereach.store.contents import Contents
from timereach.store.filesystem.layout_file import Base
from timereach.system import memory
from timereach.times.kinds import MAX_TICK, MIN_TICK

if TYPE_CHECKING:
    from timereach.sweeps.cluster import Cluster


def job_for(contents: Contents, outgrown: Layout | None = None) -> Job:
    derived = Derived.of(contents.register, contents.settings) if contents.register.lasts else None
    return Job(contents.graph(), contents.directory, contents.settings.reserved, outgrown, derived=derived)


def build_base(contents: Contents, *, outgrown: Layout | None = None, cluster: Cluster | None = None) -> Base:
    job = job_for(contents, outgrown)
    job.cluster = cluster
    chosen, reason = choose(job, contents.settings.layout, contents.settings.max_size)
    return Base(chosen.name, reason, contents.stored, contents.labels.count, chosen.build(job))


def open_base(base: Base, previous: Layout | None = None, *, writable: bool = True) -> Layout:
    """Map a base. A map that may be changed counts in full against limits on memory, and a read-only one not at all."""
    if not writable:
        base = base._replace(pieces=tuple(piece._replace(is_to_change=False) for piece in base.pieces))
    if base.layout not in LAYOUTS:
        raise DamagedClosureError("it names no layout")
    return LAYOUTS[base.layout](base, previous)


def needs_replay(contents: Contents) -> bool:
    return bool(contents.changes.tail) or contents.labels.count != contents.base.vertices


def replay(layout: Layout, contents: Contents, applied: int) -> None:
    """Bring the layout up to date from where it holds the first `applied` changes of the tail."""
    changes, vertices = contents.changes, contents.labels.count
    if applied == len(changes.tail) and vertices == layout.kernel.vertices:
        return
    require_writable(layout)
    cutoff, removed, added = Net.of(changes.tail[applied:])
    room = max(vertices, layout.kernel.vertices)

    def graph_before() -> Graph:
        return contents.graph(changes.until(applied), room)

    if not (layout.kernel.admit(room) and layout.kernel.holds_all(added)):
        raise DamagedClosureError("it has no room for the latest commits")
    if cutoff > MIN_TICK:
        layout.raise_cutoff(cutoff)
    if len(removed):
        layout.segments(graph_before)
        layout.kernel.remove_all(selected(removed, (removed["source"] < room) & (removed["target"] < room)))
    layout.kernel.insert_all(arcs_of(added, contents.settings.directed))
    for kind in SHELVED:
        if any(change.shelf == kind for change in changes.tail[applied:]):
            layout.shelve(kind, *Net.of(changes.tail[applied:], kind)[1:], vertices)
    layout.kernel.admit(vertices)


def tell_times(layout: Layout, contents: Contents) -> None:
    if contents.register.lasts:
        limits = contents.time_range() if contents.register.summary.open else (MIN_TICK, MAX_TICK)
        layout.set_times(min(contents.clock.latency_ticks, MAX_TICK), *limits)
    elif layout.holds_spans:
        layout.set_times(0, MIN_TICK, MAX_TICK)


def require_writable(layout: Layout) -> None:
    if not layout.is_writable:
        raise NotEnoughSpaceError(
            "changes need a private map of the whole layout, which this process's limit on memory forbids: "
            + memory.HOW_TO_ALLOW_MORE
        )
