"""Ticks back to Python values.

A value comes back in its usual type unless that would round it: then a float gives way to a Decimal, and a
date-time or timedelta to NumPy's.
"""

from __future__ import annotations

from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from timereach.times.kinds import EPOCH_ORDINAL, Kind, TimeColumn, trimmed
from timereach.times.values import exact_duration, exact_time

_EPOCH = datetime(1970, 1, 1)
_FLOAT_DIGITS = 10**15  # any decimal below this many units survives a float


def as_decimal(units: int, decimals: int) -> Decimal:
    units, decimals = trimmed(units, decimals)
    return Decimal(f"{units}e-{decimals}")


@cache
def zone_named(name: str) -> tzinfo:
    if name[0] in "+-":
        offset = timedelta(hours=int(name[1:3]), minutes=int(name[4:6]))
        return timezone(-offset if name[0] == "-" else offset)
    from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

    try:
        return UTC if name == "UTC" else ZoneInfo(name)
    except ZoneInfoNotFoundError:
        return UTC  # the same instants, on a machine that lacks the zone


def time_value(kind: Kind, units: int, decimals: int) -> Any:
    if kind.is_number:
        return _number(kind, units, decimals)
    try:
        if kind.name == "date":
            return date.fromordinal(units + EPOCH_ORDINAL)
        micros, finer = divmod(units * 10**6, 10**decimals)
        if not finer:
            moment = _EPOCH + timedelta(microseconds=micros)
            return moment.replace(tzinfo=UTC).astimezone(zone_named(kind.zone)) if kind.zone else moment
    except (OverflowError, ValueError):
        pass  # beyond the years 1 to 9999
    return np.datetime64(*_numpy_units(kind, units, decimals))


def time_values(column: TimeColumn) -> list[Any]:
    units: list[int] = column.units.tolist()
    if column.kind.name == "integer":
        return units
    values = {unit: time_value(column.kind, unit, column.decimals) for unit in set(units)}
    return [values[unit] for unit in units]


def duration_value(kind: Kind, units: int, decimals: int) -> Any:
    if kind.is_number:
        return _number(kind, units, decimals)
    try:
        if kind.name == "date":
            return timedelta(days=units)
        micros, finer = divmod(units * 10**6, 10**decimals)
        if not finer:
            return timedelta(microseconds=micros)
    except OverflowError:
        pass
    return np.timedelta64(*_numpy_units(kind, units, decimals))


def _number(kind: Kind, units: int, decimals: int) -> int | float | Decimal:
    if kind.name == "integer":
        return units
    if kind.as_float:
        nearest: float = units / 10**decimals
        if abs(units) < _FLOAT_DIGITS or Decimal(repr(nearest)) == as_decimal(units, decimals):
            return nearest
    return as_decimal(units, decimals)


def _numpy_units(kind: Kind, units: int, decimals: int) -> tuple[int, Any]:
    if kind.name == "date":
        return units, "D"
    return (units, "s") if decimals == 0 else (units, ("ns", 10 ** (9 - decimals)))


def format_time(value: Any) -> str:
    """A time as text that reads back as the same time."""
    if isinstance(value, date):
        return value.isoformat()
    return f"{Decimal(str(value)):f}" if isinstance(value, float | Decimal) else str(value)


def with_zone(value: Any, kind: Kind | None) -> Any:
    """A NumPy date-time has lost its zone, so where there is one it becomes text that shows it."""
    if not isinstance(value, np.datetime64) or kind is None or kind.zone is None:
        return value
    _, units, decimals = exact_time(value)
    seconds, fraction = divmod(units, 10**decimals)
    whole = time_value(kind, seconds, 0)
    if isinstance(whole, np.datetime64):
        return f"{value}Z"
    clock, offset = whole.isoformat()[:19], whole.isoformat()[19:]
    return f"{clock}.{fraction * 10 ** (9 - decimals):09}{offset}" if fraction else whole


def format_duration(value: Any) -> str:
    """A number as it is, and a timedelta as in `3d 10min 0.5s`."""
    if not isinstance(value, timedelta | np.timedelta64):
        return format_time(value)
    rest, decimals, *_ = exact_duration(value, "duration")
    parts = []
    for unit, seconds in (("d", 86_400), ("h", 3600), ("min", 60)):
        count, rest = divmod(rest, seconds * 10**decimals)
        parts += [f"{count}{unit}"] * (count > 0)
    return " ".join(parts + [f"{as_decimal(rest, decimals):f}s"] * (rest > 0 or not parts))
