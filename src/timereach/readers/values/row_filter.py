"""`where`: a SQL expression over a table's own columns, and over nothing else."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice, product

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.errors import InputError, RowError, in_row
from timereach.readers.clues.profile import Evidence, Profile
from timereach.readers.clues.vocabulary import NO_TIME
from timereach.readers.options import ReadOptions, option
from timereach.readers.roles.offers import listed
from timereach.readers.table import Chunk, Table
from timereach.readers.values.clocks import Times
from timereach.readers.values.columns import as_text
from timereach.readers.values.conditions import across_rows, calls_in, require_plain
from timereach.readers.values.moments import TimeReader
from timereach.runtime.forking import require_polars
from timereach.times.foreign import Column, as_series, in_utc
from timereach.times.series import time_series

_EXAMPLES = {"number": 1.0, "text": "1", "flag": True, "time": np.datetime64("2000-01-01", "us").item()}
_MOST_TYPINGS = 256
_PROBED_ROWS = 50
_FAULTS = (pl.exceptions.PolarsError, pl.exceptions.PanicException)


class RowFilter:
    """Filters rows by `where`. A column of text gets the type that its cells suggest, if the expression takes it."""

    def __init__(self, where: str, table: Table, time_format: str | None) -> None:
        require_polars("filtering rows")
        self._where = where
        self._is_text, self._is_probed = table.is_text, False
        self._times = TimeReader(ReadOptions(time_format=time_format), lambda _: None)
        self._columns = {name: _position(table, name) for name in _checked(where).meta.root_names()}
        self.positions = list(self._columns.values())
        evidence = Evidence(table, time_format)
        self._types = self._typing([_likely_types(evidence[at]) for at in self.positions])

    def keeps(self, chunk: Chunk) -> NDArray[np.bool_]:
        """Tell which rows of a chunk to keep. As in SQL, a row for which the expression is null is left out."""
        rows = len(next(iter(chunk.columns.values())))
        try:
            columns = {
                name: self._typed(name, chunk.columns.get(at, [None] * rows)) for name, at in self._columns.items()
            }
            frame = pl.DataFrame(columns)
            if rows and not self._is_probed:
                self._probe(pl.concat([frame.head(_PROBED_ROWS)] * 2))
            if len(answers := self._answers(frame)) != rows:
                raise across_rows(repr(self._where))
            return answers.fill_null(False).to_numpy()
        except RowError as error:
            raise chunk.place.error(error) from None
        except _FAULTS as error:
            raise _unusable(self._where, error) from None

    def _answers(self, frame: pl.DataFrame) -> pl.Series:
        # Unlike `sql_expr`, this knows the columns' types, and so compares a date with '2024-01-31'.
        answers = frame.sql(f"SELECT ({self._where}) AS answer FROM self").to_series()
        if answers.dtype != pl.Boolean:
            raise pl.exceptions.SchemaError("it is neither true nor false")
        return answers

    def _probe(self, frame: pl.DataFrame) -> None:
        """Require one value for each row of every function that is called, since `t > max(t)` hides a single one."""
        for name, arguments in calls_in(self._where):
            with suppress(*_FAULTS):  # a word such as AND, which is no function
                if name.lower() in ("any", "all", "some"):  # these compare with a list, or else with a whole column
                    is_by_row = frame.sql(f"SELECT {arguments} FROM self").to_series().dtype.is_nested()
                else:
                    is_by_row = len(frame.sql(f"SELECT {name}{arguments} FROM self")) == len(frame)
                if not is_by_row:
                    raise across_rows(name + arguments)
        self._is_probed = True

    def _typing(self, likely: list[list[str]]) -> dict[str, str]:
        typings = [dict(zip(self._columns, types, strict=True)) for types in islice(product(*likely), _MOST_TYPINGS)]
        for typing in typings:
            try:
                self._answers(pl.DataFrame({name: [_EXAMPLES[kind]] for name, kind in typing.items()}))
            except _FAULTS:
                continue
            return typing
        return typings[0]  # the rows themselves will show what is wrong

    def _typed(self, name: str, column: Column) -> pl.Series:
        is_listed_text = isinstance(column, list) and any(isinstance(cell, str) for cell in column)
        series = as_text(column) if is_listed_text else in_utc(as_series(column))
        if not self._is_text and series.dtype not in (pl.String, pl.Null):
            return series
        text, kind = series.cast(pl.String), self._types[name]
        text = text.set(text.is_in([""] if kind == "text" else [*NO_TIME, "NaN", "nan"]).fill_null(False), None)
        if kind == "text":
            return text
        if kind == "time":
            return self._moments(text)
        if kind == "flag":
            typed = text.str.to_lowercase().replace_strict({"true": True, "false": False}, default=None)
        elif (text.str.len_bytes() > 15).any() and text.cast(pl.Int128, strict=False).null_count() == text.null_count():
            typed = text.cast(pl.Int128)  # a float would round these
        else:
            is_decimal_comma = text.str.contains(r"^-?[0-9]+,(?:[0-9]{1,2}|[0-9]{4,})$|^-?0,").fill_null(False)
            typed = text.str.replace(",", ".").zip_with(is_decimal_comma, text).cast(pl.Float64, strict=False)
        if len(rows := (typed.is_null() & text.is_not_null()).arg_true()):
            raise RowError(
                f"{option('where')} takes {name!r} as a {kind}, which {text[rows[0]][:40]!r} is not: "
                "correct the cell, or compare the column with text in single quotes",
                rows[0],
            )
        return typed

    def _moments(self, text: pl.Series) -> pl.Series:
        rows = text.is_not_null().arg_true()
        if not len(rows):
            return text.cast(pl.Datetime("us"))
        times = Times(text.gather(rows))
        self._times.can_read({"time": times})
        try:
            read = time_series("", self._times.moments(times))
        except RowError as error:
            raise in_row(error, rows[error.row]) from None
        # Times with a zone are compared in UTC.
        read = in_utc(read).dt.replace_time_zone(None) if read.dtype == pl.Datetime else read.cast(pl.Datetime("us"))
        return read.clear(len(text)).scatter(rows, read)


def _checked(where: str) -> pl.Expr:
    require_plain(where)
    try:
        expression = pl.sql_expr(where)
    except _FAULTS as error:
        raise _unusable(where, error) from None
    if not expression.meta.root_names():
        raise InputError(f"{option('where')} must test each row by its own cells, as in 'distance_m <= 4'")
    return expression


def _unusable(where: str, error: BaseException) -> InputError:
    cause = str(error).partition("\n")[0]
    return InputError(
        f"{option('where')} cannot use {where[:80]!r} ({cause}): write a SQL condition, "
        """such as distance_m <= 4 AND "call type" = 'voice'"""
    )


def _position(table: Table, name: str) -> int:
    titles = list(table.header or (f"column_{at + 1}" for at in range(table.width)))
    found = [at for at, title in enumerate(titles) if title == name] or [
        at for at, title in enumerate(titles) if title.casefold() == name.casefold()
    ]
    if len(found) != 1:
        raise InputError(
            f"{option('where')} names {name!r}, but {table.name} has {len(found) or 'no'} columns called so: its "
            f"columns are {listed(titles)}. Text goes in single quotes"
        )
    return found[0]


def _likely_types(column: Profile) -> list[str]:
    if column.values and column.values <= {"true", "false"}:
        return ["flag", "text"]
    if column.is_date and any(column.moments):
        return ["time", "text"]
    return ["number", "text"] if column.is_number or not column.filled else ["text", "number"]
