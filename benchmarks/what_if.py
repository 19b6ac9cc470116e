"""Avoided vertices, bottlenecks, betweenness and approximate counts."""

from __future__ import annotations

import shutil
import statistics
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import timereach
from benchmarks import datasets
from benchmarks.harness import (
    Run,
    baselines,
    duration,
    in_new_process,
    number,
    require_agreement,
    seconds_each,
    show,
    side_by_side,
    timed,
)
from timereach.queries.limits import NO_LIMITS
from timereach.queries.query import Query
from timereach.queries.whole_graph import measures
from timereach.runtime.sizes import format_size
from timereach.times.windows import ALWAYS


def avoiding(run: Run) -> None:
    graph, table = datasets.graph("email-Eu-core"), []
    questions = graph.questions(1000)
    with timereach.build(run.new_path(), graph.contacts, layout="search") as index:
        avoid = graph.contacts[:10, 0].tolist()
        traces = [(source, start, end) for source, _, start, end in questions[:100]]
        for call, asked in (("can_reach", questions), ("reconstruct_journey", questions), ("trace", traces)):
            ask = getattr(index, call)
            works = [partial(seconds_each, partial(ask, avoid=each), asked) for each in ((), avoid)]
            plain, avoided = (seconds / len(asked) for seconds in side_by_side(works, 5))
            table.append((f"`{call}`, avoiding 10", duration(avoided), "avoiding none", duration(plain)))
            run.at_most(f"`{call}` avoiding 10 vertices, against none", avoided / plain, 2)

        def in_turn(source: int, target: int, *window: Any) -> set[Any]:
            inner = set(index.contacts_between(source, target, *window)["target"]) - {source, target}
            return {vertex for vertex in inner if not index.can_reach(source, target, *window, avoid=[vertex])}

        joined = [question for question in questions if question[0] != question[1] and index.can_reach(*question)][:100]
        (ours, found), (theirs, expected) = (seconds_each(ask, joined) for ask in (index.bottlenecks, in_turn))
    require_agreement("bottlenecks", list(map(set, found)), expected)
    table.append(("`bottlenecks`", duration(ours), "avoiding each in turn", duration(theirs)))
    run.at_least("`bottlenecks` against avoiding each vertex in turn", theirs / ours, 10)
    show("What if, on email-Eu-core in the search layout", ("call", "time", "against", "its time"), table)


def betweenness(run: Run) -> None:
    table = []
    for name in ("SFHH", "CollegeMsg"):
        graph = datasets.graph(name)
        listed, last = baselines().SortedContacts(graph.contacts, graph.vertices), int(graph.contacts[:, 2].max()) + 1
        first = int(graph.contacts[:, 2].min())
        with timereach.build(run.new_path(), graph.contacts, layout="search") as index:
            sources = [(source, first, last) for source in range(graph.vertices)]
            ours, passes = side_by_side([index.betweenness, partial(seconds_each, listed.sweep, sources)], 5)
        table.append((name, duration(ours), duration(passes), f"{number(ours / passes)}x"))
        run.at_most(f"exact betweenness against a compiled pass for each source, {name}", ours / passes, 5)
    show("Exact betweenness", ("data", "time", "a compiled pass for each source", "ratio"), table)


def _build_random(path: Path, vertices: int) -> float:
    generator, count = np.random.default_rng(0), 30 * vertices
    contacts = generator.integers([vertices, vertices, 86_400], size=(count, 3))
    return timed(lambda: timereach.build(path, contacts, layout="search").close())[0]


def _count_roughly(path: Path) -> None:
    with timereach.open(path) as index:
        index.reach_counts(approximate=True)


def sketches(run: Run) -> None:
    vertices, path = 1_000_000 if run.full else 100_000, run.new_path()
    build = in_new_process(_build_random, path, vertices)[2]
    seconds, peak, _ = in_new_process(_count_roughly, path)
    shutil.rmtree(path)
    with timereach.build(run.new_path(), datasets.graph("sx-mathoverflow").contacts, layout="search") as index:
        exact = index.reach_counts().to_numpy()[:, 1:].T
        errors = [
            np.median(
                abs(measures.sketched_counts(index._engine, Query((), ALWAYS, NO_LIMITS), seed) - exact)[exact > 0]
                / exact[exact > 0]
            )
            for seed in range(9)
        ]
    error = 100 * statistics.median(errors)
    titles = ("vertices", "contacts", "time", "peak memory", "`build`", "median error, sx-mathoverflow, 9 seeds")
    row = (vertices, 30 * vertices, duration(seconds), format_size(peak), duration(build), f"{number(error)}%")
    show("Approximate counts", titles, [row])
    run.at_most("approximate counts against the build", seconds / build, 2)
    run.at_most("their memory", peak / 2**30, 4, " GiB")
    run.at_most("their median error", error, 5, "%")
