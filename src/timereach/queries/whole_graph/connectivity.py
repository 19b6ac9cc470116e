"""Answers whether, and from when, every vertex reaches every other."""

from __future__ import annotations

from typing import Any

from timereach.contacts.labels import Label
from timereach.engine.handle import Engine
from timereach.queries.open_times import standing_time
from timereach.queries.planner import all_pairs
from timereach.queries.query import Query


def unreachable_pair(engine: Engine, query: Query) -> tuple[Label, Label] | None:
    labels = engine.contents.labels
    pair = all_pairs(engine, query).missing_pair() if labels.count > 1 else None
    return pair and (labels.label(pair[0]), labels.label(pair[1]))


def earliest_connected_end(engine: Engine, query: Query) -> Any:
    if engine.contents.labels.count < 2:
        return standing_time(engine, query, at_end=False)
    pairs = all_pairs(engine, query)
    if pairs.missing_pair() is not None:
        return None
    latest = pairs.sum_arrivals(lambda found: [int(found["arrival"].max(initial=query.window[0]))])
    return engine.contents.clock.time(max(latest))
