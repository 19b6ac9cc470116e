"""Questions about many pairs at once: a list of them, or one vertex against all."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import REACHED
from timereach.contacts.labels import Label
from timereach.engine.columns.labels import integer_ids, series_ids
from timereach.engine.columns.numbering import labelled, number_labels
from timereach.engine.handle import Engine
from timereach.errors import InputError
from timereach.queries.searchers import bounded_departures
from timereach.runtime import parallel
from timereach.runtime.forking import polars_can_run
from timereach.runtime.pace import Pace
from timereach.store.labels import Labels
from timereach.sweeps.sweeper import split
from timereach.times.windows import is_sequence, window_columns, window_ticks

_ARROW_METHODS = ("__arrow_c_array__", "__arrow_c_stream__")
_WORTH_POLARS = 10_000  # labels in a Series of text


def can_reach_many(engine: Engine, sources: Any, targets: Any, starts: Any, ends: Any) -> NDArray[np.bool_]:
    layout, labels = engine.ready(), engine.contents.labels
    sources, targets, starts, ends = columns = [as_column(value) for value in (sources, targets, starts, ends)]
    count = common_length(columns, "sources, targets, starts and ends")
    questions: list[NDArray[Any]] = [
        np.broadcast_to(vertex_column(labels, column), count) for column in (sources, targets)
    ]
    questions += window_columns(engine.contents.clock, starts, ends, count)
    answers = np.empty(count, bool)
    tasks = split(count, max(layout.questions_a_task, count // (4 * parallel.thread_count())))

    def answer(task: range, pace: Pace) -> None:
        part = slice(task.start, task.stop)
        kernel = layout.kernel.for_thread() if len(tasks) > 1 else layout.kernel
        kernel.can_reach_all([column[part] for column in questions], answers[part], pace)

    parallel.run_all("Answering", answer, tasks)
    return answers


def reached(engine: Engine, label: object, start: object, end: object, *, backward: bool) -> dict[Label, Any]:
    kernel, labels, clock = engine.soonest_kernel(), engine.contents.labels, engine.contents.clock
    vertex, window = labels.vertex(label), window_ticks(clock, start, end)
    found = kernel.reached(vertex, window, backward)
    if backward and engine.contents.register.summary.open:
        times = np.frombuffer(found, REACHED)["time"]
        times[:] = bounded_departures(engine, times, window)
    if labels.loaded is not None:
        return labelled(found, labels.loaded, clock.quick)
    table = np.frombuffer(found, REACHED)
    return dict(zip(labels.labels(table["vertex"].tolist()), clock.times(table["time"]), strict=True))


def as_column(value: Any) -> Any:
    """Generators and sets become lists, and Arrow arrays Series; sequences and scalars stay."""
    if isinstance(value, np.ndarray) and value.ndim != 1:
        if value.ndim:
            raise InputError(f"an array of shape {value.shape} is not a column: give one dimension")
        return value[()]
    if not hasattr(value, "dtype") and any(hasattr(value, name) for name in _ARROW_METHODS):
        from timereach.times.foreign import arrow_series

        return arrow_series(value)
    if isinstance(value, str | bytes) or not hasattr(value, "__iter__"):
        return value
    return value if hasattr(value, "dtype") or isinstance(value, list) else list(value)


def common_length(columns: list[Any], names: str) -> int:
    lengths = {len(column) for column in columns if is_sequence(column)}
    if len(lengths) > 1:
        raise InputError(f"{names} differ in length ({sorted(lengths)}): give as many of each, or one for all")
    return lengths.pop() if lengths else 1


def vertex_column(labels: Labels, column: Any) -> NDArray[np.int32]:
    if not is_sequence(column):
        return np.array(labels.vertex(column), np.int32)
    if len(column) > _WORTH_POLARS and polars_can_run() and str(getattr(column, "dtype", "")) == "String":
        return series_ids(column, labels, labels.vertex)
    vertices = np.empty(len(column), np.int32)
    values = column if isinstance(column, list) else np.asarray(column)
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu" and values.dtype != np.uint64:
        integer_ids(labels).number([values.astype(np.int64, copy=False)], [vertices], labels.vertex)
    else:
        number_labels(values if isinstance(values, list) else values.tolist(), labels.ids, labels.vertex, vertices)
    return vertices
