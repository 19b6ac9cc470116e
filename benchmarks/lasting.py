"""Spans and stays: their cost follows the rows and not their lengths, and a hospital builds in bounded memory."""

from __future__ import annotations

import logging
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import timereach
from benchmarks.harness import Run, duration, in_new_process, require_agreement, seconds_each, show, side_by_side, timed
from timereach.runtime.sizes import format_size

_LIFETIME = 1_000_000
_BEDS, _STAYS_A_WARD = 30, 1000
_QUERIES = {
    "can_reach": (2, 2000),
    "earliest_arrival": (2, 200),
    "reachable_from": (1, 20),
    "reaching": (1, 20),
    "trace": (1, 20),
}


def lasting(run: Run) -> None:
    _spans(run, 500_000 if run.full else 100_000)
    _hospitals(run, (100, 1000) if run.full else (10, 40))
    _waiting(run, (10, 100) if run.full else (2, 10))


def _spans(run: Run, count: int) -> None:
    generator, vertices = np.random.default_rng(0), count // 50
    source, target = generator.integers(vertices, size=(2, count))
    start = generator.integers(_LIFETIME, size=count)
    end = start + generator.lognormal(6, 1.5, count).astype(np.int64)
    ends = generator.integers(vertices, size=(2000, 2)).tolist()
    opens = generator.integers(_LIFETIME // 2, size=len(ends)).tolist()
    forms = {
        "contacts": (1, {"time": start}),
        "spans": (1, {"start": start, "end": end}),
        "spans, times 1,000": (1000, {"start": 1000 * start, "end": 1000 * end}),
    }

    def build(name: str) -> None:
        frame = pl.DataFrame({"source": source, "target": target} | forms[name][1])
        timereach.build(run.folder / name, frame, layout="search", latency=forms[name][0], overwrite=True).close()

    rows = {"build": side_by_side([partial(build, name) for name in forms], 3)}
    run.at_most("`build` of spans against as many contacts", rows["build"][1] / rows["build"][0], 4)
    indexes = [timereach.open(run.folder / name) for name in forms]
    for query, (width, asked) in _QUERIES.items():
        works = []
        for index, (scale, _) in zip(indexes, forms.values(), strict=True):
            windows = [(scale * first, scale * (first + _LIFETIME // 2)) for first in opens]
            questions = [(*pair[:width], *window) for pair, window in zip(ends, windows, strict=True)][:asked]
            works.append(partial(seconds_each, getattr(index, query), questions))
        if query == "can_reach":
            require_agreement("spans at two scales", works[1]()[1], works[2]()[1])
        rows[query] = [seconds / asked for seconds in side_by_side(works, 9)]
        run.at_most(f"`{query}` on spans against as many contacts", rows[query][1] / rows[query][0], 2)
    sizes = [index.info().bytes for index in indexes]
    for name, figures in (*rows.items(), ("size", sizes)):
        run.at_most(f"{name} of spans, with every time multiplied by 1,000", figures[2] / figures[1], 1.5)
    table = [(name, *map(duration, figures)) for name, figures in rows.items()] + [("size", *map(format_size, sizes))]
    show(f"{count:,} rows among {vertices:,} vertices", ("", *forms), table)


def _hospital(wards: int) -> pl.DataFrame:
    """Each bed is taken again soon after it falls free. Times are seconds, and a stay lasts about four days."""
    generator, shape = np.random.default_rng(0), (wards * _BEDS, -(-_STAYS_A_WARD // _BEDS))
    lengths = generator.lognormal(12.5, 0.7, shape).astype(np.int64)
    ends = np.cumsum(lengths + generator.integers(20_000, size=shape), axis=1)
    stays = {
        "patient": generator.integers(ends.size // 3, size=ends.size),
        "ward": np.arange(ends.size) // (_BEDS * shape[1]),
        "start": (ends - lengths).ravel(),
        "end": ends.ravel(),
    }
    return pl.DataFrame(stays)


def named_hospital(wards: int) -> pl.DataFrame:
    return _hospital(wards).with_columns(
        pl.format("patient-{}", "patient").alias("patient"),
        pl.from_epoch(pl.col("start", "end") + 1_767_225_600),
        bed=pl.int_range(pl.len()) // -(-_STAYS_A_WARD // _BEDS),
    )


def _build_hospital(path: Path, file: Path) -> Any:
    logging.disable()
    seconds, index = timed(lambda: timereach.build(path, file, overwrite=True))
    with index:
        return seconds, index._engine.layout.count_shelved() // 2, index.info()


def _hospitals(run: Run, sizes: tuple[int, int]) -> None:
    path, file, rows, paces = run.folder / "hospital", run.folder / "stays.parquet", [], []
    for wards in sizes:
        _hospital(wards).write_parquet(file)
        _, memory, (seconds, meetings, info) = in_new_process(_build_hospital, path, file)
        opening, index = timed(lambda: timereach.open(path, writable=True))
        with index:
            late = [(f"late {ward}", ward, 5_000_000, 5_400_000) for ward in range(10)]
            adding = seconds_each(index.add_stay, late)[0]
        paces.append(seconds / meetings)
        times = map(duration, (seconds, paces[-1], opening, adding))
        rows.append((info.stays, meetings, format_size(info.bytes), format_size(memory), *times))
    run.at_most("anonymous GiB to build the larger hospital", memory / 2**30, 4)
    run.at_most("build time a meeting, the larger hospital against the smaller", paces[1] / paces[0], 1.5)
    titles = ("stays", "meetings", "size", "peak memory", "build", "a meeting", "open", "`add_stay`")
    show(f"Generated hospitals, with wards of {_BEDS} beds", titles, rows)


def _trace_waiting(path: Path, seed: str, wait: str | None) -> tuple[float, int]:
    with timereach.open(path) as index:
        index.trace(seed, max_wait=wait)
        seconds, trace = timed(lambda: index.trace(seed, max_wait=wait))
        return seconds, len(trace)


def _waiting(run: Run, sizes: tuple[int, int]) -> None:
    """A short wait makes the chains long, since they must pass to and fro to go on. It should cost no more."""
    path, rows, waits = run.folder / "waiting", [], (None, "7d", "1h", "1s")
    for wards in sizes:
        stays = named_hospital(wards)
        timereach.build(path, stays, keep="bed", overwrite=True).close()
        figures = [in_new_process(_trace_waiting, path, stays["patient"][0], wait)[1:] for wait in waits]
        cells = [f"{duration(seconds)}, {format_size(memory)}" for memory, (seconds, _) in figures]
        rows.append((len(stays), figures[-1][1][1], *cells))
        run.at_most(f"a wait of 1 s against 7 days, {len(stays):,} stays", figures[-1][1][0] / figures[1][1][0], 1.5)
    titles = ("stays", "reached", *(f"`max_wait={wait!r}`" for wait in waits))
    show("`trace` on those hospitals, with names, date-times and a kept column: time and peak memory", titles, rows)
