"""With a limit on waiting, chains keep themselves going round circles of spans. The cost still follows the rows."""

import os
import random
import subprocess
import sys
from datetime import datetime, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import LastingOracle

import timereach
from timereach.queries import planner

SPANS = "source,target,start,end"
END, LONG = 70, 10**15


def circles(path, seed, latency, directed):
    """Long spans among a few, brief ones and contacts that feed and tap them, and here and there an open side."""
    generator, options = random.Random(seed), {"latency": latency, "directed": directed}
    index, oracle = timereach.create(path, **options), LastingOracle(**options)
    for number in range(generator.randrange(6, 14)):
        is_long = number % 2 == 0
        ends = generator.sample(range(4 if is_long else 8), 2)
        start = generator.randrange(35 if is_long else 60)
        end = min(start + generator.randrange(50 if is_long else 3), 60)
        if not is_long and generator.random() < 0.5:
            index.add_contact(*ends, start, end)
            oracle.plain.add(*ends, start, end)
        else:
            times = [None if is_long and generator.random() < 0.1 else time for time in (start, end)]
            index.add_span(*ends, *times)
            oracle.add_span(*ends, *times)
    if seed % 2:
        index.rebuild()
    return index, oracle.expanded(END)


def chain_lengths(arcs, origin, max_wait, avoid):
    """For each arc that ends a chain from the origin, the lengths of all such chains, as the bits of a number."""
    lengths, changed = {arc: 2 for arc in arcs if arc[0] == origin}, True
    while changed:
        changed, arrivals = False, {}
        for (_, target, _, arrival), bits in lengths.items():
            arrivals[target, arrival] = arrivals.get((target, arrival), 0) | bits
        for arc in arcs:
            bits = before = lengths.get(arc, 0)
            for wait in range(max_wait + 1) if arc[0] not in avoid else ():
                bits |= arrivals.get((arc[0], arc[2] - wait), 0) << 1 & (1 << END + 20) - 1
            if bits != before:
                lengths[arc], changed = bits, True
    return lengths


@settings(max_examples=2 * settings().max_examples)
@given(st.integers(0, 2**16), st.integers(0, 3), st.booleans(), st.integers(0, 4), st.sampled_from([(), (), (1,)]))
def test_times_chains_and_hops_are_real(new_path, seed, latency, directed, max_wait, avoid):
    index, oracle = circles(new_path(), seed, latency, directed)
    avoid, window = set(avoid) & set(oracle.vertices), (seed % 5, END)
    limits, arcs = {"max_wait": max_wait, "avoid": avoid}, oracle.within(*window)
    origin = max(oracle.vertices)
    for backward in (False, True):
        turned = [(v, u, -arrival, -time) for u, v, time, arrival in arcs] if backward else arcs
        lengths, sign, expected = chain_lengths(turned, origin, max_wait, avoid), -1 if backward else 1, {}
        for _, vertex, _, arrival in lengths:
            expected[vertex] = min(arrival, expected.get(vertex, arrival))
        expected.pop(origin, None)
        rows = index.trace(origin, *window, backward, **limits).rows()
        assert {vertex: sign * time for _, vertex, time, _, _ in rows} == expected
        for _, vertex, time, via, hops in rows:
            assert any(
                bits >> hops & 1 for arc, bits in lengths.items() if (*arc[:2], arc[3]) == (via, vertex, sign * time)
            )
        for vertex in set(oracle.vertices) - {origin}:
            pair, kind = ((vertex, origin), "latest_departure") if backward else ((origin, vertex), "earliest_arrival")
            journey = index.reconstruct_journey(*pair, *window, kind=kind, **limits)
            assert index.can_reach(*pair, *window, **limits) == bool(journey) == (vertex in expected)
            if journey:
                oracle.assert_valid(journey, *pair, *window, max_wait)
                assert sign * (journey.departure if backward else journey.arrival) == expected[vertex]
                assert not {contact.source for contact in journey.contacts[1:]} & avoid
    endless, ended = (index.trace(origin, window[0], end, **limits) for end in (None, 10 * END))
    assert endless.equals(ended)


