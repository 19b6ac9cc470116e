"""The report's two files: what they say, that users' text stays text, and that the page prints."""

import re
import sys
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import polars as pl
import pytest
from reports.reading import Page, sheets_of
from server.browsing import QUIET, playwright
from server.serving import program

import timereach
from timereach.cli import main
from timereach.reports import timeline, workbook
from timereach.reports.words import per_cent, plain, rough_length

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
STAYS = "visitor,place,start,end"
ODD = [
    "<script>alert(1)</script>",
    '"><img src=x>',
    "=1+1",
    "{=A1}",
    "<r><t>x</t></r>",
    "{{ 7*7 }}",
    "007",
    "http://a.b/",
    "^a$",
]


@pytest.fixture
def both(new_path, tmp_path):
    """A function that builds an index, writes both files, and reads them back."""

    def make(rows, cases, building=None, **options):
        with timereach.build(new_path(), rows, **building or {}) as index:
            for name in ("a.html", "a.xlsx"):
                timereach.report(index, cases, tmp_path / name, overwrite=True, **options)
        return Page(tmp_path / "a.html"), sheets_of(tmp_path / "a.xlsx")

    return make


def test_a_hospitals_report(both):
    cases = {
        "Ada": date(2026, 3, 3),
        "Ben": date(2026, 3, 6),
        "Dev": date(2026, 3, 6),
        "Eli": date(2026, 3, 14),
        "Zed": None,
    }
    page, sheets = both(
        EXAMPLES / "stays.csv", cases, {"keep": "bed"}, lookback="2d", lookahead="60d", gap="2h", avoid="Fay"
    )
    for words in (
        "these 5 cases, directly or through others, from 2 days before each case\u2019s date to 60 days after it,",
        "2 pairs of cases are linked directly. That joins 3 cases in 1 group.",
        "Of the places, North links the most cases (3).",
        "9 stays among 8 names",
        "within 2 hours of one leaving",
        "Never passed on by Fay",
        "left out: 'Zed'",
        "end after the records do",
    ):
        assert words in page.text
        assert words in " ".join(cell for row in sheets["About"] for cell in row)
    assert not re.search("(?i)vert(ex|ices)|tuple", page.text)
    assert [list(row.values())[:5] for row in page.tables["Cases"]][3:] == [
        ["Eli", "14 Mar 2026", "12 Mar 2026", "13 May 2026", "1"],
        ["Zed", "", "", "", ""],
    ]
    assert [list(row.values()) for row in page.tables["Direct links"]] == [
        ["Ada", "Ben", "yes", "together", "North", "21 h", "1", "3 Mar 2026 14:00", "4 Mar 2026 11:00"],
        ["Ben", "Dev", "", "came after", "North", "none", "1", "5 Mar 2026 10:00", "5 Mar 2026 11:00"],
    ]
    cleo, gus = sheets["Direct contacts"]
    assert (gus["Cases"], gus["Time together (hours)"]) == ("Ada", 16)
    assert (cleo["Cases"], cleo["First"], round(cleo["Time together (hours)"], 2)) == (
        "Ben, Eli",
        datetime(2026, 3, 7, 8),
        32.08,
    )
    assert list(sheets["Records of stays"][0].values()) == [
        "Ada",
        "North",
        datetime(2026, 3, 1, 9),
        datetime(2026, 3, 4, 11),
        "case",
        "N1",
    ]
    bars = page.drawn("stay")
    assert (len(bars), len({bar["fill"] for bar in bars})) == (5, 2)
    assert [
        len(page.drawn(style)) for style in ("case", "window", "date", "link together", "link after", "link chain")
    ] == [4, 4, 4, 1, 1, 1]
    assert all(0 < float(bar["x"]) < float(bar["x"]) + float(bar["width"]) <= timeline.WIDTH for bar in bars)


def test_users_text_stays_text(both, tmp_path):
    rows = [
        {"visitor": name, "place": place, "start": 1, "end": 5, **dict.fromkeys(ODD, name)}
        for name in ODD
        for place in ODD[:2]
    ]
    rows.append(rows[0] | {"visitor": "a\u202eb\x1b", ODD[0]: "x" * 40_000})
    page, sheets = both(
        rows, ODD[:3], {"keep": ODD, "columns": {role: role for role in STAYS.split(",")}}, avoid=ODD[3]
    )
    assert not {"script", "img", "r", "a"} & {tag for tag, _ in page.tags}
    assert {value for _, attributes in page.tags for name, value in attributes.items() if name in ("href", "src")} == {
        "data:,"
    }
    assert {row["Name"] for row in page.tables["Direct contacts"]} == {*ODD[3:], "a\\u202eb\\x1b"}
    assert f"no room for the columns {', '.join(ODD[6:])}" in page.text
    assert {row["Name"] for row in sheets["Direct contacts"]} > set(ODD[3:])
    assert list(sheets["Records of stays"][0])[-len(ODD) :] == ODD
    assert any(row[ODD[0]].endswith("too long for a cell)") for row in sheets["Records of stays"])
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx") for row in sheet for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_long_tables_are_cut_in_the_page_and_whole_in_the_workbook(both, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_A_SHEET", 400)
    monkeypatch.setattr(timeline, "MOST_CASES", 70)
    page, sheets = both(
        [(10**17 + other % 80, other, 1) for other in range(600)], [10**17 + case for case in range(80)]
    )
    assert (len(page.tables["Direct contacts"]), "the first 500 of 600 rows" in page.text) == (500, True)
    assert sorted(
        int(row["Name"]) for name in ("Direct contacts", "Direct contacts 2") for row in sheets[name]
    ) == list(range(600))
    assert sheets["Cases"][1]["Case"] == "100000000000000001"
    assert ("Timeline, continued" in page.text, "The last 10 cases are not drawn" in page.text) == (True, True)


