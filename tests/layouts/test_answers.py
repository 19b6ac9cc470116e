"""Every layout gives the oracle's answers, however the contacts came in."""

import random

import numpy as np
import pytest
from agreement import assert_agrees, cases, random_contacts
from hypothesis import given
from hypothesis import strategies as st
from oracle import Oracle

import timereach

MIN, MAX = -(2**63), 2**63 - 1


@given(cases())
def test_build(new_path, layout, case):
    with timereach.build(new_path(), case.contacts, layout=layout, **case.options) as index:
        assert_agrees(index, case.oracle())


@given(cases(), st.randoms(use_true_random=False))
def test_shuffled_single_inserts_equal_the_sweep(new_path, layout, case, generator):
    path, expected = new_path(), case.oracle().r_tuples()
    with timereach.create(path, layout=layout, **case.options) as index:
        for contact in generator.sample(case.contacts, len(case.contacts)):
            index.add_contact(*contact)
        assert_agrees(index, case.oracle())
        assert set(index.r_tuples().rows()) == expected
        assert index.info().r_tuples == (None if layout in ("search", "hubs") else len(expected))
    assert timereach.check(path) == timereach.Verdict()


@given(cases(), st.integers(0, 40))
def test_batches_across_reopening(new_path, layout, case, cut):
    path = new_path()
    timereach.build(path, case.contacts[:cut], layout=layout, **case.options).close()
    with timereach.open(path, writable=True) as index:
        index.add_contacts(case.contacts[cut:])
    with timereach.open(path) as index:
        assert_agrees(index, case.oracle())


@given(cases(most_contacts=20))
def test_r_tuples_of_a_source_target_or_pair(new_path, layout, case):
    expected = case.oracle().r_tuples()
    source, target = case.contacts[0][0], case.contacts[-1][1]
    with timereach.build(new_path(), case.contacts, layout=layout, **case.options) as index:
        assert set(index.r_tuples(source).rows()) == {row for row in expected if row[0] == source}
        assert set(index.r_tuples(target=target).rows()) == {row for row in expected if row[1] == target}
        assert index.r_tuples(source, target).rows() == sorted(r for r in expected if r[:2] == (source, target))


