"""Starting and stopping, tokens, and questions that take long."""

import os
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest
from systems import ask_to_end, is_running, kill, seconds_used

import timereach
from server.serving import Server, until
from timereach.cli import main
from timereach.runtime.pace import Cancelled, hurry

WARD = Path(__file__).resolve().parents[2] / "examples" / "ward.csv"
CHAIN = 60_000


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    """Its betweenness takes minutes."""
    steps = np.arange(CHAIN)
    path = tmp_path_factory.mktemp("served") / "chain"
    timereach.build(path, np.column_stack([steps, steps + 1, steps]), layout="search").close()
    return path


def busy_worker(workers):
    """The one that a slow question has just gone to. A spare that is starting is busy too, so it must not be given."""
    before = {pid: seconds_used(pid) for pid in workers}
    return until(lambda: next((pid for pid in workers if seconds_used(pid) > before[pid] + 0.2), None))


def test_slow_questions_stand_aside_and_stop(chain):
    with Server(chain) as server, closing(server.connect()) as one, closing(server.connect()) as other:
        workers = server.workers()
        one.request("GET", "/api/betweenness")
        first = busy_worker(workers)
        other.request("GET", "/api/sources?" + "&".join(f"vertex={CHAIN - case}" for case in range(1000)))
        second = busy_worker(workers - {first})
        psutil.Process(second).suspend()  # or it might finish before it is killed
        assert len(server.get("journey", source=0, target=3)["contacts"]) == 3
        assert server.get("reach", source=0, target=CHAIN) == {"reachable": True}
        assert is_running(first)
        assert is_running(second)
        one.close()
        until(lambda: not is_running(first))
        kill(second)
        assert other.getresponse().status == 503
        assert len(server.get("trace", vertex=CHAIN - 2)) == 2


def test_limits_on_time_and_size(chain):
    with Server(chain, "--time-limit", 2) as server, ThreadPoolExecutor() as threads:
        slow = threads.submit(server.request, "GET", "betweenness")
        assert slow.result().status == 504
        assert "--time-limit" in slow.result().value["error"]
        for path, words in (("matrix", "3,000"), ("tuples", "give a source"), ("trace?vertex=0", "limit and offset")):
            answer = server.request("GET", path)
            assert answer.status == 413
            assert words in answer.value["error"]
        assert [row["vertex"] for row in server.get("trace", vertex=0, offset=CHAIN - 2, limit=5)] == [CHAIN - 1, CHAIN]
        workers = server.workers()
        server.process.kill()
        until(lambda: not any(is_running(pid) for pid in workers))


def test_a_hurried_search_gives_up_and_spoils_nothing(chain):
    with timereach.open(chain) as index:
        hurry(1)
        try:
            with pytest.raises(Cancelled):
                index.can_reach(0, CHAIN)
        finally:
            hurry(0)
        assert index.can_reach(0, CHAIN)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])  # Notepad's and PowerShell's
def test_a_file_is_served_behind_a_token_and_leaves_nothing(tmp_path, encoding):
    (token := tmp_path / "token").write_bytes("a-long-enough-token\r\n".encode(encoding))
    (scratch := tmp_path / "scratch").mkdir()
    arguments = WARD, "--undirected", "--token-file", token, "--allow-host", "Ward.invalid"
    with Server(*arguments, env=os.environ | {"TMPDIR": str(scratch)}) as server:
        for wrong in ({}, {"Authorization": "Bearer a-long-enough"}, {"Authorization": "Basic a-long-enough-token"}):
            assert server.request("GET", "info", headers=wrong).status == 401
        right = {"Authorization": "Bearer a-long-enough-token", "Host": "ward.invalid"}
        assert server.get("info", headers=right)["directed"] is False
        assert server.get("/openapi.json")["security"]
        assert list(scratch.iterdir())
        ask_to_end(server.process)
        server.process.wait()
    assert list(scratch.iterdir()) == []


def test_what_cannot_be_served_is_refused(tmp_path, capsys):
    (short := tmp_path / "short").write_text("secret")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, words in (
            ([WARD, "--host", "0.0.0.0"], "needs --token-file"),
            ([WARD, "--token-file", short], "at least 16"),
            ([WARD, "--token-file", tmp_path / "none"], "cannot read the token"),
            ([WARD, "--writable"], "would be lost"),
            ([WARD, "--port", taken.getsockname()[1]], "another --port"),
            ([WARD, "--port", 70_000], "1 to 65535"),
            ([WARD, "--time-limit", "nan"], "positive number"),
            ([tmp_path / "none", "--port", 0], "does not exist"),
        ):
            assert main(["serve", *map(str, arguments)]) == 2
            assert words in capsys.readouterr().err
