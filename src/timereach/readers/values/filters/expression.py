"""Evaluates a `where` condition on frames of typed columns, and works out which types it needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice, product

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.errors import InputError
from timereach.readers.options import option
from timereach.readers.values.filters.conditions import across_rows, calls_in, require_plain, with_end_quoted
from timereach.readers.values.filters.constants import CheckedCondition, with_floats
from timereach.readers.values.filters.typed import CellType, Looks
from timereach.runtime.forking import require_polars

FAULTS = (pl.exceptions.PolarsError, pl.exceptions.PanicException)
_EXAMPLES = {"number": 1.0, "text": "1", "flag": True, "time": np.datetime64("2000-01-01", "us").item()}
_MOST_TYPINGS = 256
_PROBED_ROWS = 50


class Expression:
    """Holds a condition that tests each row by its own cells. `names` are the columns that it uses."""

    def __init__(self, where: str) -> None:
        require_polars("filtering rows")
        require_plain(where)
        self._where, self._sql, self._is_probed, self._has_far_dates = where, with_end_quoted(where), False, False
        self.notes: list[str] = []  # the warnings that `types` has found cause for
        self.may_pass_nulls = True  # whether a row of nulls may pass, as far as `types` has found out
        try:
            self.names = list(dict.fromkeys(pl.sql_expr(self._sql).meta.root_names()))
        except FAULTS as error:
            raise self.unusable(error) from None
        if not self.names:
            raise InputError(f"{option('where')} must test each row by its own cells, as in 'distance_m <= 4'")

    def types(self, columns: Mapping[str, Looks]) -> dict[str, CellType]:
        """Give each column the likeliest type with which the condition can be evaluated. Call this before `passes`."""
        checked = CheckedCondition(self._sql, columns)
        self._sql, self.notes, self._has_far_dates = checked.sql, checked.notes, checked.has_far_dates
        likely = [checked.types[name] for name in self.names]
        typings = [dict(zip(self.names, types, strict=True)) for types in islice(product(*likely), _MOST_TYPINGS)]
        strict = with_floats(self._sql)
        if (chosen := next((typing for typing in typings if self._takes(typing, strict)), None)) is None:
            chosen = typings[0]  # the rows themselves will show what is wrong
            self._sql = strict if "text" in chosen.values() else self._sql
        for name in (name for name, kind in chosen.items() if kind == "text"):
            checked.mind_text(name)
        return chosen | {name: "presence" for name, kind in chosen.items() if kind != "text" and name in checked.unread}

    def passes(self, frame: pl.DataFrame) -> NDArray[np.bool_]:
        """Tell which rows pass. As in SQL, a row for which the condition is null does not."""
        try:
            if self._has_far_dates:  # such as '9999-12-31', which Polars would wrap round in nanoseconds
                frame = frame.with_columns(pl.selectors.datetime("ns").dt.cast_time_unit("us"))
            if len(frame) and not self._is_probed:
                self._probe(frame)
            if len(answers := _answers(self._sql, frame)) != len(frame):
                raise across_rows(repr(self._where))
            return (answers.fill_null(False) if answers.has_nulls() else answers).to_numpy()
        except FAULTS as error:
            raise self.unusable(error) from None

    def unusable(self, error: BaseException) -> InputError:
        cause = str(error).partition("\n")[0]
        return InputError(
            f"{option('where')} cannot use {self._where[:80]!r} ({cause}): write a SQL condition, "
            """such as distance_m <= 4 AND "call type" = 'voice'"""
        )

    def _takes(self, typing: dict[str, CellType], sql: str) -> bool:
        try:
            answers = _answers(sql, pl.DataFrame({name: [_EXAMPLES[kind], None] for name, kind in typing.items()}))
        except FAULTS:
            return False
        self.may_pass_nulls = bool(answers[-1]) if len(answers) else True
        return True

    def _probe(self, frame: pl.DataFrame) -> None:
        """Require one value for each row of every function that is called, since `t > max(t)` hides a single one."""
        for name, arguments in calls_in(self._sql):
            sample = pl.concat([frame.head(_PROBED_ROWS)] * 2)
            with suppress(*FAULTS):  # a word such as AND, which is no function
                if name.lower() in ("any", "all", "some"):  # these compare with a list, or else with a whole column
                    is_by_row = sample.sql(f"SELECT {arguments} FROM self").to_series().dtype.is_nested()
                else:
                    is_by_row = len(sample.sql(f"SELECT {name}{arguments} FROM self")) == len(sample)
                if not is_by_row:
                    raise across_rows(name + arguments)
        self._is_probed = True


def _answers(sql: str, frame: pl.DataFrame) -> pl.Series:
    # Unlike `sql_expr`, this knows the columns' types, and so compares a date with '2024-01-31'.
    query = pl.SQLContext({"self": frame}).execute(f"SELECT ({sql}) AS answer FROM self", eager=False)
    answers = query.collect(engine="in-memory").to_series()  # which starts sooner than the streaming engine
    if answers.dtype != pl.Boolean:
        raise pl.exceptions.SchemaError("it is neither true nor false")
    return answers


def titles_like(name: str, titles: Sequence[str]) -> list[int]:
    """Return the positions of the titles that are `name` or, failing that, that differ from it only in case."""
    exact = [at for at, title in enumerate(titles) if title == name]
    return exact or [at for at, title in enumerate(titles) if title.casefold() == name.casefold()]
