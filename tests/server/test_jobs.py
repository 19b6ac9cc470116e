"""The page's three jobs from end to end, each against a plain working-out that shares no code with the package."""

import io
import re
from collections import defaultdict
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import permutations
from random import Random
from xml.etree import ElementTree

import openpyxl
import pytest
from ranking_oracle import marked_money

from server.browsing import (
    ROWS,
    TABLET,
    add_filter,
    assert_accessible,
    build,
    downloaded,
    expect,
    go_to_start,
    hand_over,
    listed,
    opened,
    pick,
    rows_in,
    settled,
    started_browser,
    type_in,
)
from server.serving import Server

pytestmark = pytest.mark.beside_linux

DAY = timedelta(days=1)


@pytest.fixture(scope="module")
def browser():
    with started_browser() as browser:
        yield browser


@pytest.fixture(scope="module")
def server():
    with Server() as server:
        yield server


def written(path, header, rows, separator=","):
    path.write_text("".join(separator.join(map(str, row)) + "\n" for row in [header, *rows]))
    return path


def words_in(picture):
    return " ".join(ElementTree.fromstring(picture).itertext())


def ward_workbook(path):
    """Return the stays and the cases of a workbook. A ninth case is misspelt."""
    chance, stays = Random(5), []
    for number in range(160):
        now = datetime(2031, 3, 1) + timedelta(minutes=chance.randrange(60 * 24 * 50))
        for ward in chance.sample(["Ash", "Birch", "Cedar", "Elm", "Oak"], chance.choice((1, 2))):
            stays.append(
                (
                    f"{number:05}",
                    ward,
                    f"bay {chance.randrange(3)}",
                    now,
                    now := now + timedelta(hours=chance.randrange(5, 150)),
                )
            )
    late = sorted(stays, key=lambda stay: stay[3])[90:]
    cases = dict(list({stay[0]: stay[4].date() for stay in late[::6]}.items())[:8])
    book = openpyxl.Workbook()
    for row in [("Hospital no", "Ward", "Bay", "Admitted", "Discharged"), *stays]:
        book.active.append(row)
    swabs = book.create_sheet("Swabs")
    for row in [("Patient", "Sample date"), *cases.items(), ("0O042", date(2031, 4, 1))]:
        swabs.append(row)
    book.save(path)
    return stays, cases


