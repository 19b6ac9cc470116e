"""Changing the spans, stays and kept values of an index, and the layout with them. Call these within a change."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from timereach.contacts.arrays import NO_CONTACTS, Contacts, concatenated, distinct
from timereach.contacts.entries import (
    NAME,
    NO_ENTRIES,
    PLACE,
    Entries,
    joined,
    last_instants,
    netted,
    values_in,
    without,
)
from timereach.contacts.meetings import reach_of
from timereach.engine.entries.derived import Implied
from timereach.engine.handle import Engine
from timereach.errors import InputError
from timereach.runtime import progress
from timereach.store.changes import SHELVED, Change
from timereach.store.contents import Contents, require_room
from timereach.store.packs import Removals
from timereach.store.register import EntryKind
from timereach.times.kinds import MAX_TICK, MIN_TICK

MOST_MEETINGS = 250_000_000
# Past this many arcs, or past the fewer and an eighth of those held, building the layout again is quicker.
FEWEST_FOR_A_REBUILD = 1 << 12
_MOST_ONE_BY_ONE = 1 << 22


class Lasting(NamedTuple):
    """Some spans and stays."""

    spans: Entries = NO_ENTRIES
    stays: Entries = NO_ENTRIES


NOTHING = Lasting()


def take_in(contents: Contents, added: Lasting, *, announce: bool = False) -> Implied:
    """Add spans and stays to the register, but not the layout, and return the arcs that the new ones imply.

    The meetings are counted first, and too many are refused.
    """
    spans, stays = _unheld(contents, "spans", added.spans), _unheld(contents, "stays", added.stays)
    implied = Implied(spans, stays, contents.register, contents.settings.rules)
    if implied.meetings and implied.meetings.count > MOST_MEETINGS:
        place, count = implied.meetings.most_crowded()
        name = values_in(stays["text"][np.argmax(stays["place"] == place)])[PLACE]
        raise InputError(
            f"these stays make {implied.meetings.count:,} meetings, {count:,} of them at {name!r}, and the limit is "
            f"{MOST_MEETINGS:,}: give smaller places, leave that one out with --where, or build with a longer "
            "--min-overlap or a shorter --linger"
        )
    if implied.meetings and announce:
        count = implied.meetings.count
        progress.notice(f"{len(stays):,} new stay{'s' * (len(stays) != 1)}, in {count:,} meeting{'s' * (count != 1)}")
    contents.change_entries("spans", NO_ENTRIES, spans)
    contents.change_entries("stays", NO_ENTRIES, stays)
    return implied


def replace(engine: Engine, gone: Lasting, added: Lasting, *, announce: bool = False) -> bool:
    """Remove `gone` and add `added`, in the register and the layout. Return false if the layout needs a rebuild."""
    if not any(map(len, (*gone, *added))):
        return True
    contents, layout = engine.contents, engine.layout
    lost = Implied(*gone, contents.register, contents.settings.rules)
    contents.change_entries("spans", gone.spans, NO_ENTRIES)
    contents.change_entries("stays", gone.stays, NO_ENTRIES)
    gained = take_in(contents, added, announce=announce)
    limit = min(max(FEWEST_FOR_A_REBUILD, layout.count_shelved() // 8), _MOST_ONE_BY_ONE)
    if not layout.holds_spans or lost.count + gained.count > limit:
        return False
    if (left := _still_implied(contents, gone)).count > 8 * limit:
        return False
    for kind in SHELVED:
        removed = distinct(concatenated(lost(kind))) if lost.count else NO_CONTACTS
        removed = Removals([(1, concatenated(left(kind)))]).sparing(removed, 0) if len(removed) else removed
        arcs = concatenated(gained(kind))
        if len(removed) or len(arcs):
            contents.record(Change("remove", removed, shelf=kind), Change("add", arcs, shelf=kind))
            with engine.timed():
                layout.shelve(kind, removed, arcs, contents.labels.count)
    return True


def named(contents: Contents, kind: EntryKind, names: Entries) -> tuple[Entries, int]:
    """Find the entries with the vertices, places and times of `names`, whatever values are kept with them.

    Also return how many of the names match no entry.
    """
    grid = contents.clock.resolution_ticks if contents.clock.kind else 1
    near, wanted = _near(contents, kind, names, grid - 1), names[NAME].tolist()
    # Names are rounded to the resolution, and `remove_before` of version 0.2 left starts that are not.
    rounded = near.copy()
    rounded["start"] -= np.where(near["start"] == MIN_TICK, 0, near["start"] % min(grid, MAX_TICK))
    held, asked = rounded[NAME].tolist(), set(wanted)
    known = set(held)
    return near[np.array([name in asked for name in held], bool)], sum(name not in known for name in wanted)


def forget_kept(contents: Contents, arcs: Contacts) -> None:
    if contents.register.lists["kept"].stored:
        contents.change_entries("kept", named(contents, "kept", as_entries(arcs))[0], NO_ENTRIES)


def as_entries(contacts: Contacts) -> Entries:
    entries = np.zeros(len(contacts), NO_ENTRIES.dtype)
    for own, field in (("source", "source"), ("target", "target"), ("start", "time"), ("end", "arrival")):
        entries[own] = contacts[field]
    return entries


def of_vertex(engine: Engine, kind: EntryKind, vertex: int, last: int) -> tuple[Entries, Entries]:
    """Return the entries to remove and to add when `vertex` is removed and the vertex `last` takes its id."""
    contents, ends = engine.contents, ("source",) if kind == "stays" else ("source", "target")
    if not contents.register.lists[kind].stored:
        return NO_ENTRIES, NO_ENTRIES
    if kind == "stays":
        gone = contents.register.lists["visits"].find(np.array([vertex, last]))
    else:
        sources = {vertex, last}.union(*map(engine.segments().sources_of, (vertex, last)))
        near = contents.register.lists[kind].find(np.array(list(sources)))
        gone = near[np.isin(near["source"], (vertex, last)) | np.isin(near["target"], (vertex, last))]
    renamed = gone[np.logical_and.reduce([gone[end] != vertex for end in ends])]
    for end in ends:
        renamed[end][renamed[end] == last] = vertex
    return gone, renamed


def cut_at(contents: Contents, cutoff: int) -> tuple[Lasting, Lasting]:
    """Return the spans and stays that start before `cutoff`, and what is left of them from then on."""
    if not contents.register.lasts or contents.clock.kind is None or cutoff <= contents.time_range()[0]:
        return NOTHING, NOTHING
    gone = Lasting(*(contents.register.lists[kind].starting_before(cutoff) for kind in Lasting._fields))
    left = Lasting(*(entries[last_instants(entries) >= cutoff] for entries in gone))
    for entries in filter(len, left):
        require_room(contents.clock, cutoff, cutoff)
        entries["start"] = cutoff
    return gone, left


def _near(contents: Contents, kind: EntryKind, entries: Entries, margin: int = 0) -> Entries:
    listed = contents.register.lists[kind]
    if not (len(entries) and listed.stored):
        return NO_ENTRIES
    return listed.find(
        entries[listed.key], int(entries["start"].min()), min(int(entries["start"].max()) + margin, MAX_TICK)
    )


def _unheld(contents: Contents, kind: EntryKind, entries: Entries) -> Entries:
    key, near = contents.register.lists[kind].key, _near(contents, kind, entries)
    return without(entries, near, key) if len(near) else netted(entries, key)


def _still_implied(contents: Contents, gone: Lasting) -> Implied:
    """Return the arcs of the remaining entries that may imply the same arcs as the entries in `gone`.

    Two people may meet in two places at once, so an arc can outlive one of its stays.
    """
    register, rules, all_gone = contents.register, contents.settings.rules, joined(gone)
    if not len(all_gone):
        return Implied(NO_ENTRIES, NO_ENTRIES, register, rules)
    start, end = reach_of(all_gone, rules)
    sources = [all_gone["source"]]
    if len(gone.stays) and register.summary.spans:
        sources.append(register.lists["stays"].find(gone.stays["place"], start, end)["source"])
    spans = register.lists["spans"].find(np.concatenate(sources), start, end)
    return Implied(spans, register.lists["visits"].find(sources[0], start, end), register, rules)
