"""Each command, as a user types it."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from cli.terminals import on_terminal
from store.scenario import lose_layout

from timereach.cli import main
from timereach.cli.grammar import COMMANDS, parse

ODD = ["=1+1", "[red]", "$x$", "esc\x1b[31m", "@sum", "名前"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds the index `i`, checks its status, and returns (out, err)."""
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        try:
            assert main(shlex.split(command)) == status
        except SystemExit as stop:
            assert stop.code == status  # noqa: PT017
        return capsys.readouterr()

    Path("contacts.csv").write_text("source,target,time\na,b,1\nb,c,2\nc,a,3\na,b,4\na,c,6\n")
    run("build i contacts.csv")
    return run


def as_json(run, command, status=0):
    return json.loads(run(f"{command} --json", status).out)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_help_has_examples_that_parse(run, command):
    text = run(f"{command.name} --help").out
    assert command.name in run("--help").out
    for example in command.examples:
        assert example in text
        assert parse(shlex.split(example))[0] is command


def test_build_says_what_it_decided_on_standard_error(run):
    out, err = run("build other contacts.csv --latency 0 --undirected --layout tree")
    assert out.startswith("built other: 3 vertices, 5 contacts")
    assert "layout tree" in out
    assert all(word in err for word in ("source=", "integers", "latency 0", "undirected", "5 rows kept, 0 skipped"))
    assert "overwrite" in run("build i contacts.csv", 2).err
    assert as_json(run, "build i contacts.csv --overwrite")["contacts"] == 5


def test_an_undirected_convention_is_pointed_out(run):
    Path("out.net").write_text("% sym unweighted\n1 2 1 5\n2 3 1 6\n")
    assert "--undirected" in run("build one out.net").err
    assert "--undirected" not in run("build other out.net --undirected").err