def test_infection_control(browser, server, tmp_path):
    stays, cases = ward_workbook(tmp_path / "ward moves.xlsx")
    midnights = {case: datetime(*day.timetuple()[:3]) for case, day in cases.items()}
    windows = {case: (time - 14 * DAY, time + 8 * DAY - timedelta(seconds=1)) for case, time in midnights.items()}
    hours, links = defaultdict(float), set()
    for one, other in permutations(stays, 2):
        if one[0] in cases and one[0] != other[0] and one[1] == other[1]:
            opens, closes = windows[one[0]][0], windows.get(other[0], windows[one[0]])[1]
            if (first := max(one[3], other[3], opens)) <= (last := min(one[4], other[4], closes)):
                if other[0] in cases:
                    links.add((*sorted([one[0], other[0]]), one[1]))
                else:
                    hours[other[0], one[0]] += (last - first) / timedelta(hours=1)
    assert len({ward for *_, ward in links}) > 1

    with opened(browser, server) as page:
        go_to_start(page)
        expect(page.locator("#upload-hint")).to_contain_text("256 MiB")
        assert_accessible(page)
        hand_over(page, tmp_path / "ward moves.xlsx")
        expect(page.locator("#case-sheet")).to_have_value("Swabs")
        if not page.locator("#build").is_enabled():
            page.locator("#choices input").first.check()
        expect(page.locator("#choices")).to_contain_text("a stay of Hospital no on Ward, from Admitted to Discharged")
        assert_accessible(page)
        build(page)
        expect(page.locator("#cases .name")).to_have_text([*cases, "0O042"])
        expect(page.get_by_label(f"Date of {min(cases)}")).to_have_value(str(cases[min(cases)]))
        page.get_by_label("Days before").fill("14")
        page.get_by_label("Days after").fill("7")
        expect(page.locator("#settings")).to_contain_text("From 14 days before each case\u2019s date to 7 days after")
        expect(page.locator("#notes")).to_contain_text("1 case is not in the records, and left out: 0O042")
        people = len({name for name, _ in hours})
        expect(page.locator("#summary")).to_have_text(f"{people} others shared a place with the 8 cases")

        name, content = downloaded(page, "Download list")
        assert re.fullmatch(r"exposed_ward-moves_8-cases_2031-\d\d-\d\d_2031-\d\d-\d\d\.csv", name)
        rows = rows_in(content)
        together = {(row["Name"], row["Case"]): float(row["Together (hours)"]) for row in rows}
        assert together == pytest.approx(dict(hours), abs=1e-3)
        assert list(together.values()) == sorted(together.values(), reverse=True)
        for row in rows:
            own = {stay[2] for stay in stays if stay[0] == row["Name"] and stay[1] in row["Where"]}
            assert set(row["Bay"].split(", ")) == own
        page.locator("#search").fill(f"{rows[0]['Name']} {rows[0]['Case']}")
        expect(page.locator(ROWS)).to_have_count(1)
        page.locator(ROWS).click()
        expect(page.locator("#panel td").nth(2)).to_have_text(rows[0]["Where"].split(", ")[0])
        assert_accessible(page)

        pick(page, "#views", "Links")
        assert {(*sorted([row["Case"], row["Other case"]]), row["Where"]) for row in listed(page)} == links
        expect(page.locator(".timeline .link")).to_have_count(len(links))
        pairs = len({link[:2] for link in links})
        expect(page.locator("#summary")).to_contain_text(f"{pairs} pairs of cases are linked directly, on ")
        drawn = words_in(downloaded(page, "Download picture")[1])
        for words in (f"{pairs} pairs", "14 days before", "two cases together", *cases, *(link[2] for link in links)):
            assert words in drawn
        page.locator(ROWS).first.click()
        expect(page.locator(".timeline .link.chosen")).to_have_count(1)
        assert_accessible(page)

        name, report = downloaded(page, "Report")
        assert name.startswith("report_ward-moves_8-cases_")
        for words in (f"{pairs} pairs of cases are linked", f"{people} direct contacts", "14 days before", "0O042"):
            assert words in report.decode()
        assert openpyxl.load_workbook(io.BytesIO(downloaded(page, "Workbook")[1])).sheetnames

        pick(page, "#views", "Common sources").locator(ROWS).first.click()
        expect(page.locator("#panel ol").nth(1)).to_be_visible()
        assert_accessible(page)
        pick(page, "#views", "Risk").get_by_role("button", name="5% for each day").click()
        expect(page.locator("#notes")).to_contain_text("no diagnosis")
        assert {name for (name, _), length in hours.items() if length > 5} <= {row["Name"] for row in listed(page)}
        assert_accessible(page)

        page.locator("#reread").click()
        settled(page).locator("#min_overlap select").select_option("d")
        type_in(page, "#min_overlap input", "3")
        pick(build(page), "#views", "Exposed")
        expect(page.locator("#settings")).to_contain_text("together for at least 3 d")
        assert {(row["Name"], row["Case"]) for row in listed(page)} < together.keys()


def reach_of(moves, holding, first, last, gap):
    """Return the days on which each holding is first reached, and the movements that lie on some chain."""
    since, used = {holding: first}, set()
    for _ in moves:
        before = len(used)
        for move in moves:
            _, source, target, day = move
            if since.get(source, last + 1) <= day <= last - gap:
                used.add(move)
                since[target] = min(since.get(target, last + 1), day + gap)
        if len(used) == before:
            return since.keys() - {holding}, used
    raise AssertionError


