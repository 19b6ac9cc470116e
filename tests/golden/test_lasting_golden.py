"""Indexes of spans, stays and kept columns, as each format version wrote them. Never write these files again.

Run as a module with a folder, it writes them in the present format, with the limits cramped.
"""

import shutil
import sys
from collections import Counter
from pathlib import Path

import limits
import pytest
from agreement import assert_agrees
from golden.history import GOLDEN, moment
from golden.test_golden import files_in
from oracle import LastingOracle
from store.scenario import lose_layout

import timereach
from timereach.store import FORMAT_VERSION

HERE, VERSIONS = Path(__file__).parent, range(2, FORMAT_VERSION + 1)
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


PAYMENTS = [
    {"source": f"a{n % 5}", "target": f"a{(n + 1 + n // 10) % 5}", "time": n % 6, "amount": amount, "memo": memo}
    for n, amount in enumerate(["1,250.50", "007", "", "48000"] * 8)
    for memo in ("", "é", 'say "x"', "Ward", "Ward A")[n % 5 :][:2]
]
SHOWN_BY_RELEASE = [
    ("a1", "48000", "é"),
    ("a2", None, "Ward"),
    ("a3", "007", "Ward A"),
    ("a4", None, "span"),
    ("bare", None, None),
]  # of several rows, by 7f9a066


def write_kept(path):
    """An undirected index in which contacts have several rows, some of them removed, and spans have values too."""
    with timereach.build(path, PAYMENTS, keep=["amount", "memo"], directed=False) as index:
        index.add_contacts([{"source": "a4", "target": "a0", "start": 2, "end": 9, "memo": "span"}], keep=["memo"])
        index.commit()
        index.remove_contact("a2", "a1", 1)
        index.remove_before(1)
        index.add_contact("a0", "bare", 7)


def kept_rows():
    """Each row of that index, as its two vertices, its time and its values."""
    rows = {
        (frozenset((row["source"], row["target"])), row["time"], row["amount"] or None, row["memo"] or None)
        for row in PAYMENTS
    }
    rows = {row for row in rows if row[1] >= 1 and row[:2] != ({"a1", "a2"}, 1) and len(row[0]) == 2}
    return rows | {(frozenset(("a0", "a4")), 2, None, "span"), (frozenset(("a0", "bare")), 7, None, None)}


def rows_in(index, **limits):
    rows = index.records(**limits).select("source", "target", "time", "amount", "memo").rows()
    return [(frozenset(row[:2]), *row[2:]) for row in rows]


@pytest.mark.parametrize("is_cramped", [False, True])
@pytest.mark.parametrize("version", VERSIONS)
def test_kept_values_open_whole_and_upgrade(new_path, request, version, is_cramped):
    if is_cramped:
        request.getfixturevalue("cramped")
    path = shutil.copytree(golden := HERE / f"kept-{version}", new_path())
    # Format 2 did not store a row with no values beside others of its contact.
    names = [row[:2] for row in kept_rows()]
    expected = {row for row in kept_rows() if version > 2 or any(row[2:]) or names.count(row[:2]) == 1}
    with timereach.open(path) as reader:
        assert (reader.info().format_version, reader.info().spans) == (version, 1)
        assert Counter(rows_in(reader)) == Counter(expected)
        assert set(rows_in(reader, where="amount > 1000")) == {row for row in expected if row[2] not in (None, "007")}
        journey = reader.reconstruct_journey("a1", "a3")
        assert sorted(reader.trace("a0").select("vertex", "amount", "memo").rows()) == SHOWN_BY_RELEASE
        assert files_in(path) == files_in(golden)
        with timereach.open(path, writable=True) as index:
            index.add_contact("a1", "new", 3)
        assert reader.refresh()
        assert reader.info().format_version == FORMAT_VERSION
        assert set(rows_in(reader)) == expected | {(frozenset(("a1", "new")), 3, None, None)}
        assert reader.reconstruct_journey("a1", "a3").details == journey.details
    assert not [*path.glob("entries-*"), *path.glob("journal")]
    assert timereach.check(path) == timereach.Verdict()


@pytest.mark.parametrize("version", VERSIONS)
def test_spans_and_stays_open_whole_and_upgrade(new_path, version):
    oracle, path = LastingOracle(**OPTIONS), shutil.copytree(HERE / f"lasting-{version}", new_path())
    oracle.plain.add("p4", "lab", 9)
    for stay in STAYS[:4] + STAYS[5:]:
        oracle.add_stay(*stay)
    for span in SPANS:
        oracle.add_span(*span)

    def remove_a_stay(path):
        with timereach.open(path, writable=True) as index:
            assert index.remove_stay(*STAYS[1][:4], closed="left")
            assert oracle.remove_stay(*STAYS[1])

    for then in (lose_layout, remove_a_stay, lose_layout):
        with timereach.open(path) as index:
            assert_agrees(index, oracle.expanded(40), [(None, 40), (8, 25)])
            assert index.reconstruct_journey("p4", "lab").details == [{"place": None, "bed": None, "tx": "007"}]
            assert index.reconstruct_journey("p3", "p6", 12).details == [{"place": "ward 0", "bed": "06", "tx": None}]
        assert bool(timereach.check(path)) == (then is lose_layout)
        then(path)


def test_an_index_of_the_first_release_takes_spans(new_path):
    path = shutil.copytree(next(each for each in GOLDEN if each.parts[-2:] == ("format-1", "search")), new_path())
    with timereach.open(path, writable=True) as index:
        index.add_span("late", "new", moment(30), None)
    with timereach.open(path) as index:
        assert index.can_reach("late", "new", moment(90))
    assert timereach.check(path) == timereach.Verdict()


if __name__ == "__main__":
    limits.cramp()
    write(Path(sys.argv[1], f"lasting-{FORMAT_VERSION}"))
    write_kept(Path(sys.argv[1], f"kept-{FORMAT_VERSION}"))
