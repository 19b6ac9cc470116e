"""After any removal, the answers are those of an index that never had the contacts."""

import random

import pytest
from agreement import assert_agrees, cases, random_contacts
from hypothesis import given
from hypothesis import strategies as st
from oracle import Oracle
from store.scenario import lose_layout
from systems import ON_WINDOWS

import timereach


@given(cases(), st.randoms(use_true_random=False))
def test_removing_and_adding_one_by_one(new_path, layout, case, generator):
    oracle, path = case.oracle(), new_path()
    with timereach.build(path, case.contacts, layout=layout, **case.options) as index:
        for _ in range(12):
            contact = generator.choice(case.contacts)
            if generator.random() < 0.65:
                assert index.remove_contact(*contact[:3]) == bool(oracle.remove(*contact[:3]))
            else:
                index.add_contact(*contact)
                oracle.add(*contact)
            assert set(index.r_tuples().rows()) == oracle.r_tuples()
        assert_agrees(index, oracle)
    assert timereach.check(path) == timereach.Verdict()


@pytest.mark.parametrize("latency", [0, 1])
def test_long_lists_shrink_to_nothing(new_path, layout, latency):
    contacts, path = random_contacts(5, 1200, 5, 400, own_arrivals=not latency), new_path()
    timereach.build(path, contacts, layout=layout, latency=latency).close()
    random.Random(6).shuffle(contacts)
    for start in range(0, 1200, 200):
        with timereach.open(path, writable=True) as index:
            for contact in contacts[start : start + 200]:
                index.remove_contact(*contact[:3])
            left = index.info().contacts
        assert timereach.check(path) == timereach.Verdict()
    assert left == 0


def test_a_redundant_contact_comes_to_matter(new_path, layout):
    with timereach.build(new_path(), [("a", "c", 1, 9), ("a", "b", 2), ("b", "c", 3)], layout=layout) as index:
        assert index.earliest_arrival("a", "c") == 4
        assert index.remove_contact("b", "c", 3)
        assert index.reconstruct_journey("a", "c").contacts == [("a", "c", 1, 9)]


def test_an_absent_contact_is_reported_and_changes_nothing(new_path, each_layout, caplog):
    with timereach.build(new_path(), [("a", "b", 1, 2), ("a", "b", 1, 5)], layout=each_layout) as index:
        for absent in [("b", "a", 1), ("a", "b", 2), ("a", "b", 1.5), ("a", "nobody", 1), ("a", "b", 10**30)]:
            assert index.remove_contact(*absent) is False
        assert caplog.text.count("there is no contact") == 5
        assert (index.vertices, index.info().contacts) == (["a", "b"], 2)
        assert index.remove_contacts([("a", "b", 1), ("x", "b", 1)]) == timereach.Removal(removed=2, absent=1)


def test_a_floor_spares_what_is_added_after_it(new_path, layout):
    contacts, path = random_contacts(7, 80, 6, 20), new_path()
    oracle = Oracle(contacts)
    with timereach.build(path, contacts, layout=layout) as index:
        assert index.remove_before(10) == oracle.remove_where(lambda _, __, time: time < 10)
        index.add_contact(0, 1, 9.5)
        oracle.add(0, 1, 9.5)
    lose_layout(path)
    with timereach.open(path) as index:
        assert_agrees(index, oracle)


def test_a_removed_label_is_in_no_file_after_rebuild(new_path, layout):
    path, secret = new_path(), "withdrew-consent"
    with timereach.build(path, [(secret, "b", 1), ("b", "c", 2), ("c", secret, 3)], layout=layout) as index:
        reader = timereach.open(path)
        assert any(secret.encode() in file.read_bytes() for file in path.iterdir())
        assert index.remove_vertex(secret) == 2
        with pytest.raises(timereach.UnknownVertexError):
            index.can_reach(secret, "b")
        index.rebuild()
        assert index.reachable_from("b") == {"c": 3}
    assert reader.can_reach(secret, "c")
    if ON_WINDOWS:  # which keeps the files that a reader holds, for the next writer to delete
        reader.close()
        timereach.open(path, writable=True).close()
    assert not any(secret.encode() in file.read_bytes() for file in path.iterdir())


def test_an_unknown_integer_label_is_absent(new_path):
    with timereach.build(new_path(), [(1, 2, 0)]) as index:
        assert index.remove_contacts([(1, 99, 0), (99, 2, 0)]) == timereach.Removal(removed=0, absent=2)


@pytest.mark.parametrize(("times", "finer"), [((0, 0, 2), 0.001), ((0, 0, 0.5), 1e-6), ((10, 10, 30), 20.5)])
def test_a_removed_finer_time_leaves_no_mark_on_answers(new_path, each_layout, times, finer):
    contacts = [(vertex, vertex + 1, time) for vertex, time in enumerate(times)]

    def answers(index):
        return index.closeness()["closeness"].to_list(), index.earliest_arrival(0, 0, 0.25)

    with timereach.build(new_path(), contacts, latency=0, layout=each_layout) as index:
        expected = answers(index)
        index.add_contact(3, 0, finer)
        index.remove_contact(3, 0, finer)
        for _ in range(2):
            assert answers(index) == (pytest.approx(expected[0]), expected[1])
            index.rebuild()
