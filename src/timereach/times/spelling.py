"""Times and durations as people write them. Files, window bounds and options all take these spellings."""

from __future__ import annotations

import re
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

from timereach.errors import InputError
from timereach.times.exact import decimal_units, exact_moment
from timereach.times.kinds import (
    DECIMAL,
    INTEGER,
    NAIVE_DATETIME,
    SECONDS_A_DAY,
    Duration,
    ExactTime,
    trimmed,
)

TIME_FORMAT_OPTION = "--time-format (time_format= in Python)"
EPOCH_DECIMALS = {"s": 0, "ms": 3, "us": 6, "ns": 9}

# These three patterns are also run by Polars, so they keep to the syntax that both engines share.
NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
THOUSANDS_OR_DECIMAL = r"[+-]?[1-9][0-9]{0,2},[0-9]{3}"
DAY_AND_MONTH = r"(?P<first>[0-9]{1,2})[-/.](?P<second>[0-9]{1,2})[-/.](?P<Y>[0-9]{4})"

_MAX_LENGTH = 100
_MONTHS = [
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
]
# Groups are named after their strptime directives.
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_CLOCK = r"(?P<H>\d\d?):(?P<M>\d\d)(?::(?P<S>\d\d)(?P<f>[.,]\d{1,9})?)?(?: ?(?P<p>[ap]m))?"
_ZONE = r"(?: ?(?:z|utc|gmt|(?:utc|gmt)?(?P<z>[+-]\d\d(?::[0-5]\d:[0-5]\d|:?[0-5]\d)?)))"
# Mail puts the zone's name in brackets after its offset.
_TIME_OF_DAY = rf"(?:(?:t|,? +){_CLOCK}(?P<zone>{_ZONE}(?: \([a-z0-9 :+-]+\))?)?)?"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
_CALENDAR_PATTERNS = (
    r"(?P<Y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)" + _TIME_OF_DAY,
    DAY_AND_MONTH + _TIME_OF_DAY,
    _WEEKDAY + _DAY + r"\.?[-/ ]?(?P<b>[a-z]{3,9})\.?,?[-/ ]?(?P<Y>\d{4})" + _TIME_OF_DAY,
    _WEEKDAY + r"(?P<b>[a-z]{3,9})\.?[-/ ]+" + _DAY + r",?[-/ ](?P<Y>\d{4})" + _TIME_OF_DAY,
    r"(?P<Y>\d{4})[-/ ](?P<b>[a-z]{3,9})[-/ ](?P<d>\d\d?)" + _TIME_OF_DAY,
    _WEEKDAY + rf"(?P<b>[a-z]{{3,9}}) +(?P<d>\d\d?) {_CLOCK}(?P<zone>{_ZONE})? (?P<Y>\d{{4}})",
    r"(?P<Y>\d{4})(?P<m>\d\d)(?P<d>\d\d)t(?P<H>\d\d)(?P<M>\d\d)(?P<S>\d\d)?(?P<f>[.,]\d{1,9})?"
    rf"(?P<zone>{_ZONE})?",
)
# Hours behind UTC. These names mean other things elsewhere, so they count only in a date spelled as mail does.
_MAIL_ZONES = {"UT": 0, "EDT": 4, "EST": 5, "CDT": 5, "CST": 6, "MDT": 6, "MST": 7, "PDT": 7, "PST": 8}
# Each unit's spellings, and its length as (units, decimals) of a second.
_DURATION_UNITS = {
    ("ns", "nanosecond", "nanoseconds"): (1, 9),
    ("us", "µs", "microsecond", "microseconds"): (1, 6),
    ("ms", "millisecond", "milliseconds"): (1, 3),
    ("s", "sec", "secs", "second", "seconds"): (1, 0),
    ("m", "min", "mins", "minute", "minutes"): (60, 0),
    ("h", "hr", "hrs", "hour", "hours"): (3600, 0),
    ("d", "day", "days"): (SECONDS_A_DAY, 0),
    ("w", "week", "weeks"): (7 * SECONDS_A_DAY, 0),
}


def parse_time(
    text: str, time_format: str | None = None, time_unit: str | None = None, *, day_first: bool | None = None
) -> ExactTime:
    """Read a number, date or date-time. `day_first` is what the rest of a column showed, if anything."""
    text = text.strip()
    if len(text) > _MAX_LENGTH:
        raise InputError(f"{text[:40]!r}... is too long for a time: give a number, a date or a date-time")
    if time_format is not None:
        return _formatted_time(text, time_format)
    if (number := _number(text)) is not None:
        return number if time_unit is None else epoch_time(number, time_unit)
    if match := match_calendar(text):
        return _calendar_time(match, day_first)
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        raise InputError(f"{text!r} is not a time: give a finite number")
    if re.fullmatch(r"-?\d{1,3}([,.'\s]\d{3})+([.,]\d+)?", text):
        raise InputError(f"{text!r} is not a time: write it without marks between the thousands")
    raise InputError(
        f"{text!r} is not a time: write it like 12, 0.5, 2024-01-31 or 2024-01-31T09:30:00, "
        f'or describe it with {TIME_FORMAT_OPTION}, such as "%d/%m/%y %H:%M"'
    )


def parse_duration(text: str, role: str) -> Duration:
    """Read a bare number, or a number with a unit such as `90s`; `role` names it in errors."""
    match = re.fullmatch(r"(.*[\d.]) *([^\W\d]*)", text.strip()) if len(text) <= _MAX_LENGTH else None
    # A capital M is a month in most date libraries, and months have no fixed length.
    if match and match[2] != "M" and (number := _number(match[1])) is not None:
        if number.units < 0:
            raise InputError(f"the {role} {text} is negative: give a length of time")
        if not match[2]:
            return Duration(number.units, number.decimals)
        for spellings, (units, decimals) in _DURATION_UNITS.items():
            if match[2].lower() in spellings:
                return Duration(*trimmed(number.units * units, number.decimals + decimals), in_seconds=True)
    raise InputError(
        f"{text[:40]!r} is not a {role}: give a number, bare or with one of the units "
        "ns, us, ms, s, min, h, d, w, such as 20 or 90s"
    )


