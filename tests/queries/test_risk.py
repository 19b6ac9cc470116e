"""`risk` agrees with exact sums over all outcomes, by either way of simulating, and on any number of cores."""

import math
import random
import signal
import threading
from datetime import date, datetime, timedelta
from decimal import Decimal

import polars as pl
import pytest
from agreement import random_contacts
from hypothesis import given
from hypothesis import strategies as st
from queries.test_records import HORIZON, load, random_rows
from questions import limits_in_turn
from ranking_oracle import STANDARD_ERRORS, Outbreak, assert_risks, ways_of
from row_oracle import RowOracle

import timereach
from timereach.index.internals import Internals
from timereach.queries.risk import simulation
from timereach.queries.risk.options import RiskOptions
from timereach.runtime import parallel, progress, sizes

RUNS = 20_000
SPANS = "source,target,start,end"


@pytest.fixture(params=["singly", "by passes"])
def way(request, monkeypatch):
    """Settle the way of simulating. The value is a list that gets each schedule that passes are run on."""
    schedules, choose = [], simulation._schedule_if_quicker

    def chosen(engine, model, work):
        schedules.extend(filter(None, [found := choose(engine, model, 1e15 if request.param == "by passes" else 0)]))
        return found

    monkeypatch.setattr(simulation, "_schedule_if_quicker", chosen)
    return schedules if request.param == "by passes" else None


