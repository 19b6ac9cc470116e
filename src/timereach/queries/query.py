"""Turns a question's labels, times and limits into one value in ids and ticks, which is all that the searches see."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

from timereach.contacts.arrays import Window
from timereach.engine.handle import Engine
from timereach.errors import InputError, InputTypeError
from timereach.queries.limits import LIMITS, NO_LIMITS, Limit, Limits
from timereach.store.contents import Contents
from timereach.times.clock import in_base_units
from timereach.times.values import exact_duration
from timereach.times.windows import window_ticks

_BY_NAME = {limit.name: limit for limit in LIMITS}


class Query(NamedTuple):
    """Holds one question. `bounds` are its start and end as they were given, for the answers that repeat them."""

    vertices: tuple[int, ...]
    window: Window
    limits: Limits
    bounds: tuple[object, object] = (None, None)


def query_of(engine: Engine, labels: Iterable[object], start: object, end: object, given: Mapping[str, Any]) -> Query:
    """Read a question about some vertices. `given` has its limits by name."""
    contents = engine.readable_contents()
    vertices, window = tuple(map(contents.labels.vertex, labels)), window_ticks(contents.clock, start, end)
    return Query(vertices, window, limits_of(engine, given, window), (start, end))


def limits_of(engine: Engine, given: Mapping[str, Any], window: Window) -> Limits:
    """Read the limits of some questions, whose windows all lie within `window`."""
    if not given:
        return NO_LIMITS
    limits = Limits(
        **{name: _read(engine, _BY_NAME[name], value, window) for name, value in given.items() if value is not None}
    )
    if limits.max_wait is None or limits.min_wait <= limits.max_wait:
        return limits
    least, most = (_exact(engine.contents, given[name], name) for name in ("min_wait", "max_wait"))
    if least > most:
        raise InputError(
            f"min_wait ({given['min_wait']}) is above max_wait ({given['max_wait']}), so no vertex could pass a "
            "journey on: both count from the time at which a vertex is reached, so raise max_wait or lower min_wait"
        )
    # The two lie between the same two ticks, so no wait fits, and only single contacts are journeys.
    return limits._replace(min_wait=0, max_wait=None, max_hops=1)


def listed_labels(value: Any) -> Iterable[object]:
    """Return a collection of labels as it is, and one label as a collection."""
    return [value] if isinstance(value, str | bytes) or not isinstance(value, Iterable) else value


def whole_number(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputTypeError(f"{name} is {value!r}: give a whole number of at least {least}")
    if int(value) < least:
        raise InputError(f"{name} is {value}: give at least {least}, or leave it out")
    return int(value)


def _read(engine: Engine, limit: Limit, value: Any, window: Window) -> Any:
    contents = engine.contents
    if limit.form == "condition":
        from timereach.engine.filters.selections import selection_for

        return selection_for(engine, value, window)
    if limit.form == "vertices":
        return tuple(dict.fromkeys(map(contents.labels.vertex, listed_labels(value))))
    if limit.form == "count":
        return whole_number(value, limit.name, 1)
    length = exact_duration(value, limit.name)
    return contents.clock.ticks_in(length, limit.name, rounds_up=limit.form == "least length")


def _exact(contents: Contents, length: object, name: str) -> Fraction:
    units, decimals = in_base_units(exact_duration(length, name), contents.clock.kind, name)
    return Fraction(units, 10**decimals)
