"""What lies between two vertices: the contacts of all their journeys, and the vertices that none can go round."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import REACHED, Contacts, Window, distinct, from_buffer
from timereach.contacts.labels import Label
from timereach.engine.columns.frames import contact_frame
from timereach.engine.handle import Engine
from timereach.errors import NotEnoughSpaceError
from timereach.queries.searchers import avoiding
from timereach.queries.searches.usable import usable_contacts
from timereach.runtime import progress, sizes
from timereach.times.kinds import MAX_TICK, MIN_TICK
from timereach.times.windows import window_ticks

_BYTES_A_ROW = 140  # found, sorted, and in the frame
MANY_SEARCHES = 32


def contacts_between(engine: Engine, source: object, target: object, start: object, end: object) -> pl.DataFrame:
    contents = engine.contents
    ends = contents.labels.vertex(source), contents.labels.vertex(target)
    return contact_frame(contents, distinct(_between(engine, *ends, window_ticks(contents.clock, start, end))))


def _between(engine: Engine, source: int, target: int, window: Window) -> Contacts:
    kernel = engine.ready().kernel

    def best_times(vertex: int, never: int, *, backward: bool) -> NDArray[np.int64]:
        times = np.full(kernel.vertices, never)
        reached = from_buffer(kernel.reached(vertex, window, backward), REACHED)
        times[reached["vertex"]], times[vertex] = reached["time"], window[backward]
        return times

    return usable(engine, best_times(source, MAX_TICK, backward=False), best_times(target, MIN_TICK, backward=True))[0]


def usable(
    engine: Engine, earliest: NDArray[np.int64], latest: NDArray[np.int64]
) -> tuple[Contacts, NDArray[np.int64]]:
    """See `usable_contacts`."""
    contacts, untils, count = usable_contacts(engine.segments(), earliest, latest, sizes.memory_size() // _BYTES_A_ROW)
    sizes.require_memory(_BYTES_A_ROW * count, f"a table of {count:,} contacts", "narrow the window")
    return from_buffer(contacts), np.asarray(from_buffer(untils, np.dtype(np.int64)), np.int64)


def bottlenecks(engine: Engine, source: object, target: object, start: object, end: object) -> list[Label]:
    engine.ready()
    labels = engine.contents.labels
    ends = labels.vertex(source), labels.vertex(target)
    window = window_ticks(engine.contents.clock, start, end)
    return [] if ends[0] == ends[1] else labels.labels(_unavoidable(engine, *ends, window))


def _unavoidable(engine: Engine, source: int, target: int, window: Window) -> list[int]:
    """They all lie on any one journey, and a way round one of its vertices clears all the others that it misses."""
    passed = [hop[1] for hop in engine.ready().kernel.journey(source, target, window)]
    inner = [vertex for vertex in dict.fromkeys(passed) if vertex not in (source, target)]
    suspects, proven, searches = set(inner), set[int](), 0
    with progress.stage("Going round") as report:
        for done, vertex in enumerate(inner):
            if vertex in suspects and vertex not in proven:
                if way := avoiding(engine, [vertex], source, target).journey(source, target, window):
                    suspects &= {hop[1] for hop in way}
                if (searches := searches + 1) == MANY_SEARCHES:
                    with suppress(NotEnoughSpaceError):
                        proven = _cut_vertices(_between(engine, source, target, window), [source, *inner, target])
            report(done / len(inner))
    return [vertex for vertex in inner if vertex in suspects]


def _cut_vertices(contacts: Contacts, path: list[int]) -> set[int]:
    """Those of a path that there is no way round even out of order of time, which one walk finds for all."""
    onward = defaultdict(list)
    for pair in np.unique(contacts["source"].astype(np.int64) << 32 | contacts["target"]).tolist():
        onward[pair >> 32].append(pair & 0xFFFFFFFF)
    places, furthest, cuts = {vertex: place for place, vertex in enumerate(path)}, 0, set()
    for place, vertex in enumerate(path):
        if furthest <= place:
            cuts.add(vertex)
        waiting = onward.pop(vertex, [])
        while waiting:
            if (other := waiting.pop()) in places:
                furthest = max(furthest, places[other])
            else:
                waiting += onward.pop(other, [])
    return cuts
