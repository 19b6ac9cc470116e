"""Writes an index's contacts back out."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import timedelta
from itertools import chain
from tempfile import NamedTemporaryFile
from typing import IO

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import CONTACT, Contacts
from timereach.contacts.graph import Graph
from timereach.contacts.rows import Positions, Ticks, keys_of
from timereach.engine.columns.frames import label_series, tick_series
from timereach.engine.exports.lasting import ROLES, Run, Spelling, lasting_frames, stored_runs
from timereach.engine.exports.table_files import DATETIME_FORMAT, format_of, iso_text, replacing, rows_of, write_csv
from timereach.engine.filters.selections import Selection, selection_for
from timereach.engine.handle import Engine
from timereach.engine.rows.details import value_series
from timereach.errors import IndexExistsError, InputError
from timereach.readers.tables.arrow_times import OFFSET_KEY
from timereach.runtime import progress
from timereach.runtime.forking import require_polars
from timereach.runtime.scratch import temporary_folder
from timereach.runtime.text import STEERS_TERMINAL
from timereach.store.rows import scans
from timereach.store.rows.reader import RowReader
from timereach.times.results import zone_named
from timereach.times.series import time_series
from timereach.times.windows import ALWAYS

_FLOAT_DIGITS = 10**15
# Readers trim cells, refuse NUL, make a line feed of any line end, and drop a byte-order mark after one.
_CHANGED_BY_READING = "^\\s|\\s$|[\0\r]|\n\ufeff"


def export_contacts(engine: Engine, path: str, *, overwrite: bool, where: object = None) -> None:
    """Write the index's contacts, spans and stays to CSV or Parquet, or as CSV to standard output for "-".

    Every row has its direction, and a contact its arrival. Rows that cannot share a table go to files beside `path`.
    """
    require_polars("an export")
    extension = "csv" if path == "-" else format_of(path, ("csv", "parquet"))
    scope = engine if where is None else selection_for(engine, where, ALWAYS)
    reader, tables = scope.details().reader(), _tables(engine, scope, floats=extension == "parquet")
    if extension == "csv":
        _check_csv(engine, reader, is_for_terminal=path == "-")
    if path == "-":
        if len(tables) == 2 and "contacts" in tables and where is not None and not scope.graph().extent.contacts:
            progress.notice("the vertices that have no passing row are left out: export to a file to keep them")
            del tables["contacts"]
        if len(tables) > 1:
            raise InputError(f"the index has {' and '.join(tables)}, which need a table each: export to a file")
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
    with temporary_folder(os.path.dirname(path)) as folder:
        pieces = []
        for frame in frames:
            with NamedTemporaryFile(dir=folder, delete=False) as piece:
                frame.write_parquet(piece.file, compression="lz4")
            pieces.append(piece.name)
        offset = _fixed_offset(engine)
        metadata = None if offset is None else {OFFSET_KEY: offset}
        pl.scan_parquet(pieces, glob=False).sink_parquet(path, metadata=metadata)


def _write_csv(engine: Engine, frames: Iterator[pl.DataFrame], *, file: IO[bytes]) -> None:
    if (offset := _fixed_offset(engine)) is not None:
        frames = (_at_offset(frame, offset) for frame in frames)
    # Readers drop a space before a label, and to a spreadsheet it marks the cell as text.
    write_csv(frames, file, guard=" ")


def _check_csv(engine: Engine, reader: RowReader, *, is_for_terminal: bool) -> None:
    """Refuse, before anything is written, the text and the times that CSV could not carry."""
    for noun, texts in _all_texts(engine, reader):
        for text in texts.filter(texts.str.contains(STEERS_TERMINAL))[:1] if is_for_terminal else ():
            raise InputError(f"the {noun} {text!r} could steer a terminal: export to a .csv or .parquet file")
        for text in texts.filter(texts.str.contains(_CHANGED_BY_READING))[:1]:
            raise InputError(f"the {noun} {text!r} would not be read back from CSV as it is: export to .parquet")
    _check_calendar(engine, _fixed_offset(engine))


def _all_texts(engine: Engine, reader: RowReader) -> Iterator[tuple[str, pl.Series]]:
    contents = engine.contents
    yield "label", pl.Series([label for label in contents.labels.all() if isinstance(label, str)], dtype=pl.String)
    yield "column", pl.Series(contents.register.summary.columns, dtype=pl.String)
    for kind in ("contacts", "spans", "stays"):
        for numbers in scans.all_numbers(reader, kind):
            yield from (("value", pl.Series(reader.texts(name, numbers))) for name in scans.columns_of(reader.parts))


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


def _tables(engine: Engine, scope: Engine | Selection, *, floats: bool) -> dict[str, Iterator[pl.DataFrame]]:
    """Return the frames of each table to export, by kind of row.

    Contacts are in order of time. If there are spans, and every contact has the index's latency, the contacts are
    written among the spans as instants.
    """
    contents, graph, reader = engine.contents, scope.graph(), scope.details().reader()
    (first, last), offset, kept = scope.time_range(), _fixed_offset(engine), contents.register.summary.columns
    exact, directed = not floats or max(-first, last) >= _FLOAT_DIGITS, contents.settings.directed

    def typed(name: str, ticks: Ticks, *, exact: bool = exact) -> pl.Series:
        column = contents.clock.column(np.ascontiguousarray(ticks))
        return time_series(name, column._replace(kind=column.kind._replace(as_float=False)) if exact else column)

    def as_text(name: str, ticks: Ticks) -> pl.Series:
        times = typed(name, ticks, exact=True)
        return iso_text(times if offset is None else _at_offset(times.to_frame(), offset).to_series()).cast(pl.String)

    def frame_of(contacts: Contacts) -> pl.DataFrame:
        contacts, numbers = _with_rows(reader, contacts, directed)
        ends = [label_series(contents, name, contacts[name]) for name in ("source", "target")]
        times = [typed(name, contacts[name]) for name in ("time", "arrival")]
        return pl.DataFrame([*ends, *times, *value_series(reader, kept, numbers, ROLES)])

    def as_instants(contacts: Contacts) -> Run:
        contacts, numbers = _with_rows(reader, contacts, directed)
        keys = keys_of(contacts, directed=True)
        keys["end"] = keys["start"]
        return keys, numbers

    alone, held = np.ones(graph.vertices, bool), set()
    for keys in scans.all_keys(reader, "spans"):
        alone[keys["source"]] = alone[keys["target"]] = False
        held.add("spans")
    for keys in scans.all_keys(reader, "stays"):
        alone[keys["source"]] = False
        held.add("stays")
    is_filtered, extent = scope is not engine, graph.extent
    loop_time = contents.time_range()[0] if is_filtered and not (extent.contacts or held) else first
    contacts, spelling, tables = _contacts(graph, alone, loop_time, is_filtered), Spelling(typed, as_text), {}
    are_instants = not extent.contacts or extent.shortest == extent.longest == contents.clock.latency_ticks
    if "stays" in held:
        tables["stays"] = lasting_frames(contents, reader, "stays", stored_runs(reader, "stays"), spelling)
    if "spans" in held:
        spans = stored_runs(reader, "spans", both_ways=not directed)
        runs = chain(spans, map(as_instants, contacts if are_instants else ()))
        tables["spans"] = lasting_frames(contents, reader, "spans", runs, spelling)
    if not ("spans" in held and are_instants) and (extent.contacts or alone.any() or not tables):
        tables["contacts"] = map(frame_of, contacts)
    return tables


def _with_rows(reader: RowReader, contacts: Contacts, directed: bool) -> tuple[Contacts, Positions]:
    """Repeat each contact for every row that it has, and give the rows' numbers. One with no row gets -1."""
    if not scans.parts_of(reader, "contacts"):
        return contacts, np.full(len(contacts), -1)
    positions, found = reader.matching("contacts", keys_of(contacts, directed))
    counts = np.bincount(positions, minlength=len(contacts))
    repeats = np.maximum(counts, 1)
    numbers = np.full(int(repeats.sum()), -1)
    numbers[np.repeat(counts > 0, repeats)] = found
    return np.repeat(contacts, repeats), numbers


def _contacts(graph: Graph, alone: NDArray[np.bool_], time: int, is_filtered: bool) -> Iterator[Contacts]:
    """Yield the arcs in order of time, and then a self-loop for each vertex that appears in no other row."""
    done = 0
    with progress.stage("Exporting") as report:
        for arcs in graph.sorted_arcs():
            alone[arcs["source"]] = alone[arcs["target"]] = False
            yield from (arcs[slice(*stretch)] for stretch in scans.stretches(0, len(arcs)))
            done += len(arcs)
            report(done / graph.arc_count)
    loops = np.empty(np.count_nonzero(alone), CONTACT)
    loops["source"] = loops["target"] = np.flatnonzero(alone)
    loops["time"] = loops["arrival"] = time
    if is_filtered and (count := len(loops)):
        progress.notice(
            f"{count:,} {'vertex has' if count == 1 else 'vertices have'} no row that passes: each is written last, "
            "as a contact with itself, so that an index that is built from the file has it too",
            is_warning=True,
        )
    yield loops