def test_livestock(browser, server, tmp_path):
    chance, origin = Random(2), date(2031, 9, 22)
    farms = [f"H{number}" for number in range(200, 290)]
    moves = [(f"UK{number}", *chance.sample(farms, 2), chance.randrange(-40, 80)) for number in range(420)]
    moves += [
        ("UKa", "H250", "Mart", 21),
        ("UKb", "H250", "Mart", 21),
        ("UKa", "Mart", "H7", 21),
        ("UKc", "H7", "H8", 21),
    ]
    rows = [(*move[:3], f"{origin + move[3] * DAY:%d/%m/%Y}") for move in moves]
    file = written(tmp_path / "moves.csv", ["animal", "from_holding", "to_holding", "date"], rows, ";")
    turned = [(animal, target, source, -day) for animal, source, target, day in moves]
    (back, earlier), (forward, later) = reach_of(turned, "H250", -21, 0, 0), reach_of(moves, "H250", 0, 42, 0)
    direct = {("forward", move[2]) for move in later if move[1] == "H250"}
    direct |= {("back", move[2]) for move in earlier if move[1] == "H250"}

    with opened(browser, server, size=TABLET, color_scheme="dark") as page:
        hand_over(page, file)
        expect(page.get_by_role("group", name="Can contacts of one day make a chain?")).to_be_visible()
        assert_accessible(page)
        assert_accessible(build(page))
        type_in(page, "#case", "H25")
        expect(page.locator("#case + .remark")).to_have_text("\u201cH25\u201d is not in the records. Did you mean:")
        expect(page.locator("#cases li")).to_have_count(0)
        assert_accessible(page)
        type_in(page, "#case", "H250")
        page.get_by_label("Date of H250").fill("2031-10-13")
        page.get_by_label("Days before").fill("21")
        page.get_by_label("Days after").fill("21")
        expect(page.locator("#summary strong")).to_have_text([f"{len(back)} others", f"{len(forward)} others"])
        traced = {(row["Direction"], row["Name"]): row for row in listed(page)}
        assert traced.keys() == {("back", each) for each in back} | {("forward", each) for each in forward}
        assert {key for key, row in traced.items() if row["Contact"] == "direct"} == direct < traced.keys()

        page.locator("#search").fill("H8")
        page.locator(ROWS).click()
        expect(page.locator("#panel li > bdi")).to_have_text(["H250", "Mart", "H7", "H8"])
        page.locator("#panel").get_by_text("2 records").click()
        expect(page.locator("#panel td")).to_have_text(["13 Oct", "UKa", "13 Oct", "UKb"])
        places = [
            float(page.locator(".forward .line", has_text=re.compile(f"^{name},")).locator(".dot").get_attribute("cx"))
            for name in ("Mart", "H7", "H8")
        ]
        assert places[0] + 5 < places[1] < places[2] - 5  # hops of one day are set apart
        assert_accessible(page)
        page.get_by_role("button", name="Close the details").click()
        drawn = words_in(downloaded(page, "Download picture")[1])
        assert all(words in drawn for words in ("Back:", "Forward:", "22 Sep 2031 to 3 Nov 2031", "reached, at the"))

        met = {(row["Direction"], row["Name"]): row["animal"] for row in listed(pick(page, "#views", "Exposed"))}
        assert met["from the case", "Mart"] == "UKa, UKb"
        assert {name for way, name in met if way == "to the case"} == {
            source for _, source, target, day in moves if target == "H250" and 0 <= day <= 42
        }
        pick(pick(page, "#views", "Trace"), "#lists", "All records")
        assert sorted((row["Direction"], row["animal"], row["From"]) for row in listed(page)) == sorted(
            [("back", move[0], move[2]) for move in earlier] + [("forward", move[0], move[1]) for move in later]
        )

        # With a day for each step, a movement arrives a day late, but is still shown on its own day.
        page.locator("#reread").click()
        settled(page).get_by_label("No, the next step must be later").check()
        pick(build(page), "#lists", "Traced")
        expect(page.locator("#settings")).to_contain_text("each step takes 1 day")
        fewer = reach_of(moves, "H250", 0, 42, 1)[0]
        expect(page.locator("#summary strong").last).to_have_text(f"{len(fewer)} others")
        assert "H7" in forward - fewer
        page.locator("#search").fill("Mart forward direct")
        expect(page.locator(ROWS)).to_contain_text(["13 Oct"])
        page.locator(ROWS).click()
        expect(page.locator("#panel time")).to_have_text("13 Oct 2031")


