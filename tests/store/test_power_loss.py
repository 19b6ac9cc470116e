"""Fail each write, sync and rename in turn. Then the handle is right or refuses, and so is a power cut's disk."""

import errno
import itertools
from contextlib import closing, suppress

import pytest
from oracle import Oracle

import timereach
from store.power import FailingDisk
from store.scenario import ACTIONS, Scenario, content_of, content_on_disk
from timereach.store import disk, layout_file

FULL = OSError(errno.ENOSPC, "No space left on device")


def fail_each_call(new_path, layout, error, actions=ACTIONS):
    for fail_at in itertools.count(1):
        path, scenario, commits = new_path(), Scenario(1, actions, 8), 0
        with pytest.MonkeyPatch.context() as patch, closing(FailingDisk(patch, path, fail_at, error)) as failing:
            with suppress(timereach.NotEnoughSpaceError, KeyboardInterrupt):
                for commits in range(len(scenario.steps)):
                    scenario.run_step(commits, path, layout)
                commits += 1
            finished = failing.images is None
            if finished:
                failing.cut_power()
        allowed = [scenario.expected(count) for count in {commits, min(commits + 1, len(scenario.steps))}]
        for image in failing.images:
            copy = new_path()
            copy.mkdir()
            for name, content in image.items():
                (copy / name).write_bytes(content)
            assert content_on_disk(copy) in allowed, f"power cut at call {fail_at}"
        assert_right_or_refusing(scenario.index, path, allowed)
        if finished:
            break
    return fail_at


def assert_right_or_refusing(index, path, allowed):
    try:
        held = index and content_of(index)
    except timereach.ClosedIndexError:
        held = None
    if held is None:
        assert content_on_disk(path) in allowed
    else:
        # What the closure answers is what the log holds: closing commits it, and `check` compares the two.
        index.close()
        assert content_on_disk(path) == held


def test_a_full_disk_or_a_power_cut_at_every_call(new_path, each_layout):
    assert fail_each_call(new_path, each_layout, FULL) > 50


def test_ctrl_c_at_every_call(new_path):
    assert fail_each_call(new_path, "array", KeyboardInterrupt(), ("grow", "remove", "rebuild")) > 20


def test_the_model_catches_a_dirty_mark_that_is_not_synced(new_path, monkeypatch):
    def unsynced(file):
        if file.is_clean:
            file.is_clean = False
            disk.write(file.descriptor, layout_file._CHECKED_FROM, bytes(16))

    monkeypatch.setattr(layout_file.LayoutFile, "mark_dirty", unsynced)
    with pytest.raises(AssertionError, match=r"power cut|Verdict"):
        fail_each_call(new_path, "array", FULL, ("remove",))


def test_an_error_in_mid_update_leaves_right_answers(new_path, monkeypatch):
    """The file cannot grow, so the insert stops with some lists changed and others not."""
    path, oracle = new_path(), Oracle((vertex, vertex + 1, vertex) for vertex in range(200) if vertex != 100)
    with timereach.build(path, [arc[:3] for arc in oracle.arcs], layout="tree") as index:
        index.add_contact(0, 1, 0)
        index.add_contact(0, 2, 5)
        oracle.add(0, 2, 5)
        with monkeypatch.context() as patch:
            patch.setattr(disk, "reserve", lambda *_: (_ for _ in ()).throw(FULL))
            with pytest.raises(timereach.NotEnoughSpaceError):
                index.add_contact(100, 101, 100)
            with pytest.raises(timereach.NotEnoughSpaceError):
                index.can_reach(0, 200)
        assert index.reachable_from(0) == oracle.reachable_from(0)
    assert timereach.check(path)
