"""One vertex against all, beside TGLib's pass; what each layout costs and buys; and a million people."""

from __future__ import annotations

import gc
import shutil
import statistics
from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import timereach
from benchmarks import datasets, peers, release
from benchmarks.datasets import DATE_TIMES, Graph
from benchmarks.harness import (
    Run,
    asking,
    duration,
    number,
    require_agreement,
    seconds_each,
    show,
    side_by_side,
    timed,
)
from benchmarks.scale import DAY
from timereach.runtime.sizes import format_size

_SETS = ("hospital_lyon", "primaryschool", "SFHH", "email-Eu-core", "CollegeMsg", "sx-mathoverflow")
_QUESTIONS, _SEEDS, _CHECKED = 900, 100, 50
_DAYS, _CONTACTS_A_DAY = 4, 30
_RELEASE = "7f9a066"


def spreading(run: Run) -> None:
    graphs = list(map(datasets.graph, _SETS))
    results = [_against_tglib(run, graph) for graph in graphs]

    def ratios(one: str, other: str) -> list[float]:
        return [result[one] / result[other] for result in results]

    def table(title: str, columns: dict[str, tuple[str, str | None]], leading: Sequence[str]) -> None:
        """A column gives one figure, and how many times as long another is."""
        rows = [
            [graph.name, *(result[name] for name in leading)]
            + [duration(result[own]) + _times(other and result[other] / result[own]) for own, other in columns.values()]
            for graph, result in zip(graphs, results, strict=True)
        ]
        means = [other and statistics.geometric_mean(ratios(other, own)) for own, other in columns.values()]
        last = ["geometric mean", *[""] * len(leading), *(_times(mean)[2:] for mean in means)]
        show(title, ("data", *leading, *columns), [*rows, last])

    single = {"TGLib": ("tglib", None), "compiled list": ("list", "tglib"), "`reachable_from`": ("from", "tglib")}
    single |= {"`reaching`": ("to", None), "`trace`": ("trace", "tglib"), "with `max_wait`": ("wait", "trace")}
    table("From one seed", single, ("vertices", "layout", "reached"))
    many = {"TGLib, a window each": ("tglib", None), "`trace`": ("own", "tglib")}
    table("From 100 seeds, a seed", many | {"TGLib, one window": ("loop", None), "`trace` ": ("shared", "loop")}, ())
    run.at_most("`trace` against TGLib", statistics.geometric_mean(ratios("trace", "tglib")), 1.5)
    run.at_most("`trace` against TGLib, at worst", max(ratios("trace", "tglib")), 2.5)
    run.at_least("`trace` of 100 seeds, a window each", statistics.geometric_mean(ratios("tglib", "own")), 3)
    run.at_least("`trace` of 100 seeds, one window", statistics.geometric_mean(ratios("loop", "shared")), 3)
    run.at_least("`reachable_from`, as fast as TGLib", statistics.geometric_mean(ratios("tglib", "from")), 2)
    run.at_most("`reachable_from` against TGLib, at worst", max(ratios("from", "tglib")), 1.5)
    run.at_most("`trace` with `max_wait` against without", statistics.geometric_mean(ratios("wait", "trace")), 3)


def _times(ratio: Any) -> str:
    return f", {number(ratio)}x" if ratio else ""


def _against_tglib(run: Run, graph: Graph) -> dict[str, Any]:
    """We have names and date-times, and the peers integers."""
    tglib, listed = peers.TGLib(graph, run.folder), peers.CompiledList(graph, run.folder)
    asked = [question for question in graph.questions(2 * _QUESTIONS) if question[0] in tglib.ids][:_QUESTIONS]
    plain, named = ([(source, *window) for source, _, *window in own] for own in (asked, DATE_TIMES.questions(asked)))
    starts = range(0, _QUESTIONS, _SEEDS)
    groups = [list(map(list, zip(*named[start : start + _SEEDS], strict=True))) for start in starts]
    loop = [(seed, *plain[start][1:]) for start in starts for seed, *_ in plain[start : start + _SEEDS]]
    with timereach.build(run.new_path(), DATE_TIMES.frame(graph)) as index:
        for (source, start, end), question in zip(plain[:_CHECKED], named, strict=False):
            times = tglib.as_dict(source, tglib.reachable_from(source, start, end), end)
            expected = {DATE_TIMES.label(vertex): DATE_TIMES.time(time) for vertex, time in times.items()}
            require_agreement("reachable_from", index.reachable_from(*question), expected)
            require_agreement("trace", dict(index.trace(*question).select("vertex", "time").iter_rows()), expected)
        singly = pl.concat(index.trace(*question) for question in dict.fromkeys(named[:_SEEDS]))
        require_agreement("a trace of many seeds", index.trace(*groups[0]).rows(), singly.rows())
        works = {
            "tglib": asking(tglib.reachable_from, plain),
            "list": asking(listed.reachable_from, plain),
            "from": asking(index.reachable_from, named),
            "to": asking(index.reaching, named),
            "trace": asking(index.trace, named),
            "wait": asking(partial(index.trace, max_wait=timedelta(days=1)), named),
            "own": asking(index.trace, groups),
            "loop": asking(tglib.reachable_from, loop),
            "shared": asking(index.trace, [(seeds, first[0], last[0]) for seeds, first, last in groups]),
        }
        seconds = side_by_side(list(works.values()), 15 if run.full else 3)
        reached = sum(len(index.reachable_from(*question)) for question in named) // _QUESTIONS
        facts = {"vertices": graph.vertices, "layout": index.info().layout, "reached": reached}
    return facts | {name: each / _QUESTIONS for name, each in zip(works, seconds, strict=True)}


