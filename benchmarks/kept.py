"""Kept columns: what they add to a build and to a trace, and filters against DuckDB."""

from __future__ import annotations

import itertools
import logging
import statistics
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import polars as pl

import timereach
from benchmarks import datasets
from benchmarks.harness import (
    Run,
    duration,
    in_new_process,
    number,
    require_agreement,
    seconds_each,
    show,
    side_by_side,
    timed,
)
from benchmarks.lasting import named_hospital
from benchmarks.limited import payments
from timereach.runtime.sizes import format_size

_KEPT, _ROLES = ["amount", "channel", "id"], "source=source,target=target,time=time"
_FIRST = datetime(2026, 1, 5)
_SEEDS = 20
# Earliest arrivals. With UNION, each round follows only the vertices that have just improved.
_RECURSION = """
WITH RECURSIVE passing AS {kind} (SELECT source, target, time FROM contacts WHERE {where}),
reached(vertex, arrival) USING KEY (vertex, min(arrival)) AS (
    SELECT {source}::INTEGER, 0::INTEGER
    UNION
    SELECT target, min(time) + 1 FROM reached JOIN passing ON source = vertex AND time >= arrival GROUP BY target
)
SELECT vertex, arrival FROM reached WHERE vertex <> {source}
"""


def kept(run: Run) -> None:
    """Show what three kept columns cost."""
    rows = _payments(run, 1_000_000 if run.full else 200_000) + _mail(run) + _stays(run, 85 if run.full else 20)
    show("With and without three kept columns", ("work", "without", "with", "ratio"), rows)
    _growth(run, 1_000_000 if run.full else 200_000)
    _resolution(run)


def filters(run: Run) -> None:
    """Race a filtered `reachable_from` against DuckDB."""
    rows = [_against_duckdb(run, name) for name in ("primaryschool", "CollegeMsg", "email-Eu-core")]
    titles = ("data", "rows", "DuckDB", "first of a handle", "first of a filter", "later, mean of 100")
    show("`reachable_from` with a filter that half of the rows pass", titles, rows)


def _with_values(frame: pl.DataFrame) -> pl.DataFrame:
    """Add an amount with two decimals, one of four channels, and a distinct id of 12 characters."""
    generator, count = np.random.default_rng(1), len(frame)
    return frame.with_columns(
        amount=generator.lognormal(5, 1.5, count).round(2),
        channel=pl.Series(["web", "card", "branch", "mobile"]).gather(generator.integers(4, size=count)),
        id="TX" + pl.Series(generator.permutation(count) + 10**9).cast(pl.String),
    )


def _named(graph: datasets.Graph) -> pl.DataFrame:
    source, target, time = map(pl.Series, graph.contacts.T)
    ends = {"source": "person-" + source.cast(pl.String), "target": "person-" + target.cast(pl.String)}
    return _with_values(pl.DataFrame(ends).with_columns(time=_FIRST + pl.duration(seconds=time)))


def _compared(run: Run, work: str, figures: list[float], most: float, shown: Callable[..., str] = duration) -> Any:
    run.at_most(f"{work}, with kept columns against without", figures[1] / figures[0], most)
    return work, *map(shown, figures), f"{number(figures[1] / figures[0])}x"


def _asked(indexes: list[timereach.Index], name: str, questions: list[Any]) -> list[float]:
    works = [partial(seconds_each, getattr(index, name), questions) for index in indexes]
    answers = [work()[1] for work in works]
    if name == "trace":
        answers = [[frame[:, :5].rows() for frame in each] for each in answers]
    require_agreement(f"`{name}` with and without kept columns", *answers)
    return [seconds / len(questions) for seconds in side_by_side(works, 7)]


