"""Spellings of one time or duration, and the agreement of whole columns with them."""

from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from timereach.errors import InputError
from timereach.times.kinds import (
    DATE,
    DECIMAL,
    FLOAT,
    INTEGER,
    NAIVE_DATETIME,
    Duration,
    ExactTime,
    Kind,
    TimeColumn,
    trimmed,
)
from timereach.times.sequences import time_column_of
from timereach.times.series import time_series
from timereach.times.spelling import parse_duration, parse_time
from timereach.times.values import exact_time

DAY = date(2024, 1, 31)
MOMENT = datetime(2024, 1, 31, 21, 5)
SPELLINGS = {
    "12": 12,
    " -3 ": -3,
    "12.0": 12,
    "1e9": 10**9,
    "1.5E-1": Decimal("0.15"),
    ".5": Decimal("0.5"),
    "12,5": Decimal("12.5"),
    "1700000000123456789": 1700000000123456789,
    **dict.fromkeys(["2024-01-31", "2024/1/31", "31/01/2024", "1/31/2024", "31.01.2024", "31-Jan-2024"], DAY),
    **dict.fromkeys(["31JAN2024", "January 31st, 2024", "Wed, 31 Jan 2024", "2024-Jan-31"], DAY),
    "03/03/2024": date(2024, 3, 3),
    **dict.fromkeys(["2024-01-31T21:05", "2024-01-31 21:05:00", "1/31/2024 9:05 PM", "20240131T210500"], MOMENT),
    "Wed Jan 31 21:05:00 2024": MOMENT,
    "1/31/2024 12:05 AM": datetime(2024, 1, 31, 0, 5),
    "2016-12-31 23:59:60": datetime(2017, 1, 1),
    "2024-01-31T21:05:00.123456789": np.datetime64("2024-01-31T21:05:00.123456789"),
    "2524-01-31T21:05:00.1234560": datetime(2524, 1, 31, 21, 5, 0, 123456),
    **dict.fromkeys(["2024-01-31T21:05:00Z", "2024-01-31 21:05 UTC"], MOMENT.replace(tzinfo=UTC)),
    "2024-01-31T21:05:00+05:30": MOMENT.replace(tzinfo=timezone(timedelta(hours=5, minutes=30))),
    "2024-01-31 21:05:00-08": MOMENT.replace(tzinfo=timezone(timedelta(hours=-8))),
    "Wed, 31 Jan 2024 21:05:00 -0800": MOMENT.replace(tzinfo=timezone(timedelta(hours=-8))),
}


def values_of(column):
    return [trimmed(units, column.decimals) for units in column.units.tolist()]


def assert_same(column, times):
    assert values_of(column) == [time[1:] for time in times]
    assert column.decimals == max(time.decimals for time in times)


@pytest.mark.parametrize(("text", "value"), SPELLINGS.items())
def test_a_spelling_means_the_same_alone_and_in_a_column(text, value):
    expected = exact_time(value)
    assert parse_time(text) == expected
    column = time_column_of(pl.Series([text, text]))
    assert column.kind == expected.kind
    assert_same(column, [expected, expected])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("01/02/2024", '--time-format.*"%d/%m/%Y" or "%m/%d/%Y"'),
        ("1/2/24", "--time-format"),
        ("24-01-31", "--time-format"),
        ("2024-02-30", "not on the calendar"),
        ("2024-01-31 25:00", "not on the calendar"),
        ("2024-01-31 10:00 EST", "not a time"),
        ("31 Foo 2024", "no month"),
        ("1,234", "decimals or thousands"),
        ("1,234.5", "thousands"),
        ("NaN", "finite"),
        ("1_000", "not a time"),
        ("1e999", "too many digits"),
        ("9" * 500, "too long"),
    ],
)
def test_a_doubtful_spelling_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_time(text)
    with pytest.raises(InputError, match=message):
        time_column_of(pl.Series([text]))


