"""Turns command-line options into the library's arguments."""

from __future__ import annotations

import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from timereach import api
from timereach.answers.options import as_held
from timereach.errors import InputError
from timereach.index import Index
from timereach.queries.risk.options import looks_like_number
from timereach.readers.options import AndUnused, ReadKeywords, ReadOptions
from timereach.store.filesystem.claims import temporary_directory
from timereach.system import processes

_SETTLED_BY_BUILD = (
    "latency",
    "undirected",
    "resolution",
    "columns",
    "step",
    "split",
    "ignore_vertices",
    "duration_unit",
    "min_overlap",
    "linger",
    "closed",
    "keep",
    "join_stays",
)
CASE_OPTIONS = ("case_columns", "case_where", "case_sheet")


def reading_of(options: Namespace) -> Any:
    """Return the reading options. A flag that was left out is omitted, lest it undo one that an index remembers."""
    return {name: value for name in ReadKeywords.__annotations__ if (value := getattr(options, name)) is not False}


def meaning_of(options: Namespace) -> Any:
    lengths = {name: getattr(options, name) for name in ("latency", "resolution", "min_overlap", "linger")}
    return lengths | {"directed": not options.undirected}


def client_of(options: Namespace) -> AbstractContextManager[Any]:
    if options.scheduler is None:
        return nullcontext()
    from timereach.sweeps.cluster import connected

    return connected(options.scheduler)


@contextmanager
def index_of(options: Namespace, layout: str = "search", *, for_report: bool = False) -> Iterator[Index]:
    """Open the index that a command names, and add the vertices of any --avoid-file to those of --avoid."""
    with _opened(options, layout, for_report) as index:
        as_held(index, options)
        for path in getattr(options, "avoid_file", None) or ():
            from timereach.cli.side_tables import read_avoided

            options.avoid = [*(options.avoid or ()), *read_avoided(index, options, path)]
        yield index


def with_cases(index: Index, options: Namespace) -> Namespace:
    """Put the table of --cases, if there is one, in `options.rows`."""
    if bool(options.vertices) == (options.cases is not None):
        raise InputError("give either the cases themselves, or --cases FILE")
    for name in CASE_OPTIONS if options.cases is None else ():
        if getattr(options, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} says how to read a file of cases: give --cases FILE too")
    options.rows = None
    if options.cases is not None:
        from timereach.cli.side_tables import cases_of

        options.rows = cases_of(index, options)
    return options


@contextmanager
def _opened(options: Namespace, layout: str, for_report: bool) -> Iterator[Index]:
    """Open an index or, where a contact file is named in its place, build a temporary one in `layout`."""
    path = options.index
    if path != "-" and (os.path.isdir(path) or not os.path.exists(path)):
        for name in _SETTLED_BY_BUILD:
            if getattr(options, name) and os.path.isdir(path):
                flag = "ignore-vertex" if name == "ignore_vertices" else name.replace("_", "-")
                raise InputError(f"--{flag} is settled when an index is built: leave it out, or build again with it")
        if options.where is not None and not hasattr(options, "lookback") and os.path.isdir(path):
            raise InputError(
                "--where filters an index only for a question that follows journeys, or for an export: "
                "leave it out here, or build again with it"
            )
        with api.open(path, timeout=options.timeout) as index:
            yield index
        return
    if getattr(options, "cases", None):
        from timereach.cli.workbooks import contact_sheet

        options.sheet = contact_sheet(options)
    meaning, reading = meaning_of(options), reading_of(options) | _keeping_for(options)
    with (
        unwinding_on_termination(),
        temporary_directory() as folder,
        api.build_for_report(folder, path, meaning, reading)
        if for_report
        else api.build(folder, path, layout=layout, **meaning, **reading) as index,
    ):
        options.where = None  # it has been applied in reading, where it could use every column
        yield index


def _keeping_for(options: Namespace) -> dict[str, Any]:
    """Return the reading option that keeps the column of --amount or --chance, where a file is asked directly."""
    kept, chance = ReadOptions(keep=options.keep).kept_names, getattr(options, "chance", None)
    if hasattr(options, "amount"):
        return {"keep": AndUnused([options.amount, *kept])}
    return {} if chance is None or looks_like_number(chance) else {"keep": [*kept, chance]}


@contextmanager
def unwinding_on_termination() -> Iterator[None]:
    """Turn a kill or a closed terminal into an exit, so that no temporary index is left behind with its contacts."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    deadly = [number for number in processes.termination_signals() if signal.getsignal(number) == signal.SIG_DFL]
    for number in deadly:
        signal.signal(number, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        for number in deadly:
            signal.signal(number, signal.SIG_DFL)
