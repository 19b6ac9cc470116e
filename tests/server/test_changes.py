"""Contacts that come and go while the server answers."""

import itertools
import json
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPException

import pytest
from systems import kill, posix_only

import timereach
from server.serving import Server, as_rows, until


@pytest.fixture
def path(tmp_path):
    timereach.build(tmp_path / "index", [("a", "b", 1)]).close()
    return tmp_path / "index"


def test_posts_and_other_writers_take_turns(path):
    with Server(path, "--writable") as server:
        posted = server.request("POST", "contacts", as_rows([("b", "c", 2, 9), ("c", 7, 9), ("b", "NA", 2.5)])).value
        assert (posted["accepted"], posted["commit"]) == (3, server.get("status")["commit"])
        with timereach.open(path) as reader:
            assert reader.reachable_from("a") == {"b": 2, "c": 9, 7: 10, "NA": 3.5}
        with timereach.open(path, writable=True, timeout=20) as writer:
            writer.add_contact(7, "e", 20)
            assert server.request("GET", "reach", source="a", target="e").status == 404
            writer.commit()
            assert server.get("reach", source="a", target="e") == {"reachable": True}
        removed = server.request("DELETE", "contacts", as_rows([("c", 7, 9), ("c", "zed", 1)])).value
        assert (removed["removed"], removed["absent"]) == (1, 1)
        assert server.get("reach", source="a", target="e") == {"reachable": False}

        for bad in (
            ("y", "z", "soon"),
            ("y", "z", 5, 4),
            ("y", "", 5),
            ("y", 1.5, 5),
            ("y", "z", True),
            ("y", "z", 1e300),
        ):
            assert server.request("POST", "contacts", as_rows([("x", "y", 1), bad])).status == 400
        misspelt = server.request("POST", "contacts", [{"source": "x", "target": "y", "time": 1, "arival": 3}])
        assert "'arival'" in misspelt.value["error"]
        assert server.get("labels", search="x") == []
        assert server.request("POST", "contacts", []).value["accepted"] == 0
        assert server.logged() == ""


def test_spans_stays_and_kept_columns_are_taken(tmp_path):
    first = [{"visitor": "ann", "place": "north", "start": "2026-03-01", "end": "2026-03-05", "bed": "N1"}]
    timereach.build(tmp_path / "index", first, keep=["bed"]).close()
    stay = {"visitor": "bob", "place": "north", "start": "2026-03-04", "end": None, "bed": "N2"}
    span = {"source": "bob", "target": "cat", "start": "2026-03-09", "end": "2026-03-12"}
    with Server(tmp_path / "index", "--writable") as server:
        assert [server.request("POST", "contacts", [row]).status for row in (stay, span)] == [200, 200]
        traced = [(row["vertex"], row["time"], row["bed"]) for row in server.get("trace", vertex="ann")]
        assert traced == [("bob", "2026-03-05", "N2"), ("cat", "2026-03-10", None)]
        assert server.request("DELETE", "contacts", [stay]).value["removed"] == 1
        assert server.get("trace", vertex="ann") == []


@pytest.mark.parametrize("kills_writer", [False, True])
def test_acknowledged_contacts_outlive_a_kill(path, kills_writer):
    acknowledged, commits, numbers = [], set(), itertools.count()

    def post():
        with suppress(OSError, HTTPException, json.JSONDecodeError):
            for number in numbers:
                answer = server.request(
                    "POST", "contacts", as_rows([("b", f"x{number}", 5), (f"x{number}", f"y{number}", 7)])
                )
                if answer.status == 200:
                    acknowledged.append(number)
                    commits.add(answer.value["commit"])
                    assert server.get("reach", source="a", target=f"y{number}")["reachable"]

    with Server(path, "--writable") as server, ThreadPoolExecutor(8) as threads:
        posting = [threads.submit(post) for _ in range(8)]
        try:
            until(lambda: len(acknowledged) > 100)
            workers = server.workers() if kills_writer else ()
        finally:
            server.process.kill()
        for pid in workers:
            with suppress(OSError):  # it has ended by itself
                kill(pid)
        for each in posting:
            each.result()
    assert len(commits) < len(acknowledged)
    with timereach.open(path, writable=True, timeout=20) as index:
        reached = set(index.reachable_from("a")) - {"b"}
    assert reached >= {f"y{number}" for number in acknowledged}
    assert {label[1:] for label in reached if label[0] == "x"} == {label[1:] for label in reached if label[0] == "y"}
    assert timereach.check(path)


@posix_only("limit on the size of a process's files")
def test_a_post_whose_commit_fails_is_not_committed_later(tmp_path):
    timereach.build(path := tmp_path / "index", [("a", "b", 1)], layout="search").close()

    def shrink_the_disk():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    long = [("b", f"{number}-{os.urandom(1000).hex()}", 5) for number in range(400)]
    with Server(path, "--writable", preexec_fn=shrink_the_disk) as server:
        assert server.request("POST", "contacts", as_rows(long)).status == 507
        assert server.request("POST", "contacts", as_rows([("b", "c", 5)])).status == 200
    with timereach.open(path) as index:
        assert index.reachable_from("a") == {"b": 2, "c": 6}
