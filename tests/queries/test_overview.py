"""The histogram, and the search of labels."""

from datetime import date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from agreement import cases, random_lasting, windows_of
from hypothesis import given
from hypothesis import strategies as st

import timereach


@given(cases(), st.sampled_from(["array", "tree", "hubs", "search"]), st.integers(2, 30))
def test_the_histogram_counts_each_contact_once(new_path, case, layout, bins):
    oracle = case.oracle()
    with timereach.build(new_path(), case.contacts, layout=layout, **case.options) as index:
        index.remove_contact(*case.contacts[0][:3])
        oracle.remove(*case.contacts[0][:3])
        for start, end in windows_of(oracle):
            times = [arc[2] for arc in oracle.within(start, None) if end is None or arc[2] <= end]
            rows, ways = index.histogram(start, end, bins=bins).rows(), 1 if case.directed else 2
            assert len(rows) <= bins
            assert all(one[1] + 1 == other[0] for one, other in pairwise(rows))
            assert [ways * row[2] for row in rows] == [sum(row[0] <= time <= row[1] for time in times) for row in rows]
            assert ways * sum(row[2] for row in rows) == len(times)


def test_a_stay_counts_in_each_period_that_it_touches(new_path):
    stays = set(random_lasting(1, 30, 30, 40, places=["north", "south"]))
    with timereach.create(new_path()) as index:
        assert index.histogram().is_empty()
        for *stay, closed in stays:
            index.add_stay(*stay, closed=closed)
        for first, last, count in index.histogram(5, bins=8).rows():
            ends = [
                (start, 99 if end is None else max(end - (closed == "left"), start)) for *_, start, end, closed in stays
            ]
            assert count == sum(start <= last and end >= first for start, end in ends)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (datetime(2026, 3, 2, 9, 5), datetime(2026, 3, 3)),
        (
            datetime(2026, 3, 2, 9, 5, 0, 7, ZoneInfo("Asia/Kolkata")),
            datetime(2026, 3, 3, tzinfo=ZoneInfo("Asia/Kolkata")),
        ),
        (date(2026, 3, 2), date(2026, 3, 3)),
    ],
)
def test_periods_begin_at_round_times(new_path, first, second):
    with timereach.build(new_path(), [(1, 2, first), (2, 3, first + timedelta(8))]) as index:
        assert index.histogram(bins=12)["start"][:2].to_list() == [first, second]


def test_labels_are_found_by_a_part(new_path):
    with timereach.create(new_path(), vertices=["Joanna", "Annabel", "ANN", "Straße", 17, 170, 7]) as index:
        assert index.search_vertices("ann") == ["ANN", "Annabel", "Joanna"]
        assert index.search_vertices("7", 2) == [7, 17]
        assert index.search_vertices("SS") == ["Straße"]
        index.add_contact("Anne", 7, 1)
        assert index.search_vertices("ann", 2) == ["ANN", "Anne"]
        with pytest.raises(timereach.InputError, match="give a string"):
            index.search_vertices(7)
