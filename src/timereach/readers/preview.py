"""The start of a file as it would be read, without reading the rest."""

from __future__ import annotations

from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from timereach.errors import InputError
from timereach.readers.batch import Batch
from timereach.readers.options import ReadOptions
from timereach.readers.roles.named import column_name
from timereach.readers.stream import ContactStream
from timereach.readers.table import Doubt
from timereach.readers.values.chains import SAME_DAY, chain_within_a_day
from timereach.readers.values.columns import taken
from timereach.readers.values.labels import label_text
from timereach.times.kinds import DATE, Duration, TimeColumn
from timereach.times.results import time_values, with_zone


class Preview(NamedTuple):
    file: str
    columns: list[dict[str, Any]]  # name, role and example
    contacts: list[dict[str, Any]]
    times: str | None
    notes: list[str]
    doubts: list[str]
    error: str | None  # what would stop a load


def preview(path: str, options: ReadOptions, rows: int, *, directed: bool, latency: Duration | None) -> Preview:
    """Read the start of a file as a load would. Doubts come from the first batch: all of a file of up to 16 MB."""
    notices: list[str] = []
    stream = ContactStream([path], options, notices.append)
    stream.doubt_bare_length("latency", latency)
    batch = error = None
    try:
        with closing(iter(stream)) as batches:
            batch = next(batches, None)
            if stream.progress == 1:
                next(batches, None)  # some faults come to light only at the end
    except InputError as fault:
        error = str(fault)
    if batch is not None and latency is None and _chains_within_a_day(batch, directed):
        stream.doubt(SAME_DAY)
    report = stream.report
    notices += [note for note in report.notes if not isinstance(note, Doubt)]
    contacts = [] if batch is None else _first_contacts(batch, rows)
    times = report.kind.describe() if report.kind else None
    return Preview(path, _columns(stream), contacts, times, notices, report.doubts(directed=directed), error)


def _columns(stream: ContactStream) -> list[dict[str, Any]]:
    table, choice = stream.table, stream.choice
    if table is None:
        return []
    columns = []
    for at in range(table.width):
        roles = choice and [role for role, group in choice.positions.items() if {at, at - table.width} & set(group)]
        example = next((row[at] for row in table.sample if at < len(row) and row[at]), None)
        if choice and roles is not None:
            roles = ["visitor" if role == "source" and "place" in choice.positions else role for role in roles]
            roles += ["kept"] * any(at == own for _, own in choice.kept) + ["closed"] * (at == choice.closed_at)
        role = "undecided" if roles is None else "+".join(roles) or "unused"
        columns.append({"name": column_name(table, at), "role": role, "example": example})
    return columns


def _first_contacts(batch: Batch, rows: int) -> list[dict[str, Any]]:
    first = np.arange(min(rows, len(batch.time.units)))
    given: dict[str, Any] = (
        {"source": batch.source, "target": batch.target}
        if batch.place is None
        else {"visitor": batch.source, "place": batch.place}
    )
    given |= (
        {"start": batch.time, "end": batch.ends.time} if batch.ends else {"time": batch.time, "arrival": batch.arrival}
    )
    are_open = {"start": batch.ends.no_start, "end": batch.ends.no_end} if batch.ends else {}
    columns: dict[str, list[Any]] = {}
    for name, column in (
        given | {name: cells for name, cells in (batch.kept or {}).items() if name not in given}
    ).items():
        if isinstance(column, TimeColumn):
            times = time_values(column._replace(units=column.units[first]))
            columns[name] = [
                None if name in are_open and are_open[name][row] else with_zone(time, column.kind)
                for row, time in enumerate(times)
            ]
        elif column is not None:
            columns[name] = column[first].tolist() if isinstance(column, np.ndarray) else list(taken(column, first))
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _chains_within_a_day(batch: Batch, directed: bool) -> bool:
    if batch.time.kind != DATE or batch.arrival is not None or batch.ends is not None:
        return False
    ids = pl.concat([label_text(batch.source), label_text(batch.target)]).rank("dense").cast(pl.Int64).to_numpy()
    source, target = np.split(ids, 2)
    apart = source != target
    return chain_within_a_day(source[apart], target[apart], batch.time.units[apart], directed)
