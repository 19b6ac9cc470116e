"""An index of spans, stays and kept columns, as format 2 wrote it. Never write `lasting-2` again."""

import shutil
from pathlib import Path

from agreement import assert_agrees
from golden.history import GOLDEN, moment
from oracle import LastingOracle
from store.scenario import lose_layout

import timereach

OPTIONS = {"latency": 1, "min_overlap": 1, "linger": 2}
STAYS = [(f"p{n % 7}", f"ward {n % 3}", 2 * n, 2 * n + 3 + n % 5, "left" if n % 4 else "both") for n in range(14)]
SPANS = [("p0", "p5", None, 4, "left"), ("p6", "p1", 20, None, "both"), ("p2", "p3", 1, 30, "both")]


def write(path):
    """With the limits cramped, so that it has files of each kind, removals and a tail."""
    titles = ("visitor", "place", "start", "end", "closed", "bed")
    rows = [dict(zip(titles, (*stay, f"0{number}"), strict=True)) for number, stay in enumerate(STAYS[:-1])]
    with timereach.build(path, rows, keep=["bed"], **OPTIONS) as index:
        index.add_contacts([{"source": "p4", "target": "lab", "time": 9, "tx": "007"}], keep=["tx"])
        for *span, closed in SPANS:
            index.add_span(*span, closed=closed)
        index.commit()
        index.remove_stay(*STAYS[4][:4])
        index.add_stay(*STAYS[-1][:4], closed="left")


def test_it_opens_whole(new_path):
    oracle, path = LastingOracle(**OPTIONS), shutil.copytree(Path(__file__).with_name("lasting-2"), new_path())
    oracle.plain.add("p4", "lab", 9)
    for stay in STAYS[:4] + STAYS[5:]:
        oracle.add_stay(*stay)
    for span in SPANS:
        oracle.add_span(*span)
    assert timereach.check(path) == timereach.Verdict()
    for _ in range(2):
        with timereach.open(path) as index:
            assert_agrees(index, oracle.expanded(40), [(None, 40), (8, 25)])
            assert index.reconstruct_journey("p4", "lab").details == [{"place": None, "bed": None, "tx": "007"}]
            assert index.reconstruct_journey("p3", "p6", 12).details == [{"place": "ward 0", "bed": "06", "tx": None}]
        lose_layout(path)


def test_an_index_of_the_first_release_takes_spans(new_path):
    path = shutil.copytree(next(each for each in GOLDEN if each.parts[-2:] == ("format-1", "search")), new_path())
    with timereach.open(path, writable=True) as index:
        index.add_span("late", "new", moment(30), None)
    with timereach.open(path) as index:
        assert index.can_reach("late", "new", moment(90))
    assert timereach.check(path) == timereach.Verdict()
