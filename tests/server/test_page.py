"""The page, driven in a real browser. Any error on its console, or request to elsewhere, fails the test."""

import csv
import re
import runpy
from contextlib import contextmanager
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import pytest

import timereach
from server.serving import Nginx, Server, as_rows, program

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=20_000)

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
MARKUP = '<img src=x onerror="document.title=1">'


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program("chromium", "chromium-browser"), args=QUIET)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    contacts = runpy.run_path(Path(__file__).resolve().parents[2] / "examples" / "outbreak.py")["contacts"](Random(1))
    rows = [dict(zip(("source", "target", "time", "where", "minutes"), row, strict=True)) for row in contacts]
    path = tmp_path_factory.mktemp("served") / "town"
    with timereach.build(path, rows, directed=False, latency=0, keep=["where"]) as index, Server(path) as server:
        yield index, server


@contextmanager
def opened(browser, server, view="", size=(1366, 768)):
    faults = []
    with browser.new_context(viewport={"width": size[0], "height": size[1]}, timezone_id="Asia/Tokyo") as context:
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on(
            "console", lambda line: line.type == "error" and "Failed to load" not in line.text and faults.append(line)
        )
        page.on("request", lambda request: request.url.startswith(server.address) or faults.append(request.url))
        page.goto(f"{server.address}#{view}")
        yield page
    assert faults == []


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("button", name=name, exact=True).click()
    return Path(download.value.path()).read_text("utf-8-sig")


def listed(page):
    return list(csv.DictReader(downloaded(page, "CSV").splitlines(keepends=True)))


def expect_reached(page, trace):
    expect(page.locator("#summary strong")).to_have_text(f"{trace['vertex'].n_unique():,} others")
    assert {row["vertex"] for row in listed(page)} == set(map(str, trace["vertex"]))


def type_in(page, field, text):
    page.locator(field).fill(text)
    page.locator(field).press("Enter")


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
        window = [page.locator(f"#{side}").input_value() for side in ("start", "end")]
        assert "2026-03-03" < window[0] < "2026-03-05" < "2026-03-12" < window[1] < "2026-03-14"
        expect_reached(page, trace := index.trace("nurse-3", *window))

        page.locator("#picture .line:not(.fold, .case)").first.click()
        vertex = page.locator("#chain h3").inner_text()
        (row,) = trace.filter(vertex=vertex).to_dicts()
        expect(page.locator("#chain li")).to_have_count(row["hops"] + 1)
        expect(page.locator("#chain li").nth(row["hops"] - 1)).to_contain_text(
            f"2026 {row['time']:%H:%M} · where {row['where']}"
        )

        page.locator("#chain").get_by_role("button", name="Quarantine").click()
        page.locator("#hops").fill("3")
        page.locator("#wait").press("ArrowLeft")
        wait = page.locator("#wait-shown").inner_text()
        expect_reached(page, limited := index.trace("nurse-3", *window, avoid=[vertex], max_hops=4, max_wait=wait))
        page.locator("#show-dropped").check()
        assert {row["vertex"] for row in listed(page)} == set(trace["vertex"]) - set(limited["vertex"])

        expect(page).to_have_url(re.compile("wait="))
        with opened(browser, server, page.url.partition("#")[2]) as shared:
            expect_reached(shared, limited)
            expect(shared.locator("#chain h3")).to_have_text(vertex)
            shared.locator("#backward").check()
            expect_reached(shared, index.trace("nurse-3", *window, True, avoid=[vertex], max_hops=4, max_wait=wait))
            shared.go_back()
            expect_reached(shared, limited)


def test_the_shortest_wait_is_a_limit_and_never_passes_the_longest(browser, town):
    index, server = town
    with opened(browser, server, "case=nurse-3") as page:
        expect_reached(page, whole := index.trace("nurse-3"))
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


def test_rows_are_filtered_by_a_kept_column(browser, town):
    index, server = town
    whole = index.trace("nurse-3")
    where = f""""where" <> '{whole["where"].drop_nulls().mode().min()}'"""
    with opened(browser, server, "case=nurse-3") as page:
        expect_reached(page, whole)
        expect(page.locator("#where-hint")).to_contain_text("Columns: where.")
        type_in(page, "#where", "amount > 5")
        expect(page.locator("#message")).to_contain_text("no such column")
        type_in(page, "#where", where)
        expect_reached(page, filtered := index.trace("nurse-3", where=where))
        assert len(filtered) < len(whole)
        expect(page).to_have_url(re.compile("where="))
        with opened(browser, server, page.url.partition("#")[2]) as shared:
            expect(shared.locator("#where")).to_have_value(where)
            expect_reached(shared, filtered)


def test_a_journey_is_asked_for(browser, town):
    index, server = town
    with opened(browser, server, "kind=fewest-hops") as page:
        held = []  # so that the typist has left each field before its suggestions come
        page.route("**/api/labels?search=*", lambda route: held.append(route))
        type_in(page, "#from", "nurse-3")
        type_in(page, "#to", "packer-12")
        page.locator("#end").focus()
        while len(held) < 2:
            page.wait_for_timeout(20)
        for route in held:
            route.continue_()
        contacts = index.reconstruct_journey("nurse-3", "packer-12", kind="fewest_hops").contacts
        expect(page.locator("#chain li > bdi")).to_have_text(["nurse-3", *(contact.target for contact in contacts)])
        expect(page.locator("#picture .dot")).to_have_count(len(contacts) + 1)
        type_in(page, "#end", "2026-03-01")
        expect(page.locator("#message")).to_contain_text("There is no journey")


