"""Places each case's window, date, stays and contacts on one axis of time, as shares of its length from 0 to 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.rows import last_instants
from timereach.queries.cases.encounters import chosen
from timereach.queries.cases.tally import CONTACT, SPAN
from timereach.queries.findings.follow_up import Direct
from timereach.queries.findings.inquiry import Inquiry
from timereach.queries.overview import bin_starts
from timereach.queries.searches.uses import whole_window
from timereach.times.kinds import DATE, MAX_TICK, MIN_TICK

_MOST_LABELS = 10


class Axis(NamedTuple):
    """Runs from the tick `first` to `last`. With dates a tick is a day, which has a width."""

    first: int
    last: int
    width: int

    def share(self, ticks: NDArray[np.int64], within: float = 0.5) -> NDArray[np.float64]:
        """Return where each tick lies. `within` says where in its day: 0 for its start, and 1 for its end."""
        offsets = (np.clip(ticks, self.first, self.last) - self.first).view(np.uint64).astype(np.float64)
        length = self.last - self.first + self.width
        return (offsets + within * self.width) / length if length else offsets + within


class Activity(NamedTuple):
    """Holds frames whose `number` is a case's, and whose `left`, `right` and `at` are shares of the axis."""

    axis: Axis
    labels: pl.DataFrame  # at, time
    windows: pl.DataFrame  # number, left, right, at (the date, or null)
    bars: pl.DataFrame  # number, left, right, place (null for a span), is_open
    marks: pl.DataFrame  # number, at, is_inward


def activity_of(inquiry: Inquiry, direct: Direct) -> Activity:
    windows, hulls, found, clock = inquiry.windows, inquiry.hulls, direct.all, inquiry.contents.clock
    whole = int(hulls["first"].min()), int(hulls["last"].max())
    numbers, rows = inquiry.finder.stays_in(whole_window(hulls["vertex"], whole))
    stays = inquiry.finder.reader.keys(rows)
    is_open, in_days = stays["end"] == MAX_TICK, clock.kind == DATE
    ends = np.where(is_open, np.maximum(stays["start"], inquiry.now), last_instants(stays) if in_days else stays["end"])
    drawn = np.concatenate(
        [windows["first"], windows["last"], inquiry.dates, stays["start"], ends, found["first"], found["last"]]
    )
    drawn = np.clip(drawn[(drawn > MIN_TICK) & (drawn < MAX_TICK)], min(whole), max(whole))
    extent = (int(drawn.min()), int(drawn.max())) if len(drawn) else inquiry.contents.time_range()
    axis = Axis(*extent, int(in_days))

    def bars(numbers: NDArray[np.int64], first: NDArray[np.int64], last: NDArray[np.int64]) -> pl.DataFrame:
        return pl.DataFrame({"number": numbers, "left": axis.share(first, 0), "right": axis.share(last, 1)})

    spans, is_contact = chosen(found, found["kind"] == SPAN), found["kind"] == CONTACT
    of_stays = bars(numbers, stays["start"], ends).with_columns(inquiry.finder.places(rows), is_open=is_open)
    of_spans = bars(inquiry.numbers[spans["window"]], spans["first"], spans["last"])
    marks = {
        "number": inquiry.numbers[found["window"]],
        "at": axis.share(found["first"]),
        "is_inward": np.arange(len(found)) >= len(direct.outward),
    }
    # The first bin starts with the axis, and seldom at a round time.
    ticks = np.array(bin_starts(clock, *extent, _MOST_LABELS), np.int64)
    ticks = ticks[int(len(ticks) > 2 and ticks[1] - ticks[0] < ticks[2] - ticks[1]) :]
    dates = np.where(inquiry.dates == MIN_TICK, np.nan, axis.share(inquiry.dates))
    return Activity(
        axis,
        pl.DataFrame([pl.Series("at", axis.share(ticks, 0)), inquiry.times("time", ticks)]),
        bars(inquiry.numbers, windows["first"], windows["last"]).with_columns(pl.Series("at", dates, nan_to_null=True)),
        pl.concat([of_stays, of_spans.with_columns(is_open=spans["end"] == MAX_TICK)], how="diagonal"),
        pl.DataFrame(marks).filter(is_contact),
    )
