"""Handles among processes and threads."""

import gc
import multiprocessing
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from operator import methodcaller
from pathlib import Path

import pytest
from agreement import assert_agrees, random_contacts
from golden.history import golden_oracle
from oracle import Oracle
from store.scenario import lose_layout
from systems import posix_only

import timereach

CHAIN = [("a", "b", 1), ("b", "c", 2)]


@pytest.fixture
def path(new_path, each_layout):
    path = new_path()
    timereach.build(path, CHAIN, layout=each_layout).close()
    return path


def run_python(program, *arguments):
    return subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, text=True, timeout=60)


def test_one_writer_beside_any_readers(path):
    with timereach.open(path) as early, timereach.open(path, writable=True) as writer:
        with pytest.raises(timereach.ReadOnlyError, match="writable=True"):
            early.add_contact("a", "c", 1)
        writer.add_contact("c", "d", 3)
        assert not early.refresh()
        assert timereach.open(path).vertices == ["a", "b", "c"]
        assert timereach.check(path)
        writer.rebuild("search")
        assert not writer.refresh()
        for file in path.iterdir():
            file.read_bytes()  # would drop a POSIX lock
        other = run_python(
            "import sys, timereach as t; print(t.open(sys.argv[1])); t.open(sys.argv[1], writable=True)", path
        )
        assert "4 vertices" in other.stdout
        assert "IndexInUseError" in other.stderr
        with pytest.raises(timereach.IndexInUseError):
            timereach.create(path, overwrite=True)
        with pytest.raises(timereach.IndexInUseError, match="another writer"):
            timereach.open(path, writable=True, timeout=0.05)
        threading.Timer(0.05, writer.close).start()
        timereach.open(path, writable=True, timeout=60).close()
        timereach.build(path, [("x", "y", 0.5)], overwrite=True).close()
        assert_agrees(early, Oracle(CHAIN))
        assert early.refresh()
        assert early.reachable_from("x") == {"y": 1.5}


def test_a_closed_handle_raises(path):
    index = timereach.open(path, writable=True)
    index.add_contact("a", "c", 1)
    assert index.can_reach("a", "c")
    index.close()
    index.close()
    for call in [
        ("can_reach", "a", "c"),
        ("add_contact", "a", "c", 1),
        ("commit",),
        ("refresh",),
        ("info",),
        ("trace", "a"),
    ]:
        with pytest.raises(timereach.ClosedIndexError, match="is closed"):
            methodcaller(*call)(index)


def test_a_handle_that_is_dropped_commits_and_lets_go(path):
    timereach.open(path, writable=True).add_contact("c", "d", 3)
    gc.collect()
    run_python(
        "import sys, timereach; i = timereach.open(sys.argv[1], writable=True); i.add_contact('d', 'e', 4)", path
    )
    with timereach.open(path) as index:
        assert index.earliest_arrival("a", "e") == 5


FORKING = """
import os, sys, timereach
index = timereach.open(sys.argv[1], writable=True)
index.add_contacts([("c", "d", 3)])
index.can_reach("a", "b")
if os.fork() == 0:
    try:
        index.can_reach("a", "b")
    except timereach.ClosedIndexError as error:
        print(error)
    index.close()
    sys.exit()
os.wait()
index.add_contact("d", "e", 4)
index.close()
"""


@posix_only("fork")
def test_a_forked_child_refuses_and_does_the_parent_no_harm(path):
    result = run_python(FORKING, path)
    assert (result.returncode, result.stderr) == (0, "")
    assert "parent process" in result.stdout
    assert timereach.check(path)
    with timereach.open(path) as index:
        assert index.earliest_arrival("a", "e") == 5


FORKING_MIDWAY = """
import os, sys, timereach
index = timereach.open(sys.argv[1], writable=True)
index.add_contacts([("c", "d", 3)])
if os.fork() == 0:
    with timereach.open(sys.argv[1], writable=True, timeout=30) as own:
        own.add_contact("d", "e", 4)
    sys.exit()
index.close()
sys.exit(os.wait()[1])
"""


@posix_only("fork")
def test_a_child_forked_amid_changes_can_write_after_its_parent(path):
    result = run_python(FORKING_MIDWAY, path)
    assert (result.returncode, result.stderr) == (0, "")
    assert timereach.open(path).earliest_arrival("a", "e") == 5


def test_only_a_reader_pickles(path):
    with timereach.open(path) as index, multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(methodcaller("reachable_from", "a"), [index] * 2) == [{"b": 2, "c": 3}] * 2
    with timereach.open(path, writable=True) as index, pytest.raises(TypeError, match="open it for reading"):
        pickle.dumps(index)


WITHOUT_WRITING = """
import os, sys, timereach
def ask():
    with timereach.open(sys.argv[1]) as one, timereach.open(sys.argv[1]) as other:
        return len(one.reachable_from(7)), len(other.reconstruct_journey(7, "late", kind="fewest_hops").contacts)
if os.geteuid() == 0:
    # Root may write anywhere. Import all that is needed first: another user may not be able to.
    import logging, tempfile
    ask()
    os.setuid(65534)
print(ask())
try:
    timereach.open(sys.argv[1], writable=True)
except timereach.ReadOnlyError:
    print("refused")
"""


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("has_layout", [True, False])
@posix_only("modes of folders, or setuid")
def test_readers_need_not_write(each_layout, version, has_layout):
    each_layout = "tree" if (version, each_layout) == (1, "hubs") else each_layout
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(
            Path(__file__).parents[1] / f"golden/format-{version}/{each_layout}", folder, dirs_exist_ok=True
        )
        if not has_layout:
            lose_layout(Path(folder))
        for file in (before := sorted(Path(folder).iterdir())):
            file.chmod(0o444)
        os.chmod(folder, 0o555)
        result = run_python(WITHOUT_WRITING, folder)
        assert (result.stdout, result.stderr) == (f"({len(golden_oracle().reachable_from(7))}, 1)\nrefused\n", "")
        assert sorted(Path(folder).iterdir()) == before


def test_threads_share_a_handle_through_growth_and_close(new_path, each_layout):
    contacts = [(u + number // 60, v, t + number) for number, (u, v, t) in enumerate(random_contacts(1, 1200, 6, 9))]
    path = new_path()
    index = timereach.build(path, CHAIN, layout=each_layout)

    def write(share):
        for contact in share:
            index.add_contact(*contact)

    def read():
        with pytest.raises(timereach.ClosedIndexError):  # noqa: PT012
            while True:
                assert index.can_reach("a", "c")
                assert index.can_reach_many("c", ["a", "b"]).tolist() == [False, False]

    with ThreadPoolExecutor(5) as pool:
        readers = [pool.submit(read) for _ in range(2)]
        try:
            list(pool.map(write, (contacts[start::3] for start in range(3))))
        finally:
            index.close()
        for reader in readers:
            reader.result()
    with timereach.open(path) as index:
        assert_agrees(index, Oracle(CHAIN + contacts), [(None, 600)])
