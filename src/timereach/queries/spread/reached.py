"""Answers whom one vertex reaches, or is reached by."""

from __future__ import annotations

from typing import Any

import numpy as np

from timereach.contacts.arrays import REACHED
from timereach.contacts.labels import Label
from timereach.engine.columns.numbering import labelled
from timereach.engine.handle import Engine
from timereach.queries.open_times import bounded_departures
from timereach.queries.planner import first_times
from timereach.queries.query import Query


def reached(engine: Engine, query: Query, *, backward: bool) -> dict[Label, Any]:
    """Return the earliest arrival at each other vertex or, backward, the latest departure from it."""
    found = first_times(engine, query, backward=backward)
    labels, clock = engine.contents.labels, engine.contents.clock
    if backward and engine.contents.register.summary.open:
        times = np.frombuffer(found, REACHED)["time"]
        times[:] = bounded_departures(engine, times, query)
    if labels.loaded is not None:
        return labelled(found, labels.loaded, clock.quick)
    table = np.frombuffer(found, REACHED)
    return dict(zip(labels.labels(table["vertex"].tolist()), clock.times(table["time"]), strict=True))


def mutually_reachable(engine: Engine, query: Query) -> list[Label]:
    forward, backward = (
        np.frombuffer(first_times(engine, query, backward=side), REACHED)["vertex"] for side in (False, True)
    )
    return engine.contents.labels.labels(np.intersect1d(forward, backward).tolist())
