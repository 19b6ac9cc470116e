"""New files are open to just those who could use the old ones, and temporary files to no one else."""

import gzip
import os
import shutil
import stat
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl
import pytest
from agreement import random_contacts
from golden.history import GOLDEN, moment
from systems import ON_WINDOWS, posix_only

import timereach
from store.scenario import lose_layout
from timereach.cli import main

CONTACTS = random_contacts(1, 40, 7, 12)
OWNER, MEMBER, GROUP = 40_001, 40_002, 40_003
ACL = "system.posix_acl_access"
pytestmark = posix_only("modes, owners or umask")
as_root = pytest.mark.skipif(not ON_WINDOWS and os.geteuid() != 0, reason="only root can give files away")


@pytest.fixture(autouse=True)
def _usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


@pytest.fixture
def open_folder():
    """Other users cannot enter pytest's own folders."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        yield Path(folder)


def access_of(*files):
    return {(status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)) for status in map(os.stat, files)}


def modes_of(*files):
    return {access[2] for access in access_of(*files)}


def change_every_file(path):
    with timereach.open(path, writable=True) as index:
        index.add_contacts(random_contacts(2, 99, 9, 12))
        index.rebuild("search")
        index.add_stay(1, "hall", 3, 4)


def run_as(user, groups, program, *arguments):
    """The program runs once as root in a scratch folder, to import all that it needs: another user may not be able."""
    script = f"""
import os, sys, tempfile, timereach
def work(path):
    {program}
with tempfile.TemporaryDirectory() as folder:
    work(folder + "/index")
if os.geteuid() == 0:
    os.setgroups({groups}), os.setgid({user}), os.setuid({user})
work(sys.argv[1])
"""
    result = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


REPLACE = f"timereach.build(path, {CONTACTS}, latency=1, overwrite=True).export(path + '.csv', overwrite=True)"


@pytest.mark.parametrize("mode", [0o600, 0o660, 0o644])
def test_new_files_take_the_mode_of_the_index(new_path, cramped, mode):
    timereach.build(path := new_path(), CONTACTS).close()
    assert modes_of(*path.iterdir()) == {0o644}
    for file in path.iterdir():
        file.chmod(mode)
    change_every_file(path)
    assert modes_of(*path.iterdir()) == {mode}
    lose_layout(path)
    assert timereach.check(path, repair=True).repaired
    assert modes_of(*path.iterdir()) == {mode}
    timereach.build(path, CONTACTS, overwrite=True).close()
    assert modes_of(*path.iterdir()) == {mode}


def test_a_new_index_and_a_new_export_follow_the_umask(new_path, tmp_path):
    os.umask(0o027)
    timereach.build(path := new_path(), CONTACTS).export(tmp_path / "out.csv")
    assert modes_of(*path.iterdir(), tmp_path / "out.csv") == {0o640}


@as_root
@pytest.mark.parametrize("golden", [GOLDEN[0], GOLDEN[-1]], ids=lambda path: path.parent.name)
def test_a_change_by_root_keeps_the_owner_and_the_group(new_path, golden):
    path = shutil.copytree(golden, new_path())
    for file in path.iterdir():
        os.chown(file, OWNER, GROUP)
        file.chmod(0o660)
    with timereach.open(path, writable=True) as index:
        index.add_contact(0, 7, moment(9))
        index.rebuild()
    assert access_of(*path.iterdir()) == {(OWNER, GROUP, 0o660)}


@as_root
@pytest.mark.parametrize(
    ("user", "groups", "expected"), [(MEMBER, [GROUP], (MEMBER, GROUP, 0o660)), (OWNER, [], (OWNER, OWNER, 0o600))]
)
def test_a_group_is_kept_or_else_no_other_gains(open_folder, user, groups, expected):
    timereach.build(path := open_folder / "index", CONTACTS).export(f"{path}.csv")
    for file in (open_folder, *open_folder.rglob("*")):
        os.chown(file, OWNER, GROUP)
        file.chmod(0o770 if file.is_dir() else 0o660)
    run_as(user, groups, REPLACE, path)
    assert access_of(*path.glob("*-*"), f"{path}.csv") == {expected}


def test_an_access_control_list_is_kept(new_path, cramped):
    entries = [(1, 6, -1), (2, 6, MEMBER), (4, 0, -1), (16, 6, -1), (32, 0, -1)]  # owner, a user, group, mask, others
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    timereach.build(path := new_path(), CONTACTS).close()
    try:
        for file in path.iterdir():
            os.setxattr(file, ACL, acl)
    except (AttributeError, OSError):
        pytest.skip("this file system has no POSIX ACLs")
    change_every_file(path)
    assert {os.getxattr(file, ACL) for file in path.iterdir()} == {acl}


@pytest.mark.parametrize(
    "command",
    ["export --overwrite --output out.csv", "export --overwrite --output out.parquet", "counts --output out.json"],
)
def test_an_output_keeps_the_mode_of_the_file_that_it_replaces(new_path, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    timereach.build(path := new_path(), CONTACTS).close()
    name, *flags = command.split()
    (file := Path(flags[-1])).touch(0o600)
    if os.geteuid() == 0:
        os.chown(file, OWNER, GROUP)
    before = access_of(file)
    assert main([name, str(path), *flags]) == 0
    assert file.stat().st_size
    assert access_of(file) == before


def test_temporary_files_are_private(tmp_path, monkeypatch, cramped):
    """Each file that held anything is looked at as it is deleted or renamed."""
    pl.DataFrame(CONTACTS, ["source", "target", "time"], orient="row").write_parquet(plain := tmp_path / "c.parquet")
    (packed := tmp_path / "c.parquet.gz").write_bytes(gzip.compress(plain.read_bytes()))
    timereach.build(path := tmp_path / "index", CONTACTS).close()
    lose_layout(path)
    modes, unlink = [], os.unlink

    def look_and_unlink(name, *, dir_fd=None):
        if (status := os.stat(name, dir_fd=dir_fd)).st_size or "out" not in str(name):
            modes.append(stat.S_IMODE(status.st_mode))
        unlink(name, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", look_and_unlink)
    for work in (
        lambda: main(["counts", str(packed)]),
        lambda: timereach.estimate(CONTACTS),
        lambda: timereach.open(path).export(tmp_path / "out.parquet"),
    ):
        modes.clear()
        work()
        assert set(modes) == {0o600}
    monkeypatch.setattr(
        "timereach.engine.exports.contacts.write_csv", lambda frames, file, guard: modes.append(modes_of(file.fileno()))
    )
    timereach.open(path).export(tmp_path / "out.csv")
    assert modes[-1] == {0o600}


def test_a_drop_box_takes_an_index_and_an_export(open_folder):
    open_folder.chmod(0o333)
    run_as(OWNER, [], REPLACE, open_folder / "index")
    open_folder.chmod(0o700)
    assert timereach.check(open_folder / "index")
    assert (open_folder / "index.csv").stat().st_size
