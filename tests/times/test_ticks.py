"""The compiled way to and from ticks gives what the rules in Python give."""

from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import timereach
from timereach.engine import updates
from timereach.times.clock import Clock
from timereach.times.columns import times_one_by_one
from timereach.times.kinds import DATE, DECIMAL, FLOAT, NAIVE_DATETIME, Kind
from timereach.times.results import time_value
from timereach.times.sequences import time_column_of
from timereach.times.values import exact_time
from timereach.times.windows import ALWAYS

PARIS, EAST = ZoneInfo("Europe/Paris"), timezone(timedelta(hours=5, minutes=30))
KINDS = [DATE, DECIMAL, FLOAT, NAIVE_DATETIME, *(Kind("datetime", zone) for zone in ("UTC", "+05:30", "Europe/Paris"))]


@pytest.mark.parametrize("kind", KINDS)
@given(st.sampled_from([0, 3, 6, 9]), st.lists(st.integers(-(10**6), 3 * 10**6) | st.integers(-(2**63), 2**63 - 1)))
def test_ticks_to_values(kind, decimals, counts):
    decimals *= kind != DATE
    ends = [day * 86_400 ** (kind != DATE) * 10**decimals for day in (-719_163, -719_162, -719_160, 2_932_896, 11_016)]
    for tick in counts + ends:
        if abs(tick) < 2**63:
            assert repr(Clock(kind=kind, decimals=decimals).time(tick)) == repr(time_value(kind, tick, decimals))


ODD_TEXT = st.sampled_from(
    ["2024-02-30", "2024-10-27T01:59:60", "2024-10-26T24:00", "2024-10-27T02:00+24:00", "20241027"]
)


def moments(zones):
    """Around the hour that Paris has twice."""
    near = st.datetimes(datetime(2024, 10, 27, 1, 59, 58), datetime(2024, 10, 27, 2, 0, 3), timezones=zones)
    plain = near | near.map(lambda moment: moment.replace(microsecond=0)) | st.datetimes(timezones=zones)
    stamps = st.builds(lambda moment, nanos: pd.Timestamp(moment) + pd.Timedelta(nanos), near, st.sampled_from([0, 1]))
    stamps |= st.sampled_from(["1970-03-01", "12024-03-01"]).map(np.datetime64).map(pd.Timestamp)
    units = st.sampled_from(["D", "h", "s", "ms", "us", "ns", "10ms"])
    stamps |= st.builds(lambda moment, unit: np.datetime64(moment.replace(tzinfo=None), unit), near, units)
    plain |= near.map(lambda moment: moment.replace(hour=0, minute=0, second=0, microsecond=0))
    values = plain | stamps | st.sampled_from([date(2024, 10, 26), date(2024, 10, 27)])
    return (
        values
        | values.map(str)
        | values.map(lambda value: str(value).replace(" ", "T").replace("+00:00", "Z"))
        | ODD_TEXT
    )


NUMBERS = st.integers(-9, 9) | st.floats(-9, 9).map(lambda time: round(time, 2)) | st.floats() | st.just(0.1 + 0.2)
NUMBERS |= NUMBERS.map(str)


def outcome(call, *arguments):
    try:
        return repr(call(*arguments))
    except timereach.InputError as error:
        return str(error)


@pytest.mark.parametrize(
    ("first", "times"),
    [
        (1, NUMBERS),
        (0.3, NUMBERS),
        (Decimal("0.25"), NUMBERS),
        (date(2024, 10, 27), st.dates() | moments(st.none())),
        (datetime(2024, 10, 27, 2), moments(st.none() | st.just(UTC))),
        (datetime(2024, 10, 27, 2, 0, 0, 1000), moments(st.none())),
        (datetime(2024, 10, 27, 2, tzinfo=UTC), moments(st.sampled_from([UTC, PARIS, None]))),
        (datetime(2024, 10, 27, 2, tzinfo=PARIS), moments(st.sampled_from([UTC, PARIS, EAST]))),
    ],
)
@given(data=st.data())
def test_values_to_ticks(new_path, first, times, data):
    with timereach.create(new_path(), layout="search") as quick, timereach.create(new_path(), layout="search") as slow:
        for time in [first, *data.draw(st.lists(times, max_size=4))]:
            assert outcome(quick.add_contact, "a", "b", time) == outcome(slow._add_contact, ("a", "b", time, None), {})
        for window in data.draw(st.lists(st.tuples(times | st.none(), times | st.none()), min_size=8, max_size=8)):
            for name in ("earliest_arrival", "latest_departure", "reconstruct_journey"):
                slowly = outcome(slow._ask_pair, name, ("a", "b", *window), {}, "earliest_arrival")
                assert outcome(getattr(quick, name), "a", "b", *window) == slowly