def test_fraud(browser, server, tmp_path):
    chance, origin = Random(4), datetime(2031, 1, 1)
    accounts = [f"DE89 3704 0044 0532 0130 {number:02}" for number in range(14)]
    payments = [
        (*chance.sample(accounts, 2), minute, Decimal(chance.randrange(300_000)) / 100) for minute in range(400)
    ]
    rows = [
        (
            payer,
            payee,
            origin + timedelta(minutes=minute),
            f"{amount:,.2f}".translate(str.maketrans(",.", ".,")),
            f"R{minute}",
        )
        for payer, payee, minute, amount in payments
    ]
    file = written(tmp_path / "bank.csv", ["payer", "payee", "booked", "Betrag", "reference"], rows, ";")
    large, source = [payment for payment in payments if payment[3] > 2000], accounts[3]
    since, hops = {source: -1}, defaultdict(list)
    for payer, payee, minute, amount in large:
        if payer in since:
            since.setdefault(payee, minute)
            hops[payer, payee].append((f"R{minute}", amount))
    marked = marked_money([(payer, payee, minute, minute, amount) for payer, payee, minute, amount in large], source)

    with opened(browser, server) as page:
        hand_over(page, file)
        if not page.locator("#build").is_enabled():
            page.locator("#choices input").first.check()
        build(page).locator("#case").fill("0130 03")
        page.get_by_role("option", name=source).click()
        add_filter(page, "Betrag", "is above", "2000")
        expect(page.locator("#settings")).to_contain_text("only where Betrag is above 2000")
        sent = sum(amount for payer, _, _, amount in large if payer == source)
        expect(page.locator("#summary")).to_contain_text(
            f"sent {sent:,}, which reached {len(marked.keys() - {source})} other"
        )
        found = {(row["From"], row["To"]): (int(row["Transfers"]), Decimal(row["Sum"])) for row in listed(page)}
        assert found == {pair: (len(own), sum(amount for _, amount in own)) for pair, own in hops.items()}

        page.locator(ROWS).first.click()
        own = hops[next(iter(found))]
        expect(page.locator("#panel summary")).to_have_text(
            f"{len(own)} transfers · sum {sum(each for _, each in own):,}"
        )
        transfers = rows_in(downloaded(page, "Download", "#panel")[1])
        assert [(row["reference"], Decimal(row["Betrag"])) for row in transfers] == own
        assert_accessible(page)
        drawn = words_in(downloaded(page, "Download picture")[1])
        assert all(words in drawn for words in ("DE89 3\u2026130 03", "Betrag is above 2000", "as thick as its sum"))

        pick(page, "#lists", "Accounts")
        received = {row["Account"]: float(row["Received of it"]) for row in listed(page)}
        assert received == pytest.approx({name: float(row[0]) for name, row in marked.items()})


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ("Infection control", "shared a place with the 8 cases"),
        ("Livestock", "directly), and reached"),
        ("Fraud", "other accounts"),
    ],
)
def test_each_example_leads_to_an_answer(browser, server, job, words):
    with opened(browser, server) as page:
        go_to_start(page)
        page.get_by_role("button", name=job).click()
        expect(page.locator("#sample select").first).to_be_visible()
        expect(settled(page).locator("#reading-notes")).to_be_empty()
        expect(build(page).locator("#summary")).to_contain_text(words)
        expect(page.locator("#notes")).to_be_empty()
        page.reload()
        expect(page.locator("#summary")).to_contain_text(words)


def test_a_reading_is_picked_changed_and_mended(browser, server, tmp_path):
    header = ["patient_id", "prev_ward", "curr_ward", "intime", "outtime", "note"]
    rows = [
        ("Ada", "Elm", "Oak", "01/02/2031", "03/02/2031", "a"),
        ("Ben", "Fir", "oak", "02/02/2031", "04/02/2031", "b"),
        ("Cy", "Elm", "Yew", "02/02/2031", "05/02/2031", "c"),
        ("", "Elm", "Yew", "02/02/2031", "05/02/2031", "d"),
    ]
    with opened(browser, server) as page:
        go_to_start(page)
        files = page.evaluate_handle(
            "(text) => { const all = new DataTransfer(); all.items.add(new File([text], 'beds.csv')); return all; }",
            written(tmp_path / "beds.csv", header, rows).read_text(),
        )
        page.dispatch_event("#drop", "drop", {"dataTransfer": files})
        expect(page.locator("#choices legend")).to_contain_text("Pick a reading")
        expect(page.locator("#build")).to_be_disabled()
        assert_accessible(page)
        page.get_by_label("a stay of patient_id on curr_ward").check()
        for remedy in ("Skip them", "The day comes first", "Make them one"):
            expect(page.get_by_role("button", name=remedy)).to_be_visible()
            assert not re.search("--|Python|vertex", page.locator("#reading-notes").inner_text())
            page.get_by_role("button", name=remedy).click()
        expect(page.locator("#read tbody tr").nth(1)).to_have_text("benOak2031-02-022031-02-04Firb")
        page.get_by_label("Role of note").select_option("left out")
        page.get_by_label("Role of prev_ward").select_option("place")
        expect(page.locator("#read tbody tr").nth(1)).to_have_text("benFir2031-02-022031-02-04oak")
        page.get_by_label("Role of intime").select_option("kept")
        expect(page.get_by_role("alert")).to_contain_text("do not make a stay")
        assert_accessible(page)
        page.get_by_label("Role of intime").select_option("start")
        build(page).locator("#list-cases").click()

        page.locator("#pasted").fill("name\tswabbed\tresult\nADA\t03/02/2031\tpositive\nBen\t04/02/2031\tnegative\n")
        page.get_by_role("button", name="The day comes first").click()
        expect(page.locator("#listing-notes")).to_contain_text("Only rows where")
        assert_accessible(page)
        page.get_by_label("Only rows where").select_option(label="result is positive")
        expect(page.locator("#listed")).to_have_text("1 case, 1 with a date. The first is ada on 3 Feb 2031.")
        page.get_by_role("button", name="Use these").click()
        expect(page.locator("#summary")).to_have_text("1 other shared a place with ada")
        assert [(row["Name"], row["Together (days)"], row["curr_ward"]) for row in listed(page)] == [("cy", "2", "Yew")]

        book = openpyxl.Workbook()
        for row in [("case", "onset"), ("Cy", datetime(2031, 2, 4, 9, 30)), ("Ben", datetime(2031, 2, 5))]:
            book.active.append(row)
        book.save(tmp_path / "list.xlsx")
        page.locator("#list-cases").click()
        page.locator("#case-file").set_input_files(tmp_path / "list.xlsx")
        expect(page.locator("#listed")).to_contain_text("2 cases, 2 with a date")
        page.get_by_role("button", name="Use these").click()
        expect(page.get_by_label("Date of cy")).to_have_value("2031-02-04")
        expect(page.locator("#aside-notes")).to_contain_text("times of day were left out")


