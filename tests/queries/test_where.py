"""How a filter reads the stored text, what it says of mistakes, and what it remembers."""

import json
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from agreement import random_contacts
from oracle import Oracle

import timereach
from timereach.cli import main
from timereach.engine.filters import kept_columns


def star(**columns):
    """A row from the hub to each of the targets 0, 1, 2 and so on, at that time."""
    count = len(next(iter(columns.values())))
    return pl.DataFrame(
        {"source": ["hub"] * count, "target": [f"t{n}" for n in range(count)], "time": range(count)} | columns
    )


def passing(new_path, cells, where):
    """Ask at question time, and see that reading with the same condition agrees."""
    with timereach.build(new_path(), frame := star(cell=cells), keep="cell") as index:
        found = index.records(where=where)["cell"].to_list()
    read = timereach.read_contacts(frame, where=where, keep="cell")
    assert found == (read["cell"].to_list() if len(read) else [])
    return found


@pytest.mark.parametrize(
    ("cells", "where", "expected"),
    [
        (["1,250.50", "999.5", "1,000", "12,50,000"], "cell >= 1000", ["1,250.50", "1,000", "12,50,000"]),
        (["1.250,50", "999,5", "1.000", "1,000"], "cell >= 1000", ["1.250,50", "1.000"]),
        (["1.250", "2.000.000", "7"], "cell > 1000", ["1.250", "2.000.000"]),
        (["1.250", "0.5", "7"], "cell BETWEEN 1 AND 2", ["1.250"]),
        (["1.250", "7"], "cell < 2", ["1.250"]),
        (["-5", " 12 ", "1e3", "NA", None, "nan"], "cell > 10", [" 12 ", "1e3"]),
        (["12345678901234567891", "12345678901234567892"], "cell = 12345678901234567892", ["12345678901234567892"]),
        (["007", "7", "8"], "cell = '007'", ["007"]),
        (["007", "7", "8"], "cell IN (7)", ["007", "7"]),
        (["1", "2", "ICU", "NA", None], "cell IS NOT NULL", ["1", "2", "ICU"]),
        (["true", "FALSE", None], "NOT cell", ["FALSE"]),
        (["2024-01-31", "2024-02-01", None], "CELL > '2024-01-31'", ["2024-02-01"]),
        (
            ["01/02/2024", "02/01/2024", "03/01/2024", "04/01/2024", "25/01/2024"],
            "cell >= '2024-02-01'",
            ["01/02/2024"],
        ),
    ],
)
@pytest.mark.parametrize("layout", ["search", "search-cramped"], indirect=True)
def test_text_is_read_as_the_condition_needs(new_path, layout, cells, where, expected):
    assert passing(new_path, cells, where) == expected


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["5", "6", "7 kg"], "the row from 'hub' to 't2' at 2: .* 'cell' as a number, which '7 kg' is not"),
        (["5", "1,250"], "'t1' at 1: .* whether the mark in '1,250' is before decimals or thousands"),
        (["2.5", "2,5", "1.250"], "'t2' at 2: .* '1.250'"),
    ],
)
def test_a_cell_that_is_no_number_is_named_until_its_row_goes(new_path, cells, words):
    with timereach.build(new_path(), star(cell=cells), keep="cell") as index:
        for _ in range(20):  # so often that all time is tried in place of the window
            assert index.reachable_from("hub", -_, 0, where="cell > 1") == {}
        with pytest.raises(timereach.InputError, match=words):
            index.trace("hub", where="cell > 1")
        index.remove_vertex(f"t{len(cells) - 1}")
        assert len(index.reachable_from("hub", where="cell > 1")) == len(cells) - 1


def test_a_later_row_can_settle_how_the_earlier_ones_are_read(new_path):
    with timereach.build(new_path(), star(cell=["1.250", "7"]), keep="cell") as index:
        assert index.reachable_from("hub", where="cell > 1000") == {}
        index.add_contacts([{"source": "x", "target": "y", "time": 0, "cell": "3,5"}], keep="cell")
        assert index.reachable_from("hub", where="cell > 1000") == {"t0": 1}


def test_an_unknown_column_lists_the_kept_ones(new_path):
    with timereach.build(new_path(), star(amount=[1], ward=["A"], other=[2]), keep="amount,ward") as index:
        with pytest.raises(
            timereach.InputError, match=r"'other'.* kept columns are 'amount', 'ward', .*'arrival'.*--keep"
        ):
            index.can_reach("hub", "t0", where="other > 1")
        for where in ("", "1 = 1", "amount", "amount > max(amount)", "amount IN (SELECT 1)", "ward > 5 +"):
            with pytest.raises(timereach.InputError, match="--where"):
                index.can_reach("hub", "t0", where=where)


