"""Chunks of a table to rows of labels and times: trimming, empty cells, and roles of several columns."""

from __future__ import annotations

import re
from collections.abc import Callable, Generator, Sequence
from datetime import timedelta
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from timereach.errors import InputError, RowError
from timereach.readers.batch import LabelColumn
from timereach.readers.clues.vocabulary import NO_TIME
from timereach.readers.options import LENGTH_ROLES, MOMENT_ROLES, VERTEX_ROLES, ReadOptions, option
from timereach.readers.roles.choice import Choice, check_other_header
from timereach.readers.table import Chunk, Place, Table
from timereach.readers.values import labels
from timereach.readers.values.spans import Rows, in_base_unit
from timereach.runtime.forking import require_polars
from timereach.times.columns import TooFineError, from_epoch, times_one_by_one
from timereach.times.foreign import Column, is_instance
from timereach.times.kinds import DECIMAL, INTEGER, ExactTime, Kind, TimeColumn
from timereach.times.sequences import time_column_of
from timereach.times.spelling import DAY_AND_MONTH, parse_time
from timereach.times.values import exact_duration, exact_time

if TYPE_CHECKING:
    from timereach.times.text_columns import TimeText

_SECONDS_IN = {"week": 604_800, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}


class Cells(NamedTuple):
    """Rows without an empty cell, whose times are still as the table had them."""

    place: Place
    source: LabelColumn
    target: LabelColumn
    times: dict[str, Column]