def test_formats_and_units():
    assert parse_time("1/2/24", "%d/%m/%y") == exact_time(date(2024, 2, 1))
    assert parse_time("2024013121", "%Y%m%d%H") == exact_time(datetime(2024, 1, 31, 21))
    assert parse_time("1500", time_unit="ms") == ExactTime(NAIVE_DATETIME, 15, 1)
    assert parse_time("2024-01-31", time_unit="s").kind == DATE
    with pytest.raises(InputError, match="does not fit"):
        parse_time("soon", "%Y")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0", Duration(0)),
        ("0.5", Duration(5, 1)),
        ("1e3", Duration(1000)),
        ("90s", Duration(90, 0, True)),
        ("15min", Duration(900, 0, True)),
        ("1.5 h", Duration(5400, 0, True)),
        ("1d", Duration(86400, 0, True)),
        ("250ms", Duration(25, 2, True)),
    ],
)
def test_durations(text, expected):
    assert parse_duration(text, "latency") == expected


@pytest.mark.parametrize("text", ["", "s", "-1", "2 fortnights", "1M", "nan"])
def test_bad_durations_name_their_role(text):
    with pytest.raises(InputError, match="latency"):
        parse_duration(text, "latency")


@given(st.lists(st.integers(-(10**17), 10**17), min_size=1), st.integers(0, 12))
def test_a_float_means_the_decimal_that_it_prints_as(counts, decimals):
    floats = [count / 10**decimals for count in counts]
    times = [exact_time(value) for value in floats]
    most = max(time.decimals for time in times)
    if all(abs(time.units) * 10 ** (most - time.decimals) < 2**63 for time in times):
        assert_same(time_column_of(np.array(floats)), times)
        assert time_series("t", time_column_of(floats)).to_list() == floats
    else:
        with pytest.raises(InputError, match="overflows"):
            time_column_of(floats)


def test_many_floats_of_full_precision():
    floats = np.random.default_rng(0).uniform(1.6e9, 1.7e9, 12_000)
    assert_same(time_column_of(floats), [exact_time(value) for value in floats.tolist()])
    assert values_of(time_column_of(np.array([0.1], np.float32))) == [(1, 1)]


@given(
    st.lists(
        st.from_regex(r"[+-]?([0-9]{1,4}\.?[0-9]{0,2}|\.[0-9]{1,4})([eE][+-]?[0-4])?", fullmatch=True),
        min_size=1,
    )
)
def test_a_column_of_numbers_is_exact(texts):
    assert_same(time_column_of(pl.Series(texts)), [parse_time(text) for text in texts])


@given(st.lists(st.tuples(st.datetimes(datetime(1000, 1, 1)), st.integers(0, 5)), min_size=1))
def test_a_column_may_mix_spellings(moments):
    formats = [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%f",
        "%d %B %Y %H:%M",
        "%b %d, %Y %I:%M %p",
        "%c",
        "%Y/%m/%d %H:%M",
    ]
    texts = [moment.strftime(formats[number]) for moment, number in moments]
    expected = [datetime.strptime(text, formats[number]) for text, (_, number) in zip(texts, moments, strict=True)]
    assert_same(time_column_of(pl.Series(texts)), [exact_time(moment) for moment in expected])


@pytest.mark.parametrize(
    ("kind", "decimals", "dtype"),
    [
        (INTEGER, 0, pl.Int64),
        (DECIMAL, 3, pl.Decimal(38, 3)),
        (FLOAT, 2, pl.Float64),
        (DATE, 0, pl.Date),
        (NAIVE_DATETIME, 0, pl.Datetime("us")),
        (Kind("datetime", "Europe/Paris"), 9, pl.Datetime("ns", "Europe/Paris")),
    ],
)
def test_series_round_trip(kind, decimals, dtype):
    series = time_series("when", TimeColumn(kind, np.array([-7, 0, 12345]), decimals))
    assert (series.name, series.dtype) == ("when", dtype)
    back = time_column_of(series)
    assert (back.kind, back.units.tolist(), back.decimals) == (kind, [-7, 0, 12345], decimals)


@pytest.mark.parametrize(
    "values",
    [
        [1, None],
        [True],
        [1, DAY],
        [2**63],
        np.array([2**63], np.uint64),
        np.array(["NaT"], "M8[s]"),
        np.zeros((2, 2)),
        5,
    ],
)
def test_what_is_no_column_of_times_is_refused(values):
    with pytest.raises(InputError):
        time_column_of(values)
