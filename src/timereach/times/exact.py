"""Converts decimals and date-times to exact times, for the readers of both text and values."""

from __future__ import annotations

from datetime import date, datetime, timedelta
from decimal import Decimal

from timereach.errors import InputError
from timereach.times.kinds import (
    DATE,
    EPOCH_ORDINAL,
    SECONDS_A_DAY,
    ExactTime,
    Kind,
    trimmed,
)

# Wider than any float, yet small enough that 10**exponent is instant.
_MAX_EXPONENT = 400


def zone_name(moment: datetime) -> str | None:
    """The zone of a date-time as `Kind.zone` spells it."""
    offset = moment.utcoffset()
    if offset is None:
        return None
    named = getattr(moment.tzinfo, "key", None) or getattr(moment.tzinfo, "zone", None)
    if isinstance(named, str):
        return named
    minutes, rest = divmod(abs(offset), timedelta(minutes=1))
    if rest or not minutes:
        return "UTC"
    return f"{'-' if offset < timedelta(0) else '+'}{minutes // 60:02}:{minutes % 60:02}"


def decimal_units(value: Decimal) -> tuple[int, int]:
    sign, digits, exponent = value.as_tuple()
    if not isinstance(exponent, int):
        raise InputError(f"{value} is not a time: give a finite number, or None to leave a window open")
    if abs(exponent) > _MAX_EXPONENT or len(digits) > _MAX_EXPONENT:
        raise InputError(f"{value:.6g} has too many digits for a time: a time may have up to 18")
    units = int(Decimal((sign, digits, 0)))
    return (units * 10**exponent, 0) if exponent >= 0 else trimmed(units, -exponent)


def _exact_datetime(moment: datetime) -> ExactTime:
    if moment != moment:  # pandas.NaT
        raise InputError("NaT is not a time: drop or fill the missing value")
    if not date.min.year <= moment.year <= date.max.year:  # a pandas Timestamp
        raise InputError(f"the year {moment.year} is beyond Python's calendar: give the time as a NumPy datetime64")
    days = moment.toordinal() - EPOCH_ORDINAL
    seconds = days * SECONDS_A_DAY + moment.hour * 3600 + moment.minute * 60 + moment.second
    micros = seconds * 10**6 + moment.microsecond
    if offset := moment.utcoffset():
        micros -= offset // timedelta(microseconds=1)
    nanos = micros * 1000 + getattr(moment, "nanosecond", 0)
    return ExactTime(Kind("datetime", zone_name(moment)), *trimmed(nanos, 9))


def exact_moment(moment: date) -> ExactTime:
    if isinstance(moment, datetime):
        return _exact_datetime(moment)
    return ExactTime(DATE, moment.toordinal() - EPOCH_ORDINAL)
