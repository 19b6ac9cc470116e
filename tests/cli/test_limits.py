"""Lists of vertices to avoid, and round trips in each form of output."""

import json

import polars as pl
import pytest

from timereach.cli import main

MOVES = """from,to,time
Farm A,Mart 1,1
Mart 1,Farm B,2
Farm A,Mart 2,1
Mart 2,Farm C,2
Farm A,=Farm D,3
=Farm D,Farm A,5
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "moves.csv").write_text(MOVES)
    assert main(["build", "farms", "moves.csv"]) == 0

    def run(*arguments):
        capsys.readouterr()
        return main(arguments), *capsys.readouterr()

    return run


def reached(run, *options):
    status, printed, notes = run("trace", "farms", "Farm A", "--json", *options)
    assert status == 0, notes
    return {row["vertex"] for row in json.loads(printed)} & {"Farm B", "Farm C"}, notes


@pytest.mark.parametrize(
    "text",
    [
        "Mart 1\nMart 2\n",
        "Mart 1\r\nMart 2",
        "\ufeffvertex\nMart 1\n\nMart 2\nMart 2\n",
        "market\nMart 1\nMart 2\n",
        "Mart 7\nMart 8\nMart 9\nMart 1\nMart 2\n",
        "no,market,opened,closed,checked\n1,Mart 1,03/04/1990,,soon\n2,Mart 2,1991,2020-01-01,\n",
        "county;name\nKent;Mart 9\nKent;Mart 1\nFife;Mart 2\n",
    ],
)
def test_a_list_or_a_table_is_avoided(run, tmp_path, text):
    (tmp_path / "markets.csv").write_bytes(text.encode())
    assert reached(run, "--avoid-file", "markets.csv")[0] == set()


def test_files_and_single_vertices_add_up(run, tmp_path):
    (tmp_path / "one.txt").write_text("Mart 1\n")
    pl.DataFrame({"county": ["Fife"], "market": ["Mart 2"]}).write_excel(tmp_path / "other.xlsx")
    assert reached(run, "--avoid-file", "one.txt")[0] == {"Farm C"}
    assert reached(run, "--avoid-file", "one.txt", "--avoid", "Mart 2")[0] == set()
    assert reached(run, "--avoid-file", "one.txt", "--avoid-file", "other.xlsx")[0] == set()
    assert run("reach", "moves.csv", "FARM A", "Farm B", "--fold-case", "--avoid-file", "one.txt")[:2] == (1, "no\n")


def test_labels_that_are_not_in_the_index_are_named(run, tmp_path):
    (tmp_path / "markets.txt").write_text("Mart 1\nMart 3\n")
    found, notes = reached(run, "--avoid-file", "markets.txt")
    assert found == {"Farm C"}
    assert "1 of 2 labels to avoid are not in the index: 'Mart 3'" in notes


@pytest.mark.parametrize("text", ["", "vertex\n"])
def test_an_empty_list_avoids_nothing_and_says_so(run, tmp_path, text):
    (tmp_path / "markets.txt").write_text(text)
    found, notes = reached(run, "--avoid-file", "markets.txt")
    assert (found, "lists no vertex" in notes) == ({"Farm B", "Farm C"}, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Mart 3\nMart 4\n", "no label in list.csv is in the index"),
        (MOVES, "all hold vertices of the index"),
        (None, "list.csv"),
    ],
)
def test_the_wrong_file_is_refused(run, tmp_path, text, words):
    if text is not None:
        (tmp_path / "list.csv").write_text(text)
    status, printed, notes = run("trace", "farms", "Farm A", "--avoid-file", "list.csv")
    assert (status, printed) == (2, "")
    assert words in notes


def test_the_list_is_not_written_over(run, tmp_path):
    (tmp_path / "markets.csv").write_text("Mart 1\n")
    assert run("trace", "farms", "Farm A", "--avoid-file", "markets.csv", "--output", "markets.csv")[0] == 2
    assert (tmp_path / "markets.csv").read_text() == "Mart 1\n"


def test_a_round_trip_in_each_form(run, tmp_path):
    chain = ["Farm A", "=Farm D", "Farm A"]
    assert run("round-trips", "farms")[1].splitlines()[1].endswith("  Farm A > =Farm D > Farm A")
    assert json.loads(run("round-trips", "farms", "--json")[1])[0]["chain"] == chain
    for name in ("trips.parquet", "trips.json"):
        run("round-trips", "farms", "--output", name)
        assert (pl.read_parquet if "parquet" in name else pl.read_json)(tmp_path / name)["chain"].to_list() == [chain]
    (tmp_path / "back.csv").write_text("source,target,time\nFarm A,=Farm D,7\n")
    run("add", "farms", "back.csv")
    run("round-trips", "farms", "=Farm D", "--output", "trips.csv")
    assert (tmp_path / "trips.csv").read_text().splitlines()[1] == "'=Farm D,5,8,'=Farm D > Farm A > =Farm D"
    assert run("round-trips", "farms", "--min-wait", "5", "--output", "none.csv")[0] == 1
    assert (tmp_path / "none.csv").read_text() == "vertex,departure,arrival,chain\n"
    status, _, notes = run("round-trips", "moves.csv", "--undirected")
    assert (status, "need a directed index" in notes) == (2, True)


def test_an_option_of_another_picture_is_refused(run):
    status, _, notes = run("plot", "curve", "farms", "--output", "a.png", "--backward")
    assert (status, "--backward is an option of `plot trace`" in notes) == (2, True)
