"""Holds each question that an index answers to the oracle. `agreement` has the plainest of them."""

from itertools import permutations

import numpy as np
import pytest

# Each kind's order of preference, over (departure, arrival, hops).
BEST = {
    "earliest_arrival": lambda departure, arrival, hops: (arrival, -departure),
    "latest_departure": lambda departure, arrival, hops: (-departure, arrival),
    "fastest": lambda departure, arrival, hops: (arrival - departure, arrival),
    "fewest_hops": lambda departure, arrival, hops: (hops, arrival, -departure),
}


def rows_of(frame):
    """A frame spells integer labels as text where the index has both kinds."""
    return [tuple(int(cell) if str(cell).isdigit() else cell for cell in row) for row in frame.rows()]


def assert_limited(index, oracle, window, max_wait, avoided, max_hops, stride=1):
    avoid = oracle.vertices[1 : 1 + avoided]
    limits, times = {"max_wait": max_wait, "avoid": avoid, "max_hops": max_hops}, {}
    walks = {vertex: oracle.walks(vertex, *window, max_wait, avoid) for vertex in oracle.vertices}
    for number, (source, target) in enumerate(permutations(oracle.vertices, 2)):
        found = [(*key[1:], n) for key, n in walks[source].items() if key[0] == target and n <= (max_hops or n)]
        assert index.can_reach(source, target, *window, **limits) == bool(found)
        for kind, rank in BEST.items() if number % stride == 0 else ():
            journey = index.reconstruct_journey(source, target, *window, kind=kind, **limits)
            assert bool(journey) == bool(found)
            if journey:
                oracle.assert_valid(journey, source, target, *window, max_wait)
                hops = len(journey.contacts)
                assert rank(journey.departure, journey.arrival, hops) == min(rank(*each) for each in found)
                assert hops <= (max_hops or hops)
                assert not {contact.source for contact in journey.contacts[1:]} & set(avoid)
        if found:
            times[source, target] = min(each[1] for each in found), max(each[0] for each in found)
    for backward in (False, True):
        trace = index.trace(oracle.vertices, *window, backward, **limits)
        expected = {(*pair[:: -1 if backward else 1], best[backward]) for pair, best in times.items()}
        assert set(rows_of(trace.select("seed", "vertex", "time"))) == expected
        assert all(hops <= (max_hops or hops) for hops in trace["hops"])


def assert_between(index, oracle, window, *, lasts=False, stride=1):
    for source, target in list(permutations(oracle.vertices, 2))[::stride]:
        early, late = oracle.reachable_from(source, *window), oracle.reaching(target, *window)
        expected = {
            (u, v, time, arrival)
            for u, v, time, arrival in oracle.within(*window)
            if (u == source or early.get(u, np.inf) <= time) and (v == target or arrival <= late.get(v, -np.inf))
        }
        rows = rows_of(index.contacts_between(source, target, *window))
        assert len(rows) == len(set(rows))
        assert set(rows) <= expected if lasts else set(rows) == expected
        for arc in expected:
            assert any(row[:2] == arc[:2] and row[2] <= arc[2] for row in rows)
        unavoidable = {
            vertex
            for vertex in set(oracle.vertices) - {source, target}
            if expected and all(key[0] != target for key in oracle.walks(source, *window, None, [vertex]))
        }
        assert sorted(index.bottlenecks(source, target, *window), key=str) == sorted(unavoidable, key=str)


def assert_betweenness(index, oracle, window, max_wait):
    shares = [oracle.shares(source, *window, max_wait) for source in oracle.vertices]
    expected = {vertex: sum(each[vertex] for each in shares) for vertex in oracle.vertices}
    assert dict(rows_of(index.betweenness(*window, max_wait=max_wait))) == pytest.approx(expected)


def assert_sources(index, oracle, windows, max_wait):
    rows, expected = rows_of(index.common_sources(windows, max_wait=max_wait)), {}
    for vertex in oracle.vertices:
        departures = [
            [key[1] for key in oracle.walks(vertex, *window, max_wait) if key[0] == ill != vertex]
            for ill, window in windows.items()
        ]
        if latest := [max(times) for times in departures if times]:
            expected[vertex] = len(latest), min(latest)
    assert {row[0]: row[1:] for row in rows} == expected
    assert [row[1:] for row in rows] == sorted(expected.values(), reverse=True)


