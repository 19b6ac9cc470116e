"""One index's translation between the user's times and int64 ticks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.errors import InputError
from timereach.times import results
from timereach.times.kinds import (
    DATE,
    DECIMAL,
    FLOAT,
    INTEGER,
    MAX_TICK,
    MIN_TICK,
    NAIVE_DATETIME,
    SECONDS_A_DAY,
    Duration,
    ExactTime,
    Kind,
    TimeColumn,
    trimmed,
)
from timereach.times.ticks import Ticks

_MAX_DECIMALS = 400
_MAX_CLOCK_DECIMALS = 9


@dataclass(frozen=True)
class Clock:
    """A tick is 10**-decimals of the kind's base unit. The first time given settles the kind."""

    latency: Duration | None = None
    resolution: Duration | None = None
    kind: Kind | None = None
    decimals: int = 0

    def __post_init__(self) -> None:
        if self.resolution is not None and self.resolution.units == 0:
            raise InputError("the resolution is 0: give a positive one, or none to keep times as they are")

    @cached_property
    def latency_ticks(self) -> int:
        return self.ticks_in(self.latency or Duration(1), "latency")

    @cached_property
    def resolution_ticks(self) -> int:
        return 1 if self.resolution is None else self.ticks_in(self.resolution, "resolution")

    @cached_property
    def is_plain(self) -> bool:
        """Whether an integer is its own tick."""
        return self.kind is not None and self.kind.is_number and self.decimals == 0

    def widened(self, kind: Kind, decimals: int) -> Clock:
        """A clock that also holds such times: this one, or one with finer ticks."""
        if self.resolution is not None:
            decimals = 0  # binned times need only the resolution's own
        if kind == self.kind and decimals <= self.decimals:
            return self
        if self.kind == INTEGER and kind.is_number and decimals == 0:
            return self
        kind = kind if self.kind is None else self.kind.joined(kind)
        for role, duration in (("latency", self.latency), ("resolution", self.resolution)):
            if duration is not None:
                decimals = max(decimals, in_base_units(duration, kind, role)[1])
        if kind == INTEGER and decimals:
            kind = FLOAT if any(d is not None and d.as_float for d in (self.latency, self.resolution)) else DECIMAL
        if decimals > (_MAX_DECIMALS if kind.is_number else _MAX_CLOCK_DECIMALS):
            raise InputError("date-times go down to nanoseconds: round the finer value")
        wider = replace(self, kind=kind, decimals=max(decimals, self.decimals))
        return self if wider == self else wider

    @cached_property
    def coarsest_step(self) -> int:
        """In ticks: the last decimal place that the latency and the resolution need."""
        bare = Clock(self.latency, self.resolution).widened(self.kind or INTEGER, 0)
        step: int = 10 ** max(self.decimals - bare.decimals, 0)
        return step

    def ticks_in(self, duration: Duration, role: str, *, rounds_up: bool = False) -> int:
        """Convert a length to whole ticks. For the latency and the resolution nothing is left over."""
        units, decimals = in_base_units(duration, self.kind, role)
        ticks, rest = divmod(units * 10**self.decimals, 10**decimals)
        return int(ticks) + (rounds_up and rest > 0)

    def like(self, time: ExactTime) -> ExactTime:
        """Midnight is how pandas and spreadsheets hold a date, so an index of dates takes it as one."""
        if self.kind == DATE and time.kind == NAIVE_DATETIME:
            days, rest = divmod(time.units, SECONDS_A_DAY * 10**time.decimals)
            return time if rest else ExactTime(DATE, days)
        return time

    def like_column(self, column: TimeColumn) -> TimeColumn:
        if self.kind == DATE and column.kind == NAIVE_DATETIME:
            days, rest = np.divmod(column.units, SECONDS_A_DAY * 10**column.decimals)
            return column if rest.any() else TimeColumn(DATE, days)
        return column

    def tick(self, time: ExactTime) -> int:
        """The tick of a contact's time, binned. It may lie outside int64: see `require_range`."""
        tick: int = time.units * 10**self.decimals // 10**time.decimals
        return tick - tick % self.resolution_ticks

    def ticks(self, column: TimeColumn) -> NDArray[np.int64]:
        """`tick` for each of at least one time, all within int64."""
        if column.decimals == self.decimals and self.resolution is None:
            return column.units
        low, high = (
            self.tick(ExactTime(column.kind, int(units), column.decimals))
            for units in (column.units.min(), column.units.max())
        )
        self.require_range(low, high)
        shift = self.decimals - column.decimals
        if max(10 ** abs(shift), self.resolution_ticks) > MAX_TICK:
            times = (ExactTime(column.kind, units, column.decimals) for units in column.units.tolist())
            return np.fromiter(map(self.tick, times), np.int64)
        ticks: NDArray[np.int64] = column.units * 10**shift if shift >= 0 else column.units // 10**-shift
        return ticks if self.resolution is None else ticks - ticks % self.resolution_ticks

    def exact_tick(self, time: ExactTime) -> int | None:
        """The tick at which a contact with this time would be held, or None if none could be."""
        time = self.like(time)
        if self.kind is None:
            return None
        self.kind.joined(time.kind)
        tick = self.tick(time)
        exact = self.resolution is not None or tick * 10**time.decimals == time.units * 10**self.decimals
        return tick if exact and MIN_TICK <= tick <= MAX_TICK else None

    def exact_ticks(self, column: TimeColumn) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """`exact_tick` for each time, and whether there is one."""
        times, places = np.unique(column.units, return_inverse=True)
        ticks = [self.exact_tick(ExactTime(column.kind, time, column.decimals)) for time in times.tolist()]
        possible = np.array([tick is not None for tick in ticks], bool)
        return np.array([tick or 0 for tick in ticks], np.int64)[places], possible[places]

    def require_range(self, first: int, last: int) -> None:
        if first >= MIN_TICK and last <= MAX_TICK:
            return
        time = results.as_decimal(first if first < MIN_TICK else last, self.decimals)
        if self.decimals:
            raise InputError(
                f"a time or arrival ({time:.20g}) overflows 64 bits when kept to {self.decimals} decimals: "
                "round the times, or build with a resolution (--resolution)"
            )
        raise InputError(
            f"a time or arrival ({time:.20g}) overflows a 64-bit integer: shift the times or use a coarser unit"
        )

    @cached_property
    def quick(self) -> Ticks:
        zone = results.shown_zone(self.kind.zone) if self.kind and self.kind.zone else None
        slow = (
            partial(way, self.kind or INTEGER, decimals=self.decimals)
            for way in (results.time_value, results.duration_value)
        )
        return Ticks(self.kind, self.decimals, zone, *slow)

    def time(self, tick: int) -> Any:
        """A tick in the form in which times were given."""
        if MIN_TICK <= tick <= MAX_TICK:
            return self.quick.value(tick)
        return results.time_value(self.kind or INTEGER, tick, self.decimals)

    def times(self, ticks: NDArray[np.int64]) -> list[Any]:
        listed: list[int] = ticks.tolist()
        return listed if self.kind == INTEGER else list(map(self.quick.value, listed))

    def column(self, ticks: NDArray[np.int64]) -> TimeColumn:
        return TimeColumn(self.kind or INTEGER, ticks, self.decimals)

    def duration(self, ticks: int) -> Any:
        return results.duration_value(self.kind or INTEGER, ticks, self.decimals)


def in_base_units(duration: Duration, kind: Kind | None, role: str) -> tuple[int, int]:
    """Convert a length to (units, decimals) of the kind's base unit."""
    units, decimals = trimmed(duration.units, duration.decimals)
    if kind is not None and kind.is_number and duration.in_seconds and units:
        raise InputError(
            f"the {role} has a unit, but the times are plain numbers: give it as a number too, "
            "or read the times as date-times (--time-unit)"
        )
    if kind == DATE:
        units, rest = divmod(units, SECONDS_A_DAY if duration.in_seconds else 1)
        if rest or decimals:
            raise InputError(f"the times are dates, so the {role} must be whole days, such as 0 or 1d")
    return units, decimals