def epoch_time(number: ExactTime, time_unit: str) -> ExactTime:
    """The date-time that lies `number` units after 1970-01-01T00:00."""
    if time_unit not in EPOCH_DECIMALS:
        raise InputError(f"{time_unit!r} is not a time unit: give s, ms, us or ns")
    return ExactTime(NAIVE_DATETIME, *trimmed(number.units, number.decimals + EPOCH_DECIMALS[time_unit]))


def match_calendar(text: str) -> re.Match[str] | None:
    """The parts of a date or date-time, in groups named after strptime directives."""
    if mail := re.fullmatch(r"((?:\w{3}, +)?\d\d? \w{3} \d{4} [\d:]+ )(UT|[ECMP][SD]T)", text):
        text = f"{mail[1]}-{_MAIL_ZONES[mail[2]]:02}00"
    for pattern in _CALENDAR_PATTERNS:
        if match := re.fullmatch(pattern, text, re.IGNORECASE | re.ASCII):
            return match
    return None


def _number(text: str) -> ExactTime | None:
    if re.fullmatch(THOUSANDS_OR_DECIMAL, text):
        raise InputError(
            f"the comma in {text!r} may mark decimals or thousands: "
            f"write {text.replace(',', '.')} or {text.replace(',', '')}"
        )
    text = text.replace(",", ".")
    if not re.fullmatch(NUMBER, text):
        return None
    units, decimals = decimal_units(Decimal(text))
    return ExactTime(DECIMAL if decimals else INTEGER, units, decimals)


def _formatted_time(text: str, time_format: str) -> ExactTime:
    try:
        moment = datetime.strptime(text, time_format)
    except (ValueError, re.error) as error:
        raise InputError(
            f"{text!r} does not fit the time format {time_format!r} ({error}): "
            f"correct the value or {TIME_FORMAT_OPTION}"
        ) from None
    directives = set(re.findall("%(.)", time_format))
    if "Z" in directives and moment.tzinfo is None and re.search("UTC|GMT", text, re.IGNORECASE):
        moment = moment.replace(tzinfo=UTC)
    return exact_moment(moment if directives & set("HIMSfcXz") else moment.date())


def _calendar_time(match: re.Match[str], day_first: bool | None) -> ExactTime:
    parts = match.groupdict()
    try:
        day, month = _day_and_month(match, day_first)
        moment = datetime(int(parts["Y"]), month, day)
        if parts["H"] is None:
            return exact_moment(moment.date())
        hour, second = int(parts["H"]), int(parts["S"] or 0)
        if parts.get("p"):
            if not 1 <= hour <= 12:
                raise ValueError("hour must be in 1..12")
            hour = hour % 12 + (12 if parts["p"].lower() == "pm" else 0)
        # As in Unix time, a leap second is the first second of the next minute.
        leap = int(second == 60)
        zone = _offset(parts["z"]) if parts["zone"] else None
        moment = moment.replace(hour=hour, minute=int(parts["M"]), second=second - leap, tzinfo=zone)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"{match.string!r} is not on the calendar ({error}): correct it, or give {TIME_FORMAT_OPTION}"
        ) from None
    kind, seconds, _ = exact_moment(moment)
    fraction = (parts["f"] or ".")[1:]
    return ExactTime(kind, *trimmed((seconds + leap) * 10 ** len(fraction) + int(fraction or 0), len(fraction)))


def _day_and_month(match: re.Match[str], day_first: bool | None) -> tuple[int, int]:
    parts = match.groupdict()
    if "m" in parts:
        return int(parts["d"]), int(parts["m"])
    if "b" in parts:
        for number, name in enumerate(_MONTHS, 1):
            if name.startswith(parts["b"].lower()):
                return int(parts["d"]), number
        raise ValueError(f"no month is called {parts['b']}")
    first, second = int(parts["first"]), int(parts["second"])
    if day_first is None and first != second and max(first, second) <= 12:
        raise InputError(
            f"{match.string!r} may have the day or the month first: give {TIME_FORMAT_OPTION} "
            f'as "{strptime_format(match, True)}" or "{strptime_format(match, False)}"'
        )
    if day_first is not None and (second if day_first else first) > 12:
        raise ValueError(f"other dates of the column have the {'day' if day_first else 'month'} first")
    return (first, second) if day_first or first > 12 else (second, first)


def strptime_format(match: re.Match[str], day_first: bool) -> str:
    """The format of times that are spelled like this match of `match_calendar`."""
    parts = match.groupdict()
    directives = {name: f"%{name}" for name in "YmdMSpz"} | {
        "first": "%d" if day_first else "%m",
        "second": "%m" if day_first else "%d",
        "b": "%b" if len(parts.get("b", "")) == 3 else "%B",
        "H": "%I" if parts.get("p") else "%H",
        "f": (parts["f"] or ".")[0] + "%f",
    }
    spelled = match.string
    for name in sorted(directives.keys() & parts.keys(), key=match.start, reverse=True):
        if parts[name] is not None:
            spelled = spelled[: match.start(name)] + directives[name] + spelled[match.end(name) :]
    return spelled


def _offset(text: str | None) -> timezone:
    if text is None:
        return UTC
    digits = text[1:].replace(":", "")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:4] or 0), seconds=int(digits[4:] or 0))
    return timezone(-offset if text[0] == "-" else offset)