def test_the_keyboard_is_enough(browser, town):
    index, server = town
    with opened(browser, server, "case=nurse-3") as page:
        first = index.trace("nurse-3")["vertex"][0]
        expect(page.locator("#summary")).to_contain_text("nurse-3")
        page.locator("#table").press("ArrowDown")
        expect(page.locator("#picture .chosen title")).to_contain_text(first)
        page.keyboard.press("q")
        expect(page.locator("#quarantined")).to_contain_text(first)
        page.keyboard.press("Escape")
        expect(page.locator("#chain")).to_be_hidden()
        ticks = page.locator("#axis").text_content()
        page.locator("#scroller").press("+")
        expect(page.locator("#axis")).not_to_have_text(ticks)
        for key in ("0", "Home", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#chain h3")).to_have_text("nurse-3")
        page.get_by_role("slider", name="Move the end of the window").press("PageDown")
        expect(page.locator("#end")).to_have_value(re.compile("2026-03-14T.*:59:59"))


def test_errors_and_waits_are_shown(browser, town):
    with opened(browser, town[1], "case=nurse-333&zoom=x") as page:
        expect(page.get_by_role("alert")).to_contain_text("did you mean 'nurse-3'")
        page.get_by_role("button", name="Start over").click()
        held = []
        page.route("**/api/trace*", lambda route: held.append(route))
        page.locator("#message .offers button").first.click()
        expect(page.locator("#message")).to_contain_text("Tracing")
        while not held:
            page.wait_for_timeout(10)
        held[0].abort()
        expect(page.get_by_role("alert")).to_contain_text("The server does not answer")
        page.unroute("**/api/trace*")
        page.get_by_role("button", name="Try again").click()
        expect(page.locator("#summary")).to_contain_text("could have reached")


@pytest.mark.parametrize("size", [(1280, 720), (1024, 768), (768, 1024)])
def test_it_fits_the_screen(browser, town, size):
    with opened(browser, town[1], "case=nurse-3&vertex=packer-12&avoid=nurse-13", size) as page:
        expect(page.locator("#chain li").first).to_be_visible()
        for part in ("#controls", "#histogram", "#scroller", "#chain", "#table", "#svg", "#csv"):
            box = page.locator(part).bounding_box()
            assert 0 <= box["x"] < box["x"] + box["width"] <= size[0]
        assert page.locator("#scroller").bounding_box()["height"] > 250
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
        type_in(page, "#token", "wrong")
        expect(page.locator("#login-hint")).to_contain_text("not accepted")
        type_in(page, "#token", token.read_text())
        page.get_by_role("gridcell", name=MARKUP).click()
        expect(page.locator("#chain h3")).to_have_text(MARKUP)
        expect(page.locator("#chain li p")).to_contain_text(MARKUP)
        page.locator("#quarantine").fill("<img")
        page.get_by_role("option", name=MARKUP).click()
        expect(page.locator("#quarantined bdi")).to_have_text(MARKUP)
        expect(page.locator("main img")).to_have_count(0)
        expected = [("'" * (label[0] == "=") + label, str(early + n)) for n, label in enumerate(labels)]
        assert [(row["vertex"], row["time"]) for row in listed(page)] == expected
        picture = ElementTree.fromstring(downloaded(page, "SVG"))
        assert {element.tag.partition("}")[2] for element in picture.iter()} <= {
            "svg",
            "g",
            "title",
            "text",
            "rect",
            "path",
            "circle",
        }
        assert "=1+1" in picture.itertext()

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
                folded = page.locator("#picture .fold text").all_text_contents()
                counts = [int(re.sub(r"\D", "", text)) for text in folded]
                return page.locator("#picture .line").count(), sum(counts) + page.locator("#picture .dot").count()

            lines, vertices = lines_and_vertices()
            assert (lines < 30, vertices) == (True, 5001)
            assert page.locator("#table [role=row]").count() < 50
            page.locator("#picture .fold").last.click()
            expect(page.locator("#picture .line").nth(lines + 10)).to_be_attached()
            assert lines_and_vertices()[1] == 5001
            page.locator("#table").press("End")
            expect(page.locator("#picture .chosen text")).to_have_text("5000")
            expect(page.locator("#picture .chosen")).to_be_in_viewport()


@pytest.mark.parametrize("lines", ["those of the docs", "only proxy_pass"])
def test_the_page_works_behind_nginx(browser, town, tmp_path, lines):
    index = town[0]
    with (
        Server(index.info().path, "--allow-host", "localhost") as server,
        Nginx(server, tmp_path, is_bare=lines == "only proxy_pass") as proxy,
        opened(browser, proxy, "case=nurse-3") as page,
    ):
        expect_reached(page, index.trace("nurse-3"))
