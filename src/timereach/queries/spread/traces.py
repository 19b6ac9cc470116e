"""Tracing from many cases, with the chain that leads to each vertex, and the sources that cases share."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import REACHED, STEP, from_buffer
from timereach.engine.columns.frames import label_series, tick_series
from timereach.engine.entries.details import Details, unused_name
from timereach.engine.handle import Engine
from timereach.errors import InputError
from timereach.queries.bulk import as_column, common_length, vertex_column
from timereach.queries.limits import Limits
from timereach.queries.searchers import avoiding, bounded_departures
from timereach.queries.searches.linker import Linker
from timereach.queries.tracing import traced_steps
from timereach.runtime import progress
from timereach.runtime.sizes import require_memory
from timereach.times.kinds import MAX_TICK
from timereach.times.windows import window_columns

_BYTES_A_ROW = 120  # the steps, their joined copy, and the frame
_FEW_ROWS = 500


def trace(engine: Engine, seeds: Any, start: Any, end: Any, limits: Limits, *, backward: bool) -> pl.DataFrame:
    contents, cases = engine.contents, _cases(engine, seeds, start, end)
    found, rows = [np.empty(0, STEP)], 0
    with progress.stage("Tracing") as report:
        for done, case in enumerate(cases, 1):
            steps = _steps(engine, case, limits, backward=backward)
            found.append(steps.take(_order_of(~steps["time"] if backward else steps["arrival"], steps["hops"])))
            rows += len(steps)
            if done & (done - 1) == 0 and done >= 16:
                expected = rows * len(cases) // done
                require_memory(_BYTES_A_ROW * expected, f"a trace of about {expected:,} rows", "trace fewer vertices")
            report(done / len(cases))
    steps = found[1] if len(found) == 2 else np.concatenate(found)
    vertex, via, time = ("source", "target", "time") if backward else ("target", "source", "arrival")
    seed_ids = np.repeat(np.array([case[0] for case in cases], np.int32), [len(part) for part in found[1:]])
    frame = pl.DataFrame(
        [
            label_series(contents, "seed", seed_ids),
            label_series(contents, "vertex", steps[vertex]),
            tick_series(contents, "time", steps[time]),
            label_series(contents, "via", steps[via]),
            pl.Series("hops", np.ascontiguousarray(steps["hops"])),
        ]
    )
    if (details := Details.of(contents)) is not None:
        behind = details.behind(steps[["source", "target", "time", "arrival"]].tolist())
        for name in details.columns:
            frame.hstack(
                [pl.Series(unused_name(name, frame.columns), [row[name] for row in behind], pl.String)], in_place=True
            )
    return frame


def common_sources(engine: Engine, seeds: Any, start: Any, end: Any, limits: Limits) -> pl.DataFrame:
    if isinstance(seeds, Mapping):
        seeds = {seed: own if isinstance(own, tuple | list) else (None, own) for seed, own in seeds.items()}
    contents, cases = engine.contents, sorted(_cases(engine, seeds, start, end))
    counts, latest = np.zeros(contents.labels.count, np.int64), np.full(contents.labels.count, MAX_TICK)
    with progress.stage("Tracing") as report:
        done = 0
        for _, windows in groupby(cases, lambda case: case[0]):
            found = [_steps(engine, case, limits, backward=True) for case in windows]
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


def _cases(engine: Engine, seeds: Any, start: Any, end: Any) -> list[tuple[int, int, int]]:
    """The distinct (vertex, start, end), in ids and ticks."""
    contents = engine.contents
    if isinstance(seeds, Mapping):
        seeds, start, end = _own_windows(seeds, start, end)
    seeds, start, end = columns = [as_column(value) for value in (seeds, start, end)]
    count = common_length(columns, "the vertices, starts and ends")
    origins = np.broadcast_to(vertex_column(contents.labels, seeds), count).tolist()
    starts, ends = (side.tolist() for side in window_columns(contents.clock, start, end, count))
    return list(dict.fromkeys(zip(origins, starts, ends, strict=True)))


def _steps(engine: Engine, case: tuple[int, int, int], limits: Limits, *, backward: bool) -> NDArray[np.void]:
    if limits.need_tracer:
        steps = traced_steps(engine, case[0], case[1:], limits, backward=backward)
    else:
        kernel = avoiding(engine, limits.avoided, case[0], case[0]) if limits.avoided else engine.ready().kernel
        found, linker = from_buffer(kernel.reached(case[0], case[1:], backward), REACHED), engine.cache.get("linker")
        if not isinstance(linker, Linker):
            linker = engine.cache["linker"] = Linker(engine.segments())
        vertices = np.sort(found["vertex"])
        steps = from_buffer(linker.steps(case[0], case[1 + backward], backward, found, vertices, limits.avoided), STEP)
    if backward and engine.contents.register.summary.open:
        earlier = steps["time"] - bounded_departures(engine, steps["time"], case[1:])
        steps["time"], steps["arrival"] = steps["time"] - earlier, steps["arrival"] - earlier
    return steps


def _order_of(times: NDArray[np.int64], hops: NDArray[np.int64]) -> NDArray[np.int64]:
    """Sorting one word for each is ten times as quick as `lexsort`."""
    if (count := len(times)) > _FEW_ROWS:
        first, levels = int(times.min()), int(hops.max()) + 1
        if (int(times.max()) - first + 1) * levels * count <= MAX_TICK:
            return np.sort(((times - first) * levels + hops) * count + np.arange(count)) % count
    return np.lexsort((hops, times))


def _own_windows(seeds: Mapping[Any, Any], start: object, end: object) -> tuple[list[Any], ...]:
    starts, ends = [], []
    for seed, window in seeds.items():
        if not isinstance(window, tuple | list) or len(window) != 2:
            raise InputError(f"the window of {seed!r} is {window!r}: give (start, end), with None for an open side")
        starts.append(start if window[0] is None else window[0])
        ends.append(end if window[1] is None else window[1])
    return list(seeds), starts, ends
