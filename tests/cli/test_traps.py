"""Answers that are right by the rules and yet a trap, rows that cannot be, and questions on small files."""

import json
from datetime import timedelta

import pytest

from timereach import InputError, read_contacts
from timereach.readers.bytes import decoding
from timereach.readers.stream import ContactStream
from timereach.readers.values.chains import doubts_of_batch

PAIRS, TRIPS = "from,to,time / ", "from,to,departure,arrival / "
SPANS, STAYS = "from,to,start,end / ", "patient,ward,admitted,discharged / "


def dated(rows):
    """Spell out @5 as a day of March."""
    return rows.replace("@", "2024-03-0")


def previewed(directed=True):
    return doubts_of_batch(next(iter(ContactStream("in.csv"))), directed=directed, latency=None)


@pytest.mark.parametrize(
    ("rows", "warns"),
    [
        (PAIRS + "Al,Dr Wu,@1 / Bet,Dr Wu,@3 / Bet,Dr Oz,@5", True),
        (PAIRS + "1,70,5 / 2,70,6 / 3,80,7 / 4,80,8", True),
        (SPANS + "van,dock,1,2 / van,yard,4,5 / cab,yard,7,8", True),
        (PAIRS + "a,b,1 / c,d,2", False),
        (PAIRS + "a,b,1 / c,d,2 / e,f,3 / a,b,4", False),
        (PAIRS + "a,b,1 / a,c,2 / a,d,3 / a,e,4", False),
        (PAIRS + "a,x,1 / b,x,2 / b,y,3 / y,z,5", False),
        (STAYS + "a,x,1,2 / b,x,4,5 / b,y,7,8", False),
    ],
)
def test_two_sides(ask, rows, warns):
    assert ask("info in.csv", dated(rows)).warns("no target is ever a source", "--undirected") == warns
    assert (bool(previewed()), ask("info in.csv --undirected").warnings) == (warns, [])


@pytest.mark.parametrize(("first", "warns"), [("x,q,9", False), ("a,x,9", True)])
def test_two_sides_are_judged_with_the_index(ask, first, warns):
    ask("build i in.csv", PAIRS + first)
    assert ask("add i in.csv", PAIRS + "a,x,1 / b,x,2 / b,y,3").warns("--undirected") == warns


@pytest.mark.parametrize(
    ("rows", "warns"),
    [
        (STAYS + "a,P,@1,@4 / b,P,@4,@4 / b,Q,@4,@8 / c,Q,@2,@4", True),
        (STAYS + "b,P,@1,@3 / a,P,@3,@9 / b,Q,@3,@3 / c,Q,@3,", True),
        (SPANS + "a,b,@5,@7 / b,c,@1,@5", True),
        (SPANS + "a,b,5,7 / b,c,1,5", True),
        (PAIRS + "a,b,1700000000 / b,c,1700000000", True),
        (PAIRS + "b,c,@1 09:30 / x,a,@1 08:00 / a,b,@1 09:30", True),
        (PAIRS + "a,b,0.25 / b,c,0.5", True),
        (STAYS + "a,P,@1,@4 / b,P,@4,@8 / c,P,@2,@4", False),
        (STAYS + "a,P,@1,@3 / b,P,@2,@4 / b,Q,@4,@8 / c,Q,@2,@6", False),
        (SPANS + "a,b,@5,@7 / b,c,@1,@6", False),
        (PAIRS + "a,b,5 / b,a,5 / b,c,6", False),
        (PAIRS + "a,b,5 / b,c,5 / b,c,6", False),
        (TRIPS + "a,b,5,5 / b,c,5,6", False),
    ],
)
def test_chains_of_one_instant(ask, rows, warns):
    said = ask("reach in.csv a c", dated(rows))
    assert (said.out, said.warns("--latency 0"), bool(previewed())) == ("no\n" if warns else "yes\n", warns, warns)
    assert ask("reach in.csv a c --latency 0").out == "yes\n"
    assert ask("reach in.csv a c --latency 1").warnings == []


def test_a_coincidence_among_many_rows_is_no_alarm(ask):
    rows = " / ".join(f"n{row},n{row + 1},{row or 1}" for row in range(400))
    assert ask("info in.csv", PAIRS + rows).warnings == []


MOVES = PAIRS + "a,b,@2 / b,c,@5 / c,d,@6 / x,y,@5"
NIGHT = TRIPS + "a,b,@5 08:00,@5 09:00 / b,c,@5 23:00,@6 04:00 / b,c,@6 01:00,@6 05:00 / b,d,@6 00:30,@6 01:00"


