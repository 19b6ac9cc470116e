"""After any removal, the answers are those of an index that never had the contacts."""

import random

import pytest
from agreement import assert_agrees, cases, random_contacts
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from oracle import Oracle

import timereach
from timereach.engine import updates

VERTICES = st.sampled_from([0, 1, 2, "d", "e"])
TIMES = st.integers(-2, 6)
CONTACTS = st.tuples(VERTICES, VERTICES, TIMES) | st.builds(
    lambda source, target, time, latency: (source, target, time, time + latency),
    VERTICES,
    VERTICES,
    TIMES,
    st.integers(0, 3),
)


def test_any_mix_of_changes(new_path, layout):
    class Machine(RuleBasedStateMachine):
        index = None

        @initialize(latency=st.integers(0, 2), directed=st.booleans(), contacts=st.lists(CONTACTS, min_size=10))
        def start(self, latency, directed, contacts):
            self.path, options = new_path(), {"latency": latency, "directed": directed}
            self.index = timereach.build(self.path, contacts, layout=layout, **options)
            self.oracle = Oracle(contacts, **options)

        @rule(contact=CONTACTS)
        def add(self, contact):
            self.index.add_contact(*contact)
            self.oracle.add(*contact)

        @rule(contacts=st.lists(CONTACTS))
        def add_batch(self, contacts):
            self.index.add_contacts(contacts)
            for contact in contacts:
                self.oracle.add(*contact)

        @rule(data=st.data())
        def remove(self, data):
            held = sorted(self.oracle.arcs, key=str) or [(0, 1, 99)]
            key = data.draw(st.sampled_from(held))[:3]
            assert self.index.remove_contact(*key) == bool(self.oracle.remove(*key))

        @rule(contacts=st.lists(CONTACTS))
        def remove_batch(self, contacts):
            held = {arc[:3] for arc in self.oracle.arcs}
            absent = sum(contact[:3] not in held for contact in contacts)
            removed = sum(self.oracle.remove(*contact[:3]) for contact in contacts)
            assert self.index.remove_contacts(contacts) == timereach.Removal(removed, absent)

        @rule(vertex=VERTICES)
        def remove_vertex(self, vertex):
            if vertex in self.oracle.vertices:
                assert self.index.remove_vertex(vertex) == self.oracle.remove_vertex(vertex)

        @rule(cutoff=st.integers(-3, 2))
        def remove_before(self, cutoff):
            assert self.index.remove_before(cutoff) == self.oracle.remove_where(lambda _, __, time: time < cutoff)

        @rule()
        def commit(self):
            self.index.commit()

        @rule(lose_closure=st.booleans())
        def reopen(self, lose_closure):
            self.index.close()
            assert timereach.check(self.path) == timereach.Verdict()
            if lose_closure:
                (self.path / "closure").unlink()
            self.index = timereach.open(self.path, writable=True)

        @rule(other=st.sampled_from([None, None, "array", "tree", "search"]))
        def rebuild(self, other):
            self.index.rebuild(other)

        @invariant()
        def agrees(self):
            assert_agrees(self.index, self.oracle, [(None, None), (0, 4)])

        def teardown(self):
            if self.index is not None:
                self.index.close()

    examples = settings().max_examples // 3
    run_state_machine_as_test(Machine, settings=settings(max_examples=examples, stateful_step_count=25))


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


def test_removing_much_history_logs_only_the_cutoff(new_path, each_layout, monkeypatch):
    monkeypatch.setattr(updates, "_MOST_SINGLES", 5)
    contacts, path = random_contacts(7, 80, 6, 20), new_path()
    oracle = Oracle(contacts)
    with timereach.build(path, contacts, layout=each_layout) as index:
        assert index.remove_before(10) == oracle.remove_where(lambda _, __, time: time < 10)
        index.add_contact(0, 1, 9.5)
        oracle.add(0, 1, 9.5)
    (path / "closure").unlink()
    with timereach.open(path) as index:
        assert_agrees(index, oracle)


def test_a_removed_label_is_in_no_file_after_rebuild(new_path, each_layout):
    path, secret = new_path(), "withdrew-consent"
    with timereach.build(path, [(secret, "b", 1), ("b", "c", 2), ("c", secret, 3)], layout=each_layout) as index:
        assert secret.encode() in (path / "log.sqlite").read_bytes()
        assert index.remove_vertex(secret) == 2
        with pytest.raises(timereach.UnknownVertexError):
            index.can_reach(secret, "b")
        index.rebuild()
        assert index.reachable_from("b") == {"c": 3}
    assert sorted(file.name for file in path.iterdir()) == ["closure", "log.sqlite"]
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
