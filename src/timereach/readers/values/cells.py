"""Chunks of a table to cells with roles. Every row is kept, or counted with the reason why not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from timereach.errors import InputError, RowError
from timereach.readers.batch import LabelColumn
from timereach.readers.options import LENGTH_ROLES, VERTEX_ROLES, ReadOptions, option
from timereach.readers.roles.choice import Choice, check_other_header
from timereach.readers.roles.doubts import Watch
from timereach.readers.table import ASIDE, Chunk, Doubt, Place, Table
from timereach.readers.values import labels
from timereach.readers.values.clocks import Times, is_clock, one_time, whole_column
from timereach.readers.values.columns import as_text, empty_cells, is_text, taken
from timereach.readers.values.vertices import VertexReader, gathered_targets
from timereach.runtime.forking import polars_can_run
from timereach.times.foreign import Column


class Cells(NamedTuple):
    """Contacts without an empty cell, whose times are still as the table had them."""

    place: Place
    source: LabelColumn
    target: LabelColumn
    times: dict[str, Times]
    rows: int  # how many rows they were made from


class CellReader:
    """Reads the cells of all tables of one load."""

    def __init__(self, options: ReadOptions, note: Callable[[str], None], *, is_thorough: bool) -> None:
        self.vertices = VertexReader(options, note, is_thorough=is_thorough)
        self.rows_skipped = 0
        self.left_out: Counter[str] = Counter()  # rows, by the option that asked for it
        self._first_empty = ""
        self._may_hold_lists = False
        self._options = options
        self._note = note

    def cells(self, table: Table, choice: Choice) -> Generator[Cells]:
        self.vertices.begin(table, choice.two_sides)
        # Typed labels are as a program meant them, and so are those of an export.
        self._may_hold_lists = table.is_text and table.header != ["source", "target", "time", "arrival"]
        watches = list(choice.watches) if choice.watches and polars_can_run() else []
        aside, row_filter = [watch.position for watch in watches], None
        if self._options.where is not None:
            from timereach.readers.values.row_filter import RowFilter

            row_filter = RowFilter(self._options.where, table, self._options.time_format)
            aside += row_filter.positions
        # Named, for the reason given in ContactStream.__iter__.
        chunks = table.read(choice.positions | {ASIDE: tuple(aside)} if aside else choice.positions)
        for chunk in chunks:
            for other in chunk.other_headers:
                for note in check_other_header(table, choice, other, self._options):
                    self._note(note)
            if row_filter is not None:
                keep = row_filter.keeps(chunk)
                self.left_out["--where"] += len(keep) - len(rows := np.flatnonzero(keep))
                chunk = Chunk(chunk.place.at(rows), {at: taken(column, rows) for at, column in chunk.columns.items()})
            if not len(chunk.columns[choice.positions["source"][0]]):
                continue
            watches = [watch for watch in watches if self._is_harmless(watch, chunk)]
            place, parts = self._complete_rows(chunk, choice, table.is_text)
            # After a row that stops the load, the rest is read only to count its like.
            is_doomed = self.rows_skipped and not self._options.skip_bad_rows
            if len(parts["source"][0]) and not is_doomed and (cells := self._with_roles(place, parts, choice)):
                yield cells

    def check_complete(self) -> None:
        if self.rows_skipped and not self._options.skip_bad_rows:
            count = "1 row has" if self.rows_skipped == 1 else f"{self.rows_skipped:,} rows have"
            raise InputError(
                f"{self._first_empty}. {count} an empty vertex or time: fill in what is missing, "
                f"or leave such rows out with {option('skip_bad_rows')}"
            )

    def _is_harmless(self, watch: Watch, chunk: Chunk) -> bool:
        text = as_text(chunk.columns.get(watch.position, []))
        for value in text.drop_nulls().unique(maintain_order=True).head(len(watch.harmless) * 8):
            if value.lower() not in watch.harmless and value.lower() != "nan":
                where = chunk.place.of((text == value).arg_true()[0])
                self._note(Doubt(f"{where} has {value[:40]!r}, unlike the first rows, and {watch.doubt}"))
                return False
        return True

    def _with_roles(self, place: Place, parts: dict[str, list[Column]], choice: Choice) -> Cells | None:
        count = kept = len(parts["source"][0])
        try:
            source, target, rows = self.vertices.read(*(labels.one_label(parts.pop(role)) for role in VERTEX_ROLES))
            if self._may_hold_lists:
                self.vertices.watch.refuse_lists(target, place if rows is None else place.at(rows))
            if rows is not None:
                kept = int(np.count_nonzero(np.diff(rows, prepend=-1)))
                self.left_out["--ignore-vertex"] += count - kept
                place, parts = place.at(rows), {role: [taken(part, rows) for part in parts[role]] for role in parts}
            times = {role: self._times(role, group, choice) for role, group in parts.items() if kept}
        except RowError as error:
            raise place.error(error) from None
        return Cells(place, source, target, times, kept) if kept else None

    def _times(self, role: str, parts: list[Column], choice: Choice) -> Times:
        if role in LENGTH_ROLES and len(parts) == 1:
            return Times(whole_column(parts[0]), unit=choice.length_unit)
        times = one_time(parts, choice.names.get(role, ()), bool(self._options.time_format), self._note)
        day, own = (choice.positions.get("time") or choice.positions["start"])[:-1], choice.positions[role][:-1]
        return times._replace(may_be_next_day=own == day and (bool(own) or is_clock(parts[0])))

    def _complete_rows(self, chunk: Chunk, choice: Choice, is_trimmed: bool) -> tuple[Place, dict[str, list[Column]]]:
        parts = {
            role: [chunk.columns[at] for at in group]
            for role, group in choice.positions.items()
            if group[0] in chunk.columns
        }
        if self._options.lists_targets:
            try:
                parts["target"] = [gathered_targets(parts["target"], self._options.split)]
            except RowError as error:
                raise chunk.place.error(error) from None
        gaps: list[tuple[str, NDArray[np.bool_]]] = []
        for role, group in parts.items():
            is_time = role not in VERTEX_ROLES
            if is_time and not is_trimmed:
                group[:] = [column.str.strip_chars() if is_text(column) else column for column in group]  # type: ignore[union-attr]
            gaps += [(role, gap) for column in group if (gap := empty_cells(column, is_time)) is not None and gap.any()]
        if not gaps:
            return chunk.place, parts
        keep = ~np.logical_or.reduce([empty for _, empty in gaps])
        if not self.rows_skipped:
            row = int(keep.argmin())
            role = next(role for role, empty in gaps if empty[row])
            values = ", ".join(f"{name}={_shown(group[-1][row])}" for name, group in parts.items())
            self._first_empty = f"{chunk.place.of(row)}: the {role} is empty ({values})"
        self.rows_skipped += len(keep) - len(rows := np.flatnonzero(keep))
        return chunk.place.at(rows), {role: [taken(column, rows) for column in group] for role, group in parts.items()}


def _shown(value: object) -> str:
    return "''" if value is None else repr(str(value)[:40])
