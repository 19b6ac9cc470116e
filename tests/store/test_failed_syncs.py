"""A sync that fails drops its data. Whatever is done next, a commit that returns is on the disk."""

import errno
import itertools
import os
from contextlib import closing, contextmanager, suppress

import pytest
from row_tables import frame_of, reading_of

import timereach
from store.power import Disk, before_each_call, restored
from store.scenario import RowScenario, Scenario, content_of, content_on_disk
from timereach.store import journal
from timereach.store.filesystem import disk, files

CHAIN = [("a", "b", 1), ("b", "c", 2)]


@pytest.fixture(autouse=True)
def _no_snapshot_by_the_clock(force):
    force(snapshot_at_commit=False)


@contextmanager
def failing_sync(path, number, *, then_a_write=False):
    """Yields the model of the disk, and a list that gets an item when the sync of that number has failed."""
    syncs, failed = itertools.count(), []

    def fail(name, arguments):
        if name == "sync" and next(syncs) == number:
            model.drop(arguments[0])
        elif not (then_a_write and name == "write" and len(failed) == 1 and arguments[2] == bytes(16)):
            return
        failed.append(name)
        raise OSError(errno.ENOSPC, "No space left on device")

    with closing(Disk(path)) as model, pytest.MonkeyPatch.context() as patch:
        before_each_call(patch, fail, model.follow)
        yield model, failed


def try_again(scenario, path):
    """The same handle commits again, as leaving a `with` block does."""
    held = content_of(scenario.index)
    scenario.index.close()
    return held


def hand_over(scenario, path):
    """The writer dies, and the next one commits something else."""
    scenario.index._engine.disown()
    with timereach.open(path, writable=True) as index:
        index.add_contact("next", "writer", 5)
        return content_of(index)


def reopen(scenario, path):
    """The writer dies, and the next one finds nothing to change. What it has seen must last."""
    scenario.index._engine.disown()
    with timereach.open(path, writable=True) as index:
        return content_of(index)


def fail_each_sync(new_path, layout, actions, go_on, kind=Scenario, **faults):
    for number in itertools.count():
        path, scenario = new_path(), kind(1, actions, 8)
        scenario.run_step(0, path, layout)
        with failing_sync(path, number, **faults) as (model, failed):
            with suppress(timereach.NotEnoughSpaceError):
                for step in range(1, len(scenario.steps)):
                    scenario.run_step(step, path, layout)
                    if failed:  # in upkeep, which only warns
                        break
            if not failed:
                break
            held = go_on(scenario, path)
            images = model.images()
        for image in images:
            assert content_on_disk(restored(image, new_path())) == held, f"a commit was lost after sync {number}"
    scenario.index.close()
    return number


@pytest.mark.parametrize("go_on", [try_again, hand_over])
@pytest.mark.parametrize("layout", ["array", "tree", "hubs", "search-cramped"], indirect=True)
def test_each_sync_fails_in_turn(new_path, layout, go_on):
    assert fail_each_sync(new_path, layout, ("insert", "grow", "batch", "remove", "rebuild"), go_on) > 8


@pytest.mark.parametrize("layout", ["search-cramped"], indirect=True)
def test_each_sync_fails_in_turn_with_rows(new_path, layout):
    assert fail_each_sync(new_path, layout, ("stays", "leave"), try_again, RowScenario) > 8


@pytest.mark.parametrize("go_on", [hand_over, reopen])
def test_a_record_that_could_not_even_be_erased(new_path, go_on):
    assert fail_each_sync(new_path, "tree", ("insert", "remove"), go_on, then_a_write=True) >= 2


def test_the_model_catches_a_second_sync_of_the_same_file(new_path, monkeypatch):
    monkeypatch.setattr(files.File, "sync", lambda file: disk.sync(file.descriptor))
    with pytest.raises((AssertionError, timereach.DamagedIndexError), match=r"lost|damaged"):
        fail_each_sync(new_path, "array", ("grow",), try_again)


def test_the_model_catches_appending_after_a_failed_record(new_path, monkeypatch):
    monkeypatch.setattr(journal.Journal, "takes_records", True)
    with pytest.raises((AssertionError, timereach.DamagedIndexError), match=r"lost|damaged"):
        fail_each_sync(new_path, "tree", ("insert", "remove"), hand_over, then_a_write=True)


