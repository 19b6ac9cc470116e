"""Writes an index's contacts back out."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from tempfile import TemporaryDirectory
from typing import IO

import numpy as np
import polars as pl

from timereach import progress
from timereach.contacts import CONTACT, Contacts
from timereach.engine import Engine
from timereach.errors import IndexExistsError, InputError
from timereach.queries.frames import contact_frame
from timereach.readers.series import time_series
from timereach.table_files import format_of, replacing, write_csv

_FLOAT_DIGITS = 10**15


def export_contacts(engine: Engine, path: str, *, overwrite: bool) -> None:
    """Every row has its arrival and its direction, so reading the file needs no option."""
    if path == "-":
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
            pl.scan_parquet(pieces, glob=False).sink_parquet(unfinished)


def _write_csv(engine: Engine, file: IO[bytes]) -> None:
    for label in engine.ledger.labels.all():
        if isinstance(label, str) and (label != label.strip() or not label.isprintable()):
            raise InputError(f"the label {label!r} would not be read back from CSV as it is: export to .parquet")
    # Readers drop a space before a label, and to a spreadsheet it marks the cell as text.
    write_csv(_frames(engine, floats=False), file, guard=" ")


def _frames(engine: Engine, *, floats: bool) -> Iterator[pl.DataFrame]:
    """The arcs in order of time, then a self-loop for each vertex that has none."""
    ledger, graph = engine.ledger, engine.graph()
    exact = not floats or max(-graph.extent.first, graph.extent.last) >= _FLOAT_DIGITS
    kind = ledger.clock.column(np.empty(0, np.int64)).kind

    def frame_of(contacts: Contacts) -> pl.DataFrame:
        frame = contact_frame(ledger, contacts)
        if not (kind.as_float and exact):
            return frame
        columns = {name: ledger.clock.column(contacts[name].copy()) for name in ("time", "arrival")}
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
