"""A handle touches only the directory that it opened, whatever its path comes to name."""

import gc
import shutil
import threading

import pytest
from agreement import assert_agrees, random_contacts
from golden.history import GOLDEN, golden_oracle, moment
from oracle import Oracle
from systems import posix_only

import timereach

pytestmark = posix_only("way to move or delete a directory that is open")

FIRST, LATER, OTHER = (random_contacts(seed, size, 7, 12) for seed, size in ((1, 20), (2, 200), (3, 30)))
each_layout_cramped = pytest.mark.parametrize("layout", ["array", "tree", "hubs", "search-cramped"], indirect=True)


def snapshot(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


def empty(path):
    for file in path.iterdir():
        file.unlink()


@each_layout_cramped
@pytest.mark.parametrize("delete", [shutil.rmtree, empty])
def test_a_notebook_cell_that_is_run_again(new_path, layout, delete, caplog):
    path = new_path()
    index = timereach.build(path, FIRST, layout=layout)
    index.add_contacts(LATER)
    delete(path)
    old, index = index, timereach.build(path, OTHER, layout=layout)
    before = snapshot(path)
    del old
    gc.collect()
    assert "was deleted or replaced" in caplog.text
    assert snapshot(path) == before
    index.close()
    assert timereach.check(path)
    assert_agrees(timereach.open(path), Oracle(OTHER))


@each_layout_cramped
@pytest.mark.parametrize("delete", [shutil.rmtree, empty, lambda path: (path / "lock").unlink()])
def test_a_writer_whose_index_has_gone_says_so_and_keeps_its_contacts(new_path, tmp_path, layout, delete):
    index = timereach.build(path := new_path(), FIRST, layout=layout)
    delete(path)
    timereach.build(path, OTHER, overwrite=True).close()
    before = snapshot(path)
    index.commit()  # of nothing
    index.add_contacts(LATER)
    for commit in (index.commit, index.rebuild):
        with pytest.raises(timereach.IndexNotFoundError, match="deleted or replaced"):
            commit()
    index.export(tmp_path / "saved.csv")
    with pytest.raises(timereach.IndexNotFoundError):
        index.close()
    assert snapshot(path) == before
    assert_agrees(timereach.build(new_path(), tmp_path / "saved.csv"), Oracle(FIRST + LATER))


def test_a_small_commit_is_not_appended_to_a_deleted_journal(new_path):
    index = timereach.build(path := new_path(), FIRST, layout="search")
    index.add_contact(*FIRST[0][:2], 5)
    next(path.glob("journal-*")).unlink()
    with pytest.raises(timereach.IndexNotFoundError):
        index.close()


def test_closing_a_deleted_index_with_no_changes_is_quiet(new_path, cramped, caplog):
    with timereach.build(path := new_path(), FIRST, latency=1) as index:
        index.add_contacts(LATER)
        index.commit()
        shutil.rmtree(path)
    assert (caplog.text, path.exists()) == ("", False)


@each_layout_cramped
def test_a_writer_follows_its_renamed_directory(new_path, layout):
    path, moved = new_path(), new_path()
    with timereach.build(path, FIRST, layout=layout) as index:
        path.rename(moved)
        timereach.build(path, OTHER).close()
        before = snapshot(path)
        index.add_contacts(LATER)
        index.rebuild()
        index.add_contact(0, 1, 5)
    assert snapshot(path) == before
    assert timereach.check(moved)
    assert_agrees(timereach.open(moved), Oracle([*FIRST, *LATER, (0, 1, 5)]))


def test_a_renamed_index_of_format_1_is_upgraded_where_it_is(new_path):
    golden = next(path for path in GOLDEN if path.parent.name == "format-1")
    path, moved, oracle = shutil.copytree(golden, new_path()), new_path(), golden_oracle()
    with timereach.open(path, writable=True) as index:
        path.rename(moved)
        shutil.copytree(golden, path)
        (path / "log.sqlite-journal").write_bytes(b"\xd9\xd5\x05\xf9\x20\xa1\x63\xd7" * 100)  # as if to roll back
        before = snapshot(path)
        index.add_contact(7, "new", moment(30))
        oracle.add(7, "new", moment(30))
    assert snapshot(path) == before
    assert timereach.open(moved).reachable_from(7) == oracle.reachable_from(7)


def test_a_build_that_fails_leaves_its_successor_alone(new_path):
    path = new_path()

    def vertices():
        shutil.rmtree(path)
        timereach.build(path, OTHER).close()
        yield "a"

    with pytest.raises(timereach.IndexNotFoundError):
        timereach.create(path, vertices=vertices())
    assert_agrees(timereach.open(path), Oracle(OTHER))


def test_a_writer_that_waits_gets_the_index_that_is_there_by_then(new_path):
    first = timereach.build(path := new_path(), FIRST)
    timereach.build(other := new_path(), OTHER).close()
    swap = threading.Timer(0.2, lambda: (path.rename(new_path()), other.rename(path), first.close()))
    swap.start()
    with timereach.open(path, writable=True, timeout=60) as index:
        assert_agrees(index, Oracle(OTHER))
    swap.join()


@each_layout_cramped
def test_a_reader_moves_to_another_index_only_by_refresh(new_path, layout):
    path, moved = new_path(), new_path()
    timereach.build(path, FIRST, layout=layout).close()
    reader = timereach.open(path)
    assert reader.vertices
    copy = shutil.copytree(path, new_path())
    path.rename(moved)
    for place, label in ((moved, "here"), (copy, "there")):
        with timereach.open(place, writable=True) as index:
            index.add_contact(0, label, 3)
    assert reader.refresh()
    shutil.rmtree(moved)
    with pytest.raises(timereach.IndexNotFoundError, match="does not exist"):
        reader.refresh()
    copy.rename(path)
    assert_agrees(reader, Oracle([*FIRST, (0, "here", 3)]))
    assert reader.refresh()
    assert_agrees(reader, Oracle([*FIRST, (0, "there", 3)]))
