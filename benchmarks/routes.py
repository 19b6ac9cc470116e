"""The ways to get a graph's closure: the paper's two as printed, and timereach's."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import timereach
from benchmarks.datasets import Graph
from benchmarks.harness import Progress, Run, baselines, insert_within, require_agreement, timed
from timereach.runtime import choices


class Outcome(NamedTuple):
    progress: Progress
    r_tuples: int | None
    closure_bytes: int = 0
    layout: str = ""

    @property
    def seconds(self) -> float:
        return self.progress.seconds

    def __str__(self) -> str:
        return str(self.progress)


def printed_arrays(graph: Graph, limit: float) -> Outcome:
    arrays = baselines().PrintedArrays(graph.vertices, graph.lifetime)
    progress = insert_within(limit, arrays.add_contacts, graph.contacts, np.asarray)
    count = 0
    for source, rows in enumerate(arrays.earliest_arrivals() if progress.finished else ()):
        minimal = np.diff(rows, axis=0, append=np.iinfo(np.int32).max) > 0
        count += int(minimal.sum() - minimal[:, source].sum())
    return Outcome(progress, count if progress.finished else None)


def printed_trees(run: Run, graph: Graph, limit: float) -> Outcome:
    with empty_index(run, graph, "tree") as index:
        kernel = index._engine.layout.kernel
        progress = insert_within(
            limit, lambda part: baselines().add_to_trees_as_printed(kernel, part), graph.contacts, np.asarray
        )
        return Outcome(progress, kernel.count_tuples() if progress.finished else None)


def single_inserts(
    run: Run, graph: Graph, layout: str, limit: float, *, declared: bool = False, at_once: bool = True
) -> Outcome:
    """One `add_contact` call from Python for each contact, and a commit. Unless `declared`, the index must grow.

    `at_once` updates the closure for each, as if questions came between, where a long run would end in one sweep.
    """

    def insert(rows: list[list[int]]) -> None:
        add_contact = index.add_contact
        for source, target, time in rows:
            add_contact(source, target, time)

    patience = patch.dict(choices.forced, {"defer_inserts": False} if at_once else {})
    with patience, empty_index(run, graph if declared else None, layout) as index:
        progress = insert_within(limit, insert, graph.contacts, np.ndarray.tolist)
        done, seconds = progress.points[-1]
        progress.points[-1] = done, seconds + timed(index.commit)[0]
        return _outcome(index, progress)


def bulk_build(run: Run, graph: Graph, layout: str, repeats: int = 1) -> Outcome:
    """The median of `build` from an array, commit included."""
    outcomes, paths = [], [run.new_path() for _ in range(repeats)]
    for path in paths:
        seconds, index = timed(lambda: timereach.build(path, graph.contacts, layout=layout))  # noqa: B023
        with index:
            outcomes.append(_outcome(index, Progress([(len(graph.contacts), seconds)], len(graph.contacts))))
    for path in paths:
        shutil.rmtree(path)
    return sorted(outcomes, key=lambda outcome: outcome.seconds)[repeats // 2]


def require_same_closure(graph: Graph, *outcomes: Any) -> None:
    counts = {outcome.r_tuples for outcome in outcomes if isinstance(outcome, Outcome)} - {None}
    require_agreement(f"the R-tuples of {graph.name}: {counts}", len(counts) <= 1, True)


@contextmanager
def empty_index(run: Run, graph: Graph | None, layout: str) -> Iterator[timereach.Index]:
    path = run.new_path()
    room: Any = {"vertices": range(graph.vertices), "lifetime": (1, graph.lifetime)} if graph else {}
    with timereach.create(path, layout=layout, **room) as index:
        yield index
    shutil.rmtree(path)


def _outcome(index: timereach.Index, progress: Progress) -> Outcome:
    if not progress.finished:
        return Outcome(progress, None)
    info = index.info()
    return Outcome(progress, info.r_tuples, info.closure_bytes, info.layout)
