"""A server that was started with no index, and the files that it is handed."""

import gzip
import io
import os
import shlex
import socket
import stat
import sys
import tarfile
import zipfile

import polars as pl
import pytest
from systems import ON_WINDOWS, ask_to_end

from server.serving import Server, until
from timereach.cli import main
from timereach.readers.tables.sizes import unpacks_to_more
from timereach.server import limits

MOVES = b"source,target,time,kind\na,b,1,x\nb,c,2,y\n"
BYTES = {"Content-Type": "application/octet-stream"}


@pytest.fixture(scope="module")
def temporary(tmp_path_factory):
    return tmp_path_factory.mktemp("temporary")


@pytest.fixture(scope="module")
def server(temporary):
    with Server(env=os.environ | {"TMPDIR": str(temporary)}) as server:
        assert server.get("status")["commit"] is None
        for path in ("info", "file", "reach?source=a&target=b"):
            assert server.request("GET", path).value["code"] == "no_file"
        yield server
    assert list(temporary.iterdir()) == []


def uploaded(server, content, name="moves.csv"):
    answer = server.request("POST", "file", content, BYTES, name=name)
    assert answer.status == 200, answer.value
    return answer.value


def opened(server, content, **options):
    file = uploaded(server, content)["file"]
    assert server.request("POST", "build", file=file, **options).status == 200
    return file


def test_a_file_is_read_again_and_a_failure_leaves_the_last_index(server, temporary):
    first = opened(server, MOVES)
    assert (server.get("reach", source="c", target="b"), server.get("info")["kept"]) == ({"reachable": False}, ["kind"])
    assert server.request("POST", "build", file=first, undirected=1, drop=3).status == 200
    assert (server.get("reach", source="c", target="b"), server.get("info")["kept"]) == ({"reachable": True}, [])
    assert ["undirected", "1"] in server.get("file")["options"]

    second = uploaded(server, MOVES + b"c,d,soon,z\n")["file"]
    refused = server.request("POST", "build", file=second, columns="source,target,time")
    assert refused.value["error"].startswith("moves.csv, line 4: ")
    assert [row["vertex"] for row in server.get("trace", vertex="a")] == ["b", "c"]
    uploaded(server, MOVES)
    assert server.request("GET", "preview", file=second).value["code"] == "no_file"
    assert server.get("preview", file=first)["rows"] == [["a", "b", "1", "x"], ["b", "c", "2", "y"]]

    (folder,) = temporary.iterdir()
    assert ON_WINDOWS or stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert len(list(folder.iterdir())) == 3  # two files and one index


@pytest.mark.parametrize(
    "name",
    ["../../up.csv", "/etc/moves", "-", "..", "NUL", "con.csv", "a\0b", "C:\\moves.csv", "\u732b" * 300 + ".csv"],
)
def test_a_name_is_never_a_path(server, temporary, name):
    file = uploaded(server, MOVES, name)
    assert [path.read_bytes() for path in temporary.glob(f"*/{file['file']}/*")] == [MOVES]
    assert server.get("preview", file=file["file"])["error"] is None
    assert server.request("GET", "preview", file=name).status == 409


