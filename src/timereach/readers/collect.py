"""All the contacts of a source, as one data frame."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from timereach.readers.batch import Batch, LabelColumn
from timereach.readers.options import Columns, DurationUnit, ReadOptions, TimeUnit
from timereach.readers.stream import ContactStream
from timereach.readers.values.labels import as_integers, label_text
from timereach.runtime import progress
from timereach.times.columns import alike

if TYPE_CHECKING:
    import polars as pl


def read_contacts(
    file: object,
    *,
    columns: Columns | None = None,
    time_format: str | None = None,
    time_unit: TimeUnit | None = None,
    step: object = None,
    skip_bad_rows: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
    split: str | None = None,
    where: str | None = None,
    ignore_vertices: Iterable[int | str] | None = None,
    fold_case: bool = False,
    bipartite: bool = False,
    duration_unit: DurationUnit | None = None,
) -> pl.DataFrame:
    """Read contacts into a data frame with the columns source, target, time and, if they have one, arrival.

    `file` is a path, several paths, or anything else that `build` takes. Labels are Int64 if all of them
    are plain integers, and String otherwise. docs/formats.md describes the formats and the options.
    """
    import polars as pl

    options = ReadOptions(
        columns,
        time_format,
        time_unit,
        step,
        skip_bad_rows,
        encoding,
        sheet,
        split,
        where,
        ignore_vertices,
        fold_case,
        bipartite,
        duration_unit,
    )
    stream = ContactStream(file, options, progress.notice, is_thorough=False)
    batches = list(stream)
    stream.report.announce()
    if not batches:
        return pl.DataFrame(schema=dict.fromkeys(("source", "target", "time"), pl.Int64))
    labels = _label_series([batch.source for batch in batches] + [batch.target for batch in batches])
    return pl.DataFrame(
        {
            "source": pl.concat(labels[: len(batches)], rechunk=False),
            "target": pl.concat(labels[len(batches) :], rechunk=False),
            **_time_series(batches),
        }
    )


def _label_series(columns: list[LabelColumn]) -> list[pl.Series]:
    import polars as pl

    integers = []
    for column in columns:
        values = column if isinstance(column, np.ndarray) else as_integers(label_text(column))
        if values is None:
            return [label_text(column) for column in columns]
        integers.append(pl.Series(values))
    return integers


def _time_series(batches: list[Batch]) -> dict[str, pl.Series]:
    import polars as pl

    from timereach.times.series import time_series

    arrivals = [batch.arrival for batch in batches if batch.arrival is not None]
    parts = (time_series("", column) for column in alike(*(batch.time for batch in batches), *arrivals))
    times = [next(parts) for _ in batches]
    series = {"time": pl.concat(times, rechunk=False)}
    if arrivals:
        own = [
            pl.Series("", [None] * len(time), time.dtype) if batch.arrival is None else next(parts)
            for batch, time in zip(batches, times, strict=True)
        ]
        series["arrival"] = pl.concat(own, rechunk=False)
    return series
