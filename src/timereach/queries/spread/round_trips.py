"""Finds the journeys that come back to where they left."""

from __future__ import annotations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import from_buffer
from timereach.engine.columns.frames import label_series, tick_series
from timereach.engine.handle import Engine
from timereach.errors import InputError
from timereach.queries.chains import Chains
from timereach.queries.planner import searcher_for
from timereach.queries.query import Query
from timereach.queries.searches.returns import first_returns, returning
from timereach.runtime import parallel
from timereach.runtime.pace import Pace
from timereach.sweeps.sweeper import split

_TASKS, _FEWEST_A_TASK = 64, 64


def round_trips(engine: Engine, query: Query, *, of_all: bool) -> pl.DataFrame:
    """List the first round trip of each of the query's vertices or, with `of_all`, of every vertex."""
    contents = engine.contents
    if not contents.settings.directed:
        raise InputError(
            "round trips need a directed index, since an undirected contact leads straight back: "
            "build it again without --undirected (directed=False in Python)"
        )
    vertices = (
        np.arange(contents.labels.count, dtype=np.int32) if of_all else np.unique(np.array(query.vertices, np.int32))
    )
    if not query.limits.suit_first_arrivals:
        vertices = _with_any_trip(engine, query._replace(limits=query.limits.loosened), vertices)
    trips = _first_trips(engine, query, vertices)
    firsts, arrivals = trips.firsts, trips.lasts["arrival"]
    origins, departures = firsts["source"], firsts["time"]
    frame = pl.DataFrame(
        [
            label_series(contents, "vertex", origins),
            tick_series(contents, "departure", departures),
            tick_series(contents, "arrival", arrivals),
            trips.labels(contents),
        ]
    )
    return frame[np.lexsort((departures, arrivals))]


def _with_any_trip(engine: Engine, query: Query, vertices: NDArray[np.int32]) -> NDArray[np.int32]:
    """Keep the vertices that have a round trip. A search from both ends rules the others out soonest."""
    kernel, kept = searcher_for(engine, query.limits), [vertices[:0]]

    def search(part: NDArray[np.int32], pace: Pace) -> NDArray[np.int32]:
        return from_buffer(returning(kernel.for_thread(pace), part, query.window, pace), vertices.dtype)

    parallel.run_all("Looking for round trips", search, _parts(vertices), kept.append)
    return np.concatenate(kept)


def _first_trips(engine: Engine, query: Query, vertices: NDArray[np.int32]) -> Chains:
    kernel, found = searcher_for(engine, query.limits), list[Chains]()

    def search(part: NDArray[np.int32], pace: Pace) -> Chains:
        return Chains.of(first_returns(kernel.for_thread(pace), part, query.window, pace))

    parallel.run_all("Following round trips", search, _parts(vertices), found.append)
    return Chains.joined(found)


def _parts(vertices: NDArray[np.int32]) -> list[NDArray[np.int32]]:
    tasks = split(len(vertices), max(len(vertices) // _TASKS, _FEWEST_A_TASK))
    return [vertices[task.start : task.stop] for task in tasks]