@given(st.integers(0, 2**16), st.integers(0, 3), st.booleans(), st.integers(0, 4), st.sampled_from([2, 7, 15, 33]))
def test_hops_are_counted_round_circles(new_path, seed, latency, directed, max_wait, max_hops):
    index, oracle = circles(new_path(), seed, latency, directed)
    origin, window = max(oracle.vertices), (seed % 5, END)
    fewest = {  # the lowest bit
        arc: (bits & -bits).bit_length() - 1
        for arc, bits in chain_lengths(oracle.within(*window), origin, max_wait, ()).items()
    }
    expected = {}
    for vertex in {arc[1] for arc in fewest} - {origin}:
        options = [(hops, arc[3]) for arc, hops in fewest.items() if arc[1] == vertex]
        journey = index.reconstruct_journey(origin, vertex, *window, kind="fewest_hops", max_wait=max_wait)
        oracle.assert_valid(journey, origin, vertex, *window, max_wait)
        assert (len(journey.contacts), journey.arrival) == min(options)
        journey = index.reconstruct_journey(origin, vertex, *window, max_wait=max_wait, max_hops=max_hops)
        if arrivals := [arrival for hops, arrival in options if hops <= max_hops]:
            oracle.assert_valid(journey, origin, vertex, *window, max_wait)
            assert len(journey.contacts) <= max_hops
            expected[vertex] = min(arrivals)
        assert (journey and journey.arrival) == expected.get(vertex)
    assert dict(index.trace(origin, *window, max_wait=max_wait, max_hops=max_hops)["vertex", "time"].rows()) == expected
    endless, ended = (index.trace(origin, None, end, max_wait=max_wait, max_hops=max_hops) for end in (None, 10 * END))
    assert set(endless["vertex", "time"].rows()) == set(ended["vertex", "time"].rows())


def relay(circle, length):
    """A brief visit to a circle of long spans, and another at their end."""
    rounds = [(one, other, 0, length) for one, other in zip(circle, circle[1:] + circle[0], strict=True)]
    return [("in", circle[0], 0, 0), *rounds, (circle[-1], "out", length, length), ("never", "out", 0, 0)]


@pytest.mark.parametrize(("latency", "max_wait"), [(0, 1), (1, 1), (7, 7), (3, 1000)])
@pytest.mark.parametrize("circle", ["ab", "abc", "abcdefg"])
def test_the_work_follows_the_rows(new_path, circle, latency, max_wait):
    with timereach.build(new_path(), relay(circle, LONG), columns=SPANS, latency=latency) as index:
        [(time, via, hops)] = (
            index.trace("in", max_wait=max_wait).filter(vertex="out").select("time", "via", "hops").rows()
        )
        assert (time, via) == (LONG + latency, circle[-1])
        assert hops % len(circle) == 1
        assert (hops - 1) * latency <= LONG <= (hops - 1) * (latency + max_wait)
        assert index.trace("out", backward=True, max_wait=max_wait).filter(vertex="in")["time"].to_list() == [0]
        assert index.common_sources(["out"], max_wait=max_wait).height == len(circle) + 2
        assert index.can_reach("in", "out", max_wait=max_wait, max_hops=10**18)
        assert not index.can_reach("in", "out", max_wait=max_wait, max_hops=100)
        with pytest.raises(timereach.NotEnoughSpaceError, match=r"a journey of [\d,]+ contacts"):
            index.reconstruct_journey("in", "out", max_wait=max_wait)


def test_a_long_journey_is_listed_whole(new_path):
    start, hour = datetime(2026, 1, 1), timedelta(hours=1)
    rows = [(*ends, start + first * hour, start + last * hour) for *ends, first, last in relay("ab", 200 * 24)]
    with timereach.build(new_path(), rows, columns=SPANS) as index:
        for kind in ("earliest_arrival", "latest_departure", "fastest", "fewest_hops"):
            contacts = index.reconstruct_journey("in", "out", kind=kind, max_wait="1h").contacts
            assert (len(contacts), contacts[0].time, contacts[-1].time) == (4801, start, rows[-2][2])
            assert all(
                one.target == other.source and timedelta(0) <= other.time - one.arrival <= hour
                for one, other in pairwise(contacts)
            )


def test_a_search_that_would_follow_the_lengths_is_refused(new_path, monkeypatch):
    monkeypatch.setattr(planner, "FEWEST_STEPS", 10_000)
    with timereach.build(new_path(), relay("ab", LONG), columns=SPANS, latency=2) as index:
        with pytest.raises(timereach.NotEnoughSpaceError, match="max_wait of at least the latency"):
            index.trace("in", max_wait=0)
        with pytest.raises(timereach.NotEnoughSpaceError, match="fewest_hops"):
            index.reconstruct_journey("in", "out", max_wait=5, kind="fewest_hops")
        for bound in ({"end": 1000}, {"max_hops": 1000}):
            assert index.trace("in", max_wait=0, **bound)["vertex"].to_list() == ["a", "b"]


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer holds on to what is freed")
@pytest.mark.skipif(sys.platform == "darwin", reason="macOS only counts the pages that were ever used")
def test_the_memory_is_given_back(new_path):
    rows = [*relay("ab", LONG)[:3], ("b", "out", 900_000, 900_001), ("b", "far", LONG, LONG)]
    timereach.build(path := new_path(), rows, columns=SPANS).close()
    program = f"""
import sys, timereach
from timereach.system import memory
index = timereach.open({str(path)!r})
index.trace("in", None, 9, max_wait=0)
before = memory.anonymous()
assert index.can_reach("in", "out", max_wait=0)
try:
    index.reconstruct_journey("in", "far", max_wait=1, kind="fewest_hops")
except timereach.NotEnoughSpaceError as error:
    print((memory.anonymous() - before) >> 20)
"""
    assert int(subprocess.check_output([sys.executable, "-c", program])) < 40
