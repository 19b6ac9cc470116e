"""The commonest times to ticks and back, with no Python in between.

It declines whatever is unusual or wrong, so each rule and each error is written once, in Python.
"""

cimport cython
from cpython.datetime cimport (
    PyDateTime_DATE_GET_HOUR,
    PyDateTime_DATE_GET_MICROSECOND,
    PyDateTime_DATE_GET_MINUTE,
    PyDateTime_DATE_GET_SECOND,
    PyDateTime_GET_DAY,
    PyDateTime_GET_MONTH,
    PyDateTime_GET_YEAR,
    date,
    date_new,
    datetime,
    datetime_new,
    datetime_tzinfo,
    import_datetime,
    timedelta,
    timedelta_days,
    timedelta_microseconds,
    timedelta_seconds,
)
from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.math cimport fabs, rint
from libc.stdint cimport int64_t

import re
import sys
from datetime import UTC

import numpy as np

import_datetime()

cdef extern from *:
    bint overflows "__builtin_mul_overflow"(int64_t one, int64_t other, int64_t* product) noexcept nogil
    bint sum_overflows "__builtin_add_overflow"(int64_t one, int64_t other, int64_t* total) noexcept nogil

cdef enum:
    DECLINING
    INTEGERS
    DECIMALS
    DATES
    DATETIMES

cdef enum:
    DAY = 86_400
    BILLION = 1_000_000_000
    # From 1970, leaving out the first and last days of Python's calendar, which a zone may lead out of.
    FIRST_DAY = -719_160
    LAST_DAY = 2_932_894

cdef object INT64 = np.int64, INT32 = np.int32, FLOAT64 = np.float64, IN_UTC = UTC, TIMESTAMP = None
KINDS = {"integer": INTEGERS, "decimal": DECIMALS, "date": DATES, "datetime": DATETIMES}
# Only what `fromisoformat` reads as we do: it would drop nanoseconds, and takes more than these.
cdef object PLAIN_TEXT = re.compile(
    r"(-?\d{1,18})|(\d{4}-\d\d-\d\d)"
    r"([T ](?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d{1,6})?)?(?:Z|[+-]\d\d:[0-5]\d)?)?",
    re.ASCII,
).fullmatch