def layouts(run: Run) -> None:
    """Show each layout that `auto` weighs, and hold its pick to the rule."""
    rows = []
    for graph in map(datasets.graph, _SETS[:-1]):
        figures = {name: _whole_job(run, graph, name) for name in ("tree", "hubs", "search")}
        with timereach.build(run.new_path(), graph.contacts) as index:
            picked = index.info().layout
        for name, (size, *seconds) in figures.items():
            shown = f"**{name}**" if name == picked else name
            rows.append((graph.name * (name == "tree"), shown, format_size(size), *map(duration, seconds)))
        size, _, reach, *_ = figures.get(picked) or _whole_job(run, graph, picked)
        spaces = [size / other[0] for other in figures.values() if other[2] < 3 * reach]
        run.at_most(f"the space that `auto` takes for less than 3 times the speed, {graph.name}", max(spaces), 5)
    titles = ("data", "layout", "size", "`build`", "`can_reach`", "`trace`", "a late contact, then a query")
    show("What each layout costs and buys", titles, rows)


def _whole_job(run: Run, graph: Graph, layout: str) -> list[float]:
    questions, late = graph.questions(2000), graph.contacts[:500].tolist()
    seeds = [(source, *window) for source, _, *window in questions]
    loops = [(vertex, vertex, 1) for vertex in range(graph.vertices)]  # so that every vertex is known
    path, on_time = run.new_path(), np.concatenate([graph.contacts[len(late) :], loops])
    seconds, index = timed(lambda: timereach.build(path, on_time, layout=layout))
    with index:
        works = [asking(index.can_reach, questions), asking(index.trace, seeds)]
        asked = [each / len(questions) for each in side_by_side(works, 5)]
        size, rows = index.info().bytes, list(zip(late, questions, strict=False))
        adding = seconds_each(lambda new, question: (index.add_contact(*new), index.can_reach(*question)), rows)[0]
    shutil.rmtree(path)
    return [size, seconds, *asked, adding]


def population(run: Run) -> None:
    """Ask among people who each have 30 random contacts a day, for four days."""
    rows, firsts = [], []
    for people in (100_000, 1_000_000) if run.full else (10_000, 100_000):
        with release.workers(_RELEASE) as versions:
            paths = [run.new_path() for _ in versions]
            for version, path in zip(versions, paths, strict=True):
                version.call(_build_population, path, people)
            rounds = [
                [version.call(_reach, path, people, seed) for version, path in zip(versions, paths, strict=True)]
                for seed in range(5)
            ]
        for old, new in rounds:
            require_agreement("can_reach", new[1], old[1])
        old, new = np.median([[seconds for seconds, _ in each] for each in rounds], axis=0).tolist()
        rows.append((people, "`can_reach`", duration(old), duration(new) + _times(old / new)))
        for hours in (7, 72):
            before, first, count = _first_traces(paths, hours)
            work = f"a first two-hop `trace`, of {count:,} rows"
            rows.append(("", work, duration(before), duration(first) + _times(before / first)))
        firsts.append(first / count)
        for path in paths:
            shutil.rmtree(path)
    show("Random contacts, 30 a person a day", ("people", "", f"release {_RELEASE}", "now"), rows)
    if run.full:
        run.at_least("`can_reach` among a million people, against the release", old / new, 4)
    run.at_most("a row of a first two-hop `trace`, among ten times the people", firsts[1] / firsts[0], 3)


def _build_population(path: Path, people: int) -> None:
    shape = (people * _CONTACTS_A_DAY * _DAYS, 3)
    contacts = np.random.default_rng(0).integers(0, (people, people, _DAYS * DAY), shape, np.int32)
    timereach.build(path, contacts, layout="search").close()


def _reach(path: Path, people: int, seed: int) -> tuple[float, list[bool]]:
    """Time questions that are new, after others have read the labels and mapped the file."""
    generator, count = np.random.default_rng(seed), 10_000
    lengths = generator.integers(DAY, 3 * DAY, count)
    starts = generator.integers(0, _DAYS * DAY - lengths)
    questions = np.column_stack([generator.integers(people, size=(count, 2)), starts, starts + lengths]).tolist()
    with timereach.open(path) as index:
        require_agreement("the people", len(index.vertices), people)
        seconds_each(index.can_reach, questions[2000:])
        return seconds_each(index.can_reach, questions[:2000])


def _first_traces(paths: list[Path], hours: int) -> tuple[float, float, int]:
    """Return the seconds of the release and of the present code, each in a new process, and the rows."""
    rounds = []
    for _ in range(3):
        with release.workers(_RELEASE) as versions:
            rounds.append([each.call(_first_trace, path, hours) for each, path in zip(versions, paths, strict=True)])
        require_agreement("the first trace", *(rows for _, rows in rounds[-1]))
    old, new = np.median([[seconds for seconds, _ in each] for each in rounds], axis=0).tolist()
    return old, new, rounds[0][0][1]


def _first_trace(path: Path, hours: int) -> tuple[float, int]:
    """Leave out the opening and the import of Polars, but not what the question imports."""
    with timereach.open(path) as index:
        gc.collect()  # or one of the two might be charged for the garbage of all the imports
        return timed(lambda: len(index.trace(5, 0, hours * 3600, max_hops=2)))
