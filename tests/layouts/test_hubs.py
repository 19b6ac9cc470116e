"""What only the hubs layout does: ghosts, drift, its audit, and its place in the automatic choice."""

import numpy as np
import pytest
from agreement import random_contacts
from oracle import Oracle

import timereach
from timereach.layouts import choice
from timereach.layouts.hubs import builder, layout
from timereach.system import files


def heavy_tailed(vertices, count, lifetime=10**5):
    generator = np.random.default_rng(0)
    ends = (vertices * generator.random((count, 2)) ** 5).astype(np.int64)
    return np.column_stack([ends, generator.integers(lifetime, size=count)])


def uniform(vertices, count):
    return np.random.default_rng(0).integers(0, (vertices, vertices, 10**5), (count, 3))


def assert_like_search(index, other, lifetime, count=300):
    generator, vertices = np.random.default_rng(1), index.vertices
    for _ in range(count):
        question = *generator.choice(vertices, 2).tolist(), *np.sort(generator.integers(lifetime, size=2)).tolist()
        for call in ("can_reach", "earliest_arrival", "latest_departure"):
            assert getattr(index, call)(*question) == getattr(other, call)(*question)
        journey, expected = (each.reconstruct_journey(*question) for each in (index, other))
        assert (journey and (journey.departure, journey.arrival)) == (
            expected and (expected.departure, expected.arrival)
        )
        if journey and journey.contacts:
            passed = [journey.contacts[0].source, *(contact.target for contact in journey.contacts)]
            assert len(set(passed)) == len(passed)


@pytest.mark.parametrize(("latency", "lifetime"), [(0, 40), (1, 5000)])
@pytest.mark.parametrize("threads", ["1", "3"])
def test_many_hubs_through_late_contacts_and_removals(new_path, monkeypatch, latency, lifetime, threads):
    monkeypatch.setenv("TIMEREACH_THREADS", threads)
    monkeypatch.setattr(builder, "_WORTH_THREADS", 0)
    contacts, path = heavy_tailed(300, 4000, lifetime), new_path()
    with (
        timereach.build(path, contacts[:3400], layout="hubs", latency=latency) as index,
        timereach.build(new_path(), contacts[:3400], layout="search", latency=latency) as other,
    ):
        for number, contact in enumerate(contacts[3400:].tolist()):
            for each in (index, other):
                each.add_contact(*contact)
                if number % 3 == 0:
                    each.remove_contact(*contacts[number])
        assert index._engine.layout._ghosts.contacts
        assert_like_search(index, other, lifetime)
    assert timereach.check(path) == timereach.Verdict()


def test_ghosts_and_drift_end_in_new_labels(new_path):
    contacts = random_contacts(1, 3000, 60, 2000)
    with timereach.build(new_path(), contacts[:50], layout="hubs") as index:
        for contact in contacts[50:]:
            index.add_contact(*contact)
        index.commit()
        _, tuples, built_with = index._engine.layout.kernel.counts
        assert tuples <= 2 * built_with + layout._LEAST_DRIFT < 3 * tuples
        for contact in contacts[:1500]:
            index.remove_contact(*contact)
        assert index._engine.layout._ghosts.contacts < 600
        oracle = Oracle(set(contacts[1500:]) - set(contacts[:1500]))
        assert [index.earliest_arrival(0, vertex, 900) for vertex in range(1, 60)] == [
            oracle.reachable_from(0, 900).get(vertex) for vertex in range(1, 60)
        ]


@pytest.mark.parametrize(("fault", "problem"), [("lacks", "missing from the hubs"), ("adds", "is no journey")])
def test_check_finds_labels_of_other_contacts(new_path, monkeypatch, fault, problem):
    contacts, path = [(vertex, vertex + 1, 2 * vertex) for vertex in range(9)], new_path()
    other = [*contacts[:4], *contacts[5:]] if fault == "lacks" else [*contacts, (7, 2, 14)]
    with timereach.build(new_path(), other, layout="search") as index:
        labels = builder.Builder(index._engine.graph())
    with monkeypatch.context() as patch:
        patch.setattr(layout, "_builder_of", lambda job: labels)
        timereach.build(path, contacts, layout="hubs").close()
    assert problem in timereach.check(path).problem
    assert timereach.check(path, repair=True).repaired


@pytest.mark.parametrize(
    ("contacts", "expected"), [(heavy_tailed(20_000, 60_000), "hubs"), (uniform(3000, 30_000), "search")]
)
def test_auto_takes_hubs_only_where_there_are_some(new_path, contacts, expected):
    with timereach.build(new_path(), contacts, max_size="20MiB") as index:
        info = index.info()
    assert info.layout == expected
    predicted = timereach.estimate(contacts, max_size="20MiB").filter(chosen=True)
    assert predicted["layout"].to_list() == [expected]
    assert predicted["bytes"][0] == pytest.approx(info.closure_bytes, rel=0.3)


def test_a_large_even_graph_gets_no_trial(new_path, monkeypatch):
    monkeypatch.setattr(choice.HubsLayout, "trial", None)
    with timereach.build(new_path(), uniform(3000, 70_000), max_size="20MiB") as index:
        assert index.info().layout == "search"


def test_labels_that_cannot_fit_are_refused_early_with_their_size(new_path, monkeypatch):
    monkeypatch.setattr(files.Folder, "free_space", lambda folder: 4 << 20)
    with pytest.raises(timereach.NotEnoughSpaceError, match=r"hubs layout .* needs [\d.]+ MiB.*search"):
        timereach.build(path := new_path(), uniform(3000, 60_000), layout="hubs")
    assert not path.exists()
