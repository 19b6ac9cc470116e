"""Applies `where` to the rows of a table as they are read."""

from __future__ import annotations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.errors import InputError, RowError
from timereach.readers.clues.profile import Evidence, Profile
from timereach.readers.options import ReadOptions, option
from timereach.readers.roles.offers import listed
from timereach.readers.table import Chunk, Doubt, Table
from timereach.readers.values.clocks import Times
from timereach.readers.values.columns import as_text, taken
from timereach.readers.values.filters.expression import FAULTS, Expression, titles_like
from timereach.readers.values.filters.typed import decimal_marks, looks_of, typed
from timereach.readers.values.moments import TimeReader
from timereach.times.foreign import Column, as_series, in_utc


class RowFilter:
    """Filters rows by `where`. A column of text gets the type that its cells suggest, if the expression takes it."""

    def __init__(self, where: str, table: Table, time_format: str | None) -> None:
        self._expression, self._is_text = Expression(where), table.is_text
        self._columns = {name: _position(table, name) for name in self._expression.names}
        self.positions = list(self._columns.values())
        evidence, times = Evidence(table, time_format), TimeReader(ReadOptions(time_format=time_format), lambda _: None)
        self._types = self._expression.types({name: looks_of(evidence[at]) for name, at in self._columns.items()})
        self.notes = list(map(Doubt, self._expression.notes))
        self._contexts = {name: _CellsSoFar(evidence[at], times) for name, at in self._columns.items()}

    def applied(self, chunk: Chunk) -> tuple[Chunk, int]:
        """Return the rows of a chunk that pass, and how many do not."""
        rows = np.flatnonzero(keep := self._keeps(chunk))
        columns = {at: taken(column, rows) for at, column in chunk.columns.items()}
        return Chunk(chunk.place.at(rows), columns), len(keep) - len(rows)

    def _keeps(self, chunk: Chunk) -> NDArray[np.bool_]:
        rows = len(next(iter(chunk.columns.values())))
        try:
            columns = {
                name: self._typed(name, chunk.columns.get(at, [None] * rows)) for name, at in self._columns.items()
            }
            return self._expression.passes(pl.DataFrame(columns))
        except RowError as error:
            raise chunk.place.error(error) from None
        except FAULTS as error:
            raise self._expression.unusable(error) from None

    def _typed(self, name: str, column: Column) -> pl.Series:
        is_listed_text = isinstance(column, list) and any(isinstance(cell, str) for cell in column)
        series = as_text(column) if is_listed_text else in_utc(as_series(column))
        if not self._is_text and series.dtype not in (pl.String, pl.Null):
            return series
        return typed(name, series.cast(pl.String), self._types[name], self._contexts[name])


class _CellsSoFar:
    """Settles how a cell is read by the column's first rows, and by the other cells that have needed settling."""

    def __init__(self, sample: Profile, times: TimeReader) -> None:
        self._sample, self._times, self._marks = sample.filled, times, set[str]()

    def decimal_marks(self, text: pl.Series) -> set[str]:
        self._marks |= decimal_marks(pl.Series(self._sample, dtype=pl.String)) | decimal_marks(text)
        return self._marks

    def time_reader(self, text: pl.Series) -> TimeReader:
        self._times.can_read({"time": Times(text)})
        return self._times


def _position(table: Table, name: str) -> int:
    titles = list(table.header or (f"column_{at + 1}" for at in range(table.width)))
    if len(found := titles_like(name, titles)) != 1:
        raise InputError(
            f"{option('where')} names {name!r}, but {table.name} has {len(found) or 'no'} columns called so: its "
            f"columns are {listed(titles)}. Text goes in single quotes"
        )
    return found[0]
