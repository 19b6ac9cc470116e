"""What all the pictures share: an axis of times, and an axis of labels."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, date, datetime, timezone
from math import ceil
from typing import Any

import numpy as np
import polars as pl
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from numpy.typing import NDArray

from timereach.runtime.text import printable
from timereach.times.results import shown_zone
from timereach.times.values import exact_time

INK = "#1f4e79"
ACCENT = "#c0392b"
FONT_POINTS = 8
LINE_POINTS = 1.3 * FONT_POINTS

_LONGEST_LABEL = 28
_TICK_FORMATS = ["%Y", "%b", "%b-%d", "%H:%M", "%H:%M", "%S.%f"]  # by year, month, day, hour, minute, second
# Past this, floats cannot tell neighbouring integers apart for long.
_LARGEST_PLAIN = 10**12
_FIRST_DAY, _LAST_DAY = -718_000, 2_932_000  # from 1970, with some years to spare


def new_axes(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def height_for(rows: int) -> float:
    """Inches: a line for each row, up to a page."""
    return min(max(1.4 + 0.19 * rows, 2.6), 12)


def lines_along(ax: Axes, *, vertical: bool) -> int:
    """How many labels fit side by side."""
    box = ax.get_window_extent()
    return max(int((box.height if vertical else box.width) * 72 / ax.figure.dpi / LINE_POINTS), 2)


def shown(label: object) -> str:
    text = printable(label)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"


def set_title(ax: Axes, title: str) -> None:
    ax.set_title(title, loc="left", fontsize=11, parse_math=False)


def label_axis(ax: Axes, labels: Sequence[object], *, vertical: bool) -> None:
    """As many of the labels as fit, evenly spaced, and never read as mathematics."""
    places = range(0, len(labels), ceil(len(labels) / lines_along(ax, vertical=vertical)) or 1)
    texts = [shown(labels[place]) for place in places]
    axis, turn = (ax.yaxis, 0) if vertical else (ax.xaxis, 90)
    axis.set_ticks(places, texts, fontsize=FONT_POINTS, rotation=turn, parse_math=False)


def times_of(column: pl.Series) -> list[Any]:
    """As NumPy's date-times, in UTC, where Python's calendar may not hold them."""
    if column.dtype.is_temporal() and not column.dt.year().is_between(2, 9998).all():
        return list(column.to_numpy())
    if (zone := getattr(column.dtype, "time_zone", None)) and isinstance(shown_zone(zone), timezone):
        # Polars would look the zone up, and this machine may lack it, or even UTC.
        return [time and time.replace(tzinfo=UTC) for time in column.to_numpy().astype("M8[us]").tolist()]
    return column.to_list()


def _drawable(time: Any) -> Any:
    """Round a date-time that only text can hold."""
    if not isinstance(time, str):
        return time
    _, units, decimals = exact_time(time)
    return np.datetime64(units * 10**6 // 10**decimals, "us")


class TimeScale:
    """Places times of any kind on an axis."""

    def __init__(self, sample: Any) -> None:
        self._is_dated = isinstance(sample, date | np.datetime64 | str)
        self._is_whole = isinstance(sample, int) or type(sample) is date
        self._zone = sample.tzinfo if isinstance(sample, datetime) else None
        self._origin = sample if isinstance(sample, int) and abs(sample) > _LARGEST_PLAIN else 0

    def places(self, times: Sequence[Any]) -> NDArray[np.float64]:
        to_number: Any = dates.date2num if self._is_dated else lambda time: time - self._origin
        numbers = {time: float(to_number(_drawable(time))) for time in set(times) if time is not None}
        return np.array([numbers.get(time, np.nan) for time in times], np.float64)

    def mark(self, axis: Axis, title: str) -> None:
        low, high = axis.get_view_interval()
        # Matplotlib's calendar ends at the years 1 and 9999, and its ticks may overshoot the view.
        if self._is_dated and not _FIRST_DAY + abs(high - low) / 4 < low < _LAST_DAY - abs(high - low) * 1.25:
            grain = "M8[D]" if abs(high - low) > 8 else "M8[s]"
            axis.set_major_locator(ticker.MaxNLocator(4))
            axis.set_major_formatter(lambda day, _: str(np.datetime64(round(day * 86_400), "s").astype(grain)))
            self._zone = self._zone and UTC
        elif self._is_dated:
            calendar: Any = dates
            by_day = self._is_whole and abs(high - low) < 8
            locator = calendar.DayLocator() if by_day else calendar.AutoDateLocator(tz=self._zone)
            axis.set_major_locator(locator)
            axis.set_major_formatter(calendar.ConciseDateFormatter(locator, self._zone, _TICK_FORMATS))
        else:
            axis.set_major_locator(ticker.MaxNLocator("auto", integer=self._is_whole))
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:.15g}"))
        unit = f" since {self._origin}" if self._origin else f" ({self._zone})" if self._zone else ""
        axis.set_label_text(title + unit)
