"""The ways that are taken only for large or awkward graphs, brought about on small ones, against the oracle."""

import random
from collections import Counter
from itertools import permutations

import numpy as np
import polars as pl
import pytest
from agreement import cases, random_contacts, windows_of
from hypothesis import given
from hypothesis import strategies as st
from oracle import Oracle

import timereach
from timereach.queries.pairs import between
from timereach.runtime import choices
from timereach.sweeps import sweeper


@given(cases(), st.sampled_from([None, 0, 1, 3, 2**70]), st.sampled_from([None, None, 1, 2, 3]), st.integers(0, 1))
def test_the_fastest_journey_by_flooding(new_path, layout, case, max_wait, max_hops, avoided):
    oracle = case.oracle()
    limits = {"max_wait": max_wait, "max_hops": max_hops, "avoid": oracle.vertices[:avoided]}
    with (
        pytest.MonkeyPatch.context() as patch,
        timereach.build(new_path(), case.contacts, layout=layout, **case.options) as index,
    ):
        patch.setitem(choices.forced, "flood", True)
        for window in windows_of(oracle, 3):
            walks = {source: oracle.walks(source, *window, max_wait, limits["avoid"]) for source in oracle.vertices}
            for source, target in permutations(oracle.vertices, 2):
                trips = [
                    (arrival - departure, arrival)
                    for (end, departure, arrival), hops in walks[source].items()
                    if end == target and hops <= (max_hops or hops)
                ]
                journey = index.reconstruct_journey(source, target, *window, kind="fastest", **limits)
                assert (journey and (journey.duration, journey.arrival)) == min(trips, default=None)


@given(st.integers(0, 999))
def test_bottlenecks_of_a_long_chain_with_ways_round(new_path, seed):
    generator = random.Random(seed)
    contacts = [(vertex, vertex + 1, vertex) for vertex in range(20)]
    for detour in range(100, 105):
        left, back = generator.randrange(18), generator.randrange(1, 4)
        contacts += [(left, detour, left + generator.randrange(-1, 2)), (detour, left + back, left + back - 1)]
    oracle = Oracle(contacts)
    with pytest.MonkeyPatch.context() as patch, timereach.build(new_path(), contacts, layout="search") as index:
        patch.setattr(between, "MANY_SEARCHES", 1)
        assert index.bottlenecks(0, 20) == [
            vertex
            for vertex in range(1, 20)
            if all(key[0] != 20 for key in oracle.walks(0, None, None, None, [vertex]))
        ]


@pytest.mark.parametrize("latency", [0, 1])
@pytest.mark.parametrize("name", ["tree", "hubs", "search"])
def test_a_sparse_graph_among_many_vertices(new_path, name, latency):
    contacts = random_contacts(latency, 120, 40, 12, own_arrivals=True)
    idle = [(vertex, vertex, 0) for vertex in range(100, 90_000)]
    with timereach.build(new_path(), contacts + idle, layout=name, latency=latency) as index:
        for gone in contacts[:30]:
            index.remove_contact(*gone[:3])
        oracle = Oracle(
            [each for each in contacts if each[:3] not in [gone[:3] for gone in contacts[:30]]], latency=latency
        )
        earliest = {vertex: oracle.reachable_from(vertex, 1, 11) for vertex in oracle.vertices}
        assert {vertex: index.reachable_from(vertex, 1, 11) for vertex in earliest} == earliest
        assert all(index.reaching(vertex, 1, 11) == oracle.reaching(vertex, 1, 11) for vertex in earliest)
        counts = index.reach_counts(1, 11).select("vertex", "reaches").rows()
        assert {row for row in counts if row[1]} == {(vertex, len(row)) for vertex, row in earliest.items() if row}
        arrivals = Counter(time for row in earliest.values() for time in row.values())
        curve = [(end, sum(count for time, count in arrivals.items() if time <= end)) for end in sorted(arrivals)]
        assert index.reachability_curve(1, 11).select("end", "pairs").rows() == curve


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("latency", [0, 1])
def test_a_long_trace_is_as_with_a_limit_that_never_binds(new_path, latency, backward):
    contacts = random_contacts(3, 9000, 900, 9, own_arrivals=True)
    with timereach.build(new_path(), contacts, layout="search", latency=latency) as index:
        for avoid in ([], list(range(1, 900, 9))):
            trace = index.trace(0, backward=backward, avoid=avoid)
            order = [(-time if backward else time, hops) for time, hops in trace.select("time", "hops").rows()]
            assert len(order) > 500
            assert order == sorted(order)
            assert not set(trace["via"]) & set(avoid)
            slowly = index.trace(0, backward=backward, avoid=avoid, max_hops=10**6)
            assert sorted(trace.drop("via").rows()) == sorted(slowly.drop("via").rows())


@pytest.mark.parametrize(("seed", "latency"), [(0, 0), (100, 1), (200, 3)])
def test_a_block_sweeps_only_what_may_lead_to_it(new_path, seed, latency):
    """Small groups, with ids and times that interleave, beside one busy pair."""
    groups = [
        random_contacts(
            seed + group, 14, 5, 8, own_arrivals=True, label=lambda vertex, group=group: 10 * group + vertex
        )
        for group in range(60)
    ]
    contacts = [contact for turn in zip(*groups, strict=True) for contact in turn]
    busy = np.column_stack([np.full(120_000, 1000), np.full(120_000, 1001), np.arange(120_000)])
    with (
        pytest.MonkeyPatch.context() as patch,
        timereach.build(new_path(), contacts, layout="search", latency=latency) as index,
    ):
        index.add_contacts(busy)
        patch.setattr(sweeper, "FEWEST_TO_CHOOSE", 0)
        found = index.r_tuples().filter(pl.col("source") < 1000).rows()
    assert sorted(found) == sorted(each for group in groups for each in Oracle(group, latency=latency).r_tuples())
