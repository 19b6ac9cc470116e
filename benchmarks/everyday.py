"""The calls that users make most, with the labels and times that they have."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import starmap
from typing import Any

import numpy as np
import polars as pl

import timereach
from benchmarks import datasets
from benchmarks.harness import Run, asking, baselines, duration, number, require_agreement, show, side_by_side

_QUESTIONS = 20_000
_BEST_TIMES = ("can_reach", "earliest_arrival", "latest_departure")


def _each(works: Sequence[Callable[[], object]], count: int, repeats: int = 15) -> list[float]:
    return [seconds / count for seconds in side_by_side(works, repeats)]


def _against_first(seconds: Sequence[float]) -> list[str]:
    return [duration(seconds[0]), *(f"{duration(each)}, {number(each / seconds[0])}x" for each in seconds[1:])]


def typed(run: Run) -> None:
    for graph in map(datasets.graph, ("ant-colony3", "primaryschool")):
        _typed(run, graph)


def _typed(run: Run, graph: datasets.Graph) -> None:
    forms, plain = datasets.forms(), graph.questions(_QUESTIONS)
    with ExitStack() as stack:
        indexes = [stack.enter_context(timereach.build(run.new_path(), form.frame(graph))) for form in forms]
        layout, answers = indexes[0].info().layout, list(starmap(indexes[0].can_reach, plain))
        joined = [question for question, answer in zip(plain, answers, strict=True) if answer][:2000]
        asked = [
            (index, form.questions(plain), form.questions(joined)) for index, form in zip(indexes, forms, strict=True)
        ]
        for index, questions, _ in asked:
            require_agreement("can_reach", list(starmap(index.can_reach, questions)), answers)
        reach = _each([asking(index.can_reach, questions) for index, questions, _ in asked], len(plain))
        journey = _each([asking(index.reconstruct_journey, questions) for index, _, questions in asked], len(joined))
        best_times = [
            _each([asking(getattr(index, name), questions) for name in _BEST_TIMES], len(plain))
            for index, questions, _ in (asked[0], asked[3])
        ]
    late = graph.contacts[: 250_000 if layout == "array" else 15_000]
    inserts = _each([partial(_insert_all, run, layout, form.contacts(late)) for form in forms], len(late), 15)
    columns = {"can_reach": reach, "add_contact": inserts, "reconstruct_journey": journey}
    rows = zip((form.name for form in forms), *map(_against_first, columns.values()), strict=True)
    show(f"Labels and times: {graph.name}, {layout}", ("", *(f"`{name}`" for name in columns)), rows)
    for name, seconds in columns.items():
        # The last two forms have no target.
        worst, form = max(zip(seconds[1:-2], (form.name for form in forms[1:-2]), strict=True))
        run.at_most(f"`{name}` against integers, {graph.name}, at worst ({form})", worst / seconds[0], 1.5)
    rows = [(form.name, *_against_first(each)) for form, each in zip((forms[0], forms[3]), best_times, strict=True)]
    show(f"Best times: {graph.name}, {layout}", ("", *(f"`{name}`" for name in _BEST_TIMES)), rows)
    run.at_most(f"best times against `can_reach`, {graph.name}", max(max(each) / each[0] for each in best_times), 2)


def _insert_all(run: Run, layout: str, contacts: Sequence[Sequence[Any]]) -> None:
    with timereach.create(path := run.new_path(), layout=layout) as index:
        asking(index.add_contact, contacts)()
    shutil.rmtree(path)


def tracing(run: Run) -> None:
    graph, rows = datasets.random_graph(300_000, 6_000_000), []
    for form in (datasets.INTEGERS, datasets.DATE_TIMES):
        with timereach.build(run.new_path(), form.frame(graph), layout="search") as index:
            seed = form.label(int(graph.contacts[graph.contacts[:, 2].argmin(), 0]))
            reached, trace = index.reachable_from(seed), index.trace(seed)
            require_agreement("trace", dict(trace.select("vertex", "time").iter_rows()), reached)
            seconds = side_by_side([partial(index.reachable_from, seed), partial(index.trace, seed)], 7)
        rows.append((form.name, len(reached), *_against_first(seconds)))
        run.at_most(f"`trace` against `reachable_from`, {form.name}", seconds[1] / seconds[0], 1.5)
    show("From one seed, among 6 million random contacts", ("", "reached", "`reachable_from`", "`trace`"), rows)


def timetable(run: Run) -> None:
    """Pairs are drawn from the hops' own stops, and leave at the time of some hop."""
    frame = datasets.timetable()
    hops = frame.sort("time").to_numpy()
    labels, ids = np.unique(hops[:, :2], return_inverse=True)
    hops[:, :2] = ids.reshape(-1, 2)
    drawn = np.random.default_rng(1).integers(len(hops), size=(3, 2000))
    questions = np.column_stack([hops[drawn[0], 0], hops[drawn[1], 1], hops[drawn[2], 2]]).tolist()
    questions = [question for question in questions if question[0] != question[1]]
    one_pass = baselines().SortedHops(hops, len(labels))
    with timereach.build(run.new_path(), pl.DataFrame(hops, frame.columns, orient="row"), layout="search") as index:
        calls = one_pass.earliest_arrival, index.earliest_arrival
        require_agreement("earliest_arrival", *(list(starmap(call, questions)) for call in calls))
        seconds = _each([asking(call, questions) for call in calls], len(questions))
    titles = ("one compiled pass that stops at the target", "`earliest_arrival`")
    show("The Kuopio timetable, in the search layout", titles, [_against_first(seconds)])
    run.at_most("`earliest_arrival` on a timetable, against one compiled pass", seconds[1] / seconds[0], 1)


def choosing(run: Run) -> None:
    contacts, picked = datasets.random_graph(200_000, 6_000_000).contacts, []

    def build(layout: str) -> None:
        with timereach.build(path := run.new_path(), contacts, layout=layout) as index:
            picked.append(index.info().layout)
        shutil.rmtree(path)

    build("auto")
    seconds = side_by_side([partial(build, picked[0]), partial(build, "auto")], 5)
    titles = (f'`layout="{picked[0]}"`', "`auto`, which picks it")
    show("Building 6 million random contacts among 200,000 vertices", titles, [_against_first(seconds)])
    run.at_most("`auto` against naming the layout that it picks", seconds[1] / seconds[0], 1.25)