@pytest.mark.parametrize(
    ("resolution", "first", "times"),
    [
        (4, 1, NUMBERS | st.just(-(2**63) + 1)),
        (0.25, 0.3, NUMBERS),
        ("7d", date(2024, 10, 27), st.dates() | moments(st.none())),
        ("2s", datetime(2024, 10, 27, 2), moments(st.none())),
        ("1h", datetime(2024, 10, 27, 2, tzinfo=PARIS), moments(st.sampled_from([UTC, PARIS, EAST]))),
    ],
)
@given(data=st.data())
def test_values_to_ticks_with_a_resolution(new_path, resolution, first, times, data):
    quick, slow = (timereach.create(new_path(), layout="search", resolution=resolution) for _ in range(2))
    with quick, slow:
        for own in [(first, None), *data.draw(st.lists(st.tuples(times, times | st.none()), min_size=6, max_size=6))]:
            assert outcome(quick.add_contact, "a", "b", *own) == outcome(slow._add_contact, ("a", "b", *own), {})
        assert quick._engine.graph().arcs_within(ALWAYS).tolist() == slow._engine.graph().arcs_within(ALWAYS).tolist()


def test_a_resolution_stays_on_the_compiled_path(new_path, monkeypatch):
    with timereach.create(new_path(), layout="search", resolution=10) as index:
        index.add_contact("a", "b", 1)
        with pytest.raises(timereach.InputError, match="before the departure"):
            index.add_contact("a", "b", 2.7, 2.2)
        monkeypatch.setattr(updates, "add_contact", None)
        index.add_contact("b", "a", -7, 25)
        assert index.reconstruct_journey("b", "a").contacts == [("b", "a", -10, 20)]


@pytest.mark.parametrize(
    ("zone", "first"),
    [
        ("Europe/Paris", "2024-10-25"),
        ("America/Havana", "2024-03-08"),
        ("America/Sao_Paulo", "2018-02-15"),
        ("Pacific/Apia", "2011-12-28"),
    ],
)
def test_days_on_which_the_clocks_change(new_path, zone, first):
    """Also where they change at midnight, or by a whole day; and 2,048 days later, which share their places."""
    instants = pd.date_range(first, periods=220, freq="30min", tz="UTC").to_pydatetime()
    times = [(instant + timedelta(later)).astimezone(ZoneInfo(zone)) for later in (0, 2048) for instant in instants]
    with timereach.create(new_path(), layout="search", latency=0) as index:
        for number, time in enumerate(times):
            index.add_contact("a", number % 2, time)
        for number, time in enumerate(times):
            assert repr(index.earliest_arrival("a", number % 2, time)) == repr(time)


@pytest.mark.parametrize("times", [moments(st.none()), moments(st.just(PARIS)), moments(st.sampled_from([UTC, EAST]))])
@given(data=st.data())
def test_lists_of_times(new_path, times, data):
    values = data.draw(st.lists(times, min_size=1, max_size=3))
    assert outcome(time_column_of, values) == outcome(times_one_by_one, values, exact_time)
    with timereach.create(new_path(), layout="search") as index:
        index.add_contact("a", "b", datetime(2024, 10, 27, 2, tzinfo=getattr(values[0], "tzinfo", None)))
        for sides in ((None, [*values, None]), ([*values, None], None)):
            windows = list(zip(*(side or [None] * (len(values) + 1) for side in sides), strict=True))
            singly = outcome(lambda rows: [index._ask_pair("can_reach", ("a", "b", *row), {}) for row in rows], windows)
            assert outcome(lambda *both: index.can_reach_many("a", "b", *both).tolist(), *sides) == singly


def test_many_labels_in_a_series(new_path):
    with timereach.build(new_path(), [("a", "7", 1), ("7", "c", 0)]) as index:
        assert index.can_reach_many("a", pl.Series(["7", "c", "a"] * 4000)).tolist() == [True, False, True] * 4000
        for last, error in (("z", timereach.UnknownVertexError), (None, timereach.InputError)):
            with pytest.raises(error, match=str(last)):
                index.can_reach_many("a", pl.Series(["c"] * 12_000 + [last]))
