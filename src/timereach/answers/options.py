"""Turns a question's options, which are text, into the library's arguments."""

from __future__ import annotations

from argparse import Namespace
from typing import Any, TypeAlias

from timereach.errors import InputError
from timereach.index import Index
from timereach.index.internals import Internals
from timereach.queries.limits import LIMITS
from timereach.times.kinds import ExactTime
from timereach.times.results import time_value, with_zone
from timereach.times.values import exact_time
from timereach.times.windows import moved_bound

# A table of questions or of cases, by column.
Rows: TypeAlias = dict[str, list[Any]]
_NAMING_VERTICES = (
    "source",
    "target",
    "vertex",
    "vertices",
    "contact",
    *(each.name for each in LIMITS if each.form == "vertices"),
)


def zoned_value(time: ExactTime) -> Any:
    return with_zone(time_value(*time), time.kind)


def time_of(options: Namespace, text: str | None) -> Any:
    """Read a time if an option says how it is written. Otherwise it stays text, for the library to read."""
    if text is None or not (options.time_format or options.time_unit):
        return text
    from timereach.times.spelling import parse_time

    try:
        return zoned_value(parse_time(text, options.time_format, options.time_unit))
    except InputError:
        if options.time_format and text[:4].isdigit() and text[4:5] == "-":
            return text  # ISO needs no format, whatever the file's is
        raise


def limits_of(options: Namespace) -> Any:
    """Return the limits that were given, as the keywords of any question that follows journeys."""
    return {limit.name: value for limit in LIMITS if (value := getattr(options, limit.name)) is not None}


def bounds_of(options: Namespace) -> tuple[Any, Any]:
    return time_of(options, options.start), time_of(options, options.end)


def window_of(index: Index, options: Namespace) -> tuple[Any, Any]:
    return around(index, options, *bounds_of(options), "give either --start or --end")


def around(index: Index, options: Namespace, start: Any, end: Any, remedy: str) -> tuple[Any, Any]:
    """Return the window as it is or, with --lookback or --lookahead, around the one bound that is given."""
    if options.lookback is None and options.lookahead is None:
        return start, end
    if (start is None) == (end is None):
        raise InputError(f"--lookback and --lookahead count from one date: {remedy}")
    date, clock = end if start is None else start, Internals(index).clock
    return (
        moved_bound(clock, date, options.lookback, "lookback", is_end=False) if options.lookback else date,
        moved_bound(clock, date, options.lookahead, "lookahead", is_end=True) if options.lookahead else date,
    )


def with_windows(index: Index, options: Namespace, rows: Rows) -> Rows:
    """Give each row its window. An empty time falls back on --start or --end."""
    fallbacks = [None if bound is None else zoned_value(exact_time(bound)) for bound in bounds_of(options)]
    windows = [_window(index, options, own, fallbacks) for own in zip(rows["start"], rows["end"], strict=True)]
    return rows | {"start": [window[0] for window in windows], "end": [window[1] for window in windows]}


def _window(index: Index, options: Namespace, own: tuple[Any, Any], fallbacks: list[Any]) -> tuple[Any, ...]:
    lengths = options.lookback, options.lookahead
    if not any(lengths):
        return tuple(fallback if time is None else time for time, fallback in zip(own, fallbacks, strict=True))
    remedy = "give each row just one, or else either --start or --end"
    if own[0] is None and own[1] is None:
        return around(index, options, fallbacks[0], fallbacks[1], remedy)
    window = around(index, options, *own, remedy)
    return tuple(
        time if length or fallback is None else fallback
        for time, length, fallback in zip(window, lengths, fallbacks, strict=True)
    )


def folded(options: Namespace) -> Namespace:
    """Put the vertices that a question names in lower case, if --fold-case does so to the labels of files."""
    for name in _NAMING_VERTICES if options.fold_case else ():
        if isinstance(value := getattr(options, name, None), str):
            setattr(options, name, value.lower())
        elif value:
            labels = 2 if name == "contact" else len(value)
            setattr(options, name, [*map(str.lower, value[:labels]), *value[labels:]])
    return options
