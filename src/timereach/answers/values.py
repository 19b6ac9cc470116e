"""Turns answers into JSON and into tables."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from timereach.index import Index
from timereach.index.internals import Internals
from timereach.times.results import as_decimal, format_time, with_zone
from timereach.times.values import exact_duration

if TYPE_CHECKING:
    import polars as pl


def as_json(value: object) -> str:
    return json.dumps(value, default=_json_value)


def records_of(frame: pl.DataFrame) -> Iterator[dict[str, object]]:
    from timereach.engine.exports.table_files import rows_of

    names = frame.columns
    return (dict(zip(names, row, strict=True)) for row in rows_of(frame))


def zoned(index: Index, fields: dict[str, Any]) -> dict[str, Any]:
    """Put every date-time of some fields in the index's zone."""
    return {name: with_zone(value, Internals(index).clock.kind) for name, value in fields.items()}


def frame_of(columns: dict[str, list[Any]]) -> pl.DataFrame:
    """Make a frame of some lists. A column of mixed types becomes text."""
    import polars as pl

    def series(name: str, values: list[Any]) -> pl.Series:
        kinds = {type(value) for value in values if value is not None}
        if len(kinds) == 1 and "numpy" not in kinds.pop().__module__:
            with suppress(TypeError, OverflowError, pl.exceptions.PolarsError):
                return pl.Series(name, values)
        return pl.Series(name, [None if value is None else format_time(value) for value in values], pl.String)

    return pl.DataFrame([series(name, values) for name, values in columns.items()])


def _json_value(value: Any) -> object:
    """Spell times as ISO text, and durations as seconds. A decimal is a number unless that would round it."""
    if isinstance(value, timedelta | np.timedelta64):
        value = as_decimal(*exact_duration(value, "duration")[:2])
    if isinstance(value, Decimal) and value == value.to_integral_value():
        return int(value)
    if isinstance(value, Decimal) and Decimal(repr(float(value))) == value:
        return float(value)
    return format_time(value)
