"""A trace's frame is put together outside Polars, and must hold the labels, times and cells that went in."""

import gc
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import timereach

NOON = datetime(2026, 3, 2, 12)
# Arrow keeps a text of up to 12 bytes in its view, and a file of labels is JSON.
TEXTS = st.text('a,"\\]é\N{COW}', min_size=1, max_size=20)


@given(st.lists(TEXTS | st.integers(-99, 2**70), min_size=2, max_size=12, unique=True), st.sampled_from([0, 300]))
def test_labels_come_back_whole_from_their_files(new_path, cramped, labels, strangers):
    """With strangers, the few labels of the trace are read singly."""
    chain = list(zip(labels, labels[1:], range(12), strict=False))
    timereach.build(path := new_path(), [(f"x{n}", f"y{n}", 0) for n in range(strangers)] + chain).close()
    with timereach.open(path) as index:
        frame = index.trace(labels[0])
        assert list(index.reachable_from(labels[0])) == labels[1:]
    del index
    gc.collect()  # the frame shares long labels with the index, and must outlive it
    found = [tuple(map(str, row)) for row in frame.select("via", "vertex").rows()]
    assert found == [(str(source), str(target)) for source, target, _ in chain]


@pytest.mark.parametrize(
    ("first", "step"),
    [
        (-(2**62), 2**62),
        (0.25, 0.5),
        (date(1, 1, 1), timedelta(days=3_000_000)),
        (NOON, timedelta(hours=1)),
        (NOON.replace(year=9000), timedelta(milliseconds=1)),
        (NOON.replace(tzinfo=UTC), timedelta(microseconds=1)),
        (NOON.replace(tzinfo=ZoneInfo("Europe/Paris")), timedelta(days=60)),
        (NOON.replace(tzinfo=ZoneInfo("Asia/Tokyo")), timedelta(days=60)),
    ],
)
def test_times_keep_their_kind_and_zone(new_path, first, step):
    times = [first, first + step]
    with timereach.build(new_path(), [("a", "b", times[0]), ("b", "c", times[1])], latency=0) as index:
        found = index.trace("a")["time"].to_list()
    assert [str(time) for time in found] == [str(time) for time in times]


@given(st.lists(st.none() | TEXTS, min_size=1, max_size=20), st.sampled_from(["note", "no\0te"]))
def test_kept_cells_come_back_whole(new_path, cells, name):
    hops = range(len(cells))
    rows = pl.DataFrame({"source": hops, "target": [hop + 1 for hop in hops], "time": hops})
    rows = rows.with_columns(pl.Series(name, cells, pl.String), last=pl.lit("z"))
    with timereach.build(new_path(), rows, columns=("source", "target", "time"), keep=[name, "last"]) as index:
        frame = index.trace(0)
    assert frame.columns[-2:] == [name, "last"]
    assert frame[name].to_list() == cells
