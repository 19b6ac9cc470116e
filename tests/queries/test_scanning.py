"""Every way to a trace gives the oracle's very rows: by vertex, by a pass, by both in turn, and from a closure.

Which way is taken depends on how many contacts the window has. So the tests add idle ones, among other vertices.
"""

import random

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import Journeys, LastingOracle, Oracle

import timereach

LIFETIME = 40
IDLE = st.sampled_from([0, 3, 10, 25])
# Of the contacts that an index is built with, and of those that come late.
LATENCIES = st.sampled_from([((1,), (1,)), ((0,), (0,)), ((2,), (2,)), ((1, 1, 3), (0,)), ((0, 0, 1, 3), (0, 1))])
LIMITS = st.fixed_dictionaries(
    {}, optional={"avoid": st.just([3, 4]), "min_wait": st.integers(1, 2), "max_wait": st.integers(2, 9)}
)


def idle_contacts(count, latency):
    """Give each of so many vertices a contact to each of as many others, at every time."""
    half = np.arange(100, 100 + count)
    rows = np.stack(np.meshgrid(half, half + len(half), np.arange(LIFETIME)), -1).reshape(-1, 3)
    return np.column_stack([rows, rows[:, 2] + latency])


def assert_traces(index, oracle, generator, limits):
    order, seeds = index.vertices, generator.sample(oracle.vertices, 4)
    for window in ((None, 2 * LIFETIME), sorted(generator.sample(range(LIFETIME), 2))):
        truth = Journeys(oracle, *window, **limits)
        for backward, best_times in ((False, index.reachable_from), (True, index.reaching)):
            expected = [truth.trace(seed, order, backward) for seed in seeds]
            assert index.trace(seeds[0], *window, backward, **limits).rows() == expected[0]
            found = index.trace(seeds, *window, backward, **limits)
            assert found.rows() == [row for rows in expected for row in rows]
            assert best_times(seeds[0], *window, **limits) == {row[1]: row[2] for row in expected[0]}


@settings(max_examples=settings.default.max_examples * 2)
@given(st.integers(0, 9999), IDLE, LATENCIES, LIMITS)
def test_a_trace_of_contacts(new_path, each_layout, seed, idle, early_and_late, limits):
    generator, (latencies, of_late) = random.Random(seed), early_and_late
    ends = [(*generator.sample(range(14), 2), generator.randrange(0, LIFETIME, 1 + seed % 5)) for _ in range(110)]
    contacts = [(vertex, vertex + 1, 0, latencies[0]) for vertex in (3, 4)]
    contacts += [(*row, row[2] + generator.choice(latencies if at < 88 else of_late)) for at, row in enumerate(ends)]
    first = np.concatenate([contacts[:90], idle_contacts(idle, latencies[0])])
    with timereach.build(new_path(), first, layout=each_layout) as index:
        index.trace(3)
        for contact in contacts[90:]:
            index.add_contact(*contact)
        assert_traces(index, Oracle(contacts), generator, limits)
        cutoff = generator.randrange(10)
        index.remove_before(cutoff)
        (oracle := Oracle(contacts)).remove_where(lambda _, __, time: time < cutoff)
        assert_traces(index, oracle, generator, limits)


@settings(max_examples=settings.default.max_examples * 2)
@given(st.integers(0, 9999), IDLE, st.integers(0, 2), LIMITS, st.booleans())
def test_a_trace_of_spans_and_contacts(new_path, seed, idle, latency, limits, has_open_starts):
    generator, oracle = random.Random(seed), LastingOracle(latency=latency)
    limits.pop("max_wait", None)
    starts = [generator.randrange(LIFETIME) for _ in range(40)]
    spans = [(*generator.sample(range(14), 2), start, start + generator.choice([0, 1, 2, 4, 12])) for start in starts]
    spans[:2] = [(3, 4, 0, 1), (4, 5, 0, 2)]
    frame = pl.DataFrame(spans[:30], ["source", "target", "start", "end"], orient="row")
    with timereach.build(new_path(), frame, latency=latency) as index:
        index.add_contacts(idle_contacts(idle, latency))
        for span in spans[:30]:
            oracle.add_span(*span)
        late = [(*span, "both") for span in spans[30:]]
        late += [(*generator.sample(range(14), 2), None, end, "left") for end in (0, 0, 0, 9) * has_open_starts]
        for span in late:
            index.add_span(*span[:4], closed=span[4])
            oracle.add_span(*span)
        for _ in range(20):
            time = generator.randrange(LIFETIME)
            index.add_contact(*(contact := (*generator.sample(range(14), 2), time, time + generator.randrange(3))))
            oracle.plain.add(*contact)
        assert_traces(index, oracle.expanded(2 * LIFETIME), generator, limits)


