"""The hubs layout against the search and tree layouts, on real graphs and on a generated one with heavy tails."""

from __future__ import annotations

import shutil
import statistics
from collections.abc import Callable
from pathlib import Path
from time import perf_counter_ns
from typing import Any

import numpy as np
from numpy.typing import NDArray

import timereach
from benchmarks import datasets
from benchmarks.harness import Run, baselines, duration, in_new_process, number, require_agreement, show, timed
from timereach.runtime.sizes import format_size

SETS = ("sx-mathoverflow", "sx-askubuntu", "higgs", "kuopio")
CALLS = ("can_reach", "earliest_arrival", "reconstruct_journey")


def questions_of(index: timereach.Index, rows: NDArray[np.int64], count: int) -> dict[bool, list[Any]]:
    """As many reachable as not. Ends are those of random contacts, and windows run between two random departures."""
    generator, draws = np.random.default_rng(1), 400 * count
    picks = generator.integers(len(rows), size=(4, draws))
    asked = np.column_stack([rows[picks[0], 0], rows[picks[1], 1], np.sort(rows[picks[2:], 2].T)])
    asked = asked[asked[:, 0] != asked[:, 1]]
    answers = index.can_reach_many(*asked.T)
    return {answer: asked[answers == answer][:count].tolist() for answer in (True, False)}


def _each(ask: Callable[..., Any], questions: list[Any]) -> tuple[NDArray[np.float64], list[Any]]:
    """Each call is timed alone, for the percentile, less what reading the clock takes."""
    times, answers = [], []
    for source, target, start, end in questions:
        started = perf_counter_ns()
        answer = ask(source, target, start, end)
        times.append(perf_counter_ns() - started)
        answers.append((answer.departure, answer.arrival) if isinstance(answer, timereach.Journey) else answer)
    clock = statistics.median(-perf_counter_ns() + perf_counter_ns() for _ in range(1000))
    return (np.array(times) - clock) / 1e9, answers


def compared(name: str, hubs: timereach.Index, search: timereach.Index, rows: Any, count: int) -> tuple[Any, Any]:
    """Rows of the table, and for each call the search layout's mean time against ours."""
    questions, table, ratios = questions_of(hubs, rows, 2 * count), [], []
    for call in CALLS:
        cells, totals = [name, f"`{call}`"], np.zeros(2)
        for asked in questions.values():
            # Other questions map the pages in, so that these do not find their own in the processor's cache.
            for index in (hubs, search):
                _each(getattr(index, call), asked[count:])
            (ours, answers), (theirs, expected) = (
                _each(getattr(index, call), asked[:count]) for index in (hubs, search)
            )
            require_agreement(f"{call} on {name}", answers, expected)
            cells += [f"{duration(times.mean())}, {duration(np.percentile(times, 99))}" for times in (ours, theirs)]
            totals += ours.mean(), theirs.mean()
        ratios.append(totals[1] / totals[0])
        table.append([*cells, f"{number(ratios[-1])}x"])
    return table, ratios


_TITLES = ("data", "call", "hubs, reachable", "search", "hubs, unreachable", "search", "faster")


def hub_queries(run: Run) -> None:
    table, ratios, builds = [], [], []
    for name in SETS:
        frame = timereach.read_contacts(datasets.file_of(name))
        seconds, hubs = timed(lambda: timereach.build(run.new_path(), frame, layout="hubs"))  # noqa: B023
        automatic, chosen = timed(lambda: timereach.build(run.new_path(), frame))  # noqa: B023
        with hubs, chosen, timereach.build(run.new_path(), frame, layout="search") as search:
            if datasets.published(name):
                require_agreement(f"auto on {name}", chosen.info().layout, "hubs")
            rows, speeds = compared(name, hubs, search, frame.to_numpy(), 5000 if run.full else 500)
            table += rows
            ratios.append(speeds)
            size = hubs.info().closure_bytes
        run.at_least(f"hubs against search, `can_reach`, {name}", speeds[0], 3)
        tree_size, tree_seconds = _tree_of(run, name, frame)
        builds.append(
            (
                name,
                duration(seconds),
                duration(automatic),
                format_size(size),
                (tree_seconds and duration(tree_seconds)) or "estimated",
                format_size(tree_size),
            )
        )
        if name.startswith("sx-"):
            run.at_least(f"the tree's size against the hubs', {name}", tree_size / size, 60)
        if name == "sx-mathoverflow" and tree_seconds:
            run.at_least(f"the tree's build against the hubs', {name}", tree_seconds / seconds, 4)
    show("Hubs against search: mean and 99th percentile", _TITLES, table)
    show("Hubs against the tree", ("data", "`build`", "with `auto`", "size", "the tree's `build`", "its size"), builds)
    for call, speeds, target in zip(CALLS, zip(*ratios, strict=True), (10, 20, 5), strict=True):
        run.at_least(f"hubs against search, `{call}`, geometric mean", statistics.geometric_mean(speeds), target)


