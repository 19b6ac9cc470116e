"""Writes an index's contacts back out."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import timedelta
from itertools import chain
from tempfile import NamedTemporaryFile, TemporaryDirectory
from typing import IO

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import CONTACT, Contacts
from timereach.contacts.entries import Entries, Ticks, values_in
from timereach.contacts.graph import Graph
from timereach.engine.columns.frames import label_series, tick_series
from timereach.engine.exports.entries import KeptValues, lasting_frames, value_columns
from timereach.engine.exports.table_files import DATETIME_FORMAT, format_of, replacing, rows_of, write_csv
from timereach.engine.handle import Engine
from timereach.errors import IndexExistsError, InputError
from timereach.readers.tables.arrow_times import OFFSET_KEY
from timereach.runtime import progress
from timereach.runtime.forking import require_polars
from timereach.runtime.text import STEERS_TERMINAL
from timereach.times.results import zone_named
from timereach.times.series import time_series

_FLOAT_DIGITS = 10**15
# Readers trim cells, refuse NUL, make a line feed of any line end, and drop a byte-order mark after one.
_CHANGED_BY_READING = "^\\s|\\s$|[\0\r]|\n\ufeff"


def export_contacts(engine: Engine, path: str, *, overwrite: bool) -> None:
    """Write the index's contacts, spans and stays to CSV or Parquet, or as CSV to standard output for "-".

    Every row has its direction, and a contact its arrival. Rows that cannot share a table go to files beside `path`.
    """
    require_polars("an export")
    extension = "csv" if path == "-" else format_of(path, ("csv", "parquet"))
    tables = _tables(engine, floats=extension == "parquet")
    if path == "-":
        if len(tables) > 1:
            raise InputError(f"the index has {' and '.join(tables)}, which need a table each: export to a file")
        if (found := _first_text(engine, STEERS_TERMINAL)) is not None:
            raise InputError(f"{found} could steer a terminal: export to a .csv or .parquet file")
        _write_csv(engine, *tables.values(), file=sys.stdout.buffer)
        return
    stem, suffix = os.path.splitext(path)
    paths = {kind: f"{stem}.{kind}{suffix}" if number else path for number, kind in enumerate(tables)}
    for own in paths.values():
        if os.path.lexists(own) and not overwrite:
            raise IndexExistsError(
                f"{own} exists: choose another name, or replace it with overwrite=True (--overwrite)"
            )
    with ExitStack() as stack:
        for kind, frames in tables.items():
            unfinished = stack.enter_context(replacing(paths[kind]))
            if extension == "csv":
                with open(unfinished, "wb") as file:
                    _write_csv(engine, frames, file=file)
            else:
                _write_parquet(engine, frames, unfinished)
    for kind in list(tables)[1:]:
        progress.notice(f"the {kind} are in {paths[kind]}: build from all the files together", is_warning=True)


def _write_parquet(engine: Engine, frames: Iterator[pl.DataFrame], path: str) -> None:
    with TemporaryDirectory(dir=os.path.dirname(path)) as folder:
        pieces = []
        for frame in frames:
            with NamedTemporaryFile(dir=folder, delete=False) as piece:
                frame.write_parquet(piece.file, compression="lz4")
            pieces.append(piece.name)
        offset = _fixed_offset(engine)
        metadata = None if offset is None else {OFFSET_KEY: offset}
        pl.scan_parquet(pieces, glob=False).sink_parquet(path, metadata=metadata)


def _write_csv(engine: Engine, frames: Iterator[pl.DataFrame], *, file: IO[bytes]) -> None:
    if (found := _first_text(engine, _CHANGED_BY_READING)) is not None:
        raise InputError(f"{found} would not be read back from CSV as it is: export to .parquet")
    if (offset := _fixed_offset(engine)) is not None:
        frames = (_at_offset(frame, offset) for frame in frames)
    _check_calendar(engine, offset)
    # Readers drop a space before a label, and to a spreadsheet it marks the cell as text.
    write_csv(frames, file, guard=" ")


def _first_text(engine: Engine, pattern: str) -> str | None:
    register = engine.contents.register
    texts = {text for kind in ("spans", "stays", "kept") for run in register.runs(kind) for text in run["text"]}
    for noun, values in (
        ("label", [label for label in engine.contents.labels.all() if isinstance(label, str)]),
        ("column", register.summary.columns),
        ("value", [value for text in texts for value in values_in(text).values()]),
    ):
        names = pl.Series(values, dtype=pl.String)
        for name in names.filter(names.str.contains(pattern)):
            return f"the {noun} {name!r}"
    return None


def _fixed_offset(engine: Engine) -> str | None:
    """The zone of the index, if it is an offset. Polars can name only those of whole hours."""
    kind = engine.contents.clock.kind
    return kind.zone if kind and kind.zone and kind.zone[0] in "+-" else None


def _at_offset(frame: pl.DataFrame, offset: str) -> pl.DataFrame:
    shift = zone_named(offset).utcoffset(None) or timedelta()
    # Adding a timedelta would drop nanoseconds.
    local = pl.selectors.datetime().dt.convert_time_zone("UTC").dt.offset_by(f"{shift // timedelta(minutes=1)}m")
    return frame.with_columns(local.dt.to_string(DATETIME_FORMAT + offset))


def _check_calendar(engine: Engine, offset: str | None) -> None:
    kind = engine.contents.clock.kind
    if kind is None or kind.is_number:
        return
    ends = tick_series(engine.contents, "time", np.array(engine.contents.time_range())).to_frame()
    for [time] in rows_of(ends if offset is None else _at_offset(ends, offset)):
        if not re.match(r"(?!0000)\d{4}-", str(time)):
            raise InputError(f"CSV is read only for the years 1 to 9999, which {time} is not in: export to .parquet")
    if offset is None and kind.zone not in (None, "UTC") and not str(kind.zone).startswith("Etc/"):
        progress.notice(
            f"CSV keeps each instant but not the zone {kind.zone}, so in an index built from it a bare date may "
            "begin at another hour: export to .parquet to keep the zone",
            is_warning=True,
        )


def _tables(engine: Engine, *, floats: bool) -> dict[str, Iterator[pl.DataFrame]]:
    """Return the frames of each table to export, by kind of row.

    Contacts are in order of time. If there are spans, and every contact has the index's latency, the contacts are
    written among the spans as instants.
    """
    contents, graph = engine.contents, engine.graph()
    register, kept, (first, last) = contents.register, KeptValues(contents), contents.time_range()
    exact = not floats or max(-first, last) >= _FLOAT_DIGITS

    def timing(name: str, ticks: Ticks) -> pl.Series:
        column = contents.clock.column(np.ascontiguousarray(ticks))
        return time_series(name, column._replace(kind=column.kind._replace(as_float=False)) if exact else column)

    def frame_of(contacts: Contacts) -> pl.DataFrame:
        values = []
        if register.summary.columns:
            contacts, entries = kept.of(contacts)
            values = value_columns(entries, register.summary.columns)
        ends = [label_series(contents, name, contacts[name]) for name in ("source", "target")]
        return pl.DataFrame([*ends, *(timing(name, contacts[name]) for name in ("time", "arrival")), *values])

    def as_instants(contacts: Contacts) -> Entries:
        entries = kept.of(contacts)[1]
        entries["end"] = entries["start"]
        return entries

    alone = np.ones(graph.vertices, bool)
    for run in register.runs("spans"):
        alone[run["source"]] = alone[run["target"]] = False
    for run in register.runs("stays"):
        alone[run["source"]] = False
    contacts, extent, tables = _contacts(graph, alone, first), graph.extent, {}
    are_instants = not extent.contacts or extent.shortest == extent.longest == contents.clock.latency_ticks
    if register.summary.stays:
        tables["stays"] = lasting_frames(contents, register.runs("stays"), timing, are_stays=True)
    if register.summary.spans:
        spans = chain(register.runs("spans"), map(as_instants, contacts if are_instants else ()))
        tables["spans"] = lasting_frames(contents, spans, timing, are_stays=False)
    if not (register.summary.spans and are_instants) and (extent.contacts or alone.any() or not tables):
        tables["contacts"] = map(frame_of, contacts)
    return tables


def _contacts(graph: Graph, alone: NDArray[np.bool_], time: int) -> Iterator[Contacts]:
    """Yield the arcs in order of time, and then a self-loop for each vertex that appears in no other row."""
    done = 0
    with progress.stage("Exporting") as report:
        for arcs in graph.sorted_arcs():
            alone[arcs["source"]] = alone[arcs["target"]] = False
            yield arcs
            done += len(arcs)
            report(done / graph.arc_count)
    loops = np.empty(np.count_nonzero(alone), CONTACT)
    loops["source"] = loops["target"] = np.flatnonzero(alone)
    loops["time"] = loops["arrival"] = time
    yield loops
