"""Cells with their times read, as batches of contacts, spans or stays."""

from __future__ import annotations

import numpy as np

from timereach.readers.batch import Batch, Endings
from timereach.readers.values.cells import KEPT, Cells
from timereach.readers.values.spans import check_order, later_by
from timereach.times.columns import alike
from timereach.times.kinds import INTEGER, TimeColumn


def batch_of(cells: Cells, times: dict[str, TimeColumn]) -> Batch:
    """Make a batch of cells and their times. A latency or duration counts the base unit of the times."""
    count, texts = len(cells.source), cells.texts
    kept = {role.removeprefix(KEPT): column for role, column in texts.items() if role.startswith(KEPT)}
    time = next(iter(times.values())) if times else TimeColumn(INTEGER, np.zeros(count, np.int64))
    batch = Batch(cells.source, cells.target, time, kept=kept or None)
    if "latency" in times:
        time, arrival = later_by(time, times["latency"], "latency")
    elif "arrival" in times:
        time, arrival = alike(time, times["arrival"])
        check_order(time, arrival, "departure", "arrival")
    elif cells.choice.lasts and "state" not in texts:
        start, ends = _endings(cells, time, times)
        return batch._replace(time=start, ends=ends, place=texts.get("place"))
    else:
        return batch
    return batch._replace(time=time, arrival=arrival)


def _endings(cells: Cells, start: TimeColumn, times: dict[str, TimeColumn]) -> tuple[TimeColumn, Endings]:
    no_start, no_end = (cells.open_sides.get(role, np.zeros(len(start.units), bool)) for role in ("start", "end"))
    if "duration" in times:
        start, end = later_by(start, times["duration"], "duration")
    else:
        start, end = alike(start, times.get("end", start))
        start = start._replace(units=np.where(no_start, end.units, start.units))
        end = end._replace(units=np.where(no_end, start.units, end.units))
        check_order(start, end, "start", "end")
    closed = cells.texts.get("closed")
    is_left = np.full(len(no_end), cells.choice.is_left) if closed is None else (closed == "left").to_numpy()
    return start, Endings(end, no_start, no_end, is_left)
