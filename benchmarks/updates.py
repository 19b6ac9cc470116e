"""Builds, single inserts and removals, and the space of the tree layout."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from functools import partial
from math import inf

import timereach
from benchmarks import datasets
from benchmarks.harness import Run, duration, median_seconds, number, require_agreement, show, timed
from benchmarks.routes import Outcome, bulk_build, printed_arrays, printed_trees, require_same_closure, single_inserts


def arrays(run: Run) -> None:
    graph = datasets.graph("ant-colony3")
    printed, each, inserts, built = _in_turn(
        5,
        lambda: printed_arrays(graph, inf),
        lambda: single_inserts(run, graph, "array", inf),
        lambda: single_inserts(run, graph, "array", inf, at_once=False),
        lambda: bulk_build(run, graph, "array", 7),
    )
    require_same_closure(graph, printed, each, inserts, built)
    rows = [
        ("Algorithm 1 as printed", printed),
        ("shuffled `add_contact`, each applied at once", each),
        ("shuffled `add_contact`", inserts),
        ("`build`", built),
    ]
    show(
        "Array layout, ant-colony3",
        ("route", "time", "speed-up"),
        ((name, outcome, f"{number(printed.seconds / outcome.seconds)}x") for name, outcome in rows),
    )
    run.at_least("shuffled `add_contact`, ant-colony3, against Algorithm 1", printed.seconds / inserts.seconds, 20)
    run.at_least("the same, each applied at once", printed.seconds / each.seconds, 20)
    run.at_least("`build`, ant-colony3, against Algorithm 1", printed.seconds / built.seconds, 200)


def trees(run: Run) -> None:
    rows = []
    for graph in map(datasets.graph, ("ant-colony4", "LH10 stand-in")):
        printed, inserts, built = _in_turn(
            3,
            partial(printed_trees, run, graph, inf),
            partial(single_inserts, run, graph, "tree", inf),
            partial(bulk_build, run, graph, "tree", 7),
        )
        require_same_closure(graph, printed, inserts, built)
        rows.append((graph.name, printed, inserts, built))
        run.at_least(f"shuffled inserts, {graph.name}, against the paper's trees", printed.seconds / inserts.seconds, 5)
        run.at_least(f"`build`, {graph.name}, against the paper's trees", printed.seconds / built.seconds, 100)
    show("Tree layout", ("data", "the paper's update", "shuffled `add_contact`", "`build`"), rows)


def space(run: Run) -> None:
    rows = []
    for graph in map(datasets.graph, ("SFHH", "CollegeMsg", "email-Eu-core")):
        built, inserts = (
            bulk_build(run, graph, "tree"),
            single_inserts(run, graph, "tree", inf if run.full else run.limit),
        )
        require_same_closure(graph, built, inserts)
        sizes = [outcome.r_tuples and outcome.closure_bytes / outcome.r_tuples for outcome in (built, inserts)]
        rows.append(
            (graph.name, built.r_tuples, built, number(sizes[0]), inserts, number(sizes[1]) if sizes[1] else "-")
        )
        run.at_most(f"bytes an R-tuple after a build, {graph.name}", sizes[0], 16, " bytes")
        if sizes[1]:
            run.at_most(f"bytes an R-tuple after shuffled inserts, {graph.name}", sizes[1], 32, " bytes")
    show(
        "Space of the tree layout",
        ("data", "R-tuples", "`build`", "bytes each", "shuffled inserts", "bytes each"),
        rows,
    )


def removal(run: Run) -> None:
    rows = []
    for name, layout in (("ant-colony3", "array"), ("SFHH", "tree")):
        graph = datasets.graph(name)
        gone = graph.contacts[:500].tolist()
        with timereach.build(run.new_path(), graph.contacts, layout=layout) as index:
            each = [timed(lambda: index.remove_contact(*contact))[0] for contact in gone]  # noqa: B023
            repaired = index.r_tuples()
            rebuild = median_seconds(index.rebuild)
            require_agreement(f"{name} after removals", repaired.equals(index.r_tuples()), True)
        median = statistics.median(each)
        rows.append((name, layout, duration(each[0]), duration(median), duration(max(each[1:])), duration(rebuild)))
        run.at_least(f"median removal, {name} ({layout}), against a rebuild", rebuild / median, 20)
    show("Removing one contact", ("data", "layout", "the first", "median", "slowest of the rest", "`rebuild`"), rows)


def _in_turn(rounds: int, *routes: Callable[[], Outcome]) -> list[Outcome]:
    """The median of each, run in turn so that a slow spell of the machine falls on all."""
    outcomes = zip(*([route() for route in routes] for _ in range(rounds)), strict=True)
    return [sorted(column, key=lambda outcome: outcome.seconds)[rounds // 2] for column in outcomes]
