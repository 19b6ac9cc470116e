"""Times of all four kinds go in, compare exactly, and come back in their own kind."""

import os
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest
from agreement import assert_agrees, random_contacts
from oracle import Oracle
from store.scenario import lose_layout

import timereach
from timereach.cli import main

PARIS = ZoneInfo("Europe/Paris")
# A time of each kind for the integer n, and the default latency.
KINDS = {
    "nanosecond epochs": (lambda n: 1_700_000_000_000_000_000 + n, 1),
    "decimals": (lambda n: Decimal(n) / 4 - 2, 1),
    "floats": (lambda n: n / 4, 1),
    "dates": (lambda n: date(1969, 12, 25) + timedelta(days=n), timedelta(days=1)),
    "date-times": (lambda n: datetime(2024, 2, 28) + timedelta(seconds=n / 2), timedelta(seconds=1)),
    "zoned": (lambda n: datetime(2024, 2, 28, tzinfo=PARIS) + timedelta(seconds=n), timedelta(seconds=1)),
}


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_agrees_with_the_oracle(new_path, each_layout, kind, single):
    time_of, latency = KINDS[kind]
    contacts = [(source, target, time_of(n)) for source, target, n in random_contacts(1, 40, 6, 20)]
    oracle, path = Oracle(contacts, latency=latency), new_path()
    with timereach.build(path, [] if single else contacts, layout=each_layout) as index:
        for contact in contacts * single:
            index.add_contact(*contact)
    with timereach.open(path) as index:
        assert_agrees(index, oracle, [(None, None), (time_of(3), time_of(14)), (time_of(-50), time_of(9))])
        assert set(index.r_tuples().rows()) == oracle.r_tuples()
        assert type(index.info().first_departure) is type(time_of(0))
        starts = [time_of(n) for n in range(20)]
        expected = [oracle.can_reach(0, 1, start, time_of(19)) for start in starts]
        for column in (starts, pl.Series(starts), pd.Series(starts)):
            assert index.can_reach_many(0, 1, column, time_of(19)).tolist() == expected


def test_floats_mean_the_decimals_they_print_as(new_path, each_layout):
    with timereach.build(new_path(), [("a", "b", 0.1), ("b", "c", 0.3)], latency=0.2, layout=each_layout) as index:
        assert index.reachable_from("a") == {"b": 0.3, "c": 0.5}


@pytest.mark.parametrize("batch", [False, True])
def test_a_later_finer_value_is_kept_exactly(new_path, each_layout, batch):
    path, finer = new_path(), [("b", "c", Decimal("2.001")), ("b", "d", Decimal("1.999"))]
    with timereach.build(path, [("a", "b", 1), ("c", "e", 4)], layout=each_layout) as index:
        index.add_contact("e", "f", 5)
        index.add_contacts(finer) if batch else [index.add_contact(*contact) for contact in finer]
    lose_layout(path)
    with timereach.open(path) as index:
        assert index.reachable_from("a") == {"b": 2, "c": Decimal("3.001"), "e": 5, "f": 6}
        assert not index.can_reach("a", "c", end=Decimal("3.0009999999999999999999"))
        assert index.info().time_kind == "decimal"


def test_finer_decimals_that_overflow_are_refused_and_change_nothing(new_path):
    with timereach.build(new_path(), [("a", "b", 10**18)]) as index:
        with pytest.raises(timereach.InputError, match="overflows 64 bits when kept to 2 decimals"):
            index.add_contact("b", "c", 0.25)
        index.add_contact("b", "d", 10**18 + 1)
        assert index.reachable_from("a") == {"b": 10**18 + 1, "d": 10**18 + 2}


def test_zoned_times_compare_as_instants_and_return_in_the_first_zone(new_path):
    leaves = datetime(2024, 3, 31, 1, 30, tzinfo=PARIS)
    tokyo = timezone(timedelta(hours=9))
    with timereach.build(new_path(), [("a", "b", leaves)], latency="1h") as index:
        index.add_contact("b", "c", datetime(2024, 3, 31, 10, 30, tzinfo=tokyo))
        index.add_contact("b", "d", datetime(2024, 3, 31, 1, 29, tzinfo=UTC))
        journey = index.reconstruct_journey("a", "c")
        assert journey.arrival.isoformat() == "2024-03-31T04:30:00+02:00"
        assert journey.duration == timedelta(hours=2)  # the clocks went forward on the way
        assert not index.can_reach("a", "d")
        assert index.can_reach("a", "c", "2024-03-31", date(2024, 3, 31))


@pytest.mark.parametrize(
    ("held", "given"),
    [
        (datetime(2024, 1, 1), datetime(2024, 1, 2, tzinfo=UTC)),
        (datetime(2024, 1, 1, tzinfo=UTC), datetime(2024, 1, 2)),
        (date(2024, 1, 1), datetime(2024, 1, 2, 12)),
        (date(2024, 1, 1), 5),
        (5, date(2024, 1, 1)),
    ],
)
def test_kinds_do_not_mix(new_path, held, given):
    with timereach.build(new_path(), [("a", "b", held)]) as index:
        for attempt in (
            lambda: index.add_contact("b", "c", given),
            lambda: index.add_contacts([("b", "c", given)]),
            lambda: index.can_reach("a", "b", given),
            lambda: index.can_reach_many("a", "b", None, [given]),
        ):
            with pytest.raises(timereach.InputError, match="cannot be"):
                attempt()
        assert index.vertices == ["a", "b"]


