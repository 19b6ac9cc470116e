"""Reads the many questions of one call: the columns of `can_reach_many`, and the cases of a trace."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from timereach.engine.columns.labels import integer_ids, series_ids
from timereach.engine.columns.numbering import number_labels
from timereach.engine.handle import Engine
from timereach.errors import InputError
from timereach.queries.limits import Limits
from timereach.queries.query import limits_of
from timereach.runtime.forking import polars_can_run
from timereach.store.labels import Labels
from timereach.times.windows import ALWAYS, NEVER, is_sequence, window_columns

_ARROW_METHODS = ("__arrow_c_array__", "__arrow_c_stream__")
_WORTH_POLARS = 10_000  # labels in a Series of text


class PairQueries(NamedTuple):
    """Holds many questions about pairs, as columns of sources, targets, starts and ends, with shared limits."""

    columns: list[NDArray[Any]]
    limits: Limits


class Cases(NamedTuple):
    """Holds the distinct (seed, start, end) of a trace, with shared limits."""

    each: list[tuple[int, int, int]]
    limits: Limits


def pairs_of(engine: Engine, columns: tuple[Any, Any, Any, Any], given: Mapping[str, Any]) -> PairQueries:
    contents = engine.readable_contents()
    sources, targets, starts, ends = read = [as_column(value) for value in columns]
    count = common_length(read, "sources, targets, starts and ends")
    vertices = [np.broadcast_to(vertex_column(contents.labels, column), count) for column in (sources, targets)]
    windows = window_columns(contents.clock, starts, ends, count)
    return PairQueries([*vertices, *windows], limits_within(engine, given, *windows))


def cases_of(engine: Engine, seeds: Any, start: Any, end: Any, given: Mapping[str, Any]) -> Cases:
    contents = engine.readable_contents()
    if type(seeds) in (str, int) and (window := contents.clock.quick.window(start, end)):
        return Cases([(contents.labels.vertex(seeds), *window)], limits_of(engine, given, window))
    (seeds, start, end), count = case_columns(seeds, start, end)
    origins = np.broadcast_to(vertex_column(contents.labels, seeds), count).tolist()
    windows = window_columns(contents.clock, start, end, count)
    limits, (starts, ends) = limits_within(engine, given, *windows), (side.tolist() for side in windows)
    return Cases(list(dict.fromkeys(zip(origins, starts, ends, strict=True))), limits)


def case_columns(seeds: Any, start: Any, end: Any) -> tuple[list[Any], int]:
    """Return the seeds, starts and ends, each as a column or as one value for all, and the length of the columns."""
    if isinstance(seeds, Mapping):
        seeds, start, end = _own_windows(seeds, start, end)
    columns = [as_column(value) for value in (seeds, start, end)]
    return columns, common_length(columns, "the vertices, starts and ends")


def as_column(value: Any) -> Any:
    """Make a list of a generator or a set, and a Series of an Arrow array. Sequences and single values stay."""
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
        return series_ids(column, labels)
    vertices = np.empty(len(column), np.int32)
    values = column if isinstance(column, list) else np.asarray(column)
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu" and values.dtype != np.uint64:
        integer_ids(labels).number([values.astype(np.int64, copy=False)], [vertices], labels.vertex)
    else:
        number_labels(values if isinstance(values, list) else values.tolist(), labels.ids, labels.vertex, vertices)
    return vertices


def limits_within(engine: Engine, given: Mapping[str, Any], starts: NDArray[Any], ends: NDArray[Any]) -> Limits:
    if given.get("where") is None:  # no other limit depends on the windows
        return limits_of(engine, given, ALWAYS)
    return limits_of(engine, given, (int(starts.min()), int(ends.max())) if len(starts) else NEVER)


def _own_windows(seeds: Mapping[Any, Any], start: object, end: object) -> tuple[list[Any], ...]:
    starts, ends = [], []
    for seed, window in seeds.items():
        if not isinstance(window, tuple | list) or len(window) != 2:
            raise InputError(f"the window of {seed!r} is {window!r}: give (start, end), with None for an open side")
        starts.append(start if window[0] is None else window[0])
        ends.append(end if window[1] is None else window[1])
    return list(seeds), starts, ends