@cython.final
cdef class Ticks:
    def __init__(self, kind, int decimals, zone, slow_value):
        self.kind = KINDS[kind.name] if kind is not None and decimals <= 15 else DECLINING
        self.scale = <object>10 ** <object>min(decimals, 15)
        self.as_float, self.zone, self.slow_value = kind is not None and kind.as_float, zone, slow_value

    cdef int read(self, object value, Rounding rounding, int64_t* tick) except -1:
        """Returns whether it could."""
        cdef int overflow = 0
        if type(value) is str:
            value = spelled(value)
        if self.kind == DATETIMES:
            return self.read_moment(value, rounding, tick)
        if self.kind == DATES and type(value) is date:
            tick[0] = days_of(value)
            return True
        if self.kind == DATES or self.kind == DECLINING:
            return False
        if type(value) is int or type(value) is INT64 or type(value) is INT32:
            tick[0] = PyLong_AsLongLongAndOverflow(value, &overflow)
            return not (overflow or overflows(tick[0], self.scale, tick))
        return (type(value) is float or type(value) is FLOAT64) and read_float(value, self.scale, rounding, tick)

    cdef int read_moment(self, object value, Rounding rounding, int64_t* tick) except -1:
        cdef int64_t seconds, nanos, a_tick = BILLION // self.scale
        if type(value) is date and rounding != EXACT and (self.zone is None or self.zone is IN_UTC):
            if overflows((days_of(value) + (rounding == DOWN)) * DAY, self.scale, tick):
                return False
            tick[0] -= rounding == DOWN
            return True
        if type(value) is not datetime and not is_timestamp(value):
            return False
        zone = datetime_tzinfo(value)
        if (zone is None) != (self.zone is None):
            return False
        if type(value) is datetime:
            seconds = days_of(value) * DAY + PyDateTime_DATE_GET_HOUR(value) * 3600
            seconds += PyDateTime_DATE_GET_MINUTE(value) * 60 + PyDateTime_DATE_GET_SECOND(value)
            nanos = PyDateTime_DATE_GET_MICROSECOND(value) * 1000
            if zone is not None and zone is not IN_UTC:
                offset = zone.utcoffset(value)
                if type(offset) is not timedelta or timedelta_microseconds(offset):
                    return False
                seconds -= timedelta_days(offset) * <int64_t>DAY + timedelta_seconds(offset)
        else:
            try:
                nanos = value.value
            except OverflowError:
                return False
            seconds = floor_of(nanos, BILLION)
            nanos -= seconds * BILLION
        if not nanos:
            return not overflows(seconds, self.scale, tick)
        if overflows(seconds, self.scale, tick) or (rounding == EXACT and nanos % a_tick):
            return False
        return not sum_overflows(tick[0], (nanos + (a_tick - 1) * (rounding == UP)) // a_tick, tick)

    cpdef object value(self, int64_t tick):
        """A tick in the form in which times were given."""
        cdef int64_t seconds, nanos, days
        cdef int year, month, day
        if self.kind == INTEGERS:
            return tick
        if self.kind == DECIMALS and self.as_float and -1e15 < tick < 1e15:
            return <double>tick / self.scale
        if self.kind == DATES and FIRST_DAY <= tick <= LAST_DAY:
            split_days(tick, &year, &month, &day)
            return date_new(year, month, day)
        if self.kind == DATETIMES:
            seconds = floor_of(tick, self.scale)
            nanos, days = (tick - seconds * self.scale) * (BILLION // self.scale), floor_of(seconds, DAY)
            if nanos % 1000 == 0 and FIRST_DAY <= days <= LAST_DAY:
                seconds -= days * DAY
                split_days(days, &year, &month, &day)
                moment = datetime_new(
                    year, month, day, seconds // 3600, seconds // 60 % 60, seconds % 60, nanos // 1000, self.zone
                )
                return moment if self.zone is None or self.zone is IN_UTC else self.zone.fromutc(moment)
        return self.slow_value(tick)


cdef object spelled(str text):
    """None for any but the plainest spellings."""
    match = PLAIN_TEXT(text)
    if match is None:
        return None
    try:
        return (int, date.fromisoformat, datetime.fromisoformat)[match.lastindex - 1](text)
    except ValueError:
        return None


cdef inline bint is_timestamp(object value) except -1:
    global TIMESTAMP
    if TIMESTAMP is None:
        TIMESTAMP = getattr(sys.modules.get("pandas"), "Timestamp", None)
    return type(value) is TIMESTAMP


cdef inline bint read_float(double value, double scale, Rounding rounding, int64_t* tick) noexcept:
    """A float means the decimal that it prints as. While floats lie closer than ticks, at most one tick gives it."""
    cdef double nearest = rint(value * scale)
    if not fabs(nearest) < 1e15:
        return False
    tick[0] = <int64_t>nearest
    if nearest / scale != value:
        tick[0] += (rounding == UP) - (value < nearest / scale)
        return rounding != EXACT
    return True


cdef inline int64_t floor_of(int64_t count, int64_t divisor) noexcept:
    return count // divisor - (count % divisor < 0)


cdef inline int64_t days_of(object day) noexcept:
    """From 1970. Years are counted from March, so that the leap day comes last."""
    cdef int month = PyDateTime_GET_MONTH(day)
    cdef int64_t year = PyDateTime_GET_YEAR(day) - (month < 3)
    month += 9 if month < 3 else -3
    cdef int64_t leap_days = year // 4 - year // 100 + year // 400
    return 365 * year + leap_days + (153 * month + 2) // 5 + PyDateTime_GET_DAY(day) - 719_469


cdef inline void split_days(int64_t days, int* year, int* month, int* day) noexcept:
    """The inverse of `days_of`: by centuries, which average 146,097 quarter days, and then by years of 1,461."""
    cdef int64_t quarters = 4 * (days + 719_468) + 3, centuries = quarters // 146_097
    quarters = quarters % 146_097 | 3
    cdef int64_t of_year = quarters % 1461 // 4, from_march = (5 * of_year + 2) // 153
    day[0] = of_year - (153 * from_march + 2) // 5 + 1
    month[0] = from_march + (3 if from_march < 10 else -9)
    year[0] = 100 * centuries + quarters // 1461 + (from_march >= 10)
