"""Converts the commonest times to ticks and back, with no Python in between.

It declines whatever is unusual or wrong, so each rule and each error is written once, in Python.
"""

cimport cython
from cpython.datetime cimport (
    PyDateTime_DATE_GET_HOUR,
    PyDateTime_DATE_GET_MICROSECOND,
    PyDateTime_DATE_GET_MINUTE,
    PyDateTime_DATE_GET_SECOND,
    PyDateTime_GET_YEAR,
    date,
    date_new,
    datetime,
    datetime_tzinfo,
    import_datetime,
    timedelta,
    timedelta_days,
    timedelta_microseconds,
    timedelta_new,
    timedelta_seconds,
)
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.math cimport fabs, rint
from libc.stdint cimport INT32_MAX, INT64_MAX, INT64_MIN, int64_t, uint64_t

from timereach.runtime.memory cimport View, packed
from timereach.times.calendar cimport BILLION, DAY, FIRST_DAY, LAST_DAY, Date, date_of, days_of, floor_of, on_the_clock

import re
import sys
from datetime import UTC

import numpy as np

import_datetime()

cdef extern from *:
    """
    /* As in numpy/arrayscalars.h, which is part of NumPy's ABI. Including it would make NumPy a build requirement. */
    typedef struct { PyObject_HEAD int64_t count; int unit; int multiple; } NumpyTime;
    #define described(descriptor, value) Py_TYPE(descriptor)->tp_descr_get(descriptor, value, NULL)
    """
    ctypedef struct NumpyTime:
        int64_t count
        int unit
        int multiple
    object described(object descriptor, object value)
    bint overflows "__builtin_mul_overflow"(int64_t one, int64_t other, int64_t* product) noexcept nogil
    bint sum_overflows "__builtin_add_overflow"(int64_t one, int64_t other, int64_t* total) noexcept nogil

cdef enum:
    DECLINING
    INTEGERS
    DECIMALS
    DATES
    DATETIMES

cdef enum:
    NUMPY_DAYS = 4
    NUMPY_SECONDS = 7  # and then ms, us and ns
    NO_OFFSET = 1 << 20

cdef object INT64 = np.int64, INT32 = np.int32, FLOAT64 = np.float64, DATETIME64 = np.datetime64, IN_UTC = UTC
cdef object TIMESTAMP = None, TIMESTAMP_NANOS = None
KINDS = {"integer": INTEGERS, "decimal": DECIMALS, "date": DATES, "datetime": DATETIMES}
# Matches only what `fromisoformat` reads as we do. It accepts more spellings, and would drop nanoseconds.
cdef object PLAIN_TEXT = re.compile(
    r"(-?\d{1,18})|(\d{4}-\d\d-\d\d)"
    r"([T ](?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d{1,6})?)?(?:Z|[+-]\d\d:[0-5]\d)?)?",
    re.ASCII,
).fullmatch


