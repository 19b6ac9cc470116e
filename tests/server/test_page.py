"""The page of a server that was started on an index, driven in a real browser."""

import re
from datetime import datetime
from random import Random
from urllib.parse import parse_qs
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import pytest

import timereach
from server.browsing import (
    ROWS,
    add_filter,
    assert_accessible,
    downloaded,
    expect,
    listed,
    opened,
    pick,
    settled,
    started_browser,
    type_in,
)
from server.serving import Nginx, Server, as_rows
from server.town import contacts as town_contacts

pytestmark = pytest.mark.beside_linux

MARKUP = '<img src=x onerror="document.title=1">'
WHOLE_DAYS = "2026-03-04", "2026-03-12"


@pytest.fixture(scope="module")
def browser():
    with started_browser() as browser:
        yield browser


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    contacts = town_contacts(Random(1))
    rows = [dict(zip(("source", "target", "time", "where", "minutes"), row, strict=True)) for row in contacts]
    path = tmp_path_factory.mktemp("served") / "town"
    with timereach.build(path, rows, directed=False, latency=0, keep=["where"]) as index, Server(path) as server:
        yield index, server


def expect_reached(page, trace):
    expect(page.locator("#summary strong")).to_have_text(f"{trace['vertex'].n_unique():,} others")
    assert {row["Name"] for row in listed(page)} == set(map(str, trace["vertex"]))


def test_an_outbreak_is_explored(browser, town):
    index, server = town
    with opened(browser, server) as page:
        expect(page.locator("#message")).to_contain_text("Who could have reached whom?")
        type_in(page, "#case", "NURSE-3")
        expect_reached(page, index.trace("nurse-3"))

        box = page.locator("#histogram").bounding_box()
        page.mouse.move(box["x"] + 0.1 * box["width"], box["y"] + 20)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 20, steps=4)
        page.mouse.up()
        window = [page.get_by_label(f"{side} of the window", exact=True).input_value() for side in ("Start", "End")]
        assert "2026-03-03" <= window[0] < "2026-03-05" < "2026-03-12" <= window[1] < "2026-03-14"
        page.get_by_text("What if").click()
        expect(page).to_have_url(re.compile(f"start={window[0]}.*end={window[1]}"))
        window = [parse_qs(page.url.partition("#")[2])[side][0] for side in ("start", "end")]
        expect_reached(page, trace := index.trace("nurse-3", *window))

        page.locator(".forward .line:not(.fold, .case)").first.click()
        vertex = page.locator("#panel h2").inner_text()
        (row,) = trace.filter(vertex=vertex).to_dicts()
        expect(page.locator("#panel li")).to_have_count(row["hops"] + 1)
        expect(page.locator("#panel li").nth(row["hops"] - 1)).to_contain_text(
            f"2026 {row['time']:%H:%M} · where {row['where']}"
        )

        page.locator("#panel").get_by_role("button", name="Quarantine").click()
        page.locator("#hops").fill("3")
        page.locator("#wait").press("ArrowLeft")
        wait = page.locator("#wait-shown").inner_text()
        expect_reached(page, limited := index.trace("nurse-3", *window, avoid=[vertex], max_hops=4, max_wait=wait))
        pick(page, "#lists", "Dropped")
        assert_accessible(page)
        assert {row["Name"] for row in listed(page)} == set(trace["vertex"]) - set(limited["vertex"])

        expect(page).to_have_url(re.compile("wait="))
        with opened(browser, server, page.url.partition("#")[2]) as shared:
            expect_reached(pick(shared, "#lists", "Reached"), limited)
            expect(shared.locator("#panel h2")).to_have_text(vertex)
            shared.locator("#backward").check()
            expect_reached(shared, index.trace("nurse-3", *window, True, avoid=[vertex], max_hops=4, max_wait=wait))
            shared.go_back()
            expect_reached(shared, limited)


def test_the_shortest_wait_is_a_limit_and_never_passes_the_longest(browser, town):
    index, server = town
    with opened(browser, server, "case=nurse-3") as page:
        expect_reached(page, whole := index.trace("nurse-3"))
        page.get_by_text("What if").click()
        page.locator("#delay").press("End")
        page.locator("#delay").press("ArrowLeft")
        delay = page.locator("#delay-shown").inner_text()
        expect_reached(page, limited := index.trace("nurse-3", min_wait=delay))
        assert len(limited) < len(whole)
        page.locator("#wait").fill("3")
        expect(page.locator("#delay-shown")).to_have_text(wait := page.locator("#wait-shown").inner_text())
        expect_reached(page, index.trace("nurse-3", min_wait=wait, max_wait=wait))
        page.locator("#delay").press("ArrowRight")
        expect(page.locator("#wait-shown")).not_to_have_text(wait)


