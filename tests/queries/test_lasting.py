"""Spans and stays answer as their expansion at the finest step does."""

import pickle
from decimal import Decimal
from itertools import permutations

import polars as pl
import pytest
from agreement import assert_agrees, random_contacts, random_lasting
from hypothesis import example, given, settings
from hypothesis import strategies as st
from oracle import LastingOracle
from questions import BEST
from systems import ON_WINDOWS

import timereach
from timereach.engine.rows import changes as row_changes

HORIZON = 22
STAYS = "visitor,place,start,end"
SPANS = "source,target,start,end"
MIXES = st.tuples(st.integers(0, 2**16), st.sampled_from([0, 1, 2]), st.booleans())


def mixed(path, seed, latency, directed, horizon=HORIZON):
    options = {"latency": latency, "directed": directed, "min_overlap": seed % 3, "linger": seed // 3 % 3}
    index, oracle = timereach.create(path, **options), LastingOracle(**options)
    for contact in random_contacts(seed, seed % 4, 6, 14, own_arrivals=True):
        index.add_contact(*contact)
        oracle.plain.add(*contact)
    for row in random_lasting(seed, 9, 6, 14):
        index.add_span(*row[:4], closed=row[4])
        oracle.add_span(*row)
    for row in random_lasting(seed + 1, seed % 5, 6, 14, places="xy"):
        index.add_stay(*row[:4], closed=row[4])
        oracle.add_stay(*row)
    if seed % 2:
        index.rebuild()
    return index, oracle.expanded(horizon)


@given(MIXES, st.sampled_from([None, None, 0, 1, 3]), st.sampled_from([(None, HORIZON), (3, 15)]))
def test_every_kind_of_journey_and_trace(new_path, mix, max_wait, window):
    index, oracle = mixed(new_path(), *mix)
    walks = {vertex: oracle.walks(vertex, *window, max_wait) for vertex in oracle.vertices}
    latest = {}
    for source, target in permutations(oracle.vertices, 2):
        found = [(*times, hops) for (end, *times), hops in walks[source].items() if end == target]
        assert index.can_reach(source, target, *window, max_wait=max_wait) == bool(found)
        for kind, rank in BEST.items() if found else ():
            journey = index.reconstruct_journey(source, target, *window, kind=kind, max_wait=max_wait)
            oracle.assert_valid(journey, source, target, *window, max_wait)
            assert rank(journey.departure, journey.arrival, len(journey.contacts)) == min(rank(*each) for each in found)
        if found:
            latest[source, target] = max(each[0] for each in found), min(each[1] for each in found)
    for backward in (False, True):
        rows = (
            index.trace(oracle.vertices, *window, backward, max_wait=max_wait).select("seed", "vertex", "time").rows()
        )
        expected = {(*pair[:: -1 if backward else 1], times[not backward]) for pair, times in latest.items()}
        assert set(rows) == expected


@settings(max_examples=settings().max_examples // 2)
@given(MIXES)
@example(mix=(2925, 0, False))  # an open start whose end, left out, is the first finite time
def test_point_queries_and_measures(new_path, mix):
    index, oracle = mixed(new_path(), *mix)
    assert_agrees(index, oracle, [(None, HORIZON), (5, 9)])
    contacts = [*oracle.arcs, *((vertex, vertex, 0, 0) for vertex in oracle.vertices)]
    with timereach.build(new_path(), contacts, layout="search") as stepped:
        for name, key in (("reach_counts", "vertex"), ("reachability_curve", "end"), ("closeness", "vertex")):
            ours, theirs = (getattr(each, name)(2, 16).sort(key).to_numpy() for each in (index, stepped))
            assert ours == pytest.approx(theirs)


def test_the_work_does_not_follow_the_lengths(new_path):
    long = 10**15
    spans = [
        ("a", "b", 0, long),
        ("b", "c", 0, long),
        ("c", "b", 0, None),
        ("a", "c", long - 5, long),
        ("d", "a", 0, 0),
    ]
    with timereach.build(new_path(), spans, columns=SPANS, latency=1000) as index:
        assert index.reconstruct_journey("a", "c", kind="fastest").contacts == [("a", "c", long - 5, long + 995)]
        assert index.latest_departure("a", "c") == long
        assert not index.can_reach("b", "d", max_wait=5)
        assert index.trace("c", long, max_wait=0)["vertex"].to_list() == ["b"]
        with pytest.raises(timereach.InputError, match="--step"):
            index.r_tuples()


def test_what_is_still_going_leaves_at_the_last_finite_time(new_path):
    with timereach.build(new_path(), [("a", "b", 1, None), ("x", "y", 3, 7)], columns=SPANS) as index:
        assert index.earliest_arrival("a", "b", 10**12) == 10**12 + 1
        assert (index.reaching("b"), index.reaching("b", None, 50)) == ({"a": 7}, {"a": 49})
        assert index.latest_departure("a", "b") == index.trace("b", backward=True)["time"][0] == 7


def test_an_end_that_is_left_out_follows_finer_times(new_path):
    with timereach.create(new_path(), latency=0) as index:
        index.add_span("a", "b", 0, 5, closed="left")
        index.add_stay("c", "x", 0, 5, closed="left")
        index.add_stay("d", "x", None, None)
        assert index.latest_departure("a", "b") == 4
        index.add_contact("z", "a", Decimal("4.75"))
        assert index.latest_departure("a", "b") == index.latest_departure("d", "c") == Decimal("4.99")
        assert index.can_reach("z", "b")
        assert index.remove_span("a", "b", 0, 5, closed="left")


def exported(index, new_path, **options):
    index.export(file := f"{new_path()}.parquet")
    return timereach.build(new_path(), file, **options)


HALF = Decimal("0.5")
FINER_FOR_A_WHILE = {
    "a contact": lambda index: (index.add_contact("x", "y", HALF), index.remove_contact("x", "y", HALF)),
    "an arrival": lambda index: (index.add_contact("x", "y", 0, HALF), index.remove_contacts([("x", "y", 0)])),
    "a span": lambda index: (index.add_span("x", "y", 1, 2.25), index.remove_span("x", "y", 1, 2.25)),
    "a stay": lambda index: (index.add_stay("x", "hall", HALF, None), index.remove_vertex("x")),
    "an early contact": lambda index: (index.add_contact("x", "y", -HALF), index.remove_before(0)),
    "a self-loop": lambda index: index.add_contact("x", "x", HALF),
    "a load": lambda index: (index.add_contacts([("x", "y", HALF)] * 99), index.commit(), index.remove_vertex("y")),
}


@pytest.mark.parametrize("span_comes_first", [True, False])
@pytest.mark.parametrize("way", FINER_FOR_A_WHILE)
def test_a_finer_time_that_has_gone_leaves_no_trace(new_path, cramped, way, span_comes_first):
    index = timereach.build(path := new_path(), [("b", "c", 7)])
    reader = timereach.open(path)
    steps = [lambda index: index.add_span("a", "b", 0, 5, closed="left"), FINER_FOR_A_WHILE[way]]
    for step in steps[:: 1 if span_comes_first else -1]:
        step(index)
    index.commit()
    reader.refresh()
    for each in (index, reader, exported(index, new_path)):
        assert (each.latest_departure("a", "b"), each.earliest_arrival("a", "b", HALF)) == (4, 2)
        assert each.reachable_from("a") == {"b": 1, "c": 8}
    assert timereach.check(path)


def test_ticks_stay_as_fine_as_the_times_that_are_left(new_path, cramped):
    rows = [(f"v{number}", "w", 0, 9) for number in range(30)] + [("z", "w", HALF, 7)]
    with timereach.build(new_path(), rows, columns=SPANS, closed="left") as index:
        index.add_contact("x", "y", Decimal("0.125"))
        assert index.latest_departure("v0", "w") == Decimal("8.999")
        index.remove_vertex("x")
        assert index.latest_departure("v0", "w") == Decimal("8.9")


def test_a_rebuild_coarsens_the_ticks_that_an_earlier_release_left(new_path):
    with timereach.create(new_path()) as index:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("timereach.store.contents.Contents.narrow", lambda contents: False)
            index.add_span("a", "b", 0, 5, closed="left")
            FINER_FOR_A_WHILE["a contact"](index)
        assert index.latest_departure("a", "b") == Decimal("4.9")
        index.rebuild()
        assert index.latest_departure("a", "b") == 4


def test_a_cut_falls_on_the_grid_of_the_resolution(new_path):
    with timereach.create(new_path(), resolution=10) as index:
        index.add_stay("a", "hall", 0, 100)
        index.add_stay("b", "hall", 0, None)
        index.add_span("c", "d", 0, 30, closed="left")
        assert index.remove_before(25) == 1
        for each in (index, exported(index, new_path, resolution=10)):
            assert each.earliest_arrival("a", "b") == 31
        assert index.remove_stay("a", "hall", 30, 100)
        assert index.remove_stay("b", "hall", 35, None)


def test_a_stay_that_an_earlier_release_cut_off_the_grid_can_be_removed(new_path):
    with timereach.create(new_path(), resolution=10) as index:
        index.add_stay("a", "hall", 0, 100)
        with index._engine.change():
            assert row_changes.replace(index._engine, *row_changes.cut_at(index._engine.contents, 25))
        assert not index.remove_stay("a", "hall", 30, 100)
        assert index.remove_stay("a", "hall", 25, 100)


@pytest.mark.parametrize("max_wait", [None, 0])
@pytest.mark.parametrize("latency", [0, 1, 3])
def test_betweenness_follows_spans_that_are_still_going(new_path, latency, max_wait):
    chain = [(vertex, vertex + 1, 5, None) for vertex in range(5)]
    with timereach.build(new_path(), chain, columns=SPANS, latency=latency) as index:
        for start in (None, 99):
            assert index.betweenness(start, max_wait=max_wait).rows() == [(at, at * (5 - at)) for at in range(6)]


@given(MIXES, st.sampled_from([None, 0, 2]))
def test_betweenness_with_no_end_counts_every_pair(new_path, mix, max_wait):
    """A pair's shares add up to the inner vertices of its fewest-hops journeys, however those are weighed."""
    (index, oracle), inner = mixed(new_path(), *mix, horizon=40), 0
    for source in oracle.vertices:
        walks = oracle.walks(source, None, None, max_wait)
        for target in {key[0] for key in walks} - {source}:
            inner += min(hops for key, hops in walks.items() if key[0] == target) - 1
    assert index.betweenness(max_wait=max_wait)["betweenness"].sum() == pytest.approx(inner)


def test_other_layouts_say_that_they_cannot_and_auto_moves(new_path):
    with timereach.build(new_path(), [(1, 2, 3)], layout="tree") as index:
        with pytest.raises(timereach.InputError, match="tree layout cannot hold spans"):
            index.add_span(2, 3, 0, 9)
        assert (index.vertices, index.info().spans) == ([1, 2], 0)
    with timereach.build(new_path(), [(1, 2, 3)]) as index:
        index.add_span(2, 3, 0, 9)
        assert (index.info().layout, index.earliest_arrival(1, 3)) == ("search", 5)


def test_a_crowd_is_refused_by_its_place(new_path, monkeypatch):
    monkeypatch.setattr(row_changes, "MOST_MEETINGS", 40)
    stays = [(number, "hall" if number < 10 else "booth", 0, 9) for number in range(12)]
    with pytest.raises(timereach.InputError, match="46 meetings, 45 of them at 'hall'"):
        timereach.build(new_path(), stays, columns=STAYS)


def test_a_meeting_in_two_places_outlives_one_of_them(new_path):
    stays = [(who, where, 0, 9) for who in "ab" for where in "xy"]
    with timereach.build(new_path(), stays, columns=STAYS) as index:
        assert index.remove_contacts(stays[:1], columns=STAYS) == timereach.Removal(1, 0)
        assert index.reconstruct_journey("a", "b").details == [{"place": "y"}]
        assert index.remove_stay("b", "y", 0, 9)
        assert not index.can_reach("a", "b")


def test_kept_values_stay_text_and_go_with_their_contact(new_path, layout):
    rows = {
        "source": [*"abcz"],
        "target": [*"bcdy"],
        "time": [1, 2, 3, 0],
        "tx": ["007", "=secret-1", None, "secret-2"],
    }
    path = new_path()
    with timereach.build(path, pl.DataFrame(rows), layout=layout, keep=["tx"], directed=False) as index:
        journey = index.reconstruct_journey("a", "d")
        assert index.trace("c", backward=True).filter(vertex="b")["tx"].to_list() == ["=secret-1"]
        index.remove_contact("c", "b", 2)
        index.remove_before(1)
        index.remove_vertex("c")
        index.add_contacts([("b", "c", 2), ("z", "y", 0)])
        assert index.reconstruct_journey("a", "c").details == [{"tx": "007"}, {"tx": None}]
        assert index.reconstruct_journey("z", "y").details == [{"tx": None}]
        index.rebuild()
    if ON_WINDOWS:  # which keeps the files that a journey may still read, for the next writer to delete
        journey = pickle.loads(pickle.dumps(journey))
        timereach.open(path, writable=True).close()
    assert not any(b"secret" in file.read_bytes() for file in path.iterdir())
    assert pickle.loads(pickle.dumps(journey)).details == [{"tx": "007"}, {"tx": "=secret-1"}, {"tx": None}]


@pytest.mark.parametrize("extension", ["csv", "parquet"])
@pytest.mark.parametrize("seed", [3, 4, 20, 34])
def test_an_export_reads_back(new_path, tmp_path, seed, extension):
    index, oracle = mixed(new_path(), seed, 1, seed < 10)
    index.export(tmp_path / f"out.{extension}")
    with timereach.build(
        new_path(), sorted(tmp_path.glob("out.*")), min_overlap=seed % 3, linger=seed // 3 % 3
    ) as copy:
        for vertex in oracle.vertices:
            assert copy.reaching(vertex, None, HORIZON) == oracle.reaching(vertex, None, HORIZON)
            assert copy.reachable_from(vertex, None, HORIZON) == oracle.reachable_from(vertex, None, HORIZON)


def test_the_values_that_tsna_expects(new_path, public_file):
    options = {"latency": 0, "directed": False}
    with timereach.build(new_path(), public_file("tsna_moodyContactSim.csv"), **options) as index:
        arrivals, counts = index.reachable_from(10, 40), index.reach_counts()
        delays = [543, 454, 594, 0, 672, 661, 184, 679, 634, 0, 709, 581, 413, 625, 669, 535]
        assert [arrivals.get(vertex, 40) - 40 for vertex in range(1, 17)] == delays
        assert sorted(counts["reaches"] + 1) == [2, 2, 3, 3, 3, 3, 5, 5, 6, 8, 10, 10, 14, 15, 16, 16]
        assert sorted(counts["reached_by"] + 1) == [3, 4, 5, 7, 8, 8, 8, 8, 8, 8, 9, 9, 9, 9, 9, 9]
    for closed, count in ((None, 772), ("both", 808)):
        with timereach.build(new_path(), public_file("tsna_base.csv"), closed=closed, **options) as index:
            assert len(index.reachable_from(24, 3)) + 1 == count


def test_the_mimic_demo_reads_as_it_is_offered(new_path, public_file):
    file, columns = (
        public_file("mimic4_demo_transfers.csv.gz"),
        "visitor=subject_id,place=careunit,start=intime,end=outtime",
    )
    with pytest.raises(timereach.InputError, match=columns):
        timereach.build(new_path(), file)
    with timereach.build(new_path(), file, columns=columns, skip_bad_rows=True) as index:
        assert (index.info().stays, index.reach_counts()["reaches"].sum() > 0) == (1190 - 275, True)
