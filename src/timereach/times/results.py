"""Converts ticks back to Python values.

A value comes back in its usual type unless that would round it: then a float gives way to a Decimal, and a
date-time or timedelta to NumPy's. Where NumPy cannot hold it either, a date-time is text and a timedelta a Decimal.
"""

from __future__ import annotations

from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from timereach.errors import MissingExtraError
from timereach.runtime import progress
from timereach.times.kinds import EPOCH_ORDINAL, MAX_TICK, Kind, TimeColumn, trimmed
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
        raise MissingExtraError(
            f"this machine has no rules for the time zone {name}, so it cannot tell when a day begins there: "
            "run pip install tzdata, or give date-times with an offset, such as 2024-03-01T00:00+01:00"
        ) from None


@cache
def shown_zone(name: str) -> tzinfo:
    """Find the zone in which to give times: the named one or, with a warning, UTC on a machine that lacks it."""
    try:
        return zone_named(name)
    except MissingExtraError:
        progress.notice(
            f"this machine has no rules for the time zone {name}, so times are given in UTC: run pip install tzdata",
            is_warning=True,
        )
        return timezone(timedelta(0), "UTC")  # not UTC itself, in which the compiled calls would begin a bare date


def time_value(kind: Kind, units: int, decimals: int) -> Any:
    if kind.is_number:
        return _number(kind, units, decimals)
    try:
        if kind.name == "date":
            return date.fromordinal(units + EPOCH_ORDINAL)
        micros, finer = divmod(units * 10**6, 10**decimals)
        if not finer:
            moment = _EPOCH + timedelta(microseconds=micros)
            return moment.replace(tzinfo=UTC).astimezone(shown_zone(kind.zone)) if kind.zone else moment
    except (OverflowError, ValueError):
        pass  # beyond the years 1 to 9999
    counted = _numpy_units(kind, units, decimals)
    return _as_text(kind, units, decimals) if counted is None else np.datetime64(*counted)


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
    counted = _numpy_units(kind, units, decimals)
    return as_decimal(units, decimals) if counted is None else np.timedelta64(*counted)


def _number(kind: Kind, units: int, decimals: int) -> int | float | Decimal:
    if kind.name == "integer":
        return units
    if kind.as_float:
        nearest: float = units / 10**decimals
        if abs(units) < _FLOAT_DIGITS or Decimal(repr(nearest)) == as_decimal(units, decimals):
            return nearest
    return as_decimal(units, decimals)


def _numpy_units(kind: Kind, units: int, decimals: int) -> tuple[int, Any] | None:
    """Count a time in one of NumPy's own units, or give None if it fits none.

    NumPy also takes multiples such as 100ns, but overflows as it prints or compares them.
    """
    if kind.name == "date" or not decimals:
        return units, "D" if kind.name == "date" else "s"
    units, decimals = trimmed(units, decimals)
    thousands = -(-decimals // 3)
    units *= 10 ** (3 * thousands - decimals)
    return (units, ("s", "ms", "us", "ns")[thousands]) if abs(units) <= MAX_TICK else None


def _as_text(kind: Kind, units: int, decimals: int) -> str:
    """Spell a date-time in ISO 8601, with nine decimals."""
    seconds, fraction = divmod(units, 10**decimals)
    whole, nanos = time_value(kind, seconds, 0), f".{fraction * 10 ** (9 - decimals):09}" * bool(fraction)
    if isinstance(whole, datetime):
        return whole.isoformat()[:19] + nanos + whole.isoformat()[19:]
    return f"{whole}{nanos}{'Z' * bool(kind.zone)}"


def format_time(value: Any) -> str:
    """A time as text that reads back as the same time."""
    if isinstance(value, date):
        return value.isoformat()
    return f"{Decimal(str(value)):f}" if isinstance(value, float | Decimal) else str(value)


def with_zone(value: Any, kind: Kind | None) -> Any:
    """Make a NumPy date-time, which has lost its zone, show the zone of `kind`: as a datetime, or else as text."""
    if not isinstance(value, np.datetime64) or kind is None or kind.zone is None:
        return value
    _, units, decimals = exact_time(value)
    whole = None if decimals else time_value(kind, units, 0)
    return whole if isinstance(whole, datetime) else _as_text(kind, units, decimals)


def format_duration(value: Any) -> str:
    """Format a duration: a number as it is, and a timedelta as in `3d 10min 0.5s`."""
    if not isinstance(value, timedelta | np.timedelta64):
        return format_time(value)
    rest, decimals, *_ = exact_duration(value, "duration")
    parts = []
    for unit, seconds in (("d", 86_400), ("h", 3600), ("min", 60)):
        count, rest = divmod(rest, seconds * 10**decimals)
        parts += [f"{count}{unit}"] * (count > 0)
    return " ".join(parts + [f"{as_decimal(rest, decimals):f}s"] * (rest > 0 or not parts))
