"""What the package assumes of the system: its limits, its syncs and its threads."""

import errno
import fcntl
import os
import signal
import threading
import time
from types import SimpleNamespace

import pytest

import timereach
from timereach.runtime import parallel, sizes
from timereach.store.filesystem import disk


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
    monkeypatch.setattr(sizes, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(sizes, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(sizes, "_memory_size", sizes._memory_size.__wrapped__)
    assert sizes.memory_size() == expected


def test_a_file_system_that_reports_no_size_is_not_full(new_path, monkeypatch, each_layout):
    monkeypatch.setattr(os, "statvfs", lambda _: SimpleNamespace(f_blocks=0, f_bavail=0, f_frsize=4096))
    with timereach.build(new_path(), [(1, 2, 3)], layout=each_layout) as index:
        assert index.can_reach(1, 2)


@pytest.mark.parametrize("code", [errno.ENOTSUP, errno.EIO])
def test_a_full_sync_falls_back_only_where_it_is_lacking(monkeypatch, code):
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


def test_a_name_too_long_for_the_system_is_called_that(tmp_path):
    with pytest.raises(timereach.StorageError, match="too long"):
        timereach.create(tmp_path / ("x" * 300))


@pytest.mark.parametrize("method", ["start", "join"])
def test_no_worker_outlives_ctrl_c_at_its_start_or_end(monkeypatch, method):
    original = getattr(threading.Thread, method)

    def interrupted(thread):
        if method == "start":
            original(thread)
        signal.raise_signal(signal.SIGINT)
        if method == "join":
            original(thread)

    def work(task, pace):
        time.sleep(0.05 * task)
        raise KeyboardInterrupt

    monkeypatch.setenv("TIMEREACH_THREADS", "2")
    monkeypatch.setattr(threading.Thread, method, interrupted)
    with pytest.raises(KeyboardInterrupt):
        parallel.run_all("Working", work, range(2))
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("timereach")]


def test_work_is_done_in_order_where_no_thread_can_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setenv("TIMEREACH_THREADS", "2")
    monkeypatch.setattr(threading.Thread, "start", refuse)
    results = []
    parallel.run_all("Working", lambda task, pace: task * task, range(4), results.append)
    assert results == [0, 1, 4, 9]
