"""Whether, and from when, vertices reach each other."""

from __future__ import annotations

from typing import Any

import numpy as np

from timereach.contacts.arrays import REACHED
from timereach.contacts.labels import Label
from timereach.engine.handle import Engine
from timereach.queries.journeys import standing_time
from timereach.times.windows import window_ticks


def unreachable_pair(engine: Engine, start: object, end: object) -> tuple[Label, Label] | None:
    labels, window = engine.contents.labels, window_ticks(engine.contents.clock, start, end)
    pair = engine.layout.missing_pair(window) if labels.count > 1 else None
    return pair and (labels.label(pair[0]), labels.label(pair[1]))


def earliest_connected_end(engine: Engine, start: object) -> Any:
    window = window_ticks(engine.contents.clock, start, None)
    if engine.contents.labels.count < 2:
        return standing_time(engine, (start, None), window, at_end=False)
    if engine.layout.missing_pair(window) is not None:
        return None
    latest = engine.layout.sum_arrivals(window, lambda found: [int(found["arrival"].max(initial=window[0]))])
    return engine.contents.clock.time(max(latest))


def mutually_reachable(engine: Engine, label: object, start: object, end: object) -> list[Label]:
    labels = engine.contents.labels
    vertex, window = labels.vertex(label), window_ticks(engine.contents.clock, start, end)
    forward, backward = (
        np.frombuffer(engine.layout.kernel.reached(vertex, window, side), REACHED)["vertex"] for side in (False, True)
    )
    return labels.labels(np.intersect1d(forward, backward).tolist())