def test_uploads_have_a_limit_and_a_type(server):
    too_long = BYTES | {"Content-Length": str(limits.UPLOAD_BYTES + 1)}
    assert server.request("POST", "file", b"a", too_long, name="a").value["code"] == "too_large"
    assert server.request("POST", "file", MOVES, {"Content-Type": "text/plain"}, name="a").value["code"] == "wrong_type"
    foreign = BYTES | {"Origin": "http://localhost:1"}
    assert server.request("POST", "file", MOVES, foreign, name="a").value["code"] == "foreign_request"
    bomb = gzip.compress(b"a,b,1\n" * (1 << 20)) * (limits.UNPACKED_BYTES // (6 << 20) + 1)
    assert "unpacks to over 1,024 MiB" in server.request("POST", "file", bomb, BYTES, name="a.gz").value["error"]


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(name, content):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:xz") as archive:
        (entry := tarfile.TarInfo(name)).size = len(content)
        archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()


def parquet(content):
    pl.DataFrame({"a": [0] * (len(content) // 8)}).write_parquet(file := io.BytesIO())
    return file.getvalue()


PACKINGS = {
    "gzip": gzip.compress,
    "halves": lambda content: zipped({"a.csv": content[::2], "b.csv": content[::2]}),
    "nested": lambda content: gzip.compress(zipped({"a.csv": gzip.compress(content)})),
    "spooled": lambda content: gzip.compress(zipped({"README": content, "a.csv": b"a"}, zipfile.ZIP_STORED)),
    "tar": lambda content: tarred("a.csv", content),
    "workbook": lambda content: zipped({"xl/workbook.xml": b"a", "xl/worksheets/sheet1.xml": content}),
    "parquet": parquet,
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_the_size_after_unpacking_is_measured(tmp_path, packing):
    (path := tmp_path / "packed").write_bytes(PACKINGS[packing](b"a" * 400_000))
    assert path.stat().st_size < 20_000
    assert (unpacks_to_more(str(path), 350_000), unpacks_to_more(str(path), 450_000)) == (True, False)


def test_a_build_shows_progress_and_stops_when_its_client_leaves(server):
    opened(server, MOVES)
    commit = server.get("status")["commit"]
    crowd = "visitor,place,start,end\n" + "".join(f"v{number},hall,0,{number}\n" for number in range(6000))
    file = uploaded(server, crowd.encode())["file"]
    with socket.create_connection(("127.0.0.1", server.port)) as client:
        client.sendall(f"POST /api/build?file={file} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 0\r\n\r\n".encode())
        until(lambda: server.get("progress")["stage"])
    assert server.get("preview", file=file)["error"] is None  # which waits for the build to end
    assert (server.get("status")["commit"], server.get("progress")["stage"]) == (commit, None)


def test_the_browser_is_started_and_a_kill_removes_the_files(tmp_path):
    (browser := tmp_path / "browser.py").write_text(
        f"import os, sys; from pathlib import Path; os.chdir({str(tmp_path)!r}); "
        "Path('part').write_text(sys.argv[1]); os.rename('part', 'told')"
    )
    command = shlex.join([sys.executable, str(browser), "%s"])
    (folder := tmp_path / "temporary").mkdir()
    with Server("--open", env=os.environ | {"BROWSER": command, "TMPDIR": str(folder)}) as server:
        until((tmp_path / "told").exists)
        assert (tmp_path / "told").read_text().strip() == server.address
        opened(server, MOVES)
        ask_to_end(server.process)
        server.process.wait(20)
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize("flags", ["--host 0.0.0.0", "--allow-host proxy", "--writable", "--latency 0", "--keep a"])
def test_the_start_page_refuses_what_is_not_for_it(capsys, tmp_path, flags):
    (tmp_path / "token").write_text("a-long-enough-token")
    assert main(["serve", "--token-file", str(tmp_path / "token"), *flags.split()]) == 2
    assert flags.split()[0] in capsys.readouterr().err


STAYS = [
    ("a", "hall", 0, 4, "1"),
    ("a", "yard", 6, None, "2"),
    ("b", "hall", 3, 9, "3"),
    ("c", "hall", 8, 12, "4"),
    ("c", "yard", 13, 14, "5"),
]


@pytest.fixture
def with_stays(server):
    opened(server, pl.DataFrame(STAYS, ["visitor", "place", "start", "end", "bed"], orient="row").write_csv().encode())
    return server


def test_the_stays_and_records_of_a_list_of_cases(with_stays):
    def asked(route, cases, **options):
        answer = with_stays.request(
            "POST", route, [dict(zip(("vertex", "start", "end"), each, strict=True)) for each in cases], **options
        )
        return [tuple(row.values()) for row in answer.value]

    for start, end in ((None, None), (4, 5), (5, 5), (9, 12), (20, None)):
        expected = [
            (name, first, last, place, bed)
            for name, place, first, last, bed in STAYS
            if name in "ac" and (end is None or first <= end) and (start is None or last is None or last >= start)
        ]
        assert asked("stays", [(name, start, end) for name in ("a", "nobody", "c", "a")]) == expected
    assert asked("stays", [("a", None, None)], where="bed > 1") == [("a", 6, None, "yard", "2")]

    for side in ("source", "target"):
        each = [tuple(row.values()) for name in "ab" for row in with_stays.get("records", **{side: name})]
        rows = asked("records", [(name, None, None) for name in "ab"], backward=side == "target")
        assert sorted(row[:2] + row[4:] for row in rows) == sorted({row[:2] + row[4:] for row in each})
        assert set(rows) <= set(each)

    rows = with_stays.get("trace", vertex="c", backward=1, both_times=1)
    assert [(row["vertex"], row["departure"], row["arrival"]) for row in rows] == [("a", 14, 15), ("b", 9, 10)]
    for backward, best in ((False, min), (True, max)):
        every, rows = (with_stays.get("trace", vertex=list("abc"), backward=backward, soonest=on) for on in (0, 1))
        assert {row["vertex"]: row["time"] for row in rows} == {
            name: best(row["time"] for row in every if row["vertex"] == name) for name in "abc"
        }
        assert len(every) > len(rows) == 3
    assert with_stays.get("columns") == [
        {"name": "place", "kind": "text", "is_money": False, "values": ["hall", "yard"]},
        {"name": "bed", "kind": "number", "is_money": False, "values": list("12345")},
    ]


def test_a_pasted_list_is_only_ever_text(with_stays):
    assert with_stays.request("POST", "cases", {"text": "a 3\nz 4\n"}).value["listed"] == [
        {"vertex": name, "start": None, "end": None, "date": date} for name, date in (("a", 3), ("z", 4))
    ]
    assert "may have 1,000" in with_stays.request("POST", "cases", {"text": "a\nb\n" * 501}).value["error"]
    for body in ({"text": "PK\3\4"}, {"text": "\ud800"}, {"text": 1}, {"path": "a"}, ["a"]):
        assert with_stays.request("POST", "cases", body).value["code"] == "invalid_input"


def test_a_statement_keeps_the_amounts_that_give_its_directions(server):
    rows = b"account,other,date,amount\nA,B,2031-01-01,-70.5\nA,C,2031-01-02,20\n"
    opened(server, rows, columns="source,target,time,direction")
    found = [(row["source"], row["target"], row["amount"]) for row in server.get("records", amount="amount")]
    assert found == [("A", "B", 70.5), ("C", "A", 20)]
