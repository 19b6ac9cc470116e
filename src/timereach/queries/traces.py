"""Tracing from many cases, with the chain that leads to each vertex."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from timereach.contacts.arrays import STEP, from_buffer
from timereach.engine.details import Details, unused_name
from timereach.engine.frames import label_series, tick_series
from timereach.engine.handle import Engine
from timereach.errors import InputError
from timereach.queries.bulk import as_column, common_length, vertex_column
from timereach.queries.journeys import bounded_departures, tracer_of, wait_ticks
from timereach.runtime import progress
from timereach.runtime.sizes import require_memory
from timereach.times.windows import window_columns

_BYTES_A_ROW = 120  # the steps, their joined copy, and the frame


def trace(engine: Engine, seeds: Any, start: Any, end: Any, *, backward: bool, max_wait: object) -> pl.DataFrame:
    engine.ready()
    contents = engine.contents
    if isinstance(seeds, Mapping):
        seeds, start, end = _own_windows(seeds, start, end)
    seeds, start, end = columns = [as_column(value) for value in (seeds, start, end)]
    count = common_length(columns, "the vertices, starts and ends")
    origins = np.broadcast_to(vertex_column(contents.labels, seeds), count).tolist()
    starts, ends = (side.tolist() for side in window_columns(contents.clock, start, end, count))
    cases = list(dict.fromkeys(zip(origins, starts, ends, strict=True)))
    tracer, wait = tracer_of(engine), wait_ticks(engine, max_wait)
    found, rows = [np.empty(0, STEP)], 0
    with progress.stage("Tracing") as report:
        for done, (origin, *window) in enumerate(cases, 1):
            steps = from_buffer(tracer.trace(origin, window, backward, wait), STEP)
            if backward and contents.register.summary.open:
                earlier = steps["time"] - bounded_departures(engine, steps["time"], (window[0], window[1]))
                steps["time"], steps["arrival"] = steps["time"] - earlier, steps["arrival"] - earlier
            found.append(steps[np.lexsort((steps["hops"], ~steps["time"] if backward else steps["arrival"]))])
            rows += len(steps)
            if done & (done - 1) == 0 and done >= 16:
                expected = rows * len(cases) // done
                require_memory(_BYTES_A_ROW * expected, f"a trace of about {expected:,} rows", "trace fewer vertices")
            report(done / len(cases))
    steps = np.concatenate(found)
    vertex, via, time = ("source", "target", "time") if backward else ("target", "source", "arrival")
    seed_ids = np.repeat(np.array([case[0] for case in cases], np.int32), [len(part) for part in found[1:]])
    frame = pl.DataFrame(
        [
            label_series(contents, "seed", seed_ids),
            label_series(contents, "vertex", steps[vertex]),
            tick_series(contents, "time", steps[time]),
            label_series(contents, "via", steps[via]),
            pl.Series("hops", steps["hops"].astype(np.int64)),
        ]
    )
    if (details := Details.of(contents)) is not None:
        behind = details.behind(steps[["source", "target", "time", "arrival"]].tolist())
        for name in details.columns:
            frame.hstack(
                [pl.Series(unused_name(name, frame.columns), [row[name] for row in behind], pl.String)], in_place=True
            )
    return frame


def _own_windows(seeds: Mapping[Any, Any], start: object, end: object) -> tuple[list[Any], ...]:
    starts, ends = [], []
    for seed, window in seeds.items():
        if not isinstance(window, tuple | list) or len(window) != 2:
            raise InputError(f"the window of {seed!r} is {window!r}: give (start, end), with None for an open side")
        starts.append(start if window[0] is None else window[0])
        ends.append(end if window[1] is None else window[1])
    return list(seeds), starts, ends