@pytest.mark.parametrize(
    ("rows", "question", "warns"),
    [
        (MOVES, "trace in.csv c --backward --end @5 --lookback 30d", True),
        (MOVES, "trace in.csv --cases side.csv --backward", True),
        (MOVES, "reach in.csv a c --end @5", True),
        (MOVES, "counts in.csv --end @5", True),
        (MOVES, "report in.csv c --end @5 --lookback 9d --latency 1 --output out.html", True),
        (NIGHT, "trace in.csv a --end @5", True),
        (NIGHT, "sources in.csv c --end @5", True),
        (STAYS + "a,P,@1,@9 / b,P,@5,@9", "journey in.csv a b --end @5", True),
        (MOVES, "trace in.csv a --end @4", False),
        (MOVES, "trace in.csv a --end @5 --latency 0", False),
        (MOVES, "trace in.csv a --end @5 --max-hops 1", False),
        (MOVES, "trace in.csv b --backward --end @5", False),
        (MOVES, "reach in.csv a d --end @5", False),
        (MOVES + " / a,c,@3", "trace in.csv a --end @5", False),
        (MOVES, "report in.csv y --end @5 --lookback 9d --latency 1 --output out.html", False),
        (NIGHT, "reach in.csv a d --end @5", False),
        (NIGHT, "trace in.csv a --end @5T23:30", False),
        (STAYS + "a,P,@1,@9 / b,P,@2,@9", "trace in.csv a --backward --end @5", False),
    ],
)
def test_the_last_day(ask, rows, question, warns):
    said = ask(dated(question), dated(rows), side=dated("c,@5"))
    assert (said.status < 2, said.warns("arrives only at 2024-03-06", "--end")) == (True, warns)


@pytest.mark.parametrize(
    ("rows", "overlap"),
    [
        ("a,P,@1 08:00,@1 18:00 / b,P,@1 09:00,@1 09:10 / b,P,@1 09:10,@1 09:20", "15min"),
        ("b,P,@3,@4 / a,P,@1, / b,Q,@2,@2 / b,P,@1,@2", "3d"),
        ("b,7,4,8 / b,7,0,5 / b,7,1,2 / a,7,-Inf,8", "8"),
    ],
)
def test_a_stay_in_several_rows(ask, rows, overlap, monkeypatch):
    said = ask(f"reach in.csv a b --latency 0 --min-overlap {overlap}", dated(STAYS + rows))
    assert (said.out, said.warns("'b'", "--join-stays")) == ("no\n", True)
    assert ask("info in.csv --latency 0").warnings == []
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 64)
    assert ask(f"build i in.csv --latency 0 --min-overlap {overlap} --join-stays").warnings == []
    assert ask("reach i a b").out == "yes\n"
    assert ask("remove i in.csv --join-stays").status == 0
    assert json.loads(ask("info i --json").out)["stays"] == 0


def test_what_is_joined(ask):
    rows = [("a", "b", 3, None, "y"), ("a", "b", 1, 3, "x"), ("b", "a", 1, 2, "z"), ("b", "a", 3, 4, "w")]
    found = read_contacts(rows, columns="source,target,start,end", keep="column_5", join_stays=True)
    assert found.drop("closed").rows() == [("a", "b", 1, None, "x"), *rows[2:]]
    assert (
        "--join-stays (join_stays=True in Python) is for stays" in ask("info in.csv --join-stays", PAIRS + "a,b,1").err
    )
    apart = dated(STAYS + "a,P,@1,@2 / a,P,@3,@4 / a,Q,@4,@5 / b,Q,@5,@6")
    assert ask("build i in.csv --min-overlap 1 --closed left", apart).warnings == []
    assert ask("add i in.csv", dated(STAYS + "b,Q,@6,@8")).warns("--join-stays")
    assert ask("remove i in.csv", dated(STAYS + "b,Q,@6,@7")).warns("--join-stays")


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (TRIPS + "a,b,@1 00:20,@1 00:40 / b,x,@1 01:50,@1 01:10 / b,c,@1 03:00,@1 03:15", ""),
        (STAYS + "a,P,@1,@3 / x,P,@3,@2 / c,P,@2,", ""),
        ("u,v,t,latency / a,b,1,1 / b,x;y,3,-1 / b,c,4,0", '--split ";"'),
        (
            PAIRS[:-3] + ",n / a,c,@1 09:00,5min / a,x,@1 09:00,-5min / c,a,@2 09:00,1h",
            "--columns start=time,duration=n",
        ),
        (
            PAIRS[:-3] + ",n / a,c,@1 09:00,0:05:00 / a,x,@1 09:00,-0:00:30 / c,a,@2 09:00,1:00:00",
            "--columns latency=n",
        ),
    ],
)
def test_impossible_rows(ask, rows, options):
    said = ask(f"reach in.csv a c {options}", dated(rows))
    assert (said.status, "line 3" in said.err, "--skip-bad-rows" in said.err) == (2, True, True)
    said = ask(f"reach in.csv a c {options} --skip-bad-rows")
    assert (said.out, "2 rows kept, 1 skipped" in said.err, said.warnings) == ("yes\n", True, [])