def _tree_of(run: Run, name: str, frame: Any) -> tuple[int, float | None]:
    if not run.full and name != "kuopio":
        return timereach.estimate(frame).filter(layout="tree")["bytes"][0], None
    seconds, tree = timed(lambda: timereach.build(run.new_path(), frame, layout="tree"))
    with tree:
        path, size = tree._engine.directory.path, tree._engine.layout.length
    shutil.rmtree(path)
    return size, seconds


def hub_changes(run: Run) -> None:
    graph = datasets.graph("email-Eu-core")
    late, early, questions = graph.contacts[:2000].tolist(), graph.contacts[2000:], graph.questions(2000)
    seconds, answers = {}, {}

    def alternate(name: str, peer: Any, ask: Any) -> None:
        def step(contact: Any, question: Any) -> bool:
            peer.add_contact(*contact)
            return bool(ask(*question))

        total, answers[name] = timed(lambda: list(map(step, late, questions)))
        seconds[name] = total / len(late)

    listed = baselines().SortedContacts(early, graph.vertices)
    alternate("sorted list", listed, lambda u, v, start, end: listed.sweep(u, start, end, v)[v] <= end)
    with timereach.build(run.new_path(), early, layout="tree") as index:
        alternate("tree", index, index.can_reach)
    with timereach.build(run.new_path(), early, layout="hubs") as index:
        alternate("hubs", index, index.can_reach)

        def step(contact: Any, question: Any) -> float:
            return timed(lambda: (index.remove_contact(*contact), index.can_reach(*question)))[0]

        removal = statistics.median(map(step, late, questions))
        haunted = [index.earliest_arrival(*question) for question in questions]
        rebuild = timed(index.rebuild)[0]
        require_agreement("hubs after removals", haunted, [index.earliest_arrival(*question) for question in questions])
    require_agreement("late contacts", [answers["hubs"]] * 2, [answers["tree"], answers["sorted list"]])
    titles = (*(f"late contact and query: {name}" for name in seconds), "median removal and query", "`rebuild`")
    show("Changing the hubs of email-Eu-core", titles, [list(map(duration, (*seconds.values(), removal, rebuild)))])
    run.at_least("a late contact and a query, the tree against hubs", seconds["tree"] / seconds["hubs"], 2)
    run.at_least("the same, the compiled sorted list against hubs", seconds["sorted list"] / seconds["hubs"], 1)
    run.at_least("a rebuild of hubs against the median removal and a query", rebuild / removal, 20)


def heavy_tailed(vertices: int) -> NDArray[np.int64]:
    """Ten contacts a vertex over a year of seconds. The k-th most active has a share in proportion to k ** -0.8."""
    generator, count = np.random.default_rng(0), 10 * vertices
    ends = (vertices * generator.random((count, 2)) ** 5).astype(np.int64)
    return np.column_stack([generator.permutation(vertices)[ends], generator.integers(365 * 86_400, size=count)])


def _build_heavy(path: Path, vertices: int) -> float:
    contacts = heavy_tailed(vertices)
    return timed(lambda: timereach.build(path, contacts, layout="hubs").close())[0]


def hub_scale(run: Run) -> None:
    table, builds = [], []
    for vertices in (100_000, 1_000_000) if run.full else (10_000, 100_000):
        _, peak, seconds = in_new_process(_build_heavy, path := run.new_path(), vertices)
        contacts = heavy_tailed(vertices)
        with timereach.open(path) as hubs, timereach.build(run.new_path(), contacts, layout="search") as search:
            require_agreement("the vertices", len(hubs.vertices), len(search.vertices))
            table += compared(f"{vertices:,} vertices", hubs, search, contacts, 500)[0]
            builds.append(
                (vertices, len(contacts), duration(seconds), format_size(peak), format_size(hubs.info().closure_bytes))
            )
        shutil.rmtree(path)
    show(
        "Hubs of a generated graph with heavy tails", ("vertices", "contacts", "`build`", "peak memory", "size"), builds
    )
    show("Its queries: mean and 99th percentile", _TITLES, table)
