"""Builds and measures on a real scheduler and worker processes, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import distributed
import pytest
from agreement import random_contacts
from systems import kill

import timereach
from timereach.cli import main
from timereach.runtime import progress
from timereach.sweeps import cluster

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")

CONTACTS = random_contacts(1, 6000, 1500, 3000, own_arrivals=True) + random_contacts(2, 3000, 3, 3000)
LOOPBACK = {
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture(scope="module")
def client():
    with distributed.LocalCluster(n_workers=2, **LOOPBACK) as local, distributed.Client(local) as client:
        yield client


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    with timereach.build(tmp_path_factory.mktemp("local"), CONTACTS, layout="tree") as index:
        yield index


class Midway(progress.Listener):
    """Acts once, when some blocks of the sweep are finished and others are not."""

    def __init__(self, action):
        self.actions, self.notices = [action], []

    @contextmanager
    def stage(self, name):
        yield lambda share: name == "Sweeping" and 0.2 < share < 1 and self.actions and self.actions.pop()()

    def notice(self, message, *, is_warning):
        self.notices.append(message)


def plugins_on(client):
    held = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
    central = client.run_on_scheduler(lambda dask_scheduler: [*dask_scheduler.plugins, *dask_scheduler.worker_plugins])
    return [name for names in (*held, central) for name in names if name.startswith("timereach")]


def test_a_cluster_builds_an_ordinary_index(new_path, client, local):
    path = new_path()
    timereach.build(path, CONTACTS, client=client).close()
    assert not list(path.glob("*.new"))
    with timereach.open(path, writable=True) as index:
        assert index.r_tuples().equals(local.r_tuples())
        assert index.info().closure_bytes == local.info().closure_bytes
        index.add_contact(0, "late", 2999)
        assert index.can_reach(1, "late")
    assert timereach.check(path)
    assert plugins_on(client) == []


def test_measures_on_a_cluster_equal_local_ones(client, local):
    assert local.reach_counts(100, 2500, client=client).equals(local.reach_counts(100, 2500))
    assert local.betweenness(100, 900, client=client)["betweenness"].to_list() == pytest.approx(
        local.betweenness(100, 900)["betweenness"].to_list()
    )
    assert local.closeness(100, client=client)["closeness"].to_list() == pytest.approx(
        local.closeness(100)["closeness"].to_list()
    )


def test_a_cluster_keeps_to_the_limits_or_says_that_it_is_not_used(client, local, caplog):
    limits = {"avoid": [0, 1, *local.vertices[::9]], "min_wait": 40}
    counts = local.reach_counts(client=client, **limits)
    assert counts.equals(local.reach_counts(**limits, max_hops=10**6))
    assert not counts.equals(local.reach_counts())
    for measure, more in (("closeness", {}), ("betweenness", {"max_wait": 900, "max_hops": 3})):
        there, here = (getattr(local, measure)(100, 1500, client=each, **limits, **more) for each in (client, None))
        assert there[measure].to_list() == pytest.approx(here[measure].to_list())
    assert "cluster" not in caplog.text
    assert local.reach_counts(client=client, max_hops=2).equals(local.reach_counts(max_hops=2))
    assert "a cluster cannot sweep journeys with max_wait or max_hops" in caplog.text


def test_an_interrupted_build_resumes_and_redoes_a_torn_part(new_path, client, local):
    path = new_path()
    with progress.listening(Midway(lambda: signal.raise_signal(signal.SIGINT))), pytest.raises(KeyboardInterrupt):
        timereach.build(path, CONTACTS, client=client)
    with pytest.raises(timereach.IndexNotFoundError):
        timereach.open(path)
    data, *receipts = sorted((path / "parts.new").iterdir())
    with data.open("r+b") as file:
        file.seek(int.from_bytes(receipts[0].read_bytes()[8:16], "little"))
        file.write(b"torn by a crash")
    resumed = Midway(lambda: None)
    with progress.listening(resumed), timereach.build(path, CONTACTS, client=client) as index:
        assert index.r_tuples().equals(local.r_tuples())
    kept = int(next(notice for notice in resumed.notices if notice.startswith("resuming")).split()[1])
    assert kept >= len(receipts) - 1 > 0
    assert timereach.check(path)


def test_the_command_line_takes_a_scheduler(new_path, tmp_path, client, capsys):
    (tmp_path / "contacts.csv").write_text("source,target,time\na,b,1\nb,c,2\n")
    path, address = str(new_path()), client.scheduler.address
    assert main(["build", path, str(tmp_path / "contacts.csv"), "--scheduler", address]) == 0
    assert main(["counts", path, "--scheduler", address]) == 0
    assert capsys.readouterr().out.split()[-9:] == ["a", "2", "0", "b", "1", "1", "c", "0", "2"]


def test_unfit_workers_are_refused_at_the_start(new_path, client, monkeypatch):
    path = new_path()
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "__version__", "9.9")
        with pytest.raises(timereach.ClusterError, match="same version"):
            timereach.build(path, CONTACTS, client=client)
    monkeypatch.setattr(os, "access", lambda *_: False)  # travels to the workers by value
    with pytest.raises(timereach.ClusterError, match="every machine"):
        timereach.build(path, CONTACTS, client=client)
    assert not path.exists()


def test_an_unreachable_scheduler_is_a_clear_error(new_path, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 0.5)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        assert (
            main(["build", str(new_path()), "contacts.csv", "--scheduler", f"127.0.0.1:{unheard.getsockname()[1]}"])
            == 2
        )
    assert "no Dask scheduler answers" in capsys.readouterr().err


PAUSING = """
import contextlib, sys, time, distributed, timereach
from timereach.runtime import progress
class Pause(progress.Listener):
    @contextlib.contextmanager
    def stage(self, name):
        if name == "Sweeping":
            print(flush=True)
            time.sleep(60)
        yield lambda share: None
with progress.listening(Pause()):
    timereach.build(sys.argv[1], [(1, 2, 3)], client=distributed.Client(sys.argv[2]))
"""


def test_a_client_that_dies_leaves_no_contacts_on_the_workers(new_path, client):
    command = [sys.executable, "-c", PAUSING, new_path(), client.scheduler.address]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        held = plugins_on(client)
        other.terminate()
    assert held
    deadline = time.monotonic() + 30
    while plugins_on(client) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert plugins_on(client) == []


def test_losing_every_worker_is_a_warning_and_then_an_error(new_path, monkeypatch):
    monkeypatch.setattr(cluster, "_RESTART_SECONDS", 0.1)
    with distributed.LocalCluster(n_workers=1, **LOOPBACK) as lone, distributed.Client(lone) as client:
        lone.workers[0].process.on_exit = lambda status: None  # or its nanny would start another
        killer = Midway(lambda: kill(lone.workers[0].pid))
        with progress.listening(killer), pytest.raises(timereach.ClusterError, match="no workers left"):
            timereach.build(new_path(), CONTACTS, client=client)
    assert "lost its workers" in killer.notices[-1]


def test_a_killed_workers_blocks_are_redone(new_path, client, local):
    victim = next(iter(client.run(os.getpid).values()))
    killer = Midway(lambda: kill(victim))
    with progress.listening(killer), timereach.build(new_path(), CONTACTS, client=client) as index:
        assert not killer.actions
        assert index.r_tuples().equals(local.r_tuples())