def _payments(run: Run, count: int) -> list[Any]:
    file, paths, named = (
        run.folder / "payments.parquet",
        (run.new_path(), run.new_path()),
        _with_values(payments(count)),
    )

    def build(path: Path, keep: list[str] | None) -> None:
        timereach.build(path, file, columns=_ROLES, keep=keep, layout="search", overwrite=True).close()

    rows, builds = [], [partial(build, path, keep) for path, keep in zip(paths, (None, _KEPT), strict=True)]
    numbered = named.with_columns(pl.col("source", "target").str.strip_prefix("account-").cast(pl.Int64))
    for frame, accounts in ((numbered, "numbered"), (named, "named")):
        frame.write_parquet(file)
        rows.append(
            _compared(run, f"`build`, {count:,} payments among {accounts} accounts", side_by_side(builds, 5), 2.5)
        )
    indexes = list(map(timereach.open, paths))
    pairs = np.random.default_rng(2).choice(sorted(indexes[0].vertices), (200, 2)).tolist()
    return [
        *rows,
        _compared(run, "size of that index", [index.info().bytes for index in indexes], 2.2, format_size),
        _compared(run, "`trace` on it", _asked(indexes, "trace", [pair[:1] for pair in pairs[:5]]), 2),
        _compared(run, "`reconstruct_journey` on it", _asked(indexes, "reconstruct_journey", pairs), 1.5),
    ]


def _mail(run: Run) -> list[Any]:
    rows, frame = [], _named(datasets.graph("email-Eu-core"))
    for layout in ("search", "hubs", "tree"):
        indexes = [
            timereach.build(run.new_path(), frame, columns=_ROLES, keep=keep, layout=layout) for keep in (None, _KEPT)
        ]
        pairs = np.random.default_rng(2).choice(sorted(indexes[0].vertices), (1000, 2)).tolist()
        for name, questions, most in (
            ("trace", [pair[:1] for pair in pairs[:_SEEDS]], 2),
            ("reconstruct_journey", pairs, 1.5),
        ):
            rows.append(_compared(run, f"`{name}` on email-Eu-core, {layout}", _asked(indexes, name, questions), most))
        for index in indexes:
            index.close()
    return rows