def test_back_undoes_a_slider_and_then_the_step_before(browser, town):
    index, server = town
    with opened(browser, server, "case=nurse-3&hops=5") as page:
        settled(page).locator("#backward").check()
        for _ in range(3):
            page.locator("#hops").press("ArrowLeft")
        page.locator("#wait").press("Home")
        page.go_back()
        expect_reached(page, index.trace("nurse-3", backward=True, max_hops=2))
        page.go_back()
        expect_reached(page, index.trace("nurse-3", backward=True, max_hops=5))
        page.go_back()
        expect_reached(page, index.trace("nurse-3", max_hops=5))


def test_rows_are_filtered_by_a_kept_column(browser, town):
    index, server = town
    with opened(browser, server, "case=nurse-3&where=amount>5") as page:
        expect(page.get_by_role("alert")).to_contain_text("no such column")
        assert "--where" not in page.get_by_role("alert").inner_text()
        page.locator("#message").get_by_role("button", name="Remove the filter").click()
        expect_reached(page, index.trace("nurse-3"))
        add_filter(page, "where", "is", "hospital")
        add_filter(page, "where", "is", "café")
        add_filter(page, "where", "is not", "a' AND b")
        expect_reached(page, filtered := index.trace("nurse-3", where="\"where\" IN ('hospital', 'café')"))
        with opened(browser, server, page.url.partition("#")[2]) as shared:
            expect(shared.locator("#tests bdi")).to_have_text(["where is hospital or café", "where is not a' AND b"])
            expect_reached(shared, filtered)


def test_cases_are_not_counted_among_the_others_and_all_rows_are_printed(browser, town):
    index, server = town
    cases = ["nurse-3", "pupil-7", "packer-12"]
    reached = set(index.trace(cases, *WHOLE_DAYS)["vertex"])
    assert reached & set(cases)
    with opened(browser, server, "start={}&end={}".format(*WHOLE_DAYS)) as page:
        page.locator("#list-cases").click()
        page.locator("#pasted").fill(", ".join([*cases, "nobody"]))
        expect(page.locator("#listed")).to_contain_text("4 cases")
        page.get_by_role("button", name="Use these").click()
        expect(page.locator("#summary strong")).to_have_text(f"{len(reached - set(cases))} others")
        expect(page.locator("#notes")).to_contain_text("left out: nobody")
        page.evaluate("addEventListener('beforeprint', () => (window.printed = printed.cloneNode(true)))")
        assert page.pdf().count(b"/Type /Page\n") > 3
        names = page.evaluate("[...window.printed.querySelectorAll('td:first-child')].map((cell) => cell.textContent)")
        assert sorted(names) == sorted(reached - set(cases))
        assert_accessible(pick(page, "#views", "Links"))
        chains = index.links(cases, *WHOLE_DAYS).filter(link="chain")
        assert len(listed(pick(page, "#lists", "Through others"))) == len(chains) > 0
        page.locator(ROWS).first.click()
        expect(page.locator("#panel li")).to_have_count(len(chains["chain"][0]))


def test_a_journey_is_asked_for(browser, town):
    index, server = town
    with opened(browser, server, "kind=fewest-hops") as page:
        held = []  # so that the typist has left each field before its suggestions come
        page.route("**/api/labels?search=*", lambda route: held.append(route))
        page.get_by_text("Journey between two").click()
        type_in(page, "#from", "nurse-3")
        type_in(page, "#to", "packer-12")
        page.locator("#kind").focus()
        while len(held) < 2:
            page.wait_for_timeout(20)
        for route in held:
            route.continue_()
        contacts = index.reconstruct_journey("nurse-3", "packer-12", kind="fewest_hops").contacts
        expect(page.locator("#panel li > bdi")).to_have_text(["nurse-3", *(contact.target for contact in contacts)])
        expect(page.locator(".forward .dot")).to_have_count(len(contacts) + 1)
        page.get_by_label("End of the window", exact=True).fill("2026-03-01")
        expect(page.locator("#message")).to_contain_text("There is no journey")


