"""Contacts that last."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from timereach import read_contacts
from timereach.errors import InputError
from timereach.readers.options import ReadOptions
from timereach.readers.stream import ContactStream

SPANS = "onset,terminus,tail,head\n0,5,a,b\n7,7,b,c\n"


def test_spans_are_never_taken_for_trips_unasked(saved):
    stream = ContactStream(saved(SPANS))
    assert [(batch.arrival, batch.ends is None) for batch in stream] == [(None, False)]
    assert "--columns source=tail,target=head,time=onset,arrival=terminus" in stream.report.notes[-1]


def test_the_count_is_said_before_the_first_contact(saved):
    said = []
    stream = ContactStream(saved(SPANS), ReadOptions(step="2.5", closed="both"), said.append)
    batches = iter(stream)
    first = next(batches)
    assert said == ["a step of 2.5 makes 4 contacts from 2 rows"]
    assert (first.time.units.tolist(), first.time.decimals, first.arrival) == ([0, 25, 50, 70], 1, None)
    assert list(batches) == []
    assert (stream.report.rows_kept, stream.report.contacts) == (2, 4)


@given(st.lists(st.tuples(st.integers(-30, 30), st.integers(0, 20)), min_size=1), st.integers(1, 7))
def test_every_step_within_a_span_is_a_contact(spans, step):
    given_rows = [(number, "b", start, length) for number, (start, length) in enumerate(spans)]
    contacts = read_contacts(given_rows, columns="source,target,start,duration", step=step)
    expected = [
        (str(u), v, time) for u, v, start, length in given_rows for time in range(start, start + length + 1, step)
    ]
    assert contacts.rows() == expected


@pytest.mark.parametrize(
    ("span", "step", "times"),
    [
        ("0.5,1.6", Decimal("0.5"), [Decimal("0.5"), 1, Decimal("1.5")]),
        ("2024-01-31,2024-02-01", "1d", [date(2024, 1, 31), date(2024, 2, 1)]),
        (
            "2024-01-31 09:00,2024-01-31 09:30",
            timedelta(minutes=20),
            [datetime(2024, 1, 31, 9, m) for m in (0, 20)],
        ),
        (f"{-(2**63)},{2**63 - 1}", 2**62, [-(2**63), -(2**62), 0, 2**62]),
    ],
)
def test_steps_in_each_kind_of_time(span, step, times, rows):
    assert [row[2] for row in rows(f"u,v,start,end\na,b,{span}\n", step=step)] == times


def test_one_long_span_comes_in_bounded_batches():
    stream = ContactStream([(1, 2, 0, 2_500_000)], ReadOptions("source,target,start,end", step=1))
    assert [len(batch.time.units) for batch in stream] == [1_000_000, 1_000_000, 500_001]


@pytest.mark.parametrize(
    ("content", "step", "message"),
    [
        (SPANS, 0, "step of 0"),
        (SPANS, "20s", "bare numbers"),
        (SPANS, "1e-12", "more than 10,000,000,000 contacts"),
        ("u,v,start,end\na,b,5,4\n", 1, "line 2: the end 4 is before its start 5"),
        ("u,v,start,end\na,b,2024-01-30,2024-01-31\n", "2h", "whole days"),
        ("u,v,t\na,b,5\n", 1, "is for contacts that last"),
    ],
)
def test_steps_that_cannot_be_taken(content, step, message, rows):
    with pytest.raises(InputError, match=message):
        rows(content, step=step)
