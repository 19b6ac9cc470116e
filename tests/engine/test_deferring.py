"""A long run of `add_contact` with no question between waits for one rebuild. Nothing but the time may show it."""

import errno

import pytest
from agreement import assert_agrees, random_contacts
from oracle import Oracle

import timereach
from timereach.engine import layout_files

CONTACTS = random_contacts(5, 300, 12, 40, own_arrivals=True)
WINDOWS = [(None, None), (10, 14)]


@pytest.fixture
def lagging(new_path, each_layout, force):
    """An index with deferred contacts, which a rebuild will take in."""
    force(defer_inserts=True, rebuild_for_deferred=True)
    with timereach.build(path := new_path(), CONTACTS[:150], layout=each_layout, directed=False) as index:
        for contact in CONTACTS[150:]:
            index.add_contact(*contact)
        assert len(index._engine.state.deferred) > 10
        yield index, path


def failing_rebuilds(monkeypatch, error):
    def build_base(*arguments, **options):
        raise error

    monkeypatch.setattr(layout_files, "build_base", build_base)


def test_the_first_question_rebuilds(lagging):
    index, _ = lagging
    base = index._engine.contents.base
    assert_agrees(index, Oracle(CONTACTS, directed=False), WINDOWS)
    assert index._engine.contents.base is not base


def test_new_vertices_and_bad_contacts_may_come_between(lagging):
    index, _ = lagging
    with pytest.raises(timereach.InputError):
        index.add_contact(1, 2, "soon")
    for contact in (more := [("new", 1, 12), (2, "new", 11), (3, 4, 500), (4, 5, 13)]):
        index.add_contact(*contact)
    assert_agrees(index, Oracle(CONTACTS + more, directed=False), WINDOWS)


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), MemoryError()])
def test_with_no_room_to_rebuild_they_are_inserted(lagging, monkeypatch, error):
    failing_rebuilds(monkeypatch, error)
    assert_agrees(lagging[0], Oracle(CONTACTS, directed=False), WINDOWS)


def test_an_interrupted_commit_keeps_them(lagging, monkeypatch):
    index, path = lagging
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        failing_rebuilds(patch, KeyboardInterrupt())
        index.commit()
    with timereach.open(path) as reader:
        assert_agrees(reader, Oracle(CONTACTS, directed=False), WINDOWS)
    assert_agrees(index, Oracle(CONTACTS, directed=False), WINDOWS)
