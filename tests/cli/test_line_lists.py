"""Lists of cases as laboratories and registers give them, also on a sheet beside the contacts."""

import json
import shlex
from datetime import date, datetime
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter

from timereach.cli import main

MOVES = "from,to,date\nh1,h2,2025-06-13\nh2,h3,2025-06-16\nh4,h5,2025-06-02\nh4,h6,2025-06-20\n"
LINE_LIST = """Regional laboratory
Lab no;Herd;Sampled;Reported;Finding
L-1;h1;13.06.2025;19.06.2025;confirmed
L-2;h4;15.06.2025;20.06.2025;ruled out
L-3;;unknown;;pending
L-4;h9;;21.06.2025;confirmed
"""
CONFIRMED = "--case-where \"Finding = 'confirmed'\""
STAYS = pl.DataFrame(
    {
        "patient": ["p1", "p2", "p3", "p4"],
        "ward": ["Ash", "Ash", "Oak", "Oak"],
        "admitted": [date(2025, 1, day) for day in (1, 3, 1, 2)],
        "discharged": [date(2025, 1, day) for day in (5, 9, 4, 3)],
        "swab": ["positive", None, None, None],
    }
)
NARROW = pl.DataFrame({"patient": ["p1"], "sampled": [datetime(2025, 1, 4, 10, 30)]})
WIDE = NARROW.with_columns(ward=pl.lit("Ash"), organism=pl.lit("VRE"))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command, and returns whom it lists and its notices."""
    monkeypatch.chdir(tmp_path)
    Path("moves.csv").write_text(MOVES)
    Path("list.csv").write_text(LINE_LIST)

    def run(command, status=0):
        assert main([*shlex.split(command), "--json"]) == status
        out, err = capsys.readouterr()
        return [row.get("vertex") for row in json.loads(out or "[]") if isinstance(row, dict)], err

    return run


def write_book(name="book.xlsx", **sheets):
    with xlsxwriter.Workbook(name) as book:
        for title, frame in sheets.items():
            frame.write_excel(book, title)


@pytest.mark.parametrize(
    "columns", ["case=Herd,date=Sampled", "vertex=herd,start=sampled", "_,case,date", "date=Sampled"]
)
def test_columns_and_rows_are_chosen_and_an_unknown_case_is_a_warning(run, columns):
    found, err = run(f"trace moves.csv --cases list.csv --lookahead 9d --case-columns {columns} {CONFIRMED}")
    assert found == ["h2", "h3"]
    assert [line for line in err.splitlines() if "note:" in line] == [
        "timereach: note: 1 of 2 cases has no contacts, and was left out: 'h9'. Check that the list spells each name "
        "as the contacts do"
    ]
    assert "2 rows, 2 left out by --case-where" in err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--case-where \"Herd = 'h1'\"", "--case-columns case=Herd,date=Sampled"),
        ("--case-columns case=Farm", "no columns called 'Farm'"),
        ("--case-columns case=Herd,date=Sampled", "line 5: the case is empty"),
        ("--case-columns case=Herd,date=Sampled,end=Reported", "is not a value for --case-columns"),
        ("--case-columns source=Herd", "is not a value for --case-columns"),
        ("--case-columns case=,date=", "is not a value for --case-columns"),
        ("--case-columns case=Herd,case=Finding", "is not a value for --case-columns"),
        ("--case-columns _,date", "is not a value for --case-columns"),
        ("--case-columns _,case,date --case-where 'Result = 1'", "--case-where names 'Result'"),
        ("--case-columns _,case,date --case-where \"Finding = 'Confirmed'\"", "no row of list.csv passes --case-where"),
        ("--case-columns _,case,date --case-where \"Herd = 'h9'\"", "no vertex 'h9'"),
        ("--case-columns _,case --case-where \"Herd = 'h1'\" --lookback 2d", "the case 'h1' has no window"),
        ("--case-columns _,case --case-where \"Herd = 'h1'\" --case-sheet A", "list.csv is none"),
    ],
)
def test_mistakes_name_the_flag_for_cases(run, options, words):
    error = run(f"exposures moves.csv --cases list.csv {options}", 2)[1].partition("error:")[2]
    assert (words in error, "--columns" in error or "--where" in error) == (True, False)


def test_a_column_that_may_rule_cases_out_is_pointed_to(run):
    Path("cases.csv").write_text("herd,date,Test result\nh1,2025-06-01,pos\nh4,2025-06-01,neg\n")
    assert (
        "though the column 'Test result' has 'neg', 'pos': to use only some"
        in run("trace moves.csv --cases cases.csv")[1]
    )


def test_iso_dates_need_no_format_whatever_the_contacts_have(run):
    Path("uk.csv").write_text("from,to,date\nh1,h2,03/06/2025\nh1,h3,06/03/2025\n")
    write_book(A=pl.DataFrame({"herd": ["h1"], "date": [date(2025, 6, 1)]}))
    assert run("trace uk.csv --time-format %d/%m/%Y --cases book.xlsx")[0] == ["h2"]


def test_options_for_a_list_need_one(run):
    assert "give --cases FILE too" in run("links moves.csv h1 h2 --case-where 'a = 1'", 2)[1]
    assert "no vertex 'h9'" in run("trace moves.csv h1 h9", 2)[1]
    assert run("exposures moves.csv h1 h9")[0] == ["h2"]


@pytest.mark.parametrize(
    ("sheets", "options"),
    [
        ({"Sheet1": STAYS, "Sheet2": NARROW}, ""),
        ({"Cases": WIDE, "Stays": STAYS}, ""),
        ({"A": WIDE, "B": pl.concat([STAYS] * 5)}, ""),
        ({"A": STAYS, "B": WIDE}, "--case-sheet B"),
        ({"A": STAYS, "B": WIDE}, "--sheet A"),
        ({"A": STAYS, "B": WIDE, "C": WIDE}, "--sheet A --case-sheet C"),
        ({"A": STAYS}, "--case-where \"swab = 'positive'\" --case-columns case=patient,date=discharged"),
    ],
)
def test_one_workbook_holds_both(run, sheets, options):
    write_book(**sheets)
    assert run(f"exposures book.xlsx --cases book.xlsx --lookback 2d {options}")[0] == ["p2"]


def test_the_sheet_of_the_contacts_is_not_asked_of_another_workbook(run):
    write_book(A=STAYS, B=STAYS)
    write_book("cases.xlsx", Sheet1=WIDE)
    write_book("avoid.xlsx", Sheet1=NARROW)
    assert run("trace book.xlsx --sheet B --cases cases.xlsx --avoid-file avoid.xlsx")[0] == ["p2"]


def test_a_sheet_of_notes_on_the_cases_is_not_taken_for_them(run):
    STAYS.write_csv("stays.csv")
    write_book(**{"Case definitions": pl.DataFrame({"note": ["Any swab that grew VRE"]}), "Data": WIDE})
    assert run("trace stays.csv --cases book.xlsx")[0] == ["p2"]


def test_the_contacts_are_never_taken_for_the_cases(run):
    write_book(Sheet1=STAYS.drop("swab"), Sheet2=NARROW)
    write_book("one.xlsx", Sheet1=STAYS)
    Path("copy.csv").write_text(renamed := MOVES.replace("from,to", "source,target"))
    Path("numbers.txt").write_text("".join(f"{at % 5} {at % 5 + 1} {at + 9}\n" for at in range(30)))
    run("build beds book.xlsx")
    run("build farms moves.csv")
    run("build numbered numbers.txt --columns source,target,time")
    for asked in (
        "copy.csv --cases copy.csv",
        "copy.csv --cases ./copy.csv --case-columns case=source,date=date",
        "one.xlsx --cases one.xlsx",
        "book.xlsx --cases book.xlsx --case-sheet Sheet1",
        "farms --cases copy.csv",
        "beds --cases book.xlsx",
        "numbered --cases numbers.txt",
    ):
        assert "the table of contacts itself" in run(f"trace {asked}", 2)[1], asked
    assert run("trace beds --cases book.xlsx --case-sheet Sheet2")[0] == ["p2"]
    # A line list may say who infected whom.
    Path("few.csv").write_text("".join(renamed.replace("source,target", "case,infected_by").splitlines(True)[:2]))
    assert run("trace farms --cases few.csv")[0] == ["h2", "h3"]


@pytest.mark.parametrize("cases", ["Bay 1\nBay 2\n", "Bay 1\nBay 2\nBay 7\nBay 8\n", "Bay 1\t3\nBay 2\t3\n"])
def test_a_name_is_not_split_because_its_first_word_is_a_name_too(run, cases):
    Path("bays.csv").write_text("source,target,time\nBay,x,8\nBay 1,y,4\nBay 2,z,4\n")
    Path("cases.txt").write_text(cases)
    assert run("trace bays.csv --cases cases.txt")[0] == ["y", "z"]


def test_a_date_alone_bounds_a_link_on_both_sides(run):
    Path("cases.csv").write_text("case,date\nh1,2025-06-14\nh3,2025-06-18\n")
    found, err = run("links moves.csv --cases cases.csv")
    assert (len(found), "give --lookback and --lookahead" in err) == (0, True)
    for options in ("--lookback 1d", "--start 2025-06-01"):
        assert len(run(f"links moves.csv --cases cases.csv {options}")[0]) == 1


def test_durations_and_places_in_each_form(run, capsys):
    times = "2025-01-01T08:00:00,2025-01-01T08:01:40", "2025-01-02T08:00:00,2025-01-02T08:00:00.000000005"
    rows = [f"{who},{ward},{own}\n" for who in ("a", "b") for ward, own in zip(("=Ash", "Oak"), times, strict=True)]
    Path("stays.csv").write_text("patient,ward,admitted,discharged\n" + "".join(rows))
    main(["exposures", "stays.csv", "a"])
    assert capsys.readouterr().out.endswith("  1min 40.000000005s  =Ash, Oak  no\n")
    main(["exposures", "stays.csv", "a", "--json", "--output=a.csv"])
    assert list(json.loads(capsys.readouterr().out)[0].values())[5:] == [100.000000005, ["=Ash", "Oak"], False]
    assert Path("a.csv").read_text().endswith(',2,100.000000005,"\'=Ash, Oak",false\n')
    main(["exposures", "stays.csv", "a", "--end=2025-01-01", "--output=a.csv"])
    assert Path("a.csv").read_text().endswith(",1,100,'=Ash,false\n")
