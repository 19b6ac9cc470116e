"""Converts Python and NumPy values to exact times and durations."""

from __future__ import annotations

from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from timereach.errors import InputError, InputTypeError
from timereach.times.exact import decimal_units, exact_moment
from timereach.times.kinds import (
    DATE,
    DECIMAL,
    FLOAT,
    INTEGER,
    NAIVE_DATETIME,
    SECONDS_A_DAY,
    Duration,
    ExactTime,
    trimmed,
)
from timereach.times.spelling import parse_duration, parse_time

# A NumPy unit as (units, decimals) of a second.
_NUMPY_UNITS = {
    "W": (7 * SECONDS_A_DAY, 0),
    "D": (SECONDS_A_DAY, 0),
    "h": (3600, 0),
    "m": (60, 0),
    "s": (1, 0),
    "ms": (1, 3),
    "us": (1, 6),
    "ns": (1, 9),
}


def exact_time(value: object) -> ExactTime:
    """Read one time. A float means the decimal that it prints as; text takes the spellings of files."""
    if isinstance(value, date):
        return exact_moment(value)
    if isinstance(value, np.datetime64):
        if np.datetime_data(value.dtype)[0] in ("Y", "M", "W", "D"):
            return ExactTime(DATE, _numpy_seconds(value.astype("datetime64[D]"))[0] // SECONDS_A_DAY)
        return ExactTime(NAIVE_DATETIME, *_numpy_seconds(value))
    if isinstance(value, str):
        return parse_time(value)
    number = _exact_number(value)
    if number is None:
        raise InputTypeError(f"{value!r} is not a time: give an integer, a decimal, a date or a date-time")
    return number


def exact_duration(value: object, role: str) -> Duration:
    """Read a latency, resolution or step; `role` names it in errors."""
    if isinstance(value, timedelta):
        micros = (value.days * SECONDS_A_DAY + value.seconds) * 10**6 + value.microseconds
        duration = Duration(*trimmed(micros * 1000 + getattr(value, "nanoseconds", 0), 9), in_seconds=True)
    elif isinstance(value, np.timedelta64):
        duration = Duration(*_numpy_seconds(value), in_seconds=True)
    elif isinstance(value, str):
        duration = parse_duration(value, role)
    elif (number := _exact_number(value)) is not None:
        duration = Duration(number.units, number.decimals, as_float=number.kind.as_float)
    else:
        raise InputTypeError(f"{value!r} is not a {role}: give a number, a timedelta, or text such as '90s'")
    if duration.units < 0:
        raise InputError(f"the {role} {value} is negative: give a length of time")
    return duration


def _exact_number(value: object) -> ExactTime | None:
    if isinstance(value, bool | np.timedelta64):
        return None
    if isinstance(value, int | np.integer):
        return ExactTime(INTEGER, int(value))
    if isinstance(value, float | np.floating):
        return ExactTime(FLOAT, *decimal_units(Decimal(str(value))))
    if isinstance(value, Decimal):
        return ExactTime(DECIMAL, *decimal_units(value))
    return None


def _numpy_seconds(value: np.datetime64 | np.timedelta64) -> tuple[int, int]:
    if np.isnat(value):
        raise InputError("NaT is not a time: drop or fill the missing value")
    unit, count = np.datetime_data(value.dtype)
    if unit not in _NUMPY_UNITS:
        raise InputError(f"{value!r} has the unit '{unit}': use one from weeks down to nanoseconds")
    units, decimals = _NUMPY_UNITS[unit]
    return trimmed(int(value.astype(np.int64)) * count * units, decimals)