PARIS = ZoneInfo("Europe/Paris")


@pytest.mark.parametrize(
    ("start", "end", "shown", "held"),
    [
        (date(2026, 3, 1), date(2026, 3, 2), "1 Mar 2026", datetime(2026, 3, 1)),
        (date(1850, 3, 1), date(1850, 3, 2), "1 Mar 1850", "1850-03-01"),
        (
            datetime(2026, 3, 29, 1, tzinfo=PARIS),
            datetime(2026, 3, 29, 9, tzinfo=PARIS),
            "29 Mar 2026 01:00",
            datetime(2026, 3, 29, 1),
        ),
        (
            "2026-03-01T08:00:00.000000001",
            "2026-03-01T08:00:00.000000009",
            "1 Mar 2026 08:00:00.000000001",
            "2026-03-01T08:00:00.000000001",
        ),
        (Decimal("0.25"), Decimal("7.5"), "0.25", 0.25),
        (0.1, 0.1, "0.1", 0.1),
        (2**62 + 1, 2**62 + 5, str(2**62 + 1), str(2**62 + 1)),
        (-(2**62), 2**61, str(-(2**62)), str(-(2**62))),
    ],
)
def test_every_kind_of_time_is_shown_exactly(both, start, end, shown, held):
    rows = [("a", "b", start, end), ("b", "c", end, None)]
    page, sheets = both(rows, {"a": start, "c": end}, {"columns": "source,target,start,end", "latency": 0})
    assert (
        page.tables["Records of lasting contacts"][0]["Start"],
        sheets["Records of lasting contacts"][0]["Start"],
    ) == (shown, held)
    assert [row["Through"] for row in sheets["Links through others"]] == ["b"]
    assert all(0 < float(bar["x"]) <= timeline.WIDTH for bar in page.drawn("span"))


@pytest.mark.parametrize("rows", [[("a", "a", 1), ("b", "b", 1)], [("a", "x", None, None), ("b", "y", None, None)]])
def test_cases_with_no_contacts_at_all(new_path, tmp_path, rows):
    with timereach.create(new_path()) as index:
        for row in rows:
            (index.add_contact if len(row) == 3 else index.add_stay)(*row)
        timereach.report(index, ["a", "b"], tmp_path / "a.html")
    assert "had no direct contact with anyone in their windows: 'a', 'b'" in Page(tmp_path / "a.html").text


def test_contacts_of_one_day_chain_where_the_report_reads_the_dates_itself(tmp_path):
    def backward(data, *options):
        assert (
            main(
                [
                    "report",
                    str(data),
                    "Coldbrook",
                    "2026-02-20",
                    "--lookback=60d",
                    *options,
                    f"--output={tmp_path}/a.html",
                ]
            )
            == 0
        )
        page = Page(tmp_path / "a.html")
        return {row["Name"] for row in page.tables.get("Indirect, backward", ())}, page.text

    names, text = backward(EXAMPLES / "movements.csv")
    assert (names, "were allowed to follow each other" in text) == ({"Ashgrove", "Birchfield", "Elmside"}, True)
    assert "To repeat it timereach report" in text
    names, text = backward(EXAMPLES / "movements.csv", "--latency=1")
    assert (names, "follow each other" in text) == (set(), False)
    timereach.build(tmp_path / "index", EXAMPLES / "movements.csv").close()
    names, text = backward(tmp_path / "index")
    assert (names, "two contacts of one day make no chain" in text) == (set(), True)


