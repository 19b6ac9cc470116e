"""Command-line options as the library's arguments."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from timereach import api
from timereach.errors import InputError
from timereach.index import Index
from timereach.readers.options import ReadKeywords
from timereach.times.kinds import ExactTime
from timereach.times.results import time_value, with_zone
from timereach.times.windows import moved_bound

_SETTLED_BY_BUILD = (
    "latency",
    "undirected",
    "resolution",
    "columns",
    "step",
    "split",
    "where",
    "ignore_vertices",
    "duration_unit",
    "min_overlap",
    "linger",
    "closed",
    "keep",
)


def reading_of(options: Namespace) -> Any:
    return {name: getattr(options, name) for name in ReadKeywords.__annotations__}


def meaning_of(options: Namespace) -> Any:
    lengths = {name: getattr(options, name) for name in ("latency", "resolution", "min_overlap", "linger")}
    return lengths | {"directed": not options.undirected}


def zoned_value(time: ExactTime) -> Any:
    return with_zone(time_value(*time), time.kind)


def time_of(options: Namespace, text: str | None) -> Any:
    """Text stays as it is, for the library to read, unless an option says how."""
    if text is None or not (options.time_format or options.time_unit):
        return text
    from timereach.times.spelling import parse_time

    try:
        return zoned_value(parse_time(text, options.time_format, options.time_unit))
    except InputError:
        if options.time_format and text[:4].isdigit() and text[4:5] == "-":
            return text  # ISO needs no format, whatever the file's is
        raise


def limit_keywords(options: Namespace) -> Any:
    return {"max_wait": options.max_wait, "avoid": options.avoid or (), "max_hops": options.max_hops}


def bounds_of(options: Namespace) -> tuple[Any, Any]:
    return time_of(options, options.start), time_of(options, options.end)


def window_of(index: Index, options: Namespace) -> tuple[Any, Any]:
    return around(index, options, *bounds_of(options), "give either --start or --end")


def around(index: Index, options: Namespace, start: Any, end: Any, remedy: str) -> tuple[Any, Any]:
    """With --lookback or --lookahead, the window around the one bound that is given."""
    if options.lookback is None and options.lookahead is None:
        return start, end
    if (start is None) == (end is None):
        raise InputError(f"--lookback and --lookahead count from one date: {remedy}")
    date, clock = end if start is None else start, index._engine.contents.clock
    return (
        moved_bound(clock, date, options.lookback, "lookback", is_end=False) if options.lookback else date,
        moved_bound(clock, date, options.lookahead, "lookahead", is_end=True) if options.lookahead else date,
    )


def client_of(options: Namespace) -> AbstractContextManager[Any]:
    if options.scheduler is None:
        return nullcontext()
    from timereach.sweeps.cluster import connected

    return connected(options.scheduler)


@contextmanager
def index_of(options: Namespace, layout: str = "search") -> Iterator[Index]:
    """The index that a query names, or a temporary one in `layout` where it names a contact file."""
    path = options.index
    if path != "-" and (os.path.isdir(path) or not os.path.exists(path)):
        for name in _SETTLED_BY_BUILD:
            if getattr(options, name) and os.path.isdir(path):
                flag = "ignore-vertex" if name == "ignore_vertices" else name.replace("_", "-")
                raise InputError(f"--{flag} is settled when an index is built: leave it out, or build again with it")
        with api.open(path, timeout=options.timeout) as index:
            yield index
        return
    from tempfile import TemporaryDirectory

    with (
        TemporaryDirectory(prefix="timereach-") as folder,
        api.build(folder, path, layout=layout, **meaning_of(options), **reading_of(options)) as index,
    ):
        yield index
