"""An index remembers how its files were read."""

import io
import json
import logging
import sys
from datetime import date, timedelta
from pathlib import Path

import polars as pl
import pytest

import timereach

ODD = "giver,taker,moved,kg / "
BUILD = "--columns source=taker,target=giver,time=moved --time-format %d.%m.%y --fold-case --keep kg"


def exported(ask):
    ask("export i out.csv --overwrite")
    return Path("out.csv").read_text().splitlines()[1:]


@pytest.fixture
def built(ask):
    assert ask(f"build i in.csv {BUILD}", ODD + "Bo,Al,01.02.31,5").status == 0
    return ask


@pytest.mark.parametrize("flag", ["--as-built", ""])
def test_a_later_file_is_read_as_the_first_was(built, flag):
    said = built(f"add i in.csv {flag}", ODD + "CY,BO,03.02.31,7")
    assert (BUILD in said.err, said.warnings) == (True, [])
    assert exported(built) == ["al,bo,2031-02-01,2031-02-02,5", "bo,cy,2031-02-03,2031-02-04,7"]
    assert built(f"remove i in.csv {flag}").out == "removed 1 contact\n"


def test_info_shows_the_reading_and_a_rebuild_keeps_it(built):
    built("rebuild i --layout search")
    assert f"reading          {BUILD}\n" in built("info i").out
    assert json.loads(built("info i --json").out)["reading"] == BUILD


@pytest.mark.parametrize(
    ("rows", "options", "added"),
    [
        ("kg,note,moved,taker,giver / 7,x,03.02.31,Bo,Cy", "", "bo,cy,2031-02-03,2031-02-04,7"),
        (ODD + "Cy,Bo,2031/02/03,7", "--time-format %Y/%m/%d", "bo,cy,2031-02-03,2031-02-04,7"),
        ("giver,taker,day,kg / Cy,Bo,03.02.31,7", "--columns time=day", "bo,cy,2031-02-03,2031-02-04,7"),
        (ODD + "Cy,Bo,03.02.31,7", "--columns source,target,time", "cy,bo,2031-02-03,2031-02-04,7"),
    ],
)
def test_columns_go_by_their_titles_and_given_options_win(built, rows, options, added):
    assert built(f"add i in.csv --as-built {options}", rows).status == 0
    assert exported(built)[1] == added


def test_another_header_is_not_read_as_built_unless_asked(built):
    rows = "giver,taker,moved,kg,note / Cy,Bo,03.02.31,7,x"
    assert "does not show for sure" in built("add i in.csv", rows).err
    assert "no columns called 'taker'" in built("add i in.csv --as-built", "from,to,date / a,b,03.02.31").err
    assert len(exported(built)) == 1


@pytest.mark.parametrize(
    ("first", "options", "later", "last"),
    [
        ("from,to,cc,t / a,b;c,d,1", "--split ;", "from,to,cc,t / x,y,z,2", ["x,y,2,3", "x,z,2,3"]),
        ("from,to,cc,t / a,b,d,1", "--columns target=to,target=cc", "from,to,cc,t / x,y,z,2", ["x,y,2,3", "x,z,2,3"]),
        ("u,v,t / a,b,5", "--time-unit s", "u,v,t / x,y,60", ["x,y,1970-01-01T00:01:00,1970-01-01T00:01:01"]),
        ("u,v,t / a,b,25/03/2031", "", "u,v,t / x,y,03/04/2031", ["x,y,2031-04-03,2031-04-04"]),
        ("u,v,t / a,b,01/25/2031", "", "u,v,t / x,y,03/04/2031", ["x,y,2031-03-04,2031-03-05"]),
        ("u,v,t / a,b,1 / a,,1", "--skip-bad-rows", "u,v,t / ,c,2 / x,y,2", ["x,y,2,3"]),
        ("k,l,m,n / 1,a,b,5", "--columns _,source,target,time", "k,l,m,n / 2,x,y,7", ["x,y,7,8"]),
    ],
)
def test_whatever_would_stop_a_file_with_the_same_header(ask, first, options, later, last):
    ask(f"build i in.csv {options}".replace(";", "';'"), first)
    assert ask("add i in.csv", later).status == 0
    assert exported(ask)[-len(last) :] == last


@pytest.mark.parametrize(
    ("options", "later", "words"),
    [
        ("--columns source=to,target=from", "b,c,2,x", "--columns source=to,target=from,time=t"),
        ("--fold-case", "b,C,2,x", "with --fold-case"),
        ("--bipartite", "q,c,2,x", "with --bipartite"),
        ("--keep note", "b,c,2,x", "with --keep note"),
        ("--where t<9", "b,c,2,x", 'with --where "t<9"'),
        ("--ignore-vertex z", "b,c,2,x", "with --ignore-vertex z"),
        ("--fold-case", "b,c,2,x", None),
        ("--columns source,target,time --skip-bad-rows", "b,c,2,x", None),
        ("", "b,c,2,x", None),
    ],
)
def test_a_file_that_reads_by_itself_does_so_with_a_warning(ask, options, later, words):
    ask(f"build i in.csv {options}", "from,to,t,note / a,b,1,x")
    said = ask("add i in.csv", f"from,to,t,note / {later}")
    assert said.warns(words, "--as-built") if words else said.warnings == []
    assert any(row.startswith(later[:5]) for row in exported(ask))
    assert not ask(f"add i in.csv {options}").warns("--as-built")


