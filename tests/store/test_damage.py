"""Killed writers, limits on file size, and files that are not what they should be."""

import ast
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from agreement import assert_agrees, random_contacts
from oracle import Oracle

import timereach
from store import soak

CONTACTS = random_contacts(1, 60, 6, 12)


@pytest.fixture
def path(new_path, each_layout):
    path = new_path()
    timereach.build(path, CONTACTS, layout=each_layout).close()
    return path


def change_log(path, statement):
    with closing(sqlite3.connect(path / "log.sqlite")) as connection, connection:
        connection.executescript(statement)


@pytest.mark.parametrize("seed", range(0, 32, 5))
def test_a_killed_writer(tmp_path, seed):
    assert soak.kill_once(seed, tmp_path) in ("build", *soak.ACTIONS)


def test_fuzzed_files_never_crash_the_interpreter():
    output = subprocess.check_output([sys.executable, "-m", "store.fuzz", "40"], env=soak.ENVIRONMENT, text=True)
    assert {"body reported", "header reported", "log reported"} <= set(ast.literal_eval(output))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"",
        lambda data: data[:100],
        lambda data: data[:-1],
        lambda data: b"not ours" * 1000,
        lambda data: data[:20] + b"\x02" + data[21:],
        lambda data: data[:1030] + bytes([data[1030] ^ 1]) + data[1031:],
    ],
    ids=["empty", "cut in the header", "cut by a byte", "foreign", "newer", "damaged header"],
)
def test_a_bad_closure_is_rebuilt(path, spoil):
    (path / "closure").write_bytes(spoil((path / "closure").read_bytes()))
    assert not timereach.check(path)
    with timereach.open(path) as index:
        assert_agrees(index, Oracle(CONTACTS))
    assert timereach.check(path)


def test_the_closure_of_a_copy_that_went_its_own_way_is_not_trusted(path, new_path):
    copy = shutil.copytree(path, new_path())
    for folder, contact in ((path, (0, 1, 11)), (copy, (2, 3, 0))):
        with timereach.open(folder, writable=True) as index:
            index.add_contact(*contact)
    shutil.copy(copy / "closure", path / "closure")
    with timereach.open(path) as index:
        assert_agrees(index, Oracle([*CONTACTS, (0, 1, 11)]))


def test_check_finds_and_repairs_damage_in_the_body(path):
    data = (path / "closure").read_bytes()
    (path / "closure").write_bytes(data[:4200] + bytes(300) + data[4500:])
    assert "closure is damaged" in timereach.check(path).problem
    assert timereach.check(path, repair=True).repaired
    assert timereach.check(path) == timereach.Verdict()


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE batches SET body = zeroblob(length(body))",
        "UPDATE batches SET checksum = 0",
        "DELETE FROM batches",
        "UPDATE labels SET text = 'other' WHERE vertex = 2",
        "DELETE FROM labels WHERE vertex = 2",
        "UPDATE state SET json = replace(json, 'true', 'false')",
        "DROP TABLE state",
        *(
            f"ALTER TABLE labels RENAME TO old; CREATE TABLE labels AS SELECT {columns}, text, checksum FROM old"
            for columns in ("NULL AS vertex, is_integer", "vertex, 1.0 * is_integer AS is_integer")
        ),
        "PRAGMA application_id = 5",
    ],
)
def test_damage_to_the_log_is_reported(path, statement):
    change_log(path, statement)
    verdict = timereach.check(path, repair=True)
    assert not verdict
    assert "log of" in verdict.problem
    (path / "closure").unlink()
    with pytest.raises(timereach.DamagedIndexError, match="restore a copy"), timereach.open(path) as index:
        index.reachable_from(index.vertices[0])


@pytest.mark.parametrize("kept", [0, 50, 5000])
def test_a_truncated_log_is_reported_and_can_be_overwritten(path, kept):
    (path / "log.sqlite").write_bytes((path / "log.sqlite").read_bytes()[:kept])
    with pytest.raises(timereach.DamagedIndexError):
        timereach.open(path)
    timereach.build(path, CONTACTS, overwrite=True).close()
    assert timereach.check(path)


def test_a_newer_log_is_refused_and_left_alone(path):
    change_log(path, "PRAGMA user_version = 2")
    before = {file: file.read_bytes() for file in path.iterdir()}
    with pytest.raises(timereach.NewerFormatError, match="upgrade"):
        timereach.open(path, writable=True)
    assert {file: file.read_bytes() for file in path.iterdir()} == before


UNDER_A_LIMIT = """
import resource, sys, numpy, timereach
index = timereach.open(sys.argv[1], writable=True)
contacts = numpy.random.default_rng(1).integers(0, (300, 300, 12), (400_000, 3))
resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
try:
    if sys.argv[2] == "batch":
        index.add_contacts(contacts)
    else:
        for contact in contacts.tolist():
            index.add_contact(*contact)
    index.commit()
except timereach.StorageError as error:
    print(error, flush=True)
import os; os._exit(0)
"""


@pytest.mark.parametrize("way", ["batch", "singly"])
def test_a_limit_on_file_size_is_a_clear_error(path, way):
    message = subprocess.check_output([sys.executable, "-c", UNDER_A_LIMIT, path, way], text=True)
    assert "room" in message or "limit" in message
    with timereach.open(path) as index:
        assert_agrees(index, Oracle(CONTACTS))