def test_the_keyboard_is_enough(browser, town):
    index, server = town
    with opened(browser, server, "case=nurse-3") as page:
        first = index.trace("nurse-3")["vertex"][0]
        expect(page.locator("#summary")).to_contain_text("nurse-3")
        page.locator("#table").press("ArrowDown")
        expect(page.locator(".forward .chosen title")).to_contain_text(first)
        page.keyboard.press("q")
        expect(page.locator("#quarantined")).to_contain_text(first)
        page.keyboard.press("Escape")
        expect(page.locator("#panel")).to_be_hidden()
        ticks = page.locator(".forward .axis").text_content()
        page.locator(".forward .scroller").press("+")
        expect(page.locator(".forward .axis")).not_to_have_text(ticks)
        for key in ("0", "Home", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#panel h2")).to_have_text("nurse-3")
        page.get_by_role("slider", name="Move the end of the window").press("PageDown")
        expect(page.get_by_label("End of the window", exact=True)).to_have_value("2026-03-14")

        # Tab goes through the table's header and on, and Enter there sorts.
        settled(page).locator("#table").focus()
        for key in ("Tab", "Enter", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("[aria-sort=descending]")).to_have_text("Name")
        for _ in range(page.get_by_role("columnheader").count()):
            page.keyboard.press("Tab")
        expect(page.get_by_role("button", name="Close the details")).to_be_focused()


def test_errors_and_waits_are_shown(browser, town):
    with opened(browser, town[1], "case=nurse-333&zoom=x") as page:
        expect(page.get_by_role("alert")).to_contain_text("did you mean 'nurse-3'")
        assert_accessible(page)
        page.get_by_role("button", name="Start over").click()
        held = []
        page.route("**/api/trace*", lambda route: held.append(route))
        page.locator("#message .offers button").first.click()
        expect(page.locator("#message")).to_contain_text("Working")
        while len(held) < 2:
            page.wait_for_timeout(10)
        for route in held:
            route.abort()
        expect(page.get_by_role("alert")).to_contain_text("The server does not answer")
        page.unroute("**/api/trace*")
        page.get_by_role("button", name="Try again").click()
        expect(page.locator("#summary")).to_contain_text("could have reached")


@pytest.mark.parametrize("size", [(1280, 720), (1024, 768), (768, 1024)])
def test_it_fits_the_screen(browser, town, size):
    with opened(browser, town[1], "case=nurse-3&vertex=packer-12&avoid=nurse-13", size) as page:
        expect(page.locator("#panel li").first).to_be_visible()
        for part in ("#controls", "#histogram", ".forward .scroller", "#panel", "#table", "#svg", "#csv"):
            box = page.locator(part).bounding_box()
            assert 0 <= box["x"] < box["x"] + box["width"] <= size[0]
        assert page.locator(".forward .scroller").bounding_box()["height"] > 250
        assert page.locator("#table").bounding_box()["height"] > 100


def test_labels_stay_text_and_news_are_announced(browser, tmp_path):
    """Also behind a token, and with times and labels that a double would round."""
    early, large = 2**60 + 1, 2**62 + 1
    labels = [MARKUP, "=1+1", 'a,"b"\x01', "__proto__", str(large)]
    rows = [{"source": "case", "target": label, "time": early + n, "note": MARKUP} for n, label in enumerate(labels)]
    timereach.build(tmp_path / "index", rows, keep=["note"], latency=0).close()
    (token := tmp_path / "token").write_text("a-long-enough-token")
    with (
        Server(tmp_path / "index", "--writable", "--token-file", token) as server,
        opened(browser, server, "case=case") as page,
    ):
        expect(page.locator("#login")).to_be_visible()
        assert_accessible(page)
        type_in(page, "#token", "wrong")
        expect(page.locator("#login-hint")).to_contain_text("not accepted")
        type_in(page, "#token", token.read_text())
        page.locator(ROWS).first.click()
        expect(page.locator("#panel h2")).to_have_text(MARKUP)
        expect(page.locator("#panel li p")).to_contain_text(MARKUP)
        page.get_by_text("What if").click()
        page.locator("#quarantine").fill("<img")
        page.get_by_role("option", name=MARKUP).click()
        expect(page.locator("#quarantined bdi")).to_have_text(MARKUP)
        expect(page.locator("main img")).to_have_count(0)
        expected = [("'" * (label[0] == "=") + label, str(early + n)) for n, label in enumerate(labels)]
        assert [(row["Name"], row["Time"]) for row in listed(page)] == expected
        picture = ElementTree.fromstring(downloaded(page, "Download picture")[1])
        assert {element.tag.partition("}")[2] for element in picture.iter()} <= {
            "svg",
            "g",
            "title",
            "text",
            "rect",
            "path",
            "circle",
        }
        assert {"=1+1", f"{str(large)[:8]}\u2026{str(large)[-8:]}"} <= set(picture.itertext())
        for view in ("Exposed", "Trace"):
            expect(pick(page, "#views", view).locator("#table")).to_contain_text(MARKUP)

        authorised = {"Authorization": f"Bearer {token.read_text()}"}
        assert server.request("POST", "contacts", as_rows([(large, "late", early + 9)]), authorised).status == 200
        expect(page.locator("#news")).to_contain_text("1 new contact has arrived")
        expect(page.locator("#summary")).to_contain_text("5 others")
        page.get_by_role("button", name="Update").click()
        expect(page.locator("#summary")).to_contain_text("6 others")
        expect(page.locator("#news")).to_be_empty()


def test_thousands_are_folded(browser, tmp_path):
    chance = Random(0)
    contacts = [(chance.randrange(vertex), vertex, vertex) for vertex in range(1, 5001)]
    with timereach.build(tmp_path / "index", contacts, layout="search") as index, Server(tmp_path / "index") as server:
        trace = index.trace(0)
        with opened(browser, server, "case=0") as page:
            expect_reached(page, trace)

            def lines_and_vertices():
                folded = page.locator(".forward .fold text").all_text_contents()
                counts = [int(re.sub(r"\D", "", text)) for text in folded]
                return page.locator(".forward .line").count(), sum(counts) + page.locator(".forward .dot").count()

            lines, vertices = lines_and_vertices()
            assert (lines < 30, vertices) == (True, 5001)
            assert page.locator("#table [role=row]").count() < 50
            page.locator(".forward .fold").last.click()
            expect(page.locator(".forward .line").nth(lines + 10)).to_be_attached()
            assert lines_and_vertices()[1] == 5001
            page.locator("#table").press("End")
            expect(page.locator(".forward .chosen text")).to_have_text("5000")
            page.locator(".forward .scroller").scroll_into_view_if_needed()
            expect(page.locator(".forward .chosen")).to_be_in_viewport()


def test_a_served_file_shows_its_warnings(browser, tmp_path):
    (tmp_path / "moves.csv").write_text("source,target,date\na,b,2031-10-13\nb,c,2031-10-13\n")
    with Server(tmp_path / "moves.csv") as server, opened(browser, server, "case=a") as page:
        expect(page.locator("#notes")).to_contain_text(re.compile("make no chain: to let them, build with --latency 0"))
        assert "make no chain" in downloaded(page, "Report")[1].decode()
        expect(page.locator("#another")).to_be_hidden()


def test_a_time_of_day_is_in_the_zone_of_the_records(browser, tmp_path):
    times = [datetime(2031, 7, 1, hour, tzinfo=ZoneInfo("America/New_York")) for hour in (9, 10, 11)]
    timereach.build(tmp_path / "index", [("a", f"b{time.hour}", time) for time in times]).close()
    with Server(tmp_path / "index") as server, opened(browser, server, "case=a&start=2031-07-01") as page:
        page.get_by_label("Start of the window: time of day").fill("09:30")
        expect(page.locator("#summary strong")).to_have_text("2 others")
        expect(page.locator(ROWS)).to_contain_text(["1 Jul 10:00", "1 Jul 11:00"])


@pytest.mark.parametrize("lines", ["those of the docs", "only proxy_pass"])
def test_the_page_works_behind_nginx(browser, town, tmp_path, lines):
    index = town[0]
    with (
        Server(index.info().path, "--allow-host", "localhost") as server,
        Nginx(server, tmp_path, is_bare=lines == "only proxy_pass") as proxy,
        opened(browser, proxy, "case=nurse-3") as page,
    ):
        expect_reached(page, index.trace("nurse-3"))
