"""The contacts that the benchmarks run on: public files read in place, or else generated stand-ins."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

import timereach
from benchmarks import stand_ins

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("TIMEREACH_DATA") or ROOT.parent / "shared" / "data")
KILIFI_COLUMNS = "source=h1+m1,target=h2+m2,time=day+hour"


class Graph(NamedTuple):
    """Shuffled directed contacts of latency 1, with vertices from 0 and times from 1, as the paper prepares them."""

    name: str
    contacts: NDArray[np.int64]
    vertices: int
    lifetime: int

    def questions(self, count: int) -> list[tuple[int, int, int, int]]:
        """Random pairs of different vertices, with random windows."""
        generator = np.random.default_rng(1)
        sources = generator.integers(self.vertices, size=count)
        targets = (sources + generator.integers(1, self.vertices, count)) % self.vertices
        windows = np.sort(generator.integers(1, self.lifetime + 2, (count, 2)), axis=1)
        return list(map(tuple, np.column_stack([sources, targets, windows]).tolist()))


class Form(NamedTuple):
    """How users might have a graph's vertices and times. One step of time is the default latency."""

    name: str
    label: Callable[[int], Any]
    time: Callable[[int], Any]

    def contacts(self, contacts: NDArray[np.int64]) -> list[tuple[Any, ...]]:
        return self.questions(contacts.tolist())

    def questions(self, rows: Sequence[Sequence[int]]) -> list[tuple[Any, ...]]:
        label, time = cache(self.label), cache(self.time)
        return [(label(source), label(target), *map(time, times)) for source, target, *times in rows]

    def frame(self, graph: Graph) -> pl.DataFrame:
        columns = {}
        for name, column in zip(("source", "target", "time"), graph.contacts.T, strict=True):
            values, places = np.unique(column, return_inverse=True)
            cells = list(map(self.time if name == "time" else self.label, values.tolist()))
            columns[name] = pl.Series(np.array(cells) if isinstance(cells[0], np.datetime64) else cells)[places]
        return pl.DataFrame(columns)


def _moment(second: int) -> datetime:
    return datetime(2026, 1, 5) + timedelta(seconds=second)


INTEGERS = Form("integers", int, int)
DATE_TIMES = Form("text and date-times", "person-{}".format, _moment)


def forms() -> list[Form]:
    import pandas as pd

    paris = ZoneInfo("Europe/Paris")
    times: dict[str, Callable[[int], Any]] = {
        "floats": lambda step: step + 0.5,
        "dates": lambda day: date(2000, 1, 1) + timedelta(day),
        "date-times": _moment,
        "date-times in UTC": lambda second: _moment(second).replace(tzinfo=UTC),
        "date-times in Europe/Paris": lambda second: _moment(second).replace(tzinfo=paris),
        "Timestamps": lambda second: pd.Timestamp(_moment(second)),
        "Timestamps in Europe/Paris": lambda second: pd.Timestamp(_moment(second), tz=paris),
        "NumPy date-times": lambda second: np.datetime64(_moment(second), "ns"),
        "ISO text": lambda second: _moment(second).isoformat(),
    }
    return [INTEGERS, *(Form(f"text, {name}", DATE_TIMES.label, time) for name, time in times.items())]


def prepared(name: str, ends: NDArray[np.generic], times: NDArray[np.int64]) -> Graph:
    labels, ids = np.unique(ends, return_inverse=True)
    contacts = np.column_stack([ids.reshape(-1, 2), times - times.min() + 1])
    contacts = contacts[contacts[:, 0] != contacts[:, 1]]
    shuffled = contacts[np.random.default_rng(0).permutation(len(contacts))]
    return Graph(name, shuffled, len(labels), int(contacts[:, 2].max()))


def published(name: str) -> Path | None:
    found = sorted(DATA.rglob(f"*{name}[._-]*")) or sorted(DATA.rglob(f"*{name}"))
    return next((file for file in found if file.is_file()), None)


def absent() -> list[str]:
    return [name for name in stand_ins.SIZES if published(name) is None]


def file_of(name: str) -> Path:
    if (file := published(name)) is None and not (file := ROOT / "build" / "stand-ins" / f"{name}.csv").exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        stand_ins.contacts_like(name).write_csv(draft := file.with_suffix(".new"))
        draft.rename(file)
    return file


@cache
def graph(name: str) -> Graph:
    if name in stand_ins.ROOMS:
        table = stand_ins.copresence(*stand_ins.ROOMS[name])
        return prepared(name, table[:, :2], table[:, 2])
    columns = KILIFI_COLUMNS if name == "kilifi" and published(name) else None
    frame = timereach.read_contacts(file_of(name), columns=columns)
    return prepared(name, frame.select("source", "target").to_numpy(), frame["time"].to_numpy())


def random_graph(vertices: int, contacts: int, lifetime: int = 30 * 86_400) -> Graph:
    rows = np.random.default_rng(0).integers(0, (vertices, vertices, lifetime), (contacts, 3))
    return prepared(f"{contacts:,} random contacts", rows[:, :2], rows[:, 2])


def timetable() -> pl.DataFrame:
    """Kuopio's hops that take some time, since neither TGLib nor a single pass chains those that take none."""
    frame = timereach.read_contacts(file_of("kuopio"))
    return frame.filter(pl.col("arrival") > pl.col("time"), pl.col("source") != pl.col("target"))