def test_stays_that_are_still_going_count_as_in_the_report(browser, server, tmp_path):
    rows = [
        ("07", "Oak", "2031-03-20 08:00", "", "am"),
        ("08", "Oak", "2031-03-22 12:00", "", "pm"),
        ("09", "Oak", "2031-03-01 00:00", "2031-03-21 08:00", "am"),
    ]
    file = written(tmp_path / "beds.csv", ["patient", "ward", "admitted", "discharged", "visitor"], rows)
    with opened(browser, server) as page:
        hand_over(page, file)
        for title, role in {"patient": "visitor", "ward": "place", "admitted": "start", "discharged": "end"}.items():
            page.get_by_label(f"Role of {title}").select_option(role)
        build(page).locator("#list-cases").click()
        for text, words in (
            ("07 08 09", "3 cases, none"),
            ("MRN\n07\n08", "2 cases"),
            ("07 23 Mar 2031", "07 on 23 Mar"),
        ):
            page.locator("#pasted").fill(text)
            expect(page.locator("#listed")).to_contain_text(words)
        page.get_by_role("button", name="Use these").click()
        page.get_by_label("Days after").fill("7")
        expect(page.locator("#notes")).to_contain_text("The window ends after the records do (22 Mar 2031)")
        expect(page.locator("#summary")).to_contain_text("1 of them is still there")
        found = [(row["Name"], row["Together (hours)"], row["Still on"]) for row in listed(page)]
        assert found == [("09", "24", ""), ("08", "12", "Oak")]
        assert "12 h" in downloaded(page, "Report")[1].decode()
        add_filter(page, "visitor_", "is", "am")
        expect(page.locator(ROWS)).to_contain_text(["09"])
        assert len(listed(page)) == 1


def test_doubts_about_money_are_shown(browser, server, tmp_path):
    rows = [
        ("A", "B", 1940000000, "$1.500", "USD"),
        ("B", "C", 1940000000, "$1.200", "USD"),
        ("B", "D", 1940000900, "$900", "CAD"),
        ("D", "E", 1940000950, "pending", "USD"),
    ]
    file = written(tmp_path / "bank.csv", ["payer", "payee", "time", "amount", "currency"], rows[:3] * 7 + rows[3:])
    with opened(browser, server) as page:
        hand_over(page, file).get_by_role("button", name="Read them as date-times").click()
        type_in(build(page), "#case", "A")
        page.get_by_role("button", name="Leave out such rows").click()
        expect(page.locator("#summary")).to_have_text("A sent 1.50, which reached 2 other accounts")
        for words in ("leaves out 1 transfer", "mix USD, CAD", "was read as a decimal point"):
            expect(page.locator("#notes")).to_contain_text(words)
        assert not re.search("--|Python", page.locator("#notes").text_content())