def test_dropped_pages_may_leave_memory(new_path):
    """The handle then commits what it held, or reports the loss. It never answers wrongly, or damages the index."""
    outcomes = []
    for number in range(4):  # a pack, the layout, the new journal and the directory
        path, scenario = new_path(), Scenario(1, ("grow",), 8)
        scenario.run_step(0, path, "array")
        with failing_sync(path, number) as (model, _):
            with pytest.raises(timereach.NotEnoughSpaceError):
                scenario.run_step(1, path, "array")
            model.evict()
            try:
                outcomes.append(content_of(scenario.index))
            except timereach.DamagedIndexError:
                outcomes.append(scenario.expected(1))
                with pytest.raises(timereach.DamagedIndexError, match="last commit is kept"):
                    scenario.index.close()
            scenario.index.close()
        assert content_on_disk(path) == outcomes[-1]
    assert outcomes == [scenario.expected(commits) for commits in (1, 2, 2, 2)]


def test_rows_whose_pages_were_dropped_are_never_read_from_an_earlier_map(new_path, cramped):
    scenario, outcomes = RowScenario(1, ("payments",), 8), set()
    for number in range(6):
        scenario.run_step(0, path := new_path(), "search")
        with failing_sync(path, number) as (model, _):
            scenario.index.add_contacts(frame_of(rows := scenario.steps[1][1]), **reading_of(rows))
            assert content_of(scenario.index) == scenario.expected(2)
            with pytest.raises(timereach.NotEnoughSpaceError):
                scenario.index.commit()
            model.evict()
            try:
                assert content_of(scenario.index) == scenario.expected(2)
            except timereach.DamagedIndexError as error:
                outcomes.add("last commit is kept" in str(error))
            scenario.index._engine.disown()
    assert outcomes == {True}


def test_no_reader_keeps_a_commit_that_failed(new_path, monkeypatch):
    path, seen = new_path(), []
    with timereach.create(path, vertices=range(3000)) as index:  # enough for a file of labels, which readers cache
        index.add_contacts(CHAIN)
    early, late, writer = timereach.open(path), timereach.open(path), timereach.open(path, writable=True)

    def fail(descriptor):
        early.refresh()
        seen.append(early.vertices[-1])
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    writer.add_contact("c", "failed", 3)
    with monkeypatch.context() as patch:
        patch.setattr(disk, "sync", fail)
        with pytest.raises(timereach.StorageError):
            writer.commit()
    writer._engine.disown()
    assert seen == ["failed"]
    assert not late.refresh()
    assert late.vertices[-1] == timereach.open(path).vertices[-1] == "c"
    with timereach.open(path, writable=True) as index:
        index.add_contact("c", "kept", 3)
    for reader in (early, late):
        assert reader.refresh()
        assert reader.reachable_from("a") == {"b": 2, "c": 3, "kept": 4}


def test_every_new_parent_is_synced_before_the_commit(tmp_path, monkeypatch):
    path, synced = tmp_path / "one" / "two" / "index", set()

    def note(name, arguments):
        if name == "sync" and not any(path.glob("journal-*")):
            synced.add(os.fstat(arguments[0]).st_ino)

    before_each_call(monkeypatch, note)
    timereach.build(path, CHAIN).close()
    assert synced >= {folder.stat().st_ino for folder in path.parents[:3]}


def test_a_build_that_fails_takes_its_new_parents_away(tmp_path):
    with pytest.raises(timereach.InputError):
        timereach.build(tmp_path / "one" / "two" / "index", [*CHAIN, ("c", "d", "soon")])
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("extension", ["csv", "parquet"])
def test_an_export_survives_a_power_cut_whole(new_path, monkeypatch, extension):
    (folder := new_path()).mkdir()
    (file := folder / f"out.{extension}").write_bytes(b"the last export")
    with timereach.build(new_path(), CHAIN) as index, closing(Disk(folder)) as model:
        seen = set()
        before_each_call(monkeypatch, lambda *call: seen.update(model.images()), model.follow)
        index.export(file, overwrite=True)
        assert {dict(image)[file.name] for image in seen} == {b"the last export", file.read_bytes()}
        assert {dict(image)[file.name] for image in model.images()} == {file.read_bytes()}