def assert_exact(path, seed, kinds, layout="search", *, one_latency=False):
    generator = random.Random(seed)
    options = {"latency": generator.randrange(one_latency, 3), "directed": generator.random() < 0.6}
    options |= {"min_overlap": generator.randrange(2), "linger": generator.randrange(3)} if "stay" in kinds else {}
    index, oracle = timereach.create(path, layout=layout, vertices=range(5), **options), RowOracle(**options)
    count = (24 if options["directed"] else 14) // (1 + ("stay" in kinds))
    for kind in kinds * 2:  # the second load is late
        rows = random_rows(generator, kind, count // len(kinds) // 2, oracle.latency)
        rows = [row._replace(end=row.start + oracle.latency) if one_latency else row for row in rows]
        rows = [row._replace(amount=generator.choice(("0", "0.05", "0.3", "0.7", "1"))) for row in rows]
        load(index.add_contacts, rows, kept=True)
        for row in rows:
            oracle.add(row)
    for turn in range(seed, seed + 3):
        limits = limits_in_turn(turn) if turn % 2 else {}
        chance, per = generator.choice((0.02, 0.3, 0.8, 1.0, None, None)), generator.choice((None, 1, 2.5))
        where, passes = ("note IS NOT NULL", lambda row: row.note) if turn % 5 == 0 else (None, lambda row: True)
        end, (one, other) = generator.choice((7, HORIZON)), generator.sample(range(5), 2)
        cases = generator.choice([{one: [(0, end)]}, {one: [(2, 6)], other: [(0, 4)]}, {one: [(0, 3), (5, end)]}])
        labels, starts, ends = zip(*((case, *each) for case, own in cases.items() for each in own), strict=True)
        per = per if kinds != ["contact"] else None
        settings = RiskOptions("amount" if chance is None else chance, per, RUNS, seed)
        found = Internals(index).risks((labels, starts, ends), end, settings, limits | {"where": where})
        truth = Outbreak(ways_of(oracle, passes, chance), oracle.latency, cases, end, per, **limits)
        assert_risks(found.frame, truth, RUNS)
        for size in {*truth.sizes, *range(len(found.sizes))}:
            exact, share = min(truth.sizes[size], 1), found.sizes[size:][:1].sum() / RUNS
            assert abs(share - exact) <= STANDARD_ERRORS * (math.sqrt(exact * (1 - exact) / RUNS) + 1 / RUNS)
    index.close()


@given(st.integers(0, 2**16))
def test_contacts_against_exact_sums(new_path, seed):
    assert_exact(new_path(), seed, ["contact"], ["array", "tree", "hubs", "search"][seed % 4])


def test_contacts_of_one_latency_against_exact_sums(new_path, way):
    for seed in range(24):
        assert_exact(new_path(), seed, ["contact"], one_latency=True)
    assert way is None or len(way) > 40


@pytest.mark.parametrize("kinds", [["span"], ["stay"], ["contact", "span", "stay"]], ids="+".join)
@given(st.integers(0, 2**16))
def test_spans_and_stays_against_exact_sums(new_path, kinds, seed):
    assert_exact(new_path(), seed, kinds)


@pytest.mark.parametrize("chance", [0.00002, 0.002, 0.02])
def test_long_lists_with_a_short_infectious_period(new_path, way, chance):
    """b meets c at every time, so exactly 301 of those contacts count. This also tests the draws in their tail."""
    with timereach.build(new_path(), [("b", "c", time) for time in range(3000)]) as index:
        runs, exact = 1_000_000, 1 - (1 - chance) ** 301
        found = index.risk({"b": (1101, 1402)}, chance=chance, runs=runs)
        assert abs(found["risk"].item() - exact) <= STANDARD_ERRORS * math.sqrt(exact * (1 - exact) / runs)
        assert found["time"].item() == pytest.approx(1101 + math.log1p(-exact / 2) / math.log1p(-chance), abs=12)


def test_at_a_chance_of_one_it_is_the_trace(new_path, each_layout, way):
    with timereach.build(new_path(), random_contacts(1, 3000, 300, 60), layout=each_layout) as index:
        for limits in ({}, {"min_wait": 3, "avoid": range(0, 300, 7)}):
            trace = index.trace([1, 2], 5, 40, **limits).filter(~pl.col("vertex").is_in([1, 2]))
            found = index.risk([1, 2], 5, 40, chance=1, runs=70, **limits)
            assert dict(found.select("vertex", "time").rows()) == dict(
                trace.group_by("vertex").agg(pl.min("time")).rows()
            )
            assert set(found.select("risk", "error").rows()) == {(1, 0)}
    assert way is None or len(way) == 2


@pytest.mark.parametrize("lasts", [False, True])
def test_the_seed_alone_settles_the_result(new_path, monkeypatch, way, lasts):
    contacts = [(*row[:3], *[row[2] + 40] * lasts) for row in random_contacts(2, 3000, 100, 500)]
    monkeypatch.setattr(simulation, "SAMPLED_IN_ALL", 20_000)
    monkeypatch.setattr(simulation, "FEWEST_SAMPLED", 100)
    asked, frames = {"chance": 0.2, "runs": 1000, "max_wait": 200} | ({"per": 30} if lasts else {}), []
    for threads, layout in enumerate(["search", "search", "search"] if lasts else ["search", "tree", "hubs"], 1):
        monkeypatch.setenv("TIMEREACH_THREADS", str(threads))
        monkeypatch.setattr(simulation, "_WORK_A_TASK", 10**threads)
        with timereach.create(new_path(), layout=layout, vertices=range(100)) as index:
            for part in (contacts[:2900], contacts[2900:]) if threads > 1 else (contacts,):
                index.add_contacts(part, columns=SPANS if lasts else None)
            frames.append(index.risk([0, 1], **asked))
            assert not frames[-1].equals(index.risk([0, 1], seed=1, **asked))
    assert len(frames[0]) == 98
    assert frames[0].equals(frames[1])
    assert frames[0].equals(frames[2])


def test_neither_the_cores_nor_the_memory_for_spans_change_the_result(new_path, monkeypatch):
    """Few runs reach a span, so a thread may have met none yet when another has."""
    spans = [(one + 20, other + 20, time, time + 40) for one, other, time, *_ in random_contacts(4, 600, 40, 500)]
    monkeypatch.setattr(simulation, "_WORK_A_TASK", 1)
    monkeypatch.setattr(simulation, "_WORTH_THREADS", 0)
    with timereach.build(new_path(), spans, columns=SPANS) as index:
        index.add_contacts([*random_contacts(5, 200, 20, 500), (0, 20, 50), (21, 1, 300)])
        frames = []
        for threads, memory in (("1", 1 << 30), ("3", 1 << 30), ("1", 10_000)):
            monkeypatch.setenv("TIMEREACH_THREADS", threads)
            monkeypatch.setattr(sizes, "_memory_size", lambda period, memory=memory: memory)
            frames.append([index.risk(case, chance=0.2, runs=2000, seed=case) for case in range(0, 60, 3)])
    assert max(map(len, frames[0])) > 50
    for other in frames[1:]:
        assert all(map(pl.DataFrame.equals, frames[0], other))


def test_a_sample_of_the_infections_along_spans_stands_for_them_all(new_path, monkeypatch):
    spans = [("a", "b", 0, 10_000), ("x", "b", 0, 10_000), ("x", "b", 0, 10_001)]
    with timereach.build(new_path(), spans, columns=SPANS, latency=0) as index:
        whole = index.risk(["a", "x"], chance=0.5, per=3000)
        monkeypatch.setattr(simulation, "SAMPLED_IN_ALL", 10)
        sampled = index.risk(["a", "x"], chance=0.5, per=3000)
    assert sampled.drop("time").equals(whole.drop("time"))
    assert sampled["via"].item() == "x"
    assert whole["time"].item() == pytest.approx(1000, rel=0.07)
    assert whole["time"].item() != sampled["time"].item() == pytest.approx(1000, rel=0.4)


def test_a_case_counts_within_its_own_window_and_the_others_until_the_end(new_path):
    with timereach.build(new_path(), [("a", "b", 1), ("b", "c", 8), ("a", "d", 8), ("b", "a", 5)]) as index:
        reached = lambda *question: index.risk(*question, chance=1)["vertex"].to_list()  # noqa: E731
        assert reached({"a": (0, 3)}) == reached({"a": (0, 3)}, None, 9) == ["b", "c"]
        assert reached({"a": (0, 3)}, None, 8) == reached("a", 0, 3) == reached(["a"], [0], [3]) == ["b"]
        assert reached([]) == reached("a", 1.2, 1.4) == []
        # Windows that overlap give a contact no second chance.
        assert index.risk(["a"] * 3, [0, 1, 0], [2, 3, 4], chance=0.5).equals(index.risk("a", 0, 4, chance=0.5))


def test_with_dates_the_first_and_the_last_day_both_count(new_path):
    stays = [("a", "x", date(2024, 3, 1), date(2024, 3, 9)), ("b", "x", date(2024, 3, 9), date(2024, 3, 20))]
    stays += [("c", "x", date(2024, 2, 1), date(2024, 3, 3))]
    with timereach.build(new_path(), stays, columns="visitor,place,start,end", latency=0) as index:
        found = index.risk("a", chance=0.5, per="2d", runs=100_000)
    assert found["vertex"].to_list() == ["c", "b"]
    assert found["risk"].to_list() == pytest.approx([1 - 0.5**1.5, 1 - 0.5**0.5], abs=0.008)
    assert found["time"].to_list() == [date(2024, 3, 2), date(2024, 3, 9)]


def test_an_end_that_is_left_out_counts_though_none_was_at_the_last_question(new_path):
    with timereach.build(new_path(), [("a", "b", 0, 2)], columns=SPANS) as index:
        assert index.risk("a", chance=0.5, per=1)["risk"].to_list() == pytest.approx([0.75], abs=0.02)
        index.add_span("a", "c", 0, 3, closed="left")
        assert index.risk("a", chance=0.5, per=1)["risk"].to_list() == pytest.approx([0.875, 0.75], abs=0.02)


def test_per_says_when_it_changes_nothing_or_never_ends(new_path, caplog):
    with timereach.build(new_path(), [("a", "b", datetime(2024, 3, 1))]) as index:
        index.risk("a", chance=0.5, per=timedelta(hours=1))
        assert "changes nothing" in caplog.text
        index.add_span("a", "c", datetime(2024, 3, 1), None)
        assert index.risk("a", chance=0.01, per="1h").row(0)[:2] == ("c", 1)
        assert "give an end" in caplog.text
        caplog.clear()
        assert index.risk("a", None, "2024-03-01 01:00:01", chance=0.1, per="1h").row(1)[1] == pytest.approx(
            0.1, abs=0.02
        )
        assert not caplog.text
        assert index.risk("a", chance=1e-18, per="1000d")["time"].is_not_null().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"chance": chance}, "from 0 to 1") for chance in (-0.1, 1.5, math.nan, "2", "5%", "0,5", None, True, [0.1])),
        ({"chance": Decimal("NaN")}, "from 0 to 1"),
        ({"chance": "odds"}, "names 'odds', but the index has no such kept column. It has 'p', 'q', 'r'.*--keep"),
        ({"chance": "p"}, "the row from 'b' to 'c' at 2: its 'p' is 1.5, and a chance is from 0 to 1"),
        ({"chance": "Q"}, "the row from 'b' to 'c' at 2: it has no 'q'.*q IS NOT NULL"),
        ({"chance": "r"}, "the row from 'b' to 'c' at 2: --chance .* takes 'r' as a number, which 'high' is not"),
        ({"chance": "p", "where": "p <= 1 OR p IS NULL"}, "the row from 'c' to 'd' at 3: it has no 'p'"),
        ({"chance": 0.1, "runs": 0}, "runs is 0: give at least 1"),
        ({"chance": 0.1, "runs": 10**10}, "give at most"),
        ({"chance": 0.1, "runs": 1e3}, "whole number"),
        ({"chance": 0.1, "seed": -1}, "seed is -1"),
        ({"chance": 0.1, "per": 0}, "--per .* is 0"),
        ({"chance": 0.1, "per": "1h"}, "has a unit"),
    ],
)
def test_bad_arguments(new_path, options, message):
    rows = [("a", "b", 1, "0.5", "0.5", "0.5"), ("b", "c", 2, "1.5", None, "high")]
    frame = pl.DataFrame(rows, ["source", "target", "time", *"pqr"], orient="row")
    with timereach.build(new_path(), frame, keep="p,q,r") as index:
        index.add_contact("c", "d", 3)
        with pytest.raises(timereach.InputError, match=message):
            index.risk("a", **options)
        assert index.risk("a", 0, 2, chance="p")["risk"].item() == pytest.approx(0.5, abs=0.03)
        assert index.risk("a", chance=0, seed=2**70).schema == index.risk("a", chance=Decimal(1)).schema


