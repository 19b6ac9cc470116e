"""`exposures` and `links`, against the oracle and against other programs' own results."""

import logging
import random
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
import polars as pl
import pytest
from case_oracle import CaseOracle, assert_cases, random_windows
from hypothesis import given, settings
from hypothesis import strategies as st
from queries.test_records import CONDITIONS, HORIZON, load, random_rows
from questions import journeys_of, limits_in_turn
from row_oracle import RowOracle

import timereach
from timereach.queries.cases import encounters
from timereach.runtime import sizes

STAYS = "visitor,place,start,end"
DAY = date(2026, 3, 1)
EACH_KIND = pytest.mark.parametrize(
    "kinds", [["contact"], ["span"], ["stay"], ["contact", "span", "stay"]], ids="+".join
)


def random_options(generator):
    lengths = {name: generator.randrange(3) for name in ("latency", "min_overlap", "linger")}
    return lengths | {"directed": generator.random() < 0.6}


@EACH_KIND
@settings(max_examples=settings().max_examples // 2)
@given(seed=st.integers(0, 2**16))
def test_cases_with_their_own_windows(new_path, monkeypatch, force, kinds, seed):
    generator = random.Random(seed)
    options = random_options(generator)
    monkeypatch.setattr(encounters, "WINDOWS_AT_ONCE", generator.choice((2, 256)))
    force(threads_for_cases=seed % 2 == 0)
    index, oracle = timereach.create(new_path(), **options), RowOracle(**options)
    for kind in kinds:
        load(index.add_contacts, rows := random_rows(generator, kind, 18 // len(kinds), oracle.latency), kept=True)
        for row in rows:
            oracle.add(row)
    for turn in range(seed, seed + 6):
        where, _, passes = generator.choice(CONDITIONS[:3]) if turn % 3 == 0 else (None, None, lambda row: True)
        limits = journeys_of(oracle.passing().plain, (0, 0), limits_in_turn(turn) if turn % 2 else {}).limits
        gap = generator.choice((None, 0, 1, 4)) if "stay" in kinds else None
        windows = random_windows(generator, oracle.vertices, HORIZON)
        assert_cases(index, CaseOracle(oracle, passes, HORIZON), windows, limits, gap=gap, where=where)
    index.close()


@EACH_KIND
@settings(max_examples=settings().max_examples // 3)
@given(seed=st.integers(0, 2**16))
def test_with_dates_the_first_and_the_last_day_both_count(new_path, kinds, seed):
    def day(number):
        return None if number is None else DAY + timedelta(number)

    generator = random.Random(seed)
    options = random_options(generator)
    index, oracle = timereach.create(new_path(), **options), RowOracle(**options)
    for kind in kinds:
        for row in random_rows(generator, kind, 18 // len(kinds), oracle.latency):
            oracle.add(row)
            closed = {} if kind == "contact" else {"closed": row.closed}
            getattr(index, f"add_{kind}")(*row[1:3], day(row.start), day(row.end), **closed)
    truth = CaseOracle(oracle, lambda row: True, HORIZON, in_days=True)
    for _ in range(4):
        windows = random_windows(generator, oracle.vertices, HORIZON)
        assert_cases(index, truth, windows, {}, time=day, tick=_days)
    index.close()


def _days(time):
    return (time if isinstance(time, timedelta) else time - DAY).days


def test_pathopaths_own_example(new_path, public_file):
    file = public_file("pathopath_movements.tsv")
    with timereach.build(new_path(), file, columns="visitor,_,place,start,end") as index:
        cases = sorted(index.vertices)
        days = {(row[0], row[1]): row[5].days for row in index.exposures(cases).rows() if row[0] < row[1]}
        links = index.links(cases, gap="3d")
    assert " ".join(f"{one}-{other} {count}" for (one, other), count in sorted(days.items())) == (
        "P01-P12 15 P01-P20 2 P02-P03 10 P02-P06 22 P06-P15 1 P06-P20 32 P14-P22 4 P15-P20 4 P16-P24 3"
    )
    direct = links.filter(link="direct").rows()
    assert {row[:2]: (row[5] - row[4]).days + 1 for row in direct if row[0] < row[1]} == days
    assert len(direct) == 18
    assert [(*row[:2], row[3][-3:]) for row in links.filter(link="after").rows()] == [
        ("P01", "P20", "W04"),
        ("P23", "P06", "W08"),
    ]


def test_epicontacttraces_fewest_hops(new_path, public_file):
    expected = {1: [101, 357, 358, 8239, 8327, 8356, 8388], 2: [2508, 8243, 8420, 8991, 9003, 9087], 3: [9110]}
    window = "2005-08-02", "2005-10-31"
    file = public_file("epicontacttrace_transfers.csv")
    with timereach.build(new_path(), file, columns="source,target,_,time", latency=0, layout="search") as index:
        assert sorted(index.exposures(100, *window)["vertex"]) == expected[1]
        links = index.links([100, *range(2, 40, 9), *index.reachable_from(100, *window)], *window).filter(source=100)
    hops = {row[1]: len(row[6] or "ab") - 1 for row in links.rows()}
    assert hops == {holding: count for count, holdings in expected.items() for holding in holdings}


def test_a_contact_on_the_last_day_counts_though_it_arrives_later(new_path):
    with timereach.build(new_path(), [("a", "b", DAY), ("b", "c", DAY + timedelta(7))]) as index:
        last = DAY + timedelta(7)
        assert index.trace("c", DAY, last, backward=True).is_empty()
        assert index.exposures("c", DAY, last, backward=True).rows() == [
            ("c", "b", last, last, 1, timedelta(1), [], False)
        ]
        assert index.links(["b", "c"], DAY, last).rows() == [("b", "c", "direct", None, last, last, None)]


def test_unknown_cases_are_listed_and_the_rest_go_on(new_path, caplog):
    with timereach.build(new_path(), [("ann", "bob", 1), ("bob", "cat", 2)]) as index:
        for ask in (index.exposures, index.links):
            caplog.clear()
            assert ask({"zed": (0, 9), "ann": (0, 9), 7: (1, 2), "bob": (0, 9)}).equals(ask(["ann", "bob"], 0, 9))
            [warning] = [each.message for each in caplog.records if each.levelno == logging.WARNING]
            assert warning.startswith("2 of 4 cases have no contacts, and were left out: 'zed', 7.")
            with pytest.raises(timereach.UnknownVertexError, match=r"none of the 2 cases .* did you mean 'ann'"):
                ask(["Ann", "zed"])
            with pytest.raises(timereach.UnknownVertexError, match="no vertex 'zed'"):
                ask("zed")
            assert ask([]).schema == ask("ann").schema
        with pytest.raises(timereach.UnknownVertexError):
            index.trace(["ann", "zed"])
        with pytest.raises(timereach.InputError, match="no other limits: leave out max_wait"):
            index.exposures("ann", max_wait=1)
        index.links(["ann", "cat"], gap=1)
        assert "applies only to stays" in caplog.records[-1].message


def test_what_is_still_going_ends_with_the_index_or_the_window(new_path, caplog):
    stays = [("a", "x", 1, None), ("b", "x", 4, None), ("c", "y", 2, 9)]
    with timereach.build(new_path(), stays, columns=STAYS) as index, caplog.at_level(logging.INFO):
        assert index.exposures("a").rows() == [("a", "b", 4, 9, 1, 5, ["x"], False)]
        assert "still going" in caplog.records[-1].message
        assert index.exposures("a", 6, 50).row(0)[2:6] == (6, 50, 1, 44)
        assert index.exposures("a", 20).row(0)[2:6] == (20, 20, 1, 0)
        assert index.links(["a", "b"]).row(0) == ("a", "b", "direct", "x", 4, None, None)


def test_a_window_between_two_ticks_keeps_both_its_sides(new_path):
    with timereach.build(new_path(), [("a", "b", 2), ("a", "b", 3), ("b", "a", 2), ("b", "a", 3)]) as index:
        cases = {"a": (2.2, 2.7), "b": (0, 9)}
        assert index.exposures(cases)["case"].to_list() == ["b"]
        assert index.links(cases).select("source", "start").rows() == [("a", 3), ("b", 2)]
        assert index.links({"a": (10**30, None), "b": (None, -(10**30))})["source"].to_list() == ["b", "b"]


@pytest.mark.parametrize(
    ("start", "end", "length"),
    [
        (Decimal("0.25"), Decimal("1.5"), Decimal("1.25")),
        (0.1, 0.4, 0.3),
        (datetime(2026, 3, 1, 8), datetime(2026, 3, 2, 9), timedelta(hours=25)),
        ("2026-03-28T12:00+01:00", "2026-03-29T12:00+02:00", timedelta(hours=23)),
        ("2026-03-01T08:00:00.000000001", "2026-03-01T08:00:01", np.timedelta64(999_999_999, "ns")),
    ],
)
def test_a_duration_is_a_length_of_the_indexs_own_kind(new_path, start, end, length):
    with timereach.create(new_path()) as index:
        index.add_span("a", "b", start, end)
        durations = index.exposures("a")["duration"]
        assert (durations.to_numpy() if durations.dtype == pl.Duration("ns") else durations)[0] == length


def test_answers_that_do_not_fit_are_refused(new_path, monkeypatch):
    with timereach.create(new_path()) as index:
        index.add_span("a", "b", -(2**63) + 9, 2**63 - 9)
        with pytest.raises(timereach.InputError, match=r"duration overflows .* narrow the window"):
            index.exposures("a")
    with timereach.build(new_path(), [(each, "hall", 0, 9) for each in range(300)], columns=STAYS) as index:
        monkeypatch.setattr(sizes, "memory_size", lambda: 10**7)
        with pytest.raises(timereach.NotEnoughSpaceError, match=r"about 89,700 direct contacts .* fewer cases"):
            index.exposures(range(300))
