"""Traces, kinds of journey, limited waiting and whole-graph measures, against the oracle."""

from itertools import permutations

import pytest
from agreement import cases, random_contacts, windows_of
from hypothesis import given
from hypothesis import strategies as st
from oracle import Oracle
from questions import BEST, assert_questions

import timereach

WAITS = st.sampled_from([None, None, 0, 1, 3])


@given(cases(most_contacts=25), WAITS)
def test_kinds_of_journey(new_path, layout, case, max_wait):
    oracle = case.oracle()
    with timereach.build(new_path(), case.contacts, layout=layout, **case.options) as index:
        for window in windows_of(oracle, 3):
            walks = {source: oracle.walks(source, *window, max_wait) for source in oracle.vertices}
            for source, target in permutations(oracle.vertices, 2):
                options = [(*key[1:], hops) for key, hops in walks[source].items() if key[0] == target]
                assert index.can_reach(source, target, *window, max_wait=max_wait) == bool(options)
                for kind, preference in BEST.items():
                    journey = index.reconstruct_journey(source, target, *window, kind=kind, max_wait=max_wait)
                    assert bool(journey) == bool(options)
                    if journey:
                        oracle.assert_valid(journey, source, target, *window, max_wait)
                        found = preference(journey.departure, journey.arrival, len(journey.contacts))
                        assert found == min(preference(*option) for option in options)
                if max_wait is None:
                    arrival, departure = (o[1] for o in options), (o[0] for o in options)
                    assert index.earliest_arrival(source, target, *window) == min(arrival, default=None)
                    assert index.latest_departure(source, target, *window) == max(departure, default=None)


@given(cases(most_contacts=25), WAITS, st.booleans())
def test_trace_with_a_window_for_each_seed(new_path, layout, case, max_wait, backward):
    oracle = case.oracle()
    windows = dict(zip(oracle.vertices, windows_of(oracle), strict=False))
    with timereach.build(new_path(), case.contacts, layout=layout, **case.options) as index:
        rows = index.trace(windows, backward=backward, max_wait=max_wait).rows()
    table = {(seed, vertex): (time, via, hops) for seed, vertex, time, via, hops in rows}
    assert len(table) == len(rows)
    expected = {}
    for seed, window in windows.items():
        for vertex in set(oracle.vertices) - {seed}:
            source, target = (vertex, seed) if backward else (seed, vertex)
            walks = [key for key in oracle.walks(source, *window, max_wait) if key[0] == target]
            if walks:
                expected[seed, vertex] = max(w[1] for w in walks) if backward else min(w[2] for w in walks)
    assert {key: value[0] for key, value in table.items()} == expected
    for (seed, vertex), (time, via, hops) in table.items():
        links = [
            arc
            for arc in oracle.within(*windows[seed])
            if (arc[:3] == (vertex, via, time) if backward else (*arc[:2], arc[3]) == (via, vertex, time))
        ]
        assert links
        assert (hops == 1) == (via == seed)
        if via != seed and max_wait is None:
            before, _, hops_before = table[seed, via]
            assert hops == hops_before + 1
            assert any(arc[3] <= before if backward else arc[2] >= before for arc in links)


def test_a_carrier_may_be_reached_again(new_path, each_layout):
    contacts = [("a", "b", 0), ("b", "c", 1), ("c", "d", 3), ("d", "b", 5), ("b", "e", 7)]
    with timereach.build(new_path(), contacts, layout=each_layout) as index:
        assert len(index.reconstruct_journey("a", "e").contacts) == 2
        assert len(index.reconstruct_journey("a", "e", max_wait=1).contacts) == 5
        assert not index.can_reach("a", "e", max_wait=0)
        index.add_contact("c", "e", 2)
        assert index.trace("a", max_wait=0).rows() == [
            ("a", "b", 1, "a", 1),
            ("a", "c", 2, "b", 2),
            ("a", "e", 3, "c", 3),
        ]


@given(cases())
def test_whole_graph_measures(new_path, layout, case):
    names = ("reach_counts", "arrival_matrix", "reachability_curve", "closeness", "mutually_reachable")
    names += ("earliest_arrival", "latest_departure", "unreachable_pair", "earliest_connected_end")
    oracle = case.oracle()
    with timereach.build(new_path(), case.contacts, layout=layout, **case.options) as index:
        for window in windows_of(oracle, 4):
            assert_questions(index, oracle, window, {}, names)


def test_counts_over_several_blocks_of_targets(new_path, each_layout):
    contacts = random_contacts(8, 1500, 1100, 8)
    with timereach.build(new_path(), contacts, layout=each_layout, latency=0) as index:
        counts, oracle = index.reach_counts(1, 6), Oracle(contacts, latency=0)
    assert counts["reaches"].sum() == counts["reached_by"].sum()
    for vertex, reaches, reached_by in counts.rows()[::20]:
        assert (reaches, reached_by) == (
            len(oracle.reachable_from(vertex, 1, 6)),
            len(oracle.reaching(vertex, 1, 6)),
        )


def test_the_failing_pair_is_found_where_the_first_vertex_has_none(new_path, each_layout):
    hub = [(0, leaf, 1) for leaf in range(1, 700)] + [(leaf, 0, 0 if leaf != 650 else 5) for leaf in range(1, 700)]
    with timereach.build(new_path(), hub, layout=each_layout) as index:
        assert index.unreachable_pair()[0] == 650


def test_a_result_too_large_for_memory_is_refused_with_its_size(new_path, monkeypatch):
    monkeypatch.setattr("timereach.runtime.sizes.memory_size", lambda: 1 << 30)
    with (
        timereach.create(new_path(), layout="search", vertices=range(20_000)) as index,
        pytest.raises(timereach.NotEnoughSpaceError, match=r"20,000 vertices needs 9\.7 GiB"),
    ):
        index.arrival_matrix()
