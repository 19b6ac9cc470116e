"""Reads files of questions, cases or vertices, by the same steps as contacts. Here a time may be missing."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np

from timereach.errors import InputError, RowError
from timereach.readers.bytes.files import Files
from timereach.readers.options import QuestionOptions
from timereach.readers.roles.named import column_name
from timereach.readers.roles.question_roles import WINDOW, list_column, question_columns
from timereach.readers.stream import lines_passed_over
from timereach.readers.table import Doubt, Place, Positions, Table
from timereach.readers.tables.formats import file_tables
from timereach.readers.values import labels
from timereach.readers.values.clocks import Times, one_time
from timereach.readers.values.columns import empty_cells, is_text, taken
from timereach.readers.values.moments import TimeReader
from timereach.runtime import progress
from timereach.times.foreign import Column
from timereach.times.results import time_values, with_zone


def read_questions(
    path: str, vertex_roles: list[str], lone_time: str | None, options: QuestionOptions
) -> dict[str, list[Any]]:
    """Read a column for each vertex role, and start and end, which are None where a row has none.

    `lone_time` is the side of the window that a row's only time stands for. With None the file is just a list of
    vertices, and no time is read.
    """
    notes: dict[str, None] = {}
    columns: dict[str, list[Any]] = {}
    with closing(file_tables(Files([path], notes.setdefault), options, notes.setdefault)) as tables:
        for table in tables:
            if columns:
                raise InputError(f"{path} holds several files: give one")
            if lone_time is None:
                positions: Positions = {"vertex": (list_column(table, options),)}
            else:
                positions = question_columns(table, vertex_roles, lone_time, options, notes.setdefault)
            columns = _read(table, positions, vertex_roles, options, notes.setdefault)
            roles = (f"{role}={'+'.join(column_name(table, at) for at in group)}" for role, group in positions.items())
            count, others = len(columns["start"]), lines_passed_over((table.passed_over or {}).items())
            progress.notice(
                f"{path}: read {', '.join(roles)}; {count:,} row{'s' * (count != 1)}{others and '; '}{others}"
            )
    for note in notes:
        progress.notice(note, is_warning=isinstance(note, Doubt))
    return columns


def _read(
    table: Table, positions: Positions, vertex_roles: list[str], options: QuestionOptions, note: Callable[[str], None]
) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {role: [] for role in (*vertex_roles, *WINDOW)}
    reader = TimeReader(options, note, mixes_dates=False)
    # All the times are seen before any is read, since a late one may show whether the day comes first.
    waiting: list[tuple[str, list[int], Place, Times]] = []
    for chunk in table.read({"source" if role == "vertex" else role: group for role, group in positions.items()}):
        first, place = len(columns["start"]), chunk.place
        if not (count := len(chunk.columns[positions[vertex_roles[0]][0]])):
            continue
        try:
            for role in vertex_roles:
                columns[role] += _labels(chunk.columns[positions[role][0]], role, table.is_text, options.fold_case)
            for side in WINDOW:
                columns[side] += [None] * count
                parts: list[Any] = [chunk.columns[at] for at in positions.get(side, ())]
                parts = [part.str.strip_chars() if is_text(part) else part for part in parts]
                empty = empty_cells(parts[0], is_time=True) if parts else np.ones(count, bool)
                if len(rows := np.arange(count) if empty is None else np.flatnonzero(~empty)):
                    place, names = chunk.place.at(rows), [column_name(table, at) for at in positions[side]]
                    times = one_time(
                        _filled([taken(part, rows) for part in parts]), names, bool(options.time_format), note
                    )
                    reader.can_read({side: times})
                    waiting.append((side, (rows + first).tolist(), place, times))
        except RowError as error:
            raise place.error(error) from None
    for side, numbers, place, times in waiting:
        try:
            read = reader.moments(times)
        except RowError as error:
            raise place.error(error) from None
        for number, time in zip(numbers, time_values(read), strict=True):
            columns[side][number] = with_zone(time, read.kind)
    for role in vertex_roles:
        if any(isinstance(label, str) for label in columns[role]):
            columns[role] = list(map(str, columns[role]))
    return columns


def _filled(parts: list[Column]) -> list[Column]:
    for part in parts[1:]:
        if (empty := empty_cells(part, is_time=True)) is not None and empty.any():
            raise RowError("a part of the time is empty: fill it in, or leave all of it out", int(empty.argmax()))
    return parts


def _labels(column: Column, role: str, is_untyped: bool, fold_case: bool) -> list[Any]:
    if (empty := empty_cells(column, is_time=False)) is not None and empty.any():
        raise RowError(f"the {role} is empty: fill it in, or delete the row", int(empty.argmax()))
    read = (labels.untyped_label_column if is_untyped else labels.label_column)(column)
    listed = read.tolist() if isinstance(read, np.ndarray) else list(read)
    return [label.lower() if isinstance(label, str) else label for label in listed] if fold_case else listed
