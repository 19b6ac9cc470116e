"""Avoided vertices, hop limits, common sources, what lies between two, betweenness and sketches."""

from datetime import date

import pytest
from agreement import cases, random_contacts, windows_of
from hypothesis import given, settings
from hypothesis import strategies as st
from queries.test_lasting import HORIZON, MIXES, mixed
from questions import assert_between, assert_betweenness, assert_limited, assert_sources

import timereach

WAITS = st.sampled_from([None, None, 0, 2])
LIMITS = st.tuples(WAITS, st.integers(0, 2), st.sampled_from([None, 1, 2, 3, 33, 10**30]))
FEWER = settings(max_examples=settings().max_examples // 2)


@given(cases(most_contacts=25), LIMITS)
def test_limits_combine_and_follow_late_contacts(new_path, each_layout, case, limits):
    oracle = case.oracle()
    with timereach.build(new_path(), case.contacts, layout=each_layout, **case.options) as index:
        assert_limited(index, oracle, windows_of(oracle, 2)[-1], *limits)
        for source, target, *times in case.contacts[:2]:
            index.add_contact(target, source, *times)
            oracle.add(target, source, *times)
        assert_limited(index, oracle, (None, None), *limits)


@given(MIXES, LIMITS)
def test_limits_on_spans_and_stays(new_path, mix, limits):
    assert_limited(*mixed(new_path(), *mix), (None, HORIZON), *limits)


@FEWER
@given(cases(most_contacts=16), WAITS)
def test_between_sources_and_betweenness(new_path, each_layout, case, max_wait):
    oracle = case.oracle()
    with timereach.build(new_path(), case.contacts, layout=each_layout, **case.options) as index:
        for window in windows_of(oracle, 2):
            assert_between(index, oracle, window)
            assert_betweenness(index, oracle, window, max_wait)
        assert_sources(index, oracle, dict(zip(oracle.vertices, windows_of(oracle), strict=False)), max_wait)


@FEWER
@given(MIXES, WAITS)
def test_between_and_betweenness_on_spans_and_stays(new_path, mix, max_wait):
    index, oracle = mixed(new_path(), *mix)
    assert_between(index, oracle, (2, 16), lasts=True)
    assert_betweenness(index, oracle, (5, 9), max_wait)


def test_a_loose_hop_limit_ends_on_a_cycle_and_a_long_chain_is_cut(new_path):
    contacts = [("a", 0, 0), (0, "a", 0), *((vertex, vertex + 1, vertex) for vertex in range(60))]
    with timereach.build(new_path(), contacts, latency=0) as index:
        assert len(index.trace(0, max_wait=1, max_hops=10**9)) == 61
        assert len(index.trace(0, max_wait=1, max_hops=40)) == 41
        assert index.can_reach(0, 40, max_hops=40)
        assert not index.can_reach(0, 41, max_hops=40)
        assert index.bottlenecks(0, 60) == list(range(1, 60))


def test_a_case_has_its_date_and_counts_once(new_path):
    days = [date(2026, 3, day) for day in range(1, 10)]
    with timereach.build(new_path(), [("s", "a", days[0]), ("s", "a", days[5]), ("s", "b", days[3])]) as index:
        assert index.common_sources({"a": days[2], "b": days[8]}).rows() == [("s", 2, days[0])]
        assert index.common_sources(["a", "a", "b"], None, [days[2], days[8], days[8]]).rows() == [("s", 2, days[3])]


def test_betweenness_counts_past_any_number(new_path):
    contacts = [(hop, hop + 1, 8 * hop + delay) for hop in range(600) for delay in range(6)]
    with timereach.build(new_path(), contacts, layout="search") as index:
        assert dict(index.betweenness().rows()) == pytest.approx({v: v * (600 - v) for v in range(601)})


def test_a_sample_is_as_far_off_as_it_says(new_path):
    with timereach.build(new_path(), random_contacts(1, 3000, 200, 100), layout="search") as index:
        exact = index.betweenness()["betweenness"]
        samples = [index.betweenness(samples=80, seed=seed) for seed in (0, 0, 1)]
        whole = index.betweenness(samples=500)
    assert samples[0].equals(samples[1])
    assert not samples[0].equals(samples[2])
    assert 0.45 < ((samples[0]["betweenness"] - exact).abs() / samples[0]["error"]).median() < 0.95
    assert whole["betweenness"].to_list() == pytest.approx(exact.to_list())
    assert whole["error"].max() == 0


@pytest.mark.parametrize(("name", "latency"), [("search", 0), ("tree", 1)])
def test_approximate_counts_are_near(new_path, name, latency):
    contacts = random_contacts(3, 5000, 1000, 30, own_arrivals=bool(latency))
    with timereach.build(new_path(), contacts, layout=name, latency=latency) as index:
        exact, near = index.reach_counts(1, 28), index.reach_counts(1, 28, approximate=True)
    with timereach.build(new_path(), contacts[::-1], layout=name, latency=latency) as index:
        assert index.reach_counts(1, 28, approximate=True).sort("vertex").equals(near.sort("vertex"))
    for column in ("reaches", "reached_by"):
        errors = (near[column] - exact[column]).abs() / (exact[column] + 1)
        assert 0 < errors.median() < 0.06
        assert errors.max() < 0.35


def test_a_long_measure_says_so_first(new_path, monkeypatch, caplog):
    with timereach.build(new_path(), [("a", "b", 1), ("b", "c", 2)], layout="search") as index:
        index.reach_counts()
        assert "may take" not in caplog.text
        monkeypatch.setattr("timereach.queries.whole_graph.measures._LONG_SECONDS", 0)
        index.reach_counts()
        index.betweenness()
    assert "minutes: approximate=True" in caplog.text
    assert "samples=" in caplog.text


def test_mistakes_are_named(new_path, monkeypatch):
    with timereach.build(new_path(), [("a", "bob", 1), ("bob", "c", 2)]) as index:
        assert not index.can_reach("a", "c", avoid="bob")
        for ask in (index.can_reach, index.reconstruct_journey):
            with pytest.raises(timereach.UnknownVertexError, match="nobody"):
                ask("c", "a", avoid=["nobody"])
            for hops in (0, 1.5, True):
                with pytest.raises(timereach.TimereachError, match=r"max_hops.*at least 1"):
                    ask("a", "a", max_hops=hops)
        with pytest.raises(timereach.InputError, match="samples"):
            index.betweenness(samples=0)
        monkeypatch.setattr("timereach.runtime.sizes.memory_size", lambda: 150)
        with pytest.raises(timereach.NotEnoughSpaceError, match="2 contacts"):
            index.contacts_between("a", "c")
