"""Traces from many cases, with the chain that leads to each vertex, and ranks the sources that cases share."""

from __future__ import annotations

from itertools import groupby

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import STEP
from timereach.engine.columns.frames import label_series, tick_series
from timereach.engine.handle import Engine
from timereach.queries.open_times import bounded_departures
from timereach.queries.planner import first_steps, scope_of
from timereach.queries.query import Query
from timereach.runtime import progress
from timereach.runtime.sizes import require_memory
from timereach.times.kinds import MAX_TICK

_BYTES_A_ROW = 120  # the steps, their joined copy, and the frame
_FEW_ROWS = 500


def trace(engine: Engine, cases: list[Query], *, backward: bool) -> pl.DataFrame:
    contents = engine.contents
    found, rows = [np.empty(0, STEP)], 0
    with progress.stage("Tracing") as report:
        for done, case in enumerate(cases, 1):
            steps = _steps(engine, case, backward=backward)
            found.append(steps.take(_order_of(~steps["time"] if backward else steps["arrival"], steps["hops"])))
            rows += len(steps)
            if done & (done - 1) == 0 and done >= 16:
                expected = rows * len(cases) // done
                require_memory(_BYTES_A_ROW * expected, f"a trace of about {expected:,} rows", "trace fewer vertices")
            report(done / len(cases))
    steps = found[1] if len(found) == 2 else np.concatenate(found)
    vertex, via, time = ("source", "target", "time") if backward else ("target", "source", "arrival")
    seed_ids = np.repeat(np.array([case.vertices[0] for case in cases], np.int32), [len(part) for part in found[1:]])
    columns = [
        label_series(contents, "seed", seed_ids),
        label_series(contents, "vertex", steps[vertex]),
        tick_series(contents, "time", steps[time]),
        label_series(contents, "via", steps[via]),
        pl.Series("hops", np.ascontiguousarray(steps["hops"])),
    ]
    details = (scope_of(engine, cases[0].limits) if cases else engine).details()
    return pl.DataFrame(columns + details.of_hops(steps, [column.name for column in columns]))


def common_sources(engine: Engine, cases: list[Query]) -> pl.DataFrame:
    contents, cases = engine.contents, sorted(cases, key=lambda case: case.vertices)
    counts, latest = np.zeros(contents.labels.count, np.int64), np.full(contents.labels.count, MAX_TICK)
    with progress.stage("Tracing") as report:
        done = 0
        for _, windows in groupby(cases, lambda case: case.vertices):
            found = [_steps(engine, case, backward=True) for case in windows]
            steps = np.concatenate(found)
            if len(found) > 1:
                # A case with several windows counts once, by the latest departure in any.
                steps = steps[np.argsort(~steps["time"])]
                steps = steps[np.unique(steps["source"], return_index=True)[1]]
            counts[steps["source"]] += 1
            latest[steps["source"]] = np.minimum(latest[steps["source"]], steps["time"])
            done += len(found)
            report(done / len(cases))
    ranked = np.flatnonzero(counts)
    ranked = ranked[np.lexsort((~latest[ranked], -counts[ranked]))]
    return pl.DataFrame(
        [
            label_series(contents, "vertex", ranked),
            pl.Series("cases", counts[ranked]),
            tick_series(contents, "latest", latest[ranked]),
        ]
    )


def _steps(engine: Engine, case: Query, *, backward: bool) -> NDArray[np.void]:
    steps = first_steps(engine, case, backward=backward)
    if backward and engine.contents.register.summary.open:
        earlier = steps["time"] - bounded_departures(engine, steps["time"], case)
        steps["time"], steps["arrival"] = steps["time"] - earlier, steps["arrival"] - earlier
    return steps


def _order_of(times: NDArray[np.int64], hops: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the order by time and then hops. Sorting one word for each is ten times as quick as `lexsort`."""
    if (count := len(times)) > _FEW_ROWS:
        first, levels = int(times.min()), int(hops.max()) + 1
        if (int(times.max()) - first + 1) * levels * count <= MAX_TICK:
            return np.sort(((times - first) * levels + hops) * count + np.arange(count)) % count
    return np.lexsort((hops, times))
