"""Every public call at two sizes, on the shapes of graph that bring out a cost which grows too fast."""

from __future__ import annotations

import itertools
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

import timereach
from benchmarks.harness import Run, duration, number, show, timed

# A job's size goes by this power of the number of contacts.
FIXED, LINEAR = 0, 1
# Caches are outgrown, and sorting has its logarithm.
_SLACK = 3
_NOISE_SECONDS = 3e-3
_FRESH = itertools.count(10**9)


def _disjoint(size: int) -> np.ndarray:
    steps = np.arange(size)
    return np.column_stack([2 * steps, 2 * steps + 1, steps])


def _funnel(size: int) -> np.ndarray:
    """Many departures from vertex 0, each by its own way to a long trip that ends at vertex 1 and runs many times."""
    steps = np.arange(size // 4)
    trip = np.append(2 + size + steps, 1)
    return np.concatenate(
        [
            np.column_stack([0 * steps, 2 + steps, 2 * steps]),
            np.column_stack([2 + steps, 0 * steps + trip[0], 2 * steps + 1]),
            np.column_stack([trip[:-2], trip[1:-1], size + steps[:-1]]),
            np.column_stack([0 * steps + trip[-2], 0 * steps + 1, 2 * size + steps]),
        ]
    )


def _commute(size: int) -> np.ndarray:
    """Each departure from vertex 0 has a trip of its own to vertex 1, and may also stray into one large dead end."""
    steps, hub = np.arange(size // 4), 2 + size
    return np.concatenate(
        [
            np.column_stack([0 * steps, 2 + steps, steps]),
            np.column_stack([2 + steps, 0 * steps + 1, 2 * size + steps]),
            np.column_stack([2 + steps, 0 * steps + hub, steps + 1]),
            np.column_stack([hub + steps, hub + steps + 1, size + steps]),
        ]
    )


def _star(size: int) -> np.ndarray:
    """Vertex 0 leads into one busy vertex again and again, and that out to many, the last of which is vertex 1."""
    steps = np.arange(size // 2)
    inward, outward = [0 * steps, 0 * steps + 2, 2 * steps], [0 * steps + 2, 4 + steps, 2 * steps + 1]
    return np.concatenate([np.column_stack(inward), np.column_stack(outward), [[2, 1, size]]])


def _spans(size: int) -> pl.DataFrame:
    return pl.DataFrame(_disjoint(size), ["source", "target", "start"], orient="row").with_columns(
        end=pl.col("start") + 5
    )


def _stays(size: int) -> pl.DataFrame:
    steps = np.arange(size)
    return pl.DataFrame({"visitor": steps, "place": steps // 2, "start": steps, "end": steps + 5})


class Call(NamedTuple):
    name: str
    ask: Callable[[timereach.Index, Path], Any]


def _on(name: str, *arguments: Any, **options: Any) -> Call:
    said = "".join(f", {key}={value!r}" for key, value in options.items())
    return Call(f"`{name}`{said}", lambda index, _: getattr(index, name)(*arguments, **options))


def _added_and(name: str, remove: Callable[[timereach.Index, int], Any]) -> Call:
    def ask(index: timereach.Index, _: Path) -> None:
        index.add_contact(vertex := next(_FRESH), 1, 0)
        remove(index, vertex)

    return Call(f"`add_contact`, {name}", ask)


_WAIT = 10**9
_OF_A_PAIR = [
    *(_on(name, 0, 1) for name in ("can_reach", "earliest_arrival", "latest_departure")),
    *(_on(name, 0, 1) for name in ("reconstruct_journey", "contacts_between", "records", "bottlenecks")),
    *(_on("reconstruct_journey", 0, 1, kind=kind) for kind in ("latest_departure", "fastest", "fewest_hops")),
    *(_on("reconstruct_journey", 0, 1, kind=kind, max_wait=_WAIT) for kind in ("earliest_arrival", "fastest")),
    _on("reconstruct_journey", 0, 1, kind="fastest", avoid=[2]),
    _on("reconstruct_journey", 0, 1, kind="fastest", max_hops=10**6),
    *(_on("can_reach", 0, 1, **limit) for limit in ({"max_wait": _WAIT}, {"max_hops": 40}, {"avoid": [2]})),
    *(_on(name, 0) for name in ("reachable_from", "mutually_reachable", "trace")),
    *(_on(name, 1) for name in ("reaching", "common_sources")),
    _on("trace", 0, max_wait=_WAIT),
    _on("round_trips", 0),
    *(_on(name, 0, 1, min_wait=1, max_wait=_WAIT) for name in ("contacts_between", "bottlenecks")),
    _on("can_reach_many", [0] * 10, 1),
]
_CHANGES = [
    _added_and("`remove_contact`", lambda index, vertex: index.remove_contact(vertex, 1, 0)),
    _added_and("`remove_contacts`", lambda index, vertex: index.remove_contacts([(vertex, 1, 0)])),
    _added_and("`remove_vertex`", lambda index, vertex: index.remove_vertex(vertex)),
    _added_and("`commit`", lambda index, _: index.commit()),
    _on("add_contacts", [(0, 1, 5)]),
    Call("`open`", lambda index, _: timereach.open(index._engine.directory.path).close()),
]
_LASTING_CHANGES = [
    Call("`add_span`, `remove_span`", lambda index, _: (index.add_span(0, 2, 1, 3), index.remove_span(0, 2, 1, 3))),
    Call("`add_stay`, `remove_stay`", lambda index, _: (index.add_stay(2, 0, 1, 3), index.remove_stay(2, 0, 1, 3))),
]
_OF_CONTACTS = [
    _on("r_tuples"),
    _on("r_tuples", 0, 1),
    Call("`read_contacts`", lambda _, folder: timereach.read_contacts(folder / "export.csv")),
    Call("`estimate`", lambda _, folder: timereach.estimate(folder / "export.csv")),
    Call("`build`", lambda _, folder: timereach.build(folder / "again", folder / "export.csv", overwrite=True).close()),
]
_OF_ALL = [
    *map(_on, ("is_connected", "earliest_connected_end", "reach_counts", "closeness", "reachability_curve")),
    *map(_on, ("betweenness", "histogram", "info", "rebuild")),
    _on("reach_counts", approximate=True),
    _on("search_vertices", "12"),
    _on("remove_before", -1),
    Call("`export`", lambda index, folder: index.export(folder / "export.csv", overwrite=True)),
    Call("`check`", lambda index, _: timereach.check(index._engine.directory.path)),
]
_EACH, _SEARCH = ("search", "tree", "hubs"), ("search",)
CASES = (
    ("disjoint contacts", _disjoint, _EACH, FIXED, _OF_A_PAIR + _CHANGES),
    ("disjoint contacts", _disjoint, _EACH, LINEAR, _OF_ALL + _OF_CONTACTS),
    ("disjoint spans", _spans, _SEARCH, FIXED, _OF_A_PAIR + _CHANGES + _LASTING_CHANGES),
    ("disjoint spans", _spans, _SEARCH, LINEAR, _OF_ALL),
    ("stays in pairs", _stays, _SEARCH, FIXED, _OF_A_PAIR + _CHANGES + _LASTING_CHANGES),
    ("stays in pairs", _stays, _SEARCH, LINEAR, _OF_ALL),
    ("a funnel", _funnel, _SEARCH, LINEAR, _OF_A_PAIR),
    ("a commute", _commute, _SEARCH, LINEAR, _OF_A_PAIR),
    ("a star", _star, _EACH, LINEAR, _OF_A_PAIR + _CHANGES),
)


def _seconds(run: Run, contacts: object, layout: str, calls: list[Call]) -> list[float]:
    with timereach.build(path := run.new_path(), contacts, layout=layout) as index:
        seconds = []
        for call in calls:
            tries = [timed(work := partial(call.ask, index, run.folder))[0]]
            seconds.append(min(tries + [timed(work)[0] for _ in range(4 * (tries[0] < 0.5))]))
    shutil.rmtree(path)
    return seconds


def growth(run: Run, size: int = 10_000) -> None:
    rows, worst = [], (0.0, "")
    for shape, contacts_of, layouts, power, calls in CASES:
        for layout in layouts:
            small, large = (_seconds(run, contacts_of(count), layout, calls) for count in (size, 10 * size))
            for call, before, after in zip(calls, small, large, strict=True):
                growth = f"{number(after / before)}x"
                rows.append((call.name, shape, layout, duration(before), duration(after), growth, f"{10**power}x"))
                if after > _NOISE_SECONDS:
                    worst = max(worst, (after / before / 10**power, f"{call.name}, {shape}, {layout}"))
    show("At ten times the size", ("call", "graph", "layout", size, 10 * size, "growth", "of the job"), rows)
    run.at_most(f"growth against that of the job, at worst ({worst[1]})", worst[0], _SLACK)