@pytest.mark.parametrize("threads", ["1", "2"])
def test_it_shows_progress_and_stops_on_ctrl_c(new_path, monkeypatch, way, threads):
    monkeypatch.setenv("TIMEREACH_THREADS", threads)
    shares, before = [], threading.active_count()

    class Impatient(progress.Listener):
        def stage(self, name):
            return super().stage(name) if name != "Simulating outbreaks" else _Reporting(shares)

    with timereach.build(new_path(), random_contacts(3, 3000, 100, 500)) as index:
        with progress.listening(Impatient()), pytest.raises(KeyboardInterrupt):
            index.risk(0, chance=0.3, runs=10**9)
        assert 0 < shares[-1] < 0.01
        assert threading.active_count() == before
        assert len(index.risk(0, chance=0.3, runs=100))


def test_a_long_wait_is_announced_once_and_is_no_warning_of_a_report(new_path, monkeypatch, tmp_path, caplog):
    monkeypatch.setattr(simulation, "_SECONDS_TO_FORECAST", 0)
    monkeypatch.setattr(simulation, "_WORK_A_TASK", 1)
    with timereach.build(new_path(), random_contacts(3, 300, 30, 50), latency=1) as index:
        index.risk(0, chance=0.3)
        assert not caplog.text
        monkeypatch.setattr(parallel, "_LONG_SECONDS", 0)
        timereach.report(index, [0], tmp_path / "a.html", chance=0.3)
    assert caplog.text.count("may take about") == 1
    assert "may take" not in (tmp_path / "a.html").read_text()


class _Reporting:
    """Notes the shares of a stage, and presses Ctrl-C at the third."""

    def __init__(self, shares):
        self.shares = shares

    def __enter__(self):
        return lambda share: self.shares.append(share) or (len(self.shares) == 3 and signal.raise_signal(signal.SIGINT))

    def __exit__(self, *exception):
        pass


def test_what_would_not_fit_in_memory_is_refused(new_path, monkeypatch):
    frame = pl.DataFrame({"source": 0, "target": range(1, 50), "time": range(49), "p": 0.5})
    with timereach.build(new_path(), frame, keep="p") as index:
        monkeypatch.setattr(sizes, "_memory_size", lambda period: 5000)
        with pytest.raises(timereach.NotEnoughSpaceError, match="narrow the window"):
            index.risk(0, chance="p")
        assert len(index.risk(0, 0, 10, chance="p")) == 10
