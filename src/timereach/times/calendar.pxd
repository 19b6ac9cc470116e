# Days since 1970, and the Gregorian calendar. Years are counted from March, so that the leap day comes last.

from cpython.datetime cimport PyDateTime_GET_DAY, PyDateTime_GET_MONTH, PyDateTime_GET_YEAR, datetime_new
from libc.stdint cimport int64_t, uint32_t

cdef enum:
    DAY = 86_400
    BILLION = 1_000_000_000
    # These leave out the first and last days of Python's calendar, where a zone's offset could lead outside it.
    FIRST_DAY = -719_160
    LAST_DAY = 2_932_894


cdef struct Date:
    int year
    int month
    int day


cdef inline int64_t floor_of(int64_t count, int64_t divisor) noexcept:
    return count // divisor - (count % divisor < 0)


cdef inline int64_t days_of(object day) noexcept:
    cdef uint32_t month = PyDateTime_GET_MONTH(day), year = PyDateTime_GET_YEAR(day) - (month < 3)
    month = month + 9 if month < 3 else month - 3
    cdef uint32_t leap_days = year // 4U - year // 100U + year // 400U
    return <int64_t>(365U * year + leap_days + (153U * month + 2U) // 5U) + PyDateTime_GET_DAY(day) - 719_469


cdef inline Date date_of(int64_t days) noexcept:
    """Convert days since 1970 to a date, by centuries of 146,097 quarter days and then by years of 1,461."""
    cdef uint32_t quarters = 4 * (days + 719_468) + 3, centuries = quarters // 146_097U
    quarters = quarters % 146_097U | 3U
    cdef uint32_t of_year = quarters % 1461U // 4U, from_march = (5U * of_year + 2U) // 153U
    return Date(
        100U * centuries + quarters // 1461U + (from_march >= 10),
        from_march + 3 if from_march < 10 else from_march - 9,
        of_year - (153U * from_march + 2U) // 5U + 1U,
    )


cdef inline object on_the_clock(int64_t days, uint32_t seconds, int micros, object zone, int fold):
    cdef Date day = date_of(days)
    return datetime_new(
        day.year, day.month, day.day, seconds // 3600U, seconds // 60U % 60U, seconds % 60U, micros, zone, fold
    )