def test_impossible_rows_of_other_kinds(ask):
    assert ask("info in.csv --skip-bad-rows", TRIPS + "a,b,10,2 / b,c,20,3").warns("most of them", "--columns")
    rows = [("a", "b", "2024-03-01 09:00", timedelta(hours=hours)) for hours in (-1, 1)]
    assert len(read_contacts(rows, columns="source,target,time,latency", skip_bad_rows=True)) == 1
    with pytest.raises(InputError, match="negative"):
        read_contacts(rows, columns="source,target,time,latency")


PENS = PAIRS + "Lot,p,8 / Lot 1,q,4 / Lot 2,r,4 / 7 Elm,s,1 / 7,t,2 / Bay A 3,u,1 / Bay,v,1"
SPREAD = PAIRS + "k1,k2,@3 / k2,k3,@5 / k4,k5,@3"
MONEY = "id,from,to,time,sum / 1,a,b,1,10 / 2,a,b,2,90 / 3,b,c,4,60 / 4,b,d,6,5"
WAITS = PAIRS + "a,b,1 / b,c,3 / b,c,40"


@pytest.mark.parametrize(
    ("rows", "side", "question", "title", "expected"),
    [
        (PENS, "Lot 1 / Lot 2", "trace --cases side.csv", "vertex", "q r"),
        (PENS, "7 Elm", "trace --cases side.csv", "vertex", "s"),
        (PENS, "Bay A 3 / Lot 2", "trace --cases side.csv", "vertex", "u r"),
        (SPREAD, "case,date / k1,@2 / k9,@2", "trace --cases side.csv", "vertex", "k2 k3"),
        (SPREAD, "k9 / k4", "trace --cases side.csv", "vertex", "k5"),
        (SPREAD, "onset;animal / @9;k3 / @9;k9", "trace --cases side.csv --backward", "vertex", "k2 k1"),
        (
            SPREAD,
            "id,ill,told,state / k1,@2,@8,sure / k4,@1,@8,no",
            "--case-columns case=id,date=ill",
            "vertex",
            "k2 k3",
        ),
        (SPREAD, "state;who;a;b / no;k1;@1;@1 / sure;k4;@8;@2", "--case-columns vertex=who,date=b", "vertex", "k5"),
        (SPREAD, "herd,state,seen / k2,sure,@4 / k1,no,@1", "--case-columns case,_,date", "vertex", "k3"),
        (SPREAD + " / k3,k1,@7", "", "round-trips", "vertex", "k1"),
        (PAIRS + "1,2,5 / 2,1,7 / 2,3,9", "", "round-trips", "arrival", "8"),
        (TRIPS + "x,y,1,2 / y,z,2,4 / z,x,4,9 / z,y,3,3", "", "round-trips", "chain", "x > y > z > x"),
        (WAITS, "", "journey a c --min-wait 5", "time", "1 40"),
        (TRIPS + "a,b,1,5 / b,c,6,7 / b,c,8,9", "", "journey a c --min-wait 3", "arrival", "5 9"),
        (PAIRS + "a,b,@1 / b,c,@2 / b,c,@9", "", "journey a c --min-wait 1w", "time", "@1 @9"),
        (WAITS, "", "between a c --max-wait 5", "time", "1 3"),
        (PAIRS + "a,b,@1 / a,b,@6 / b,c,@8", "", "between a c --max-wait 2d", "time", "@6 @8"),
        (TRIPS + "a,b,1,5 / b,c,6,7 / b,c,18,19", "", "between a c --max-wait 1", "arrival", "5 7"),
        (MONEY, "", "records --source a --target c --keep sum", "sum", "10 90 60"),
        (MONEY, "", "records --target d --keep id", "id", "1 2 4"),
        (MONEY + " / 5,a,b,2,7", "", "records --source a --target b --keep id,sum", "id", "1 2 5"),
        (MONEY, "", "flow a --amount sum", "held", "35.0 60.0 5.0"),
        (MONEY, "", "flow a --amount sum --end 3", "held", "100.0"),
        ("payer,payee,date,eur / a,b,@1,8 / a,b,@2,2 / b,c,@4,4", "", "flow a --amount eur", "held", "6.0 4.0"),
    ],
)
def test_questions_on_small_files(ask, rows, side, question, title, expected):
    if question.startswith("--"):
        question = f"trace --cases side.csv {question} --case-where \"state = 'sure'\""
    command, _, options = question.partition(" ")
    said = ask(f"{command} in.csv {options} --output out.csv", dated(rows), side=dated(side))
    assert (" ".join(said.column(title)), said.warns("'k9'")) == (dated(expected), "k9" in side)
