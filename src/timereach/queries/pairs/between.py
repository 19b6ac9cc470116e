"""Finds what lies between two vertices: the contacts of all their journeys, and the vertices that none can go round."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress

import numpy as np
import polars as pl

from timereach.contacts.arrays import Contacts, distinct
from timereach.contacts.labels import Label
from timereach.engine.columns.frames import contact_frame
from timereach.engine.handle import Engine
from timereach.errors import NotEnoughSpaceError
from timereach.queries.planner import kernel_for, uses_on_journeys
from timereach.queries.query import Query
from timereach.runtime import progress

MANY_SEARCHES = 32


def contacts_between(engine: Engine, query: Query) -> pl.DataFrame:
    return contact_frame(engine.contents, distinct(_between(engine, query)))


def _between(engine: Engine, query: Query) -> Contacts:
    return uses_on_journeys(engine, query, *query.vertices)


def bottlenecks(engine: Engine, query: Query) -> list[Label]:
    """List the vertices that every journey passes.

    They all lie on any one journey, and a way round one of its vertices clears all the others that it misses.
    """
    (source, target), window, limits = query[:3]
    passed = [hop[1] for hop in kernel_for(engine, limits).journey(source, target, window)]
    inner = [vertex for vertex in dict.fromkeys(passed) if vertex not in (source, target)]
    suspects, proven, searches = set(inner), set[int](), 0
    with progress.stage("Going round") as report:
        for done, vertex in enumerate(inner):
            if vertex in suspects and vertex not in proven:
                kernel = kernel_for(engine, limits._replace(avoid=(*limits.avoid, vertex)))
                if way := kernel.journey(source, target, window):
                    suspects &= {hop[1] for hop in way}
                if (searches := searches + 1) == MANY_SEARCHES:
                    with suppress(NotEnoughSpaceError):
                        proven = _cut_vertices(_between(engine, query), [source, *inner, target])
            report(done / len(inner))
    return engine.contents.labels.labels([vertex for vertex in inner if vertex in suspects])


def _cut_vertices(contacts: Contacts, path: list[int]) -> set[int]:
    """Find, in one walk, the vertices of a path that there is no way round even out of order of time."""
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
