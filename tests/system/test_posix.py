"""What the package assumes of POSIX: its limits and its syncs."""

import errno
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from systems import posix_only

import timereach
from timereach.store.filesystem import disk
from timereach.system import memory

pytestmark = posix_only("cgroups, statvfs, F_FULLFSYNC or ulimit")


@pytest.mark.parametrize(
    ("listing", "limits", "expected"),
    [
        ("0::/\n", {"memory.max": 5000}, 5000),
        ("0::/slurm/job/step\n", {"slurm/job/memory.max": 7000, "slurm/job/step/memory.max": "max"}, 7000),
        ("5:cpu:/a\n4:memory:/job\n0::/\n", {"memory/job/memory.limit_in_bytes": 9000, "a/memory.max": 1}, 9000),
        ("4:memory:/not/mounted/here\n", {"memory/memory.limit_in_bytes": 3000}, 3000),
    ],
)
def test_the_memory_limit_of_a_job_is_found(tmp_path, monkeypatch, listing, limits, expected):
    for name, content in (limits | {"own": listing}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(content))
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_CGROUP_ROOT", tmp_path)
    assert memory.total() == expected


def test_a_file_system_that_reports_no_size_is_not_full(new_path, monkeypatch, each_layout):
    monkeypatch.setattr(os, "statvfs", lambda _: SimpleNamespace(f_blocks=0, f_bavail=0, f_frsize=4096))
    with timereach.build(new_path(), [(1, 2, 3)], layout=each_layout) as index:
        assert index.can_reach(1, 2)


@pytest.mark.parametrize("code", [errno.ENOTSUP, errno.EIO])
def test_a_full_sync_falls_back_only_where_it_is_lacking(monkeypatch, code):
    import fcntl

    def refuse(*_):
        raise OSError(code, os.strerror(code))

    synced = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", refuse)
    monkeypatch.setattr(os, "fsync", synced.append)
    if code == errno.EIO:
        with pytest.raises(OSError, match="Input/output"):
            disk.sync(7)
    else:
        disk.sync(7)
    assert synced == [7] * (code != errno.EIO)


UNDER_A_LIMIT = """
import resource, sys
from timereach.system.mapping import PrivateMap
with open(sys.argv[1], "w+b") as file:
    file.truncate(8 << 30)
    resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
    large, small = PrivateMap(file.fileno(), 8 << 30, True), PrivateMap(file.fileno(), 1 << 20, True)
print(large.is_writable, small.is_writable, len(bytearray(1 << 26)) >> 20)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts maps as data")
def test_a_file_past_the_limit_on_memory_is_read_and_leaves_room(tmp_path):
    done = subprocess.run([sys.executable, "-c", UNDER_A_LIMIT, tmp_path / "sparse"], capture_output=True, text=True)
    assert done.stdout.split() == ["False", "True", "64"], done.stderr