def test_yes_no_and_error(run):
    assert run("reach i a c").out == "yes\n"
    assert run("reach i --start -5 a --end 2 c", 1).out == "no\n"
    assert as_json(run, "reach i b a --max-wait 0") == {"reachable": True}
    assert run("connected i --end 3", 1).out == "no: b does not reach a\n"
    assert as_json(run, "connected i --earliest-end") == {"connected": True, "unreachable": None, "earliest_end": 5}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("reach i a A", "did you mean 'a'"),
        ("reach i a b --start 5 --end 1", "after its end"),
        ("reach i a b --start tomorrow", "tomorrow"),
        ("reach i a b --start 2024-01-01", "holds integers"),
        ("reach i a", "SOURCE and TARGET"),
        ("reach i a b --undirected", "settled when an index is built"),
        ("reach nowhere a b", "does not exist"),
        ("reach . a b", "not an index"),
        ("add contacts.csv i", "is a file"),
        ("add i missing.csv", "missing.csv"),
        ("build contacts.csv contacts.csv --overwrite", "not an index"),
        ("build contacts.csv/below contacts.csv", "check the path"),
        ("build new contacts.csv --max-size lots", "not a size"),
        ("trace i", "--cases"),
        ("trace i a --output table.xls", ".csv"),
        ("trace i a --output no/such/folder.csv", "cannot write"),
        ("counts contacts.csv --output contacts.csv", "also the input"),
        ("export i contacts.csv", "--overwrite"),
        ("remove i", "exactly one"),
        ("remove i --vertex a --vertex z", "no vertex 'z'"),
        ("plot journey i a --output j.png", "2 vertices"),
        ("generate emeg --vertices 1 --lifetime 3", "at least 2"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_a_mistake_gets_a_message_and_changes_nothing(run, command, message):
    out, err = run(command, 2)
    assert (out, message in err) == ("", True), err
    assert sorted(os.listdir()) == ["contacts.csv", "i"]
    assert as_json(run, "info i")["contacts"] == 5


def test_journey(run):
    assert run("journey i a c").out == (
        "source  target  time  arrival\n"
        "a       b          1        2\n"
        "b       c          2        3\n"
        "2 contacts: leaves at 1, arrives at 3, takes 2\n"
    )
    assert as_json(run, "journey i a c --kind fewest-hops") == {
        "reachable": True,
        "departure": 6,
        "arrival": 7,
        "duration": 1,
        "contacts": [{"source": "a", "target": "c", "time": 6, "arrival": 7}],
    }
    assert as_json(run, "journey i c b --start 4", 1)["contacts"] == []
    assert as_json(run, "journey i a a")["reachable"]


def test_dates_and_decimals_in_and_out(run):
    Path("epochs.txt").write_text("a b 86400\nb c 172799\n")
    journey = as_json(run, "journey epochs.txt a c --time-unit s --latency 0 --start 86400 --end 1970-01-02")
    assert (journey["arrival"], journey["duration"]) == ("1970-01-02T23:59:59", 86399)
    Path("fine.txt").write_text("a b 0.1\nb c 1.12345678901234567\n")
    assert [row["time"] for row in as_json(run, "trace fine.txt a")] == [1.1, "2.12345678901234567"]


def test_add_remove_rebuild_check_and_export(run):
    Path("late.txt").write_text("c d 3\n")
    assert "4 vertices, 6 contacts" in run("add i late.txt").out
    assert as_json(run, "remove i late.txt") == {"removed": 1, "absent": 0}
    assert "not in the index" in run("remove i --contact c d 3", 1).err
    assert run("remove i --before 2").out == "removed 1 contact\n"
    assert run("remove i --vertex c").out == "removed 3 contacts\n"
    assert as_json(run, "rebuild i --layout search")["layout"] == "search"
    assert run("export i").out == "source,target,time,arrival\na,b,4,5\nd,d,4,4\n"
    lose_layout(Path("i"))
    assert not as_json(run, "check i", 1)["ok"]
    assert run("check i --repair").out.startswith("repaired")
    assert run("check i").out.startswith("ok")


def test_tables(run):
    assert as_json(run, "mutual i a --end 4") == [{"vertex": "b"}, {"vertex": "c"}]
    assert as_json(run, "counts i --end 2")[0] == {"vertex": "a", "reaches": 1, "reached_by": 0}
    assert as_json(run, "closeness i")[0]["closeness"] == 0.75
    assert as_json(run, "matrix i --start 4")[0] == {"source": "a", "a": None, "b": 5, "c": 7}
    assert as_json(run, "curve i")[-1] == {"end": 5, "pairs": 6, "share": 1}
    assert [row["departure"] for row in as_json(run, "tuples i a c")] == [1, 6]
    assert [row["layout"] for row in as_json(run, "estimate contacts.csv")] == ["array", "tree", "search", "hubs"]
    assert "auto picks" in run("estimate contacts.csv").out
    assert len(run("generate complete --vertices 3 --lifetime 2").out.splitlines()) == 13


@pytest.mark.parametrize(
    "text",
    [
        "source,target,start,end\na,c,1,2\na,c,,3\nc,b,4,\n",
        "\ufeffEnd;To;From;Start\r\n2;c;a;1\r\n\r\n3;c;a;\r\n;b;c;4\r\n",
        "a c 1 2\na c 0 3\nc b 4\n",
    ],
)
def test_a_file_of_questions(run, text):
    Path("questions.csv").write_text(text, newline="")
    assert [row["reachable"] for row in as_json(run, "reach i --queries questions.csv")] == [False, True, False]


def test_a_file_of_cases(run):
    pl.DataFrame({"case": ["a", "c"], "date": [4, 3]}).write_parquet("cases.parquet")
    Path("cases.txt").write_text("a 4\nc 3\n")
    for name in ("cases.parquet", "cases.txt"):
        assert [tuple(row.values())[:3] for row in as_json(run, f"trace i --cases {name} --end 5")] == [
            ("a", "b", 5),
            ("c", "a", 4),
            ("c", "b", 5),
        ]
        assert [row["time"] for row in as_json(run, f"trace i --cases {name} --backward")] == [3, 2, 2, 1]
    Path("bad.csv").write_text("vertex,start\na,1\n\nb,soon\n")
    assert "bad.csv, line 4" in run("trace i --cases bad.csv", 2).err


@pytest.mark.parametrize("top", ["sep=;\n", "# Exported: 2026-01-31, by ward 4\n", "Ward report;\n;\n", "Cases, all\n"])
def test_lines_above_a_table_of_cases_are_passed_over(run, top):
    Path("plain.csv").write_text("case;date\na;4\nc;3\n")
    Path("titled.csv").write_text(top + "case;date\na;4\nc;3\n")
    result = run("trace i --cases titled.csv")
    assert result.out == run("trace i --cases plain.csv").out
    assert "passed over" in result.err
    Path("titled.csv").write_text(top + "case;date\na;soon\n")
    assert f"line {top.count(chr(10)) + 2}" in run("trace i --cases titled.csv", 2).err


def test_a_question_above_one_that_looks_like_a_header_is_kept(run):
    Path("words.csv").write_text("source,target,time\ncat,dog,1\nfrom,to,2\n")
    run("build words words.csv")
    Path("asked.csv").write_text("cat,dog\nfrom,to\n")
    assert [row["source"] for row in as_json(run, "reach words --queries asked.csv")] == ["cat", "from"]


def test_a_label_whose_accents_are_encoded_otherwise_is_explained(run):
    Path("names.csv").write_text("source,target,time\nJos\u00e9,Ann,1\n", encoding="utf-8")
    run("build names names.csv")
    assert "encode their accents differently" in run("reach names Jose\u0301 Ann", 2).err


def test_labels_stay_text_everywhere(run):
    pl.DataFrame({"source": ODD[:-1], "target": ODD[1:], "time": range(5)}).write_parquet("odd.parquet")
    run("build odd odd.parquet")
    for command in ("trace odd =1+1", "matrix odd", "journey odd =1+1 名前"):
        out = run(command).out
        assert all(label.replace("\x1b", "\\x1b") in out for label in ODD)
        for extension in ("csv", "json", "parquet"):
            run(f"{command} --output table.{extension}")
        cells = Path("table.csv").read_text().replace("\n", ",").split(",")
        assert "'=1+1" in cells
        assert not [cell for cell in cells if cell.startswith(("=", "@"))]
        assert json.loads(Path("table.json").read_text()) == pl.read_parquet("table.parquet").to_dicts()
    assert "\x1b" not in run("reach odd 'esc\x1b[32m' @sum", 2).err


@pytest.mark.parametrize(
    ("picture", "name", "magic"),
    [
        ("journey i a c", "j.png", b"\x89PNG"),
        ("trace i a b", "t.svg", b"<?xml"),
        ("matrix i", "m.pdf", b"%PDF"),
        ("curve i", "c.png", b"\x89PNG"),
    ],
)
def test_pictures(run, picture, name, magic):
    run(f"plot {picture} --output {name}")
    assert Path(name).read_bytes().startswith(magic)


def test_a_query_imports_nothing_heavy(run):
    program = "import sys, timereach.cli; timereach.cli.main('journey i a c --start 1'.split()); print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "timereach.engine" in modules
    assert not modules & {"polars", "rich", "matplotlib", "distributed", "logging"}


def test_a_closed_pipe_is_no_error(run):
    command = [sys.executable, "-m", "timereach", "generate", "complete", "--vertices", "200", "--lifetime", "30"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"source,target,time\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_terminal_gets_a_progress_bar(run):
    program = "import sys, timereach.cli as cli; cli.terminal._QUIET_SECONDS = 0; cli.main(sys.argv[1:])"
    command = [sys.executable, "-c", program, "build", "i", "contacts.csv", "--overwrite"]
    assert "Sweeping" not in subprocess.run(command, capture_output=True, text=True).stderr
    assert "Sweeping" in on_terminal(command, stdout=subprocess.DEVNULL)[1]


def test_what_if(run):
    run("reach i a c --end 5 --avoid b", 1)
    run("reach i a c --end 5 --max-hops 1", 1)
    assert as_json(run, "journey i a c --avoid b")["arrival"] == 7
    assert [row["time"] for row in as_json(run, "trace i a --max-hops 1")] == [2, 7]
    assert [row["time"] for row in as_json(run, "between i a c --end 5")] == [1, 2]
    assert as_json(run, "bottlenecks i a c --end 5") == [{"vertex": "b"}]
    assert as_json(run, "bottlenecks i a c") == as_json(run, "between i c b --start 4", 1) == []
    assert "no journey" in run("bottlenecks i c b --start 4", 1).err
    assert as_json(run, "sources i b c")[0] == {"vertex": "a", "cases": 2, "latest": 4}
    assert {row["vertex"]: row["betweenness"] for row in as_json(run, "betweenness i")} == {"a": 1, "b": 0, "c": 1}
    assert "standard error" in run("counts i --approximate").err
    assert "at least 1" in run("trace i a --max-hops 0", 2).err
    assert "nobody" in run("reach i a c --avoid nobody", 2).err
    run("plot between i a c --output between.svg")
    assert Path("between.svg").stat().st_size > 1000
    run("plot between i c b --start 4 --output between.svg", 1)


def test_a_window_from_one_date(run):
    Path("moves.csv").write_text(
        "source,target,time\nx,c,2026-03-01T08:00\ny,c,2026-03-09T00:00\nc,z,2026-03-12T23:00\n"
    )
    Path("cases.csv").write_text("case,date\nc,2026-03-10\n")

    def found(command):
        return {row["vertex"] for row in as_json(run, command)}

    assert found("sources moves.csv --cases cases.csv --lookback 1d") == {"y"}
    assert found("sources moves.csv --cases cases.csv --lookback 23h") == set()
    assert found("sources moves.csv c --end 2026-03-10 --lookback 99999999999999w") == {"x", "y"}
    assert found("trace moves.csv --cases cases.csv --lookahead 2d") == {"z"}
    assert found("trace moves.csv --cases cases.csv --lookback 2d --lookahead 1d") == set()
    assert found("trace moves.csv --cases cases.csv --lookback 2d --end 2026-04-01") == {"z"}
    assert "one date" in run("trace moves.csv c --lookback 2d", 2).err
    assert "lookback" in run("trace i a --end 5 --lookback 2d", 2).err