class CellReader:
    """Reads the cells of all tables of one load, and counts the rows that lack one."""

    def __init__(self, options: ReadOptions, note: Callable[[str], None], needed_decimals: int | None) -> None:
        self.rows_skipped = 0
        self._needed_decimals = needed_decimals
        self._first_empty = ""
        self._options = options
        self._note = note
        self._text: TimeText | None = None

    def cells(self, table: Table, choice: Choice) -> Generator[Cells]:
        float_roles: list[str] | None = None
        chunks = table.read(choice.positions)  # named, for the reason given in ContactStream.__iter__
        for chunk in chunks:
            for other in chunk.other_headers:
                for note in check_other_header(table, choice, other, self._options):
                    self._note(note)
            place, parts = self._complete_rows(chunk, choice, table.is_text)
            # After a row that stops the load, the rest is read only to count its like.
            if not len(parts["source"][0]) or (self.rows_skipped and not self._options.skip_bad_rows):
                continue
            try:
                vertices = {role: labels.one_label(parts.pop(role)) for role in VERTEX_ROLES}
                if float_roles is None:
                    float_roles = self._float_roles(vertices) if table.is_text and not table.quotes_labels else []
                elif float_roles:
                    _check_numbered(vertices, float_roles)
                vertices |= {role: labels.without_points(vertices[role]) for role in float_roles}
                read = labels.untyped_label_column if table.is_text else labels.label_column
                source, target = map(read, vertices.values())
                times = {role: self._one_time(group, choice.names.get(role, ())) for role, group in parts.items()}
            except RowError as error:
                raise place.error(error) from None
            yield Cells(place, source, target, times)

    def check_complete(self) -> None:
        if self.rows_skipped and not self._options.skip_bad_rows:
            count = "1 row has" if self.rows_skipped == 1 else f"{self.rows_skipped:,} rows have"
            raise InputError(
                f"{self._first_empty}. {count} an empty vertex or time: fill in what is missing, "
                f"or leave such rows out with {option('skip_bad_rows')}"
            )

    def can_read_times(self, cells: Cells) -> bool:
        """Learn from these cells how times are spelled, and say whether all doubt so far is settled."""
        for role, column in cells.times.items():
            if _is_text(column) and not (self._options.time_format and role in MOMENT_ROLES):
                self._time_text().observe(column)  # type: ignore[arg-type]
        return self._text is None or self._text.is_settled

    def rows(self, cells: Cells) -> Rows:
        times = {role: self._moments(cells.times[role]) for role in MOMENT_ROLES if role in cells.times}
        kind = next(iter(times.values())).kind
        times |= {role: self._lengths(cells.times[role], role, kind) for role in LENGTH_ROLES if role in cells.times}
        return Rows(cells.place, cells.source, cells.target, times)

    def _complete_rows(self, chunk: Chunk, choice: Choice, is_text: bool) -> tuple[Place, dict[str, list[Column]]]:
        parts: dict[str, list[Column]] = {}
        gaps: list[tuple[str, NDArray[np.bool_]]] = []
        for role, positions in choice.positions.items():
            for position in filter(chunk.columns.__contains__, positions):
                column, is_time = chunk.columns[position], role not in VERTEX_ROLES
                if is_time and not is_text and _is_text(column):
                    column = column.str.strip_chars()  # type: ignore[union-attr]
                parts.setdefault(role, []).append(column)
                if (empty := _empty_cells(column, is_time)) is not None and empty.any():
                    gaps.append((role, empty))
        if not gaps:
            return chunk.place, parts
        keep = ~np.logical_or.reduce([empty for _, empty in gaps])
        if not self.rows_skipped:
            row = int(keep.argmin())
            role = next(role for role, empty in gaps if empty[row])
            values = ", ".join(f"{name}={_shown(group[0][row])}" for name, group in parts.items())
            self._first_empty = f"{chunk.place.of(row)}: the {role} is empty ({values})"
        self.rows_skipped += len(keep) - int(keep.sum())
        kept = {role: [_where(column, keep) for column in group] for role, group in parts.items()}
        return chunk.place.where(keep), kept

    def _float_roles(self, vertices: dict[str, Column]) -> list[str]:
        """The columns that were written out from floats, so that 12.0 in them is the vertex 12."""
        roles = [role for role, column in vertices.items() if labels.are_whole_floats(column)]
        others = (labels.untyped_label_column(column) for role, column in vertices.items() if role not in roles)
        if not roles or not all(isinstance(column, np.ndarray) for column in others):
            return []
        self._note(f"every {' and '.join(roles)} is a whole number with a point, and was read as an integer")
        return roles

    def _one_time(self, parts: list[Column], names: Sequence[str]) -> Column:
        if len(parts) == 1:
            column = parts[0]
            is_listed_text = isinstance(column, list) and set(map(type, column)) == {str}
            # These can be read only with the whole column in view.
            if is_listed_text and any(re.match(rf"\s*(?:{DAY_AND_MONTH}|-?\d+,)", text) for text in column):
                require_polars("reading a column of times from text")
                return labels.label_text(column).str.strip_chars()
            return column
        require_polars("making one time of several columns")
        import polars as pl

        from timereach.times.foreign import as_series

        texts = [as_series(part).alias(str(number)).cast(pl.String) for number, part in enumerate(parts)]
        units = [name.lower().removesuffix("s") for name in names]
        if self._options.time_format or not all(unit in _SECONDS_IN for unit in units):
            return pl.select(pl.concat_str(texts, separator=" ")).to_series()
        finest = min(units, key=_SECONDS_IN.__getitem__)
        weights = [_SECONDS_IN[unit] // _SECONDS_IN[finest] for unit in units]
        terms = " + ".join(f"{weight} * {name}" for weight, name in zip(weights, names, strict=True))
        self._note(f"times count {finest}s: {terms}")
        counts = [text.cast(pl.Int32, strict=False).cast(pl.Int64) for text in texts]
        for name, text, count in zip(names, texts, counts, strict=True):
            if count.has_nulls():
                row = count.is_null().arg_true()[0]
                raise RowError(f"the {name} {text[row]!r} is not a count: give a whole number below 2**31", row)
        total: NDArray[np.int64] = np.dot(weights, [count.to_numpy() for count in counts])
        return total

    def _moments(self, column: Any) -> TimeColumn:
        try:
            times = self._exact_moments(column)
        except TooFineError:
            if self._needed_decimals is None:
                raise
            times = times_one_by_one(list(column), partial(_rounded_down, self._needed_decimals))
        return from_epoch(times, self._options.time_unit) if self._options.time_unit else times

    def _exact_moments(self, column: Any) -> TimeColumn:
        time_format = self._options.time_format
        if _is_text(column):
            return self._time_text().read(column, time_format)
        if time_format and isinstance(column, list) and any(isinstance(cell, str) for cell in column):
            return times_one_by_one(column, partial(_formatted, time_format))
        times = time_column_of(column)
        if time_format and times.kind.is_number and not times.decimals:  # such as 20240131
            return self._time_text().read(labels.label_text(times.units), time_format)
        return times

    def _lengths(self, column: Any, role: str, kind: Kind) -> TimeColumn:
        first = column[0]
        if isinstance(first, timedelta | np.timedelta64) or (isinstance(first, str) and first[-1].isalpha()):
            if is_instance(column, "polars", "Series"):
                column = column.to_numpy()
            return in_base_unit(_seconds(column, role), kind, role)
        lengths = self._time_text().read(column, None) if _is_text(column) else time_column_of(column)
        if self._options.time_unit and lengths.kind.is_number:
            return from_epoch(lengths, self._options.time_unit)._replace(kind=DECIMAL)
        return lengths

    def _time_text(self) -> TimeText:
        from timereach.times.text_columns import TimeText

        self._text = self._text or TimeText(self._note)
        return self._text


def _check_numbered(vertices: dict[str, Column], float_roles: list[str]) -> None:
    """Once 12.0 has been taken for 12, a later name would show that it was a name too."""
    for role, column in vertices.items():
        row = labels.first_name(column, with_point=role in float_roles)
        if row is not None:
            raise RowError(
                f"the {role} {column[row]!r} is unlike the labels before it, where a whole number with a point was "
                "read as an integer: write whole numbers without a point, or give Parquet to keep 1.0 apart from 1",
                row,
            )


def _rounded_down(decimals: int, value: object) -> ExactTime:
    time = exact_time(value)
    dropped = max(time.decimals - decimals, 0)
    return ExactTime(time.kind, time.units // 10**dropped, time.decimals - dropped)


def _seconds(column: Any, role: str) -> TimeColumn:
    def read(value: object) -> ExactTime:
        length = exact_duration(value, role)
        if length.units and not length.in_seconds:
            raise InputError(f"the {role} {value!r} has no unit, unlike those before it: give it one")
        return ExactTime(DECIMAL, length.units, length.decimals)

    if isinstance(column, np.ndarray) and column.dtype.kind == "m":
        return time_column_of(np.datetime64(0, "s") + column)._replace(kind=INTEGER)
    return times_one_by_one(column, read)


def _formatted(time_format: str, value: object) -> ExactTime:
    return parse_time(value, time_format) if isinstance(value, str) else exact_time(value)


def _is_text(column: Column) -> bool:
    return not isinstance(column, list | np.ndarray) and column.dtype.to_python() is str


def _empty_cells(column: Column, is_time: bool) -> NDArray[np.bool_] | None:
    if isinstance(column, np.ndarray):
        return np.isnat(column) if column.dtype.kind in "mM" else None
    if isinstance(column, list):
        if not any(kind is type(None) or issubclass(kind, str) for kind in set(map(type, column))):
            return None
        return np.array([value is None or (isinstance(value, str) and not value) for value in column])
    if _is_text(column) and (column.str.len_bytes() <= (4 if is_time else 0)).any():
        return column.is_in(NO_TIME if is_time else [""]).fill_null(True).to_numpy()
    return column.is_null().to_numpy() if column.has_nulls() else None


def _where(column: Column, keep: NDArray[np.bool_]) -> Column:
    if isinstance(column, list):
        return list(compress(column, keep))
    return column[keep] if isinstance(column, np.ndarray) else column.filter(keep)


def _shown(value: object) -> str:
    return "''" if value is None else repr(str(value)[:40])