@pytest.mark.parametrize(("latency", "own_arrivals"), [(0, False), (1, False), (1, True)])
@pytest.mark.parametrize(("vertices", "instants", "count"), [(4, 400, 900), (70, 6, 500), (300, 40, 700)])
def test_long_lists_and_wide_rows(new_path, layout, vertices, instants, count, latency, own_arrivals):
    contacts = random_contacts(1, count, vertices, instants, own_arrivals=own_arrivals)
    oracle, paths = Oracle(contacts, latency=latency), [new_path(), new_path()]
    with (
        timereach.build(paths[0], contacts, layout=layout, latency=latency) as swept,
        timereach.create(paths[1], layout=layout, latency=latency) as inserted,
    ):
        for contact in contacts:
            inserted.add_contact(*contact)
        assert set(inserted.r_tuples().rows()) == set(swept.r_tuples().rows())
        for vertex in oracle.vertices[:6]:
            for window in [(None, None), (instants // 3, 2 * instants // 3)]:
                for index in (swept, inserted):
                    assert index.reachable_from(vertex, *window) == oracle.reachable_from(vertex, *window)
                    assert index.reaching(vertex, *window) == oracle.reaching(vertex, *window)
    assert [timereach.check(path) for path in paths] == [timereach.Verdict()] * 2


def test_each_insert_is_visible_at_once(new_path, layout):
    oracle = Oracle(latency=0)
    with timereach.create(new_path(), layout=layout, latency=0) as index:
        for contact in random_contacts(2, 25, 5, 6, own_arrivals=True):
            index.add_contact(*contact)
            oracle.add(*contact)
            assert_agrees(index, oracle, [(None, None), (1, 4)])


@pytest.mark.parametrize("instants", [254, 255, 256, 257, 65_534, 65_537])
def test_growth_across_a_cell_width(new_path, layout, instants):
    contacts = [
        (0, 1, 0),
        (1, 2, 1),
        (2, 3, instants - 1),
        (3, 0, instants),
        (3, 1, -1),
        (2, 0, instants // 2),
    ]
    with timereach.create(new_path(), layout=layout) as index:
        for count, contact in enumerate(contacts, 1):
            index.add_contact(*contact)
            assert_agrees(index, Oracle(contacts[:count]), [(None, None), (1, instants)])


def test_growth_across_a_successor_width(new_path, layout):
    with timereach.create(new_path(), layout=layout, latency=0) as index:
        for vertex in range(300):
            index.add_contact(vertex, vertex + 1, vertex // 100)
            assert len(index.reconstruct_journey(0, vertex + 1).contacts) == vertex + 1


def test_window_ends_are_closed(new_path, layout):
    with timereach.build(new_path(), [("a", "b", 3), ("b", "c", 4), ("c", "d", 4)], layout=layout) as index:
        assert index.can_reach("a", "c", 3, 5)
        assert not index.can_reach("a", "c", 4, 5)
        assert not index.can_reach("a", "c", 3, 4)
        assert not index.can_reach("a", "d")
        assert index.can_reach("a", "c", -(10**30), 10**30)
        assert index.can_reach("a", "c", 2.5, 5.5)
        assert not index.can_reach("a", "b", 3.2, 3.8)
        assert not index.can_reach("a", "b", 10**30)
        assert index.can_reach("a", "a", 10**30)


@pytest.mark.parametrize("order", [1, -1])
def test_zero_latency_chains_in_any_order(new_path, layout, order):
    ring = [(vertex, (vertex + 1) % 600, 7) for vertex in range(600)][::order]
    with timereach.build(new_path(), ring, layout=layout, latency=0) as index:
        assert index.is_connected(7, 7)
        assert len(index.reconstruct_journey(5, 4).contacts) == 599
        index.add_contact(599, 600, 7)
        assert index.unreachable_pair()[0] == 600


def test_a_self_loop_only_registers_its_vertex(new_path, layout):
    with timereach.build(new_path(), [(1, 2, 0), (2, 1, 0), (3, 3, 10**15)], layout=layout) as index:
        index.add_contact(4, 4, -(10**15))
        assert index.vertices == [1, 2, 3, 4]
        assert (index.info().contacts, index.info().last_arrival) == (2, 1)
        assert not index.is_connected()


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize("times", [(MIN, MIN + 1, MIN + 3), (MAX - 3, MAX - 1, MAX), (MIN, MIN, MAX)])
def test_the_ends_of_int64(new_path, layout, times, single):
    contacts = [("b", "c", times[1]), ("c", "a", times[2]), ("a", "b", times[0]), ("a", "c", times[2])]
    path = new_path()
    with timereach.build(path, [] if single else contacts, layout=layout, latency=0) as index:
        for contact in contacts * single:
            index.add_contact(*contact)
        windows = [(None, None), (MIN, MIN), (MAX, MAX), (MIN + 1, MAX - 1), (MAX + 1, None), (None, MIN - 1)]
        assert_agrees(index, Oracle(contacts, latency=0), windows)
    assert timereach.check(path)


def test_an_index_with_nothing_in_it(new_path, layout):
    with timereach.create(new_path(), layout=layout) as index:
        assert index.is_connected()
        assert index.vertices == []
        assert (index.info().contacts, index.info().time_kind) == (0, None)
        frames = index.reach_counts(), index.r_tuples(), index.closeness(), index.reachability_curve()
        assert [len(frame) for frame in (*frames, index.arrival_matrix(), index.trace([]))] == [0] * 6
    with timereach.create(new_path(), layout=layout, vertices=["a", "b"], lifetime=(0, 9)) as index:
        assert_agrees(index, Oracle([("a", "a", 0), ("b", "b", 0)]))


def test_many_questions_take_columns_and_scalars(new_path, layout):
    contacts = random_contacts(3, 150, 12, 30)
    oracle, generator = Oracle(contacts), random.Random(4)
    questions = [
        (generator.randrange(12), generator.randrange(12), *sorted(generator.choices(range(-2, 33), k=2)))
        for _ in range(300)
    ]
    expected = [oracle.can_reach(*question) for question in questions]
    columns = np.tile(np.array(questions), (300, 1)).T
    with timereach.build(new_path(), np.array(contacts), layout=layout) as index:
        assert index.can_reach_many(*columns).tolist() == expected * 300
        assert index.can_reach_many(*zip(*questions, strict=True)).tolist() == expected
        assert index.can_reach_many(0, ["1", 2], [None, 5], 9).tolist() == [
            oracle.can_reach(0, 1, None, 9),
            oracle.can_reach(0, 2, 5, 9),
        ]
        assert index.can_reach_many([], []).shape == (0,)