@pytest.mark.parametrize("last", [19, 20, 21, 22])
def test_a_span_may_be_about_to_end_when_the_pass_begins(new_path, last):
    """The idle spans fill a page of the list by time, so that all of it is from before the pass."""
    spans, oracle = [(0, 1, 19, 20), (1, 2, 3, last + 1)], LastingOracle(latency=1)
    for span in spans:
        oracle.add_span(*span)
    spans += [(100 + pair, 101 + pair, 4, 21) for pair in range(900)]
    with timereach.build(new_path(), pl.DataFrame(spans, ["source", "target", "start", "end"], orient="row")) as index:
        expected = Journeys(oracle.expanded(LIFETIME), None, LIFETIME).trace(0, index.vertices, False)
        assert index.trace(0).rows() == expected


@settings(max_examples=settings.default.max_examples // 2)
@given(st.integers(0, 9999), st.integers(1, 2), LIMITS, st.booleans())
def test_cases_with_their_own_windows_share_a_pass(new_path, seed, latency, limits, backward):
    generator = random.Random(seed)
    contacts = [(*generator.sample(range(10), 2), generator.randrange(0, LIFETIME, 2)) for _ in range(120)]
    oracle, windows = (
        Oracle(contacts, latency=latency),
        [sorted(generator.sample(range(LIFETIME), 2)) for _ in range(70)],
    )
    cases = list(dict.fromkeys((generator.randrange(10), *window) for window in windows))
    with timereach.build(new_path(), contacts, layout="search", latency=latency) as index:
        truths = ((origin, Journeys(oracle, *window, **limits)) for origin, *window in cases)
        expected = [row for origin, truth in truths for row in truth.trace(origin, index.vertices, backward)]
        assert index.trace(*zip(*cases, strict=True), backward, **limits).rows() == expected


def test_a_search_from_both_ends_outgrows_its_hash_table(new_path):
    """The two sides meet only after one has passed over 4,000 vertices, and then over 16,000."""
    people, generator = 300_000, np.random.default_rng(0)
    crowd = generator.permutation(np.arange(2, people))
    for size in (10, 5000, 20_000):
        out, back = crowd[:size], crowd[size : 2 * size]
        rows = [(np.zeros(size), out, 9), (np.zeros(size), out, 1), (back, np.ones(size), 8), (out[-1:], back[-1:], 5)]
        rows.append((crowd[-100_000::2], crowd[-99_999::2], 50))
        contacts = np.concatenate([np.column_stack([*ends, np.full(len(ends[0]), time)]) for *ends, time in rows])
        with timereach.build(new_path(), contacts.astype(int), layout="search") as index:
            assert [hop.target for hop in index.reconstruct_journey(0, 1).contacts] == [out[-1], back[-1], 1]
            assert not index.can_reach(0, 1, 2)
            assert index.can_reach(0, int(out[0]))


@pytest.mark.parametrize("limits", [{}, {"max_wait": 5}, {"max_hops": 2}])
def test_many_cases_on_threads_give_the_rows_of_each_in_turn(new_path, force, each_layout, limits):
    force(threads_for_cases=True)
    contacts = np.random.default_rng(0).integers(0, (30, 30, 50), (400, 3))
    seeds, ends = [*range(30)] * 5, np.repeat([50, 40, 30, 20, 10], 30).tolist()
    with timereach.build(new_path(), contacts, layout=each_layout) as index:
        singly = pl.concat(index.trace(seed, None, end, True, **limits) for seed, end in zip(seeds, ends, strict=True))
        assert index.trace(seeds, None, ends, True, **limits).equals(singly)
        expected = singly.group_by("vertex", "seed").agg(pl.max("time")).group_by("vertex")
        expected = expected.agg(pl.len(), pl.min("time")).sort("vertex")
        assert index.common_sources(seeds, None, ends, **limits).sort("vertex").rows() == expected.rows()