@pytest.mark.parametrize(
    ("first", "step", "where"),
    [
        (date(2024, 3, 1), timedelta(1), "time > '2024-03-01' AND arrival < '2024-03-04'"),
        (datetime(2024, 3, 1, 8), timedelta(hours=1), "EXTRACT(hour FROM time) = 9"),
        (datetime(2024, 3, 1, 8, tzinfo=ZoneInfo("Europe/Paris")), timedelta(hours=1), "time = '2024-03-01 08:00:00'"),
        (0.25, 0.5, "time = 0.75"),
        (1, 1, "target = 't1' AND source LIKE 'h%'"),
    ],
)
def test_a_rows_own_columns_need_no_keeping(new_path, first, step, where):
    with timereach.build(new_path(), [("hub", f"t{n}", first + n * step) for n in range(3)]) as index:
        assert list(index.reachable_from("hub", where=where)) == ["t1"]


def test_a_kept_column_with_the_name_of_an_own_one_gets_an_underscore(new_path):
    rows = pl.DataFrame({"a": ["x", "x"], "b": ["y", "z"], "t": [1, 2], "time": ["late", "early"]})
    with timereach.build(new_path(), rows, columns="source=a,target=b,time=t", keep="time") as index:
        assert index.records(where="time_ = 'early' AND time = 2").to_dicts() == [
            {"source": "x", "target": "z", "time": 2, "arrival": 3, "time_": "early"}
        ]


def test_the_details_are_of_a_row_that_passes(new_path):
    rows = [{"source": "a", "target": "b", "time": 1, "amount": amount} for amount in (1200, 48000)]
    with timereach.build(new_path(), rows, keep="amount") as index:
        journeys = [index.reconstruct_journey("a", "b", where=where) for where in (None, None, "amount > 5000")]
        assert index.trace("a", where="amount > 5000")["amount"].to_list() == ["48000"]
        index.remove_vertex("b")
    assert [journey.details[0]["amount"] for journey in journeys] == ["1200", "1200", "48000"]


def test_repeats_are_reported_when_columns_are_kept(new_path, caplog):
    rows = [{"source": "a", "target": "b", "time": 1, "amount": 5, "id": number} for number in range(3)]
    for keep, expected in ((None, 0), ("amount,id", 0), ("amount", 1)):
        caplog.clear()
        timereach.build(new_path(), rows, keep=keep).close()
        assert (
            len([each for each in caplog.messages if "2 rows repeat" in each and "such as an id" in each]) == expected
        )


def test_what_a_filter_does_not_see_is_said(new_path, caplog):
    with timereach.build(new_path(), [("a", "b", 1)], directed=False) as index:
        index.add_span("b", "c", 2, 3)
        assert index.reachable_from("a", where="source = 'b' AND time < 9") == {"b": 2}
    assert "either way round" in caplog.text
    assert "'time', which the index's spans lack" in caplog.text


@pytest.mark.parametrize("directed", [True, False])
def test_passes_and_timetables_agree_where_contacts_take_no_time(new_path, monkeypatch, directed):
    """The chain runs against the order of the rows, which is too much for a pass."""
    monkeypatch.setattr(kept_columns, "MOST_REMEMBERED_BYTES", 0)
    contacts = [(n, n, 0, 0) for n in range(60)] + [(n + 1, n, 9, 9) for n in range(20, 59)]
    contacts += [(*row[:3], row[2] + row[0] % 3 // 2) for row in random_contacts(1, 150, 20, 6)]
    rows = [(*row, number % 5) for number, row in enumerate(contacts)]
    oracle = Oracle((row[:4] for row in rows if row[4] or row[2] == 9), directed=directed)
    options = {"keep": "weight", "directed": directed}
    frame = pl.DataFrame(rows, ["source", "target", "time", "arrival", "weight"], orient="row")
    with timereach.build(new_path(), frame, **options) as index:
        for name, vertex in [
            (name, vertex) for vertex in (*range(15), 59, 20) for name in ("reachable_from", "reaching")
        ]:
            where = f"weight > 0 OR time = 9 OR time = {100 + vertex // 8}"
            assert getattr(index, name)(vertex, 1, 9, where=where) == getattr(oracle, name)(vertex, 1, 9)


def test_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    lines = ["from,to,day,amount,fee", "A,B,1,1200,0", "A,B,1,48000,0", "A,B,1,47000,9", "B,C,3,94000,0", "B,D,3,150,0"]
    (tmp_path / "paid.csv").write_text("\n".join(lines))

    def run(*arguments):
        capsys.readouterr()
        return main(arguments), *capsys.readouterr()

    def amounts(*arguments):
        return sorted(int(row["amount"]) for row in json.loads(run("records", *arguments, "--json")[1]))

    run("build", "bank", "paid.csv", "--keep", "amount")
    assert amounts("bank", "--source", "A", "--target", "C") == [1200, 47000, 48000, 94000]
    assert amounts("bank", "--target", "D", "--where", "amount < 5000") == [150, 1200]
    assert amounts("paid.csv", "--keep", "amount", "--where", "fee > 0") == [47000]
    assert run("records", "bank", "--source", "C")[0] == 1
    assert run("export", "bank", "--where", "amount > 90000")[1].splitlines()[1:] == [
        "B,C,3,4,94000",
        "A,A,3,3,",
        "D,D,3,3,",
    ]
    status, _, notes = run("trace", "bank", "A", "--where", "fee > 0")
    assert (status, "--keep" in notes) == (2, True)
