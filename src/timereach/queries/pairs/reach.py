"""Answers whether, when and by which journey a source reaches a target, for one pair or for many."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import CONTACT
from timereach.engine.handle import Engine
from timereach.errors import InputError
from timereach.layouts.kernel import Kernel
from timereach.queries.batches import PairQueries
from timereach.queries.journeys import JOURNEY_KINDS, Contact, Journey, _with_details
from timereach.queries.limits import NO_LIMITS
from timereach.queries.open_times import bounded_departures, standing_time
from timereach.queries.pairs.kinds import best_journey
from timereach.queries.planner import kernel_for, scope_of
from timereach.queries.query import Query
from timereach.runtime import parallel
from timereach.runtime.pace import Pace
from timereach.sweeps.sweeper import split

_SEARCHES_A_TASK = 64


def can_reach(engine: Engine, query: Query) -> bool:
    source, target = query.vertices
    return _may_reach(engine, query) and kernel_for(engine, query.limits).can_reach(source, target, query.window)


def can_reach_many(engine: Engine, queries: PairQueries) -> NDArray[np.bool_]:
    layout = engine.ready()
    answers = _answer_all(layout.kernel, queries.columns, layout.questions_a_task)
    if queries.limits != NO_LIMITS:
        # The layout rules most pairs out far sooner than a search within the limits would.
        rows = np.flatnonzero(answers)
        columns = [column[rows] for column in queries.columns]
        answers[rows] = _answer_all(kernel_for(engine, queries.limits), columns, _SEARCHES_A_TASK)
    return answers


def best_time(engine: Engine, query: Query, *, backward: bool) -> Any:
    """Return the earliest arrival or, backward, the latest departure, or None if there is no journey."""
    source, target = query.vertices
    if source == target:
        return standing_time(engine, query, at_end=backward)
    if not _may_reach(engine, query):
        return None
    tick = kernel_for(engine, query.limits).best_time(source, target, query.window, backward)
    if backward and tick is not None:
        [tick] = bounded_departures(engine, np.array([tick]), query).tolist()
    return None if tick is None else engine.contents.clock.time(tick)


def reconstruct(engine: Engine, query: Query, kind: str) -> Journey | None:
    if kind not in JOURNEY_KINDS:
        raise InputError(f"{kind!r} is not a kind of journey: give one of {', '.join(JOURNEY_KINDS)}")
    clock, label = engine.contents.clock, engine.contents.labels.label
    if query.vertices[0] == query.vertices[1]:
        standing = standing_time(engine, query, at_end=kind == "latest_departure")
        return Journey([], standing, standing, clock.duration(0))
    if not (hops := _may_reach(engine, query) and best_journey(engine, query, kind)):
        return None
    time = clock.quick.value
    contacts = [Contact(label(hop[0]), label(hop[1]), time(hop[2]), time(hop[3])) for hop in hops]
    journey = Journey(contacts, contacts[0].time, contacts[-1].arrival, clock.duration(hops[-1][3] - hops[0][2]))
    if not engine.contents.register.summary.value_columns:
        return journey
    ticks = np.array([(*hop[2:], *hop[:2]) for hop in hops], CONTACT)
    return _with_details(journey, (scope_of(engine, query.limits).details(), ticks))


def _may_reach(engine: Engine, query: Query) -> bool:
    """Rule a pair out by the layout, before a search within the limits. With no limits that is left to the caller."""
    source, target = query.vertices
    return query.limits == NO_LIMITS or engine.soonest_kernel().can_reach(source, target, query.window)


def _answer_all(kernel: Kernel, columns: list[NDArray[Any]], fewest_a_task: int) -> NDArray[np.bool_]:
    answers = np.empty(count := len(columns[0]), bool)
    tasks = split(count, max(fewest_a_task, count // (4 * parallel.thread_count())))

    def answer(task: range, pace: Pace) -> None:
        part = slice(task.start, task.stop)
        own = kernel.for_thread(pace) if len(tasks) > 1 else kernel
        own.can_reach_all([column[part] for column in columns], answers[part], pace)

    parallel.run_all("Answering", answer, tasks)
    return answers