def test_mistakes_are_named_and_no_file_is_lost(new_path, tmp_path, monkeypatch):
    (file := tmp_path / "a.html").write_text("mine")
    with timereach.build(new_path(), [("a", "b", 1)]) as index:
        for arguments, options, error, words in (
            ((index, "a", file), {"overwrite": False}, FileExistsError, "overwrite=True"),
            ((index, "a", tmp_path / "a.pdf"), {}, ValueError, r"\.html, \.xlsx"),
            ((index, "a", tmp_path / "no" / "a.html"), {}, OSError, "there is no folder"),
            (("path", "a", file), {}, TypeError, "not an index"),
            ((index, "a", 5), {}, TypeError, "not a path"),
            ((index, [], file), {}, ValueError, "no cases"),
            ((index, "z", file), {}, KeyError, "no vertex 'z'"),
            ((index, pl.DataFrame({"case": ["a"]}), file), {}, TypeError, "data frame"),
            ((index, {"a": (1, 2, 3)}, file), {}, TypeError, r"give a date, or \(start, end\)"),
            ((index, {"a": 1, "b": None}, file), {"lookback": 1}, ValueError, "the case 'b' has no window"),
            ((index, {"a": 1}, file), {"lookback": "1d"}, ValueError, "lookback has a unit"),
            ((index, "a", file), {"max_hops": 0}, ValueError, "max_hops is 0"),
        ):
            with pytest.raises(error, match=words) as caught:
                timereach.report(*arguments, **{"overwrite": True} | options)
            assert isinstance(caught.value, timereach.TimereachError)
        monkeypatch.delitem(sys.modules, workbook.__name__)
        monkeypatch.setitem(sys.modules, "xlsxwriter", None)
        with pytest.raises(timereach.MissingExtraError, match=r"extra \[excel\]"):
            timereach.report(index, "a", tmp_path / "a.xlsx")
    with pytest.raises(timereach.ClosedIndexError):
        timereach.report(index, "a", file, overwrite=True)
    assert file.read_text() == "mine"


def test_words():
    message = "some vertices are 'a vertex', and one vertex's: give --ignore-vertex or vertex=id for vertex.csv"
    assert (
        plain(message) == "Some names are 'a vertex', and one name's: give --ignore-vertex or vertex=id for vertex.csv"
    )
    lengths = (0, 0.25, 59, 3599, 86_399, 90_000, 6 * 86_400 - 1)
    assert [rough_length(timedelta(seconds=each)) for each in lengths] == [
        "none",
        "0.25 s",
        "59 s",
        "59 min 59 s",
        "1 day",
        "1 day 1 h",
        "6 days",
    ]


@pytest.mark.beside_linux
def test_the_page_opens_offline_and_fits_a4(new_path, tmp_path):
    names = [f"0x{number:064X}" for number in range(6)]
    moment, kept = datetime(2026, 3, 1, 8, 0, 1), {f"column {number}": "W" * 22 for number in range(6)}
    stays = [
        {
            "visitor": name,
            "place": f"Ward {at // 2 + step} " * 4,
            "start": moment + timedelta(step),
            "end": moment + timedelta(step + 1),
            **kept,
        }
        for at, name in enumerate(names)
        for step in (0, 1)
    ]
    with timereach.build(new_path(), stays, keep=list(kept), columns=STAYS) as index:
        timereach.report(index, names[::2], tmp_path / "wide.html")
    main(["report", str(EXAMPLES / "stays.csv"), "Ada", "Eli", "Dev", f"--output={tmp_path}/plain.html"])
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program("chromium", "chromium-browser"), args=QUIET)
        page, heard = browser.new_page(viewport={"width": 695, "height": 1000}), []  # A4, less its margins
        page.on("request", lambda request: request.url.startswith("file:") or heard.append(request.url))
        page.on("console", heard.append)
        page.emulate_media(media="print")
        for name in ("wide", "plain"):
            page.goto((tmp_path / f"{name}.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") == 695
            sizes = set(re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True)))
            assert sizes in ({(b"594", b"841")}, {(b"595", b"841")})
    assert heard == []


def test_with_a_chance_those_to_follow_up_are_ranked_by_risk(both, new_path):
    stays = [
        ("a", "x", 0, 40),
        ("brief", "x", 0, 1),
        ("long", "x", 20, 40),
        ("long", "y", 40, None),
        ("far", "y", 50, None),
    ]
    stays += [("near", "x", 39, 41), ("near", "z", 42, 43), ("none", "z", 43, 43), ("late", "w", 60, 60)]
    options = {"chance": 0.5, "per": 10, "runs": 2000, "seed": 4}
    page, sheets = both(stays, ["a"], {"columns": STAYS}, **options)
    with timereach.build(new_path(), stays, columns=STAYS) as index:
        risks = dict(index.risk("a", None, 61, **options).select("vertex", "risk").rows())  # the records end at 60
    for table, names in (("Direct contacts", ["long", "near", "brief"]), ("Indirect, forward", ["far", "none"])):
        assert {row["Name"]: row["Risk"] for row in sheets[table]} == {name: risks[name] for name in names}
        assert [row["Name"] for row in page.tables[table]] == sorted(names, key=risks.get, reverse=True)
    assert page.tables["Direct contacts"][0]["Risk"] == f"{risks['long']:.0%}"
    for words in ("no diagnosis", "a chance of 50% for each 10 together", "2,000 outbreaks were", "mean outbreak size"):
        assert words in page.text
    assert "still going" not in page.text
    assert "Risk" not in both(stays, ["a"], {"columns": STAYS})[0].text
    with pytest.raises(timereach.InputError, match="per can only change the column of risk: give a chance"):
        both(stays, ["a"], {"columns": STAYS}, per=10)
    assert list(map(per_cent, (0, 0.0123, 0.0996, 0.5, 1))) == ["< 0.1%", "1.2%", "10%", "50%", "> 99%"]