def _stays(run: Run, wards: int) -> list[Any]:
    stays = named_hospital(wards)
    with timereach.build(run.new_path(), stays.drop("bed")) as index:
        seeds = [[seed] for seed in stays["patient"].gather_every(len(stays) // 3)]
        works = [partial(seconds_each, ask, seeds) for ask in (index.reachable_from, index.trace)]
        figures = [seconds / len(seeds) for seconds in side_by_side(works, 5)]
    work = f"`reachable_from`, and `trace` with places, on {len(stays):,} stays"
    run.at_most(work, figures[1] / figures[0], 2)
    return [(work, *map(duration, figures), f"{number(figures[1] / figures[0])}x")]


def _build(path: Path, file: Path, roles: str) -> None:
    logging.disable()
    timereach.build(path, file, columns=roles, keep=_KEPT, layout="search", overwrite=True).close()


def _export(path: Path, file: Path) -> None:
    with timereach.open(path) as index:
        index.export(file, overwrite=True)


def _first_answers(path: Path) -> list[float]:
    with timereach.open(path) as index:
        day, seed = (datetime(2026, 2, 1), datetime(2026, 2, 2)), index.vertices[0]
        return [
            timed(lambda: index.trace(seed, *day, where="amount > 1000"))[0],
            timed(lambda: index.trace(seed, where="amount > 2000"))[0],
            timed(lambda: index.records(seed, None, *day))[0],
        ]


def _growth(run: Run, count: int) -> None:
    path, file, rows, paces = run.new_path(), run.folder / "payments.parquet", [], []
    for size, kind in ((count, "payments"), (10 * count, "payments"), (10 * count, "spans")):
        frame, roles = _with_values(payments(size)), _ROLES
        if kind == "spans":
            frame, roles = (
                frame.with_columns(end=pl.col("time") + timedelta(hours=1)),
                "source=source,target=target,start=time,end=end",
            )
        frame.write_parquet(file)
        del frame
        costs = [in_new_process(*work)[:2] for work in ((_build, path, file, roles), (_export, path, file))]
        cells = [f"{duration(seconds)}, {format_size(memory)}" for seconds, memory in costs]
        rows.append((f"{size:,} {kind}", *cells, *map(duration, in_new_process(_first_answers, path)[2])))
        paces.append(costs[0][0] / size)
        if size > count:
            run.at_most(f"anonymous GiB to build {size:,} {kind} with kept columns", costs[0][1] / 2**30, 1.5, "")
    run.at_most("build time a row, at ten times the payments", paces[1] / paces[0], 1.5)
    titles = ("rows", "`build`", "`export`", "filtered `trace` of a day", "of all time", "`records` of a day")
    show("Ten times the rows, in a new process: time and peak anonymous memory", titles, rows)


def _resolution(run: Run) -> None:
    contacts = payments(50_000).select("source", "target", "time").sort("time").rows()

    def adding(resolution: str | None) -> float:
        with timereach.create(
            run.new_path(),
            layout="search",
            resolution=resolution,
            vertices={row[end] for row in contacts for end in (0, 1)},
        ) as index:
            return seconds_each(index.add_contact, contacts)[0]

    figures = list(map(statistics.median, zip(*((adding(None), adding("1h")) for _ in range(5)), strict=True)))
    run.at_most("`add_contact` with a resolution against without", figures[1] / figures[0], 1.5)
    show("`add_contact`", ("without a resolution", "with one"), [map(duration, figures)])


def _against_duckdb(run: Run, name: str) -> tuple[Any, ...]:
    graph, path = datasets.graph(name), run.new_path()
    frame, seeds = _named(graph), np.random.default_rng(2).integers(graph.vertices, size=100).tolist()
    timereach.build(path, frame, columns=_ROLES, keep=_KEPT).close()
    ids = pl.DataFrame(graph.contacts.astype(np.int32), ["source", "target", "time"], orient="row")
    (database := duckdb.connect()).register("given", ids.with_columns(frame["amount"]))
    database.execute("CREATE TABLE contacts AS SELECT * FROM given ORDER BY time")
    limits = (f"amount > {148 + step / 100}" for step in itertools.count())

    def theirs(kind: str, threads: int) -> tuple[float, list[Any]]:
        database.execute(f"SET threads = {threads}")
        queries = [[_RECURSION.format(kind=kind, where="amount > 148", source=seed)] for seed in seeds[:_SEEDS]]
        return seconds_each(lambda query: database.execute(query).fetchall(), queries)

    def first_of_a_handle(seed: int) -> float:
        with timereach.open(path) as index:
            index.reachable_from(f"person-{seed}")
            return timed(lambda: index.reachable_from(f"person-{seed}", where=next(limits)))[0]

    best = min(itertools.product(("MATERIALIZED", "NOT MATERIALIZED"), (1, 2)), key=lambda own: theirs(*own)[0])
    labels, rounds = [[f"person-{seed}"] for seed in seeds], []
    with timereach.open(path) as index:
        for label, found in zip(labels, theirs(*best)[1], strict=False):
            expected = {f"person-{vertex}": _FIRST + timedelta(seconds=time) for vertex, time in found}
            require_agreement(f"a filter on {name}", index.reachable_from(*label, where="amount > 148"), expected)
        for _ in range(5):
            first = seconds_each(lambda label: index.reachable_from(label, where=next(limits)), labels[:_SEEDS])[0]
            index.reachable_from(*labels[0], where=(where := next(limits)))
            later = seconds_each(partial(index.reachable_from, where=where), labels)[0]
            rounds.append((theirs(*best)[0], statistics.mean(map(first_of_a_handle, seeds[:4])), first, later))
    duck, *ours = map(statistics.median, zip(*rounds, strict=True))
    run.at_most(f"the first `reachable_from` with a new filter against DuckDB, {name}", ours[1] / duck, 1)
    run.at_least(f"later ones against DuckDB, {name}", duck / ours[2], 10)
    return name, len(frame), duration(duck), *(f"{duration(own)}, {number(duck / own)}x" for own in ours)