def test_a_bare_date_ends_with_its_day(new_path):
    with timereach.build(new_path(), [("a", "b", "2024-03-01 23:59:59.5")], latency=0) as index:
        index.add_contact("a", "c", datetime(2024, 3, 2))
        assert list(index.reachable_from("a", "2024-03-01 12:00", "2024-03-01")) == ["b"]
        assert list(index.reachable_from("a", date(2024, 3, 2))) == ["c"]


def test_nanoseconds_are_not_rounded(new_path):
    moment = np.datetime64("2024-03-01T00:00:00.000000001")
    with timereach.build(new_path(), [("a", "b", pd.Timestamp(moment))], latency=0) as index:
        assert index.earliest_arrival("a", "b") == moment
        assert not index.can_reach("a", "b", end=datetime(2024, 3, 1))


@pytest.mark.parametrize("zone", ["", "+01:00"])
@pytest.mark.parametrize("year", ["1500", "2300", "9999"])
def test_fine_times_beyond_numpys_years_are_text(new_path, capsys, year, zone):
    time, near = f"{year}-01-01T00:00:00.000000100{zone}", f"2000-01-01T00:00:00.0000001{zone}"
    first, last = sorted([time, near])
    with timereach.build(path := new_path(), [("a", "b", first), ("b", "c", last)], latency=0) as index:
        journey = index.reconstruct_journey("a", "c")
        assert time in (str(journey.departure), str(journey.arrival))
        assert journey.duration == abs(date(int(year), 1, 1) - date(2000, 1, 1))
        index.add_contact("c", "d", f"9999-06-01T00:00:00{zone}")
        assert index.reconstruct_journey("a", "d").duration % 1 == Decimal("0.9999999")
    for command in ("journey {} a c", "journey {} a c --json"):
        assert main(command.format(path).split()) == 0
        assert time in capsys.readouterr().out


WITHOUT_ZONES = """
import datetime, sys
sys.modules["tzdata"] = None
import timereach
from timereach.cli import main
index = timereach.open(sys.argv[1])
print(index.earliest_arrival("a", "b", "2024-03-01T00:00+13:00").isoformat())
for day in (datetime.date(2024, 3, 1), "2024-03-01"):
    for ask in (index.can_reach, index.earliest_arrival, lambda *row: index.can_reach_many(*row[:2], [row[2]] * 2)):
        try:
            print(ask("a", "b", day))
        except timereach.MissingExtraError as error:
            print("pip install tzdata" in str(error))
print(main(["reach", sys.argv[1], "a", "b", "--end", "2024-02-29"]))
print(main(["plot", "trace", sys.argv[1], "a", "--output", sys.argv[1] + ".png"]))
"""


def test_without_the_rules_of_a_zone_a_date_is_refused(new_path):
    timereach.build(
        path := new_path(), [("a", "b", datetime(2024, 3, 1, 1, tzinfo=ZoneInfo("Pacific/Auckland")))]
    ).close()
    command, environment = [sys.executable, "-c", WITHOUT_ZONES, path], os.environ | {"PYTHONTZPATH": ""}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.stdout.split() == ["2024-02-29T12:00:01+00:00", *["True"] * 6, "2", "0"], result.stderr
    assert "so times are given in UTC" in result.stderr


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize(
    ("resolution", "times", "binned"),
    [
        (20, [-1, 19, 20.5], [-20, 0, 20]),
        (0.01, [0.1 + 0.2, 1234.5678901234567, 1e-300], [0.3, 1234.56, 0]),
        ("1h", [datetime(2024, 1, 1, 9, 59, 59, 5)], [datetime(2024, 1, 1, 9)]),
        (timedelta(days=2), [date(1970, 1, 4)], [date(1970, 1, 3)]),
    ],
)
def test_a_resolution_rounds_down(new_path, resolution, times, binned, single):
    contacts = [(0, number, time) for number, time in enumerate(times, 1)]
    with timereach.build(new_path(), [] if single else contacts, resolution=resolution, latency=0) as index:
        for contact in contacts * single:
            index.add_contact(*contact)
        assert index.reachable_from(0) == dict(enumerate(binned, 1))
        assert index.remove_contact(*contacts[0])


@pytest.mark.parametrize(
    ("options", "contact", "message"),
    [
        ({}, ("a", "b", 2**63 - 1), "overflows"),
        ({}, ("a", "b", 2**63), "overflows"),
        ({}, ("a", "b", 5, 4), "before"),
        ({}, ("a", "b", float("nan")), "(?i)nan"),
        ({}, ("a", "b", True), "not a time"),
        ({"latency": -1}, ("a", "b", 1), "negative"),
        ({"latency": "2h"}, ("a", "b", 1), "plain numbers"),
        ({"latency": "2h"}, ("a", "b", date(2024, 1, 1)), "whole days"),
        ({"resolution": 0}, ("a", "b", 1), "resolution is 0"),
    ],
)
def test_bad_times_are_refused(new_path, options, contact, message):
    with pytest.raises(timereach.InputError, match=message):
        timereach.build(new_path(), [contact], **options)
    with pytest.raises(timereach.InputError, match=message), timereach.create(new_path(), **options) as index:
        index.add_contact(*contact)