def assert_measures(index, oracle, start, end):
    vertices, others = index.vertices, len(oracle.vertices) - 1
    earliest = {vertex: oracle.reachable_from(vertex, start, end) for vertex in vertices}
    assert rows_of(index.reach_counts(start, end)) == [
        (vertex, len(earliest[vertex]), len(oracle.reaching(vertex, start, end))) for vertex in vertices
    ]
    assert rows_of(index.arrival_matrix(start, end)) == [
        (source, *map(earliest[source].get, vertices)) for source in vertices
    ]
    arrivals = [arrival for row in earliest.values() for arrival in row.values()]
    pairs = {time: sum(arrival <= time for arrival in arrivals) for time in sorted(arrivals)}
    curve = index.reachability_curve(start, end)
    assert curve.select("end", "pairs").rows() == list(pairs.items())
    assert curve["share"].to_list() == pytest.approx([n / (others * len(vertices)) for n in pairs.values()])
    origin = min((arc[2] for arc in oracle.arcs), default=0) if start is None else start
    assert index.closeness(start, end)["closeness"].to_list() == pytest.approx(
        [sum(1 / (time - origin or 1) for time in earliest[v].values()) / (others or 1) for v in vertices]
    )


def assert_connectivity(index, oracle, window):
    reached = {vertex: oracle.reachable_from(vertex, *window) for vertex in oracle.vertices}
    for source, target in permutations(oracle.vertices, 2):
        assert index.earliest_arrival(source, target, *window) == reached[source].get(target)
        assert index.latest_departure(source, target, *window) == oracle.reaching(target, *window).get(source)
    for vertex in oracle.vertices:
        assert set(index.mutually_reachable(vertex, *window)) == {
            one for one in reached[vertex] if vertex in reached[one]
        }
    if (pair := index.unreachable_pair(*window)) is not None:
        assert pair[1] not in reached[pair[0]]
    assert (pair is None) == oracle.is_connected(*window)
    if len(oracle.vertices) > 1 and (pair is None or window[1] is None):
        expected = None if pair else max(max(times.values()) for times in reached.values())
        assert index.earliest_connected_end(window[0]) == expected


# Those that `assert_every_question` and `agreement.assert_agrees` ask between them.
ASKED = {
    *("can_reach", "can_reach_many", "reconstruct_journey", "earliest_arrival", "latest_departure", "reachable_from"),
    *("reaching", "mutually_reachable", "trace", "common_sources", "contacts_between", "bottlenecks", "is_connected"),
    *("unreachable_pair", "earliest_connected_end", "reach_counts", "betweenness", "closeness", "reachability_curve"),
    *("arrival_matrix", "r_tuples", "histogram", "search_vertices", "vertices", "info"),
}
_LIMITS = [(None, 0, None), (1, 0, None), (None, 1, None), (None, 0, 2), (2, 1, 3)]


def assert_every_question(index, oracle, window, turn, *, lasts=False):
    """Each `turn` takes other limits. For speed, the slower questions are asked of only some pairs."""
    max_wait, *others = _LIMITS[turn % len(_LIMITS)]
    assert_limited(index, oracle, window, max_wait, *others, stride=7)
    assert_between(index, oracle, window, lasts=lasts, stride=7)
    assert_betweenness(index, oracle, window, max_wait)
    assert_sources(index, oracle, dict.fromkeys(oracle.vertices[:2], window), max_wait)
    assert_measures(index, oracle, *window)
    assert_connectivity(index, oracle, window)
    assert sorted(index.search_vertices(""), key=str) == sorted(oracle.vertices, key=str)
    counted = index.histogram()["contacts"].sum()
    if lasts:
        assert counted >= oracle.contacts
    else:
        assert counted == oracle.contacts
        assert set(rows_of(index.r_tuples())) == oracle.r_tuples()
