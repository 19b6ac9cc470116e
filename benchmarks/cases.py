"""A list of cases in a hospital: exposures against DuckDB's overlap join, links, and the report."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import duckdb
import numpy as np
import polars as pl

import timereach
from benchmarks.harness import Run, duration, require_agreement, show, side_by_side, timed
from benchmarks.lasting import named_hospital

_CASES, _HALF_A_MONTH = 50, timedelta(days=15)
# It adds the meetings up, which is their union unless a patient is in two beds at once. `_hospital` sees to that.
_JOIN = """
WITH own AS MATERIALIZED (
    SELECT patient, ward, greatest(start, opens) AS start, least("end", closes) AS "end"
    FROM stays JOIN cases USING (patient) WHERE start <= closes AND "end" >= opens
)
SELECT own.patient AS "case", other.patient AS vertex,
    min(greatest(own.start, other.start)) AS first, max(least(own."end", other."end")) AS last, count(*) AS contacts,
    sum(epoch_us(least(own."end", other."end")) - epoch_us(greatest(own.start, other.start)))::BIGINT AS duration,
    list(DISTINCT own.ward) AS places, other.patient IN (SELECT patient FROM cases) AS is_case
FROM own JOIN stays other
    ON own.ward = other.ward AND other.start <= own."end" AND other."end" >= own.start AND other.patient <> own.patient
GROUP BY ALL ORDER BY "case", duration DESC
"""


def cases(run: Run) -> None:
    """Ask about 50 cases in two hospitals, one ten times the other, side by side."""
    with ExitStack() as stack:
        sides = [_Hospital(run, stack, wards) for wards in ((100, 1000) if run.full else (10, 100))]
        quick = {
            "`exposures`": [side.asking("exposures") for side in sides],
            "the same in DuckDB": [side.joining for side in sides],
            '`links` with `max_hops=1`, `gap="3d"`': [side.asking("links", max_hops=1, gap="3d") for side in sides],
        }
        figures = side_by_side([work for works in quick.values() for work in works], 31)
        rows = dict(zip(quick, zip(figures[::2], figures[1::2], strict=True), strict=True))
        for side, ours, theirs in zip(sides, *list(rows.values())[:2], strict=True):
            run.at_most(f"`exposures` against DuckDB, {side.count:,} stays", ours / theirs, 1)
        for name in (name for name in rows if name[0] == "`"):
            run.at_most(f"{name}, the larger hospital against the smaller", rows[name][1] / rows[name][0], 2)
        rows["a new handle's first `exposures`"] = tuple(side_by_side([side.first_call for side in sides], 5))
        rows["`links` with chains"] = tuple(timed(side.asking("links"))[0] for side in sides)
        for name, limits in (("", {}), (" with `max_hops=2`", {"max_hops": 2})):
            works = [partial(side.report, run, **limits) for side in sides]
            rows[f"`report` as HTML{name}"] = tuple(timed(work)[0] for work in works)
    table = [(name, *map(duration, seconds)) for name, seconds in rows.items()]
    table.insert(0, ("rows of `exposures`", *(side.rows for side in sides)))
    show(f"{_CASES} cases, each with a window of 30 days", ("", *(f"{side.count:,} stays" for side in sides)), table)


def _hospital(wards: int) -> pl.DataFrame:
    """Give the wards names, and a new name to a patient who is admitted while still in another bed."""
    stays = named_hospital(wards).sort("start").with_row_index()
    is_in_bed = pl.col("start") <= pl.col("end").cum_max().shift().over("patient")
    return stays.with_columns(
        patient=pl.when(is_in_bed).then(pl.format("visitor-{}", "index")).otherwise("patient"),
        ward=pl.format("ward-{}", "ward"),
    ).drop("index")


class _Hospital:
    """Holds one hospital as an index and as a table in DuckDB's memory, and checks that the two agree."""

    def __init__(self, run: Run, stack: ExitStack, wards: int) -> None:
        stays, self._path = _hospital(wards), run.new_path()
        timereach.build(self._path, stays, keep="bed").close()
        self._index, self.count = stack.enter_context(timereach.open(self._path)), len(stays)
        spring = stays.filter(pl.col("start").is_between(datetime(2026, 2, 15), datetime(2026, 3, 15)))
        chosen = spring[np.random.default_rng(0).choice(len(spring), 2 * _CASES)].unique("patient", maintain_order=True)
        self._dates = dict(chosen.select("patient", "start").head(_CASES).rows())
        self._windows = {case: (date - _HALF_A_MONTH, date + _HALF_A_MONTH) for case, date in self._dates.items()}
        listed = pl.DataFrame(
            [(case, *own) for case, own in self._windows.items()], ["patient", "opens", "closes"], orient="row"
        )
        self._database = stack.enter_context(duckdb.connect())
        for name, frame, order in (("stays", stays, "ward, start"), ("cases", listed, "patient")):
            self._database.register("given", frame)
            self._database.execute(f"CREATE TABLE {name} AS FROM given ORDER BY {order}")
        self._database.execute("CREATE TYPE wards AS ENUM (SELECT DISTINCT ward FROM stays)")
        self._database.execute("ALTER TABLE stays ALTER ward TYPE wards")  # a quarter quicker than text
        ours, theirs = (
            self.asking("exposures")().with_columns(pl.col("duration").dt.total_microseconds()),
            pl.DataFrame(self.joining()),
        )
        rows = [
            sorted(frame.with_columns(pl.col("places").cast(pl.List(pl.String)).list.sort()).rows())
            for frame in (ours, theirs)
        ]
        require_agreement("exposures and DuckDB's join", *rows)
        self.rows = len(ours)

    def asking(self, name: str, **options: Any) -> Callable[[], pl.DataFrame]:
        return partial(getattr(self._index, name), self._windows, **options)

    def joining(self) -> Any:
        return self._database.sql(_JOIN).to_arrow_table()

    def first_call(self) -> None:
        with timereach.open(self._path) as index:
            index.exposures(self._windows)

    def report(self, run: Run, **limits: Any) -> None:
        lengths = {"lookback": _HALF_A_MONTH, "lookahead": _HALF_A_MONTH}
        timereach.report(self._index, self._dates, run.folder / "report.html", overwrite=True, **lengths, **limits)
