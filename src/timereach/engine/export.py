"""Writes an index's contacts back out."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from datetime import timedelta
from tempfile import TemporaryDirectory
from typing import IO

import numpy as np
import polars as pl

from timereach.contacts.arrays import CONTACT, Contacts
from timereach.engine.frames import contact_frame, tick_series
from timereach.engine.handle import Engine
from timereach.engine.table_files import DATETIME_FORMAT, format_of, replacing, rows_of, write_csv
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
    """Every row has its arrival and its direction, so reading the file needs no option."""
    require_polars("an export")
    if path == "-":
        if (label := _first_label(engine, STEERS_TERMINAL)) is not None:
            raise InputError(f"the label {label!r} could steer a terminal: export to a .csv or .parquet file")
        _write_csv(engine, sys.stdout.buffer)
        return
    extension = format_of(path, ("csv", "parquet"))
    if os.path.lexists(path) and not overwrite:
        raise IndexExistsError(f"{path} exists: choose another name, or replace it with overwrite=True (--overwrite)")
    with replacing(path) as unfinished:
        if extension == "csv":
            with open(unfinished, "wb") as file:
                _write_csv(engine, file)
            return
        with TemporaryDirectory(dir=os.path.dirname(unfinished)) as folder:
            pieces = []
            for number, frame in enumerate(_frames(engine, floats=True)):
                pieces.append(os.path.join(folder, str(number)))
                frame.write_parquet(pieces[-1], compression="lz4")
            offset = _fixed_offset(engine)
            metadata = None if offset is None else {OFFSET_KEY: offset}
            pl.scan_parquet(pieces, glob=False).sink_parquet(unfinished, metadata=metadata)


def _write_csv(engine: Engine, file: IO[bytes]) -> None:
    if (label := _first_label(engine, _CHANGED_BY_READING)) is not None:
        raise InputError(f"the label {label!r} would not be read back from CSV as it is: export to .parquet")
    frames = _frames(engine, floats=False)
    if (offset := _fixed_offset(engine)) is not None:
        frames = (_at_offset(frame, offset) for frame in frames)
    _check_calendar(engine, offset)
    # Readers drop a space before a label, and to a spreadsheet it marks the cell as text.
    write_csv(frames, file, guard=" ")


def _first_label(engine: Engine, pattern: str) -> str | None:
    names = pl.Series([label for label in engine.contents.labels.all() if isinstance(label, str)], dtype=pl.String)
    return next(iter(names.filter(names.str.contains(pattern))), None)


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
    kind, extent = engine.contents.clock.kind, engine.graph().extent
    if kind is None or kind.is_number:
        return
    ends = tick_series(engine.contents, "time", np.array([extent.first, extent.last])).to_frame()
    for [time] in rows_of(ends if offset is None else _at_offset(ends, offset)):
        if not re.match(r"(?!0000)\d{4}-", str(time)):
            raise InputError(f"CSV is read only for the years 1 to 9999, which {time} is not in: export to .parquet")
    if offset is None and kind.zone not in (None, "UTC") and not str(kind.zone).startswith("Etc/"):
        progress.notice(
            f"CSV keeps each instant but not the zone {kind.zone}, so in an index built from it a bare date may "
            "begin at another hour: export to .parquet to keep the zone",
            is_warning=True,
        )


def _frames(engine: Engine, *, floats: bool) -> Iterator[pl.DataFrame]:
    """The arcs in order of time, then a self-loop for each vertex that has none."""
    contents, graph = engine.contents, engine.graph()
    exact = not floats or max(-graph.extent.first, graph.extent.last) >= _FLOAT_DIGITS
    kind = contents.clock.column(np.empty(0, np.int64)).kind

    def frame_of(contacts: Contacts) -> pl.DataFrame:
        frame = contact_frame(contents, contacts)
        if not (kind.as_float and exact):
            return frame
        columns = {name: contents.clock.column(contacts[name].copy()) for name in ("time", "arrival")}
        return frame.with_columns(
            time_series(name, column._replace(kind=kind._replace(as_float=False))) for name, column in columns.items()
        )

    alone, done = np.ones(graph.vertices, bool), 0
    with progress.stage("Exporting") as report:
        for arcs in graph.sorted_arcs():
            alone[arcs["source"]] = alone[arcs["target"]] = False
            yield frame_of(arcs)
            done += len(arcs)
            report(done / graph.arc_count)
    loops = np.empty(np.count_nonzero(alone), CONTACT)
    loops["source"] = loops["target"] = np.flatnonzero(alone)
    loops["time"] = loops["arrival"] = graph.extent.first
    yield frame_of(loops)