def test_a_reading_that_the_build_used_is_not_doubted_again(ask):
    rows = "from,to,t,src_host,dst_host / x,y,1,h1,h2 / x,z,2,h2,h3"
    assert ask("build i in.csv", rows).warns("another pair of ends")
    assert ask("add i in.csv").warnings == []


def test_dates_in_the_other_order_get_a_warning(ask):
    ask("build i in.csv", "u,v,t / a,b,25/03/2031")
    assert ask("add i in.csv", "u,v,t / b,c,03/26/2031").warns("the day first", "--as-built")


def test_each_header_of_the_build_is_remembered(ask):
    ask("build i in.csv other.csv --columns source,target,time", "p,q,r / a,b,1", other="x,y,z,w / b,c,2,0")
    assert ask("add i other.csv in.csv", "p,q,r / d,e,4", other="x,y,z,w / c,d,3,0").status == 0
    assert len(exported(ask)) == 4


def test_columns_by_position_need_the_same_shape(ask):
    ask("build i in.csv --columns target,source,_,time", "1 2 9 5")
    assert "went by position" in ask("add i in.csv --as-built", "7 8 9 10 11").err
    ask("add i in.csv --as-built", "3 1 9 6")
    assert exported(ask) == ["2,1,5,6", "1,3,6,7"]


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8"])
def test_an_encoding_is_remembered_but_utf_8_stays_so(ask, encoding):
    Path("in.csv").write_text("кто,кому,когда\n" + "Люди,Жизнь,1\n", "cp1251")
    ask("build i in.csv --encoding cp1251 --columns source,target,time")
    Path("in.csv").write_text("кто,кому,когда\n" + "Жизнь,Флаг,2\n", encoding)
    assert ask("add i in.csv").status == ask("reach i Люди Флаг").status == 0


def test_a_pipe_cannot_be_read_twice_so_the_error_names_the_flag(built, monkeypatch):
    for flag, status in (("", 2), ("--as-built", 0)):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"giver,taker,moved,kg\nCy,Bo,03.02.31,7\n")))
        said = built(f"add i - {flag}")
        assert (said.status, "give --as-built" in said.err) == (status, not flag)


def test_a_fault_that_the_recipe_cannot_mend_is_reported_once(ask):
    ask("build i in.csv", "u,v,t / a,b,1")
    assert ask("add i in.csv", "u,v,t / a,b,soon").err.startswith("timereach: error: in.csv, line 2")


def test_in_python(tmp_path, caplog):
    def frame(giver, day):
        return pl.DataFrame({"giver": [giver], "taker": ["Al"], "on": [day], "off": [day + timedelta(2)]})

    reading = {"columns": {"source": "giver", "target": "taker", "start": "on", "end": "off"}, "fold_case": True}
    timereach.build(tmp_path / "i", frame("Bo", date(2031, 1, 1)), step=timedelta(2), **reading).close()
    with timereach.open(tmp_path / "i", writable=True) as index, caplog.at_level(logging.INFO, "timereach"):
        index.add_contacts(frame("Cy", date(2031, 1, 5)))
        index.add_contacts(io.BytesIO(b"giver,taker,on,off\nDi,Al,2031-01-09,2031-01-09\n"))
        index.add_contacts(frame("Ed", date(2031, 1, 9)), as_built=True, fold_case=False)
        assert (sorted(index.vertices), index.info().contacts) == (["Al", "Ed", "al", "bo", "cy", "di"], 7)
        assert "reading as the index was built: --columns source=giver" in caplog.text
        with pytest.raises(timereach.InputError, match="neither True nor False"):
            index.add_contacts([], as_built="yes")


def test_an_index_that_remembers_nothing_says_so(tmp_path):
    with timereach.build(tmp_path / "i", [(1, 2, 3)]) as index:
        assert index.info().reading is None
        with pytest.raises(timereach.InputError, match="does not record how its files were read"):
            index.add_contacts([(2, 3, 4)], as_built=True)


def test_a_failed_first_load_is_not_remembered(tmp_path):
    with timereach.create(tmp_path / "i") as index:
        with pytest.raises(timereach.InputError):
            index.add_contacts([("A", "B", 1), ("A", "B", "x")], fold_case=True)
        assert index.info().reading is None
        index.add_contacts([(1, "A", "B")], columns="time,target,source")
    with timereach.open(tmp_path / "i") as index:
        assert index.info().reading == "--columns time,target,source"