@cython.final
cdef class Ticks:
    def __init__(self, kind, int decimals, zone, slow_value, slow_duration):
        self.kind = KINDS[kind.name] if kind is not None and decimals <= 15 else DECLINING
        self.scale = <object>10 ** <object>min(decimals, 15)
        self.tick_nanos, self.as_float, self.zone = BILLION // self.scale, kind is not None and kind.as_float, zone
        self.slow_value, self.slow_duration = slow_value, slow_duration
        if zone is not None and zone is not IN_UTC:
            self.offsets = <DayOffset*>PyMem_Calloc(DAYS_KEPT, sizeof(DayOffset))

    def __dealloc__(self):
        PyMem_Free(self.offsets)

    cdef int read(self, object value, Rounding rounding, int64_t* tick) except -1:
        """Convert one time to `tick`. Return false if the time is unusual or wrong, and so must be left to Python."""
        cdef int overflow = 0
        cdef Moment moment
        if type(value) is str:
            value = spelled(value)
        if self.kind == INTEGERS or self.kind == DECIMALS:
            if type(value) is int or type(value) is INT64 or type(value) is INT32:
                tick[0] = PyLong_AsLongLongAndOverflow(value, &overflow)
                return not (overflow or overflows(tick[0], self.scale, tick))
            return (type(value) is float or type(value) is FLOAT64) and read_float(value, self.scale, rounding, tick)
        if self.kind == DECLINING:
            return False
        if read_date(value, tick):
            if self.kind == DATES:
                return True
            if rounding in (EXACT, BINNED) or not (self.zone is None or self.zone is IN_UTC):
                return False
            if overflows((tick[0] + (rounding == DOWN)) * DAY, self.scale, tick):
                return False
            tick[0] -= rounding == DOWN
            return True
        if not self.read_moment(value, &moment):
            return False
        if self.kind == DATES:
            tick[0] = moment.seconds // DAY
            return not (moment.nanos or moment.seconds % DAY)
        if overflows(moment.seconds, self.scale, tick):
            return False
        if not moment.nanos:
            return True
        if rounding == EXACT and moment.nanos % self.tick_nanos:
            return False
        moment.nanos += (self.tick_nanos - 1) * (rounding == UP)
        return not sum_overflows(tick[0], moment.nanos // self.tick_nanos, tick)

    def window(self, start, end):
        """Return the first and the last tick within two bounds, which may be None. Return None to decline."""
        cdef int64_t first = INT64_MIN, last = INT64_MAX
        if (start is None or self.read(start, UP, &first)) and (end is None or self.read(end, DOWN, &last)):
            return (first, last) if first <= last else None
        return None

    def read_all(self, list values, ticks, *, bint are_bounds=False, bint is_end=False):
        """Fill an int64 array, and return whether it could. Bounds are rounded inward, and may be None."""
        cdef View output = packed(ticks, 8)
        cdef Rounding rounding = EXACT if not are_bounds else DOWN if is_end else UP
        cdef Py_ssize_t position
        for position in range(output.count):
            if are_bounds and values[position] is None:
                (<int64_t*>output.data)[position] = INT64_MAX if is_end else INT64_MIN
            elif not self.read(values[position], rounding, <int64_t*>output.data + position):
                return False
        return True

    cdef int read_moment(self, object value, Moment* moment) except -1:
        cdef int64_t days, offset = 0
        if type(value) is DATETIME64:
            return self.zone is None and read_numpy(<NumpyTime*>value, moment)
        if type(value) is not datetime and not is_timestamp(value):
            return False
        zone = datetime_tzinfo(value)
        if (zone is None) != (self.zone is None):
            return False
        moment.nanos = PyDateTime_DATE_GET_MICROSECOND(value) * 1000
        if type(value) is not datetime:
            # pandas puts one of these two in place of a year that Python's calendar lacks.
            if PyDateTime_GET_YEAR(value) in (1970, 1972) and value.year != PyDateTime_GET_YEAR(value):
                return False
            moment.nanos += <int>described(TIMESTAMP_NANOS, value)
        days = days_of(value)
        if zone is not None and zone is not IN_UTC:
            offset = self.offset_on(days) if zone is self.zone else NO_OFFSET
            if offset == NO_OFFSET:
                offset = offset_of(value)
        moment.seconds = days * DAY + PyDateTime_DATE_GET_HOUR(value) * 3600 - offset
        moment.seconds += PyDateTime_DATE_GET_MINUTE(value) * 60 + PyDateTime_DATE_GET_SECOND(value)
        return offset != NO_OFFSET

    cdef int64_t offset_on(self, int64_t day) except? -1:
        """Return the zone's offset on a day, from a cache, or NO_OFFSET if it changes that day or is not cached.

        Asking the zone each time would take as long as a query. No day is ever evicted, so that times spread over many
        years cost no more than asking would.
        """
        if self.offsets == NULL or not FIRST_DAY <= day <= LAST_DAY:
            return NO_OFFSET
        cdef DayOffset* kept = self.offsets + <uint64_t>day % DAYS_KEPT
        if not kept.day:
            seen = {offset_of(on_the_clock(day, at, 0, self.zone, fold)) for at in (0, DAY - 1) for fold in (0, 1)}
            kept[0] = DayOffset(day - FIRST_DAY + 1, seen.pop() if len(seen) == 1 else NO_OFFSET)
        return kept.seconds if kept.day == day - FIRST_DAY + 1 else NO_OFFSET

    cpdef object value(self, int64_t tick):
        """A tick in the form in which times were given."""
        cdef Moment moment = Moment(tick, 0)
        cdef Date day
        if self.kind == INTEGERS:
            return tick
        if self.kind == DECIMALS and self.as_float and -1e15 < tick < 1e15:
            return <double>tick / self.scale
        if self.kind == DATES and FIRST_DAY <= tick <= LAST_DAY:
            day = date_of(tick)
            return date_new(day.year, day.month, day.day)
        if self.kind == DATETIMES:
            if self.scale > 1:
                split(tick, self.scale, &moment)
            if moment.nanos % 1000 == 0 and FIRST_DAY <= floor_of(moment.seconds, DAY) <= LAST_DAY:
                return self.moment_at(moment.seconds, moment.nanos // 1000)
        return self.slow_value(tick)

    cdef object moment_at(self, int64_t seconds, int micros):
        """Make a datetime in the index's zone. The offset of the last call is tried first, as it usually holds."""
        cdef int64_t days = floor_of(seconds + self.last_offset, DAY)
        if self.zone is None or self.zone is IN_UTC or self.offset_on(days) == self.last_offset:
            return on_the_clock(days, seconds + self.last_offset - days * DAY, micros, self.zone, 0)
        days = floor_of(seconds, DAY)
        moment = self.zone.fromutc(on_the_clock(days, seconds - days * DAY, micros, self.zone, 0))
        self.last_offset = offset_of(moment)
        return moment

    cdef object duration(self, int64_t first, int64_t last):
        cdef uint64_t ticks = <uint64_t>last - <uint64_t>first
        cdef Moment length = Moment(ticks, 0)
        if self.kind == INTEGERS:
            return ticks
        if self.kind == DECIMALS and ticks < 1e15:
            return self.value(ticks)
        if self.kind == DATES and ticks <= LAST_DAY:
            return timedelta_new(ticks, 0, 0)
        if self.kind == DATETIMES and <int64_t>ticks >= 0:
            if self.scale > 1:
                split(ticks, self.scale, &length)
            if length.nanos % 1000 == 0 and length.seconds // DAY <= LAST_DAY:
                return timedelta_new(length.seconds // DAY, length.seconds % DAY, length.nanos // 1000)
        return self.slow_duration(ticks)


cdef object spelled(str text):
    """Parse text as an int, a date or a datetime. Return None for any but the plainest spellings."""
    match = PLAIN_TEXT(text)
    if match is None:
        return None
    try:
        return (int, date.fromisoformat, datetime.fromisoformat)[match.lastindex - 1](text)
    except ValueError:
        return None


cdef inline bint is_timestamp(object value) except -1:
    global TIMESTAMP, TIMESTAMP_NANOS
    if TIMESTAMP is None:
        found = getattr(sys.modules.get("pandas"), "Timestamp", None)
        if hasattr(getattr(found, "nanosecond", None), "__get__"):
            TIMESTAMP_NANOS, TIMESTAMP = found.nanosecond, found
    return type(value) is TIMESTAMP


cdef int64_t offset_of(object moment) except? -1:
    offset = datetime_tzinfo(moment).utcoffset(moment)
    if type(offset) is not timedelta or timedelta_microseconds(offset) or not -1 <= timedelta_days(offset) <= 0:
        return NO_OFFSET
    return timedelta_days(offset) * <int64_t>DAY + timedelta_seconds(offset)


cdef inline bint read_date(object value, int64_t* days) noexcept:
    if type(value) is date:
        days[0] = days_of(value)
        return True
    if type(value) is not DATETIME64 or (<NumpyTime*>value).unit != NUMPY_DAYS or (<NumpyTime*>value).multiple != 1:
        return False
    days[0] = (<NumpyTime*>value).count
    return -INT32_MAX < days[0] < INT32_MAX


cdef inline bint read_numpy(const NumpyTime* time, Moment* moment) noexcept:
    cdef int thousands = time.unit - NUMPY_SECONDS
    if time.multiple != 1 or time.count == INT64_MIN or not 0 <= thousands <= 3:
        return False
    if thousands > 1:
        return split(time.count, BILLION, moment) if thousands == 3 else split(time.count, 1_000_000, moment)
    return split(time.count, 1000, moment) if thousands else split(time.count, 1, moment)


cdef inline bint split(int64_t count, int64_t a_second, Moment* moment) noexcept:
    moment.seconds = floor_of(count, a_second)
    moment.nanos = (count - moment.seconds * a_second) * (BILLION // a_second)
    return True


cdef inline bint read_float(double value, double scale, Rounding rounding, int64_t* tick) noexcept:
    """Convert a float, which means the decimal that it prints as, to `tick`. Return whether that was possible.

    While floats lie closer together than ticks, at most one tick gives the float.
    """
    cdef double nearest = rint(value * scale)
    if not fabs(nearest) < 1e15:
        return False
    tick[0] = <int64_t>nearest
    if nearest / scale != value:
        tick[0] += (rounding == UP) - (value < nearest / scale)
        return rounding != EXACT
    return True
