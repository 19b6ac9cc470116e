"""Space comes back by itself, files stay few, and nobody replays more than the recent changes."""

import os
import shutil

import numpy as np
import pytest
from agreement import assert_agrees, random_contacts
from hypothesis import given
from hypothesis import strategies as st
from oracle import Oracle

import timereach
from timereach.engine import layout_files, upkeep
from timereach.store import tiers


def disk_of(path):
    return sum(file.stat().st_size for file in path.iterdir())


def round_of(number, count=300, vertices=40):
    """A tenth of them late."""
    contacts = np.random.default_rng(number).integers(0, (vertices, vertices, 10), (count, 3))
    contacts[:, 2] += 10 * number
    contacts[::10, 2] -= 35
    return contacts


def test_a_rolling_window_keeps_its_size_beside_an_idle_reader(new_path, each_layout):
    path, sizes, oracle = new_path(), [], Oracle()
    with timereach.build(path, round_of(0), layout=each_layout) as index, timereach.open(path) as idle:
        seen = idle.reachable_from(0)
        for number in range(1, 120):
            index.add_contacts(round_of(number))
            index.remove_before(10 * (number - 8))
            index.commit()
            sizes.append((disk_of(path), len(os.listdir(path))))
        for contact in np.concatenate([round_of(number) for number in range(110, 120)]).tolist():
            oracle.add(*contact)
        oracle.remove_where(lambda _, __, time: time < 1110)
        assert index.info().contacts == oracle.contacts
        assert index.reachable_from(0, 1150) == oracle.reachable_from(0, 1150)
        assert idle.reachable_from(0) == seen
    early, late = np.max(sizes[20:50], axis=0), np.max(sizes[90:], axis=0)
    assert (late < 1.5 * early).all()
    assert timereach.check(path)


@pytest.mark.parametrize("way", ["before", "contacts"])
def test_removing_most_gives_most_space_back(new_path, each_layout, way):
    path, contacts = new_path(), np.random.default_rng(0).integers(0, (30, 30, 2000), (60_000, 3))
    with timereach.build(path, contacts, layout=each_layout) as index:
        before = index.info()
        index.remove_before(1900) if way == "before" else index.remove_contacts(contacts[contacts[:, 2] < 1900])
        index.commit()
        after = index.info()
        assert after.log_bytes < before.log_bytes / 5
        assert disk_of(path) < (before.bytes / 5 if each_layout != "array" else before.bytes)


def test_a_crash_costs_no_rebuild_and_a_long_replay_is_put_off(new_path, each_layout, monkeypatch, force):
    contacts, path = random_contacts(1, 400, 12, 60), new_path()
    monkeypatch.setattr(upkeep.Upkeep, "is_snapshot_due", lambda *_: False)
    force(stand_in=True)
    with timereach.build(path, contacts[:350], layout=each_layout) as index:
        index.add_contacts(contacts[350:])
        index.remove_before(2)
        index.commit()
        index.add_contact(0, 1, 30)
        crashed = shutil.copytree(path, new_path())
    oracle = Oracle(contacts)
    oracle.remove_where(lambda _, __, time: time < 2)
    monkeypatch.setattr(layout_files, "choose", None)
    for vertex in oracle.vertices:
        with timereach.open(crashed) as index:
            assert index.reaching(vertex, 0, 20) == oracle.reaching(vertex, 0, 20)
            assert (index._engine.state.name == "stand-in") == (each_layout in ("tree", "hubs"))
    with timereach.open(crashed, writable=True) as index:
        assert_agrees(index, oracle)


def test_private_pages_are_bounded_without_a_commit(new_path, monkeypatch):
    monkeypatch.setattr(upkeep, "_PRIVATE_BYTES", 1 << 20)
    monkeypatch.setattr(upkeep, "_SECONDS_BETWEEN_LOOKS", 0)
    with timereach.create(path := new_path(), layout="array", vertices=range(200), lifetime=(0, 200)) as index:
        first = index._engine.contents.base
        for contact in random_contacts(1, 600, 200, 200):
            index.add_contacts([contact])
        assert index._engine.contents.base.pieces != first.pieces
        assert len(list(path.glob("closure*"))) == 2
        assert timereach.open(path).info().contacts == 0


@given(st.lists(st.integers(1, 60), min_size=1, max_size=300))
def test_tiers_keep_files_few_and_rewrite_each_item_seldom(arrivals):
    sizes, rewritten = [], 0
    for size in arrivals:
        sizes.append(size)
        for run in reversed(tiers.merges(sizes, full=2000, at_once=4)):
            sizes[run.start : run.stop] = [sum(sizes[run.start : run.stop])]
            rewritten += sizes[run.start]
        assert len(sizes) <= 24 + 2 * (sum(sizes) // 2000)
    assert sum(sizes) == sum(arrivals)
    assert rewritten <= 8 * sum(arrivals)
