"""An index of each layout, as each format version wrote it, opens whole. Never write these files again."""

import shutil
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from agreement import assert_agrees
from oracle import Oracle

import timereach

START = datetime(2026, 1, 5, tzinfo=ZoneInfo("Europe/Paris"))
LABELS = [0, 7, "007", "ann", "名前"]
GOLDEN = sorted(Path(__file__).parent.glob("format-*/*"))


def moment(seconds):
    return START + timedelta(seconds=seconds)


def live_through(add, remove, remove_vertex, remove_before):
    """What each golden index was given, with a latency of two seconds: every action that the log can record."""
    for n in range(90):
        add(LABELS[n % 5], LABELS[n * n // 3 % 5], moment(n), moment(n + n % 4) if n % 3 == 0 else None)
    add("gone", 7, moment(40), None)
    add(7, "late", moment(20.5), None)
    remove(LABELS[2], LABELS[1], moment(47))
    remove_vertex("gone")
    remove_before(moment(8))


@pytest.mark.parametrize("golden", GOLDEN, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_a_golden_index_opens_whole(new_path, golden):
    oracle, path = Oracle(latency=timedelta(seconds=2)), shutil.copytree(golden, new_path())
    live_through(
        oracle.add, oracle.remove, oracle.remove_vertex, lambda first: oracle.remove_where(lambda *key: key[2] < first)
    )
    windows = [(None, None), (moment(15), moment(50))]
    assert timereach.check(path) == timereach.Verdict()
    with timereach.open(path, writable=True) as index:
        assert (index.info().layout, index.info().time_zone) == (golden.name, "Europe/Paris")
        assert_agrees(index, oracle, windows)
        index.add_contact("late", 0, moment(30))
        oracle.add("late", 0, moment(30))
    (path / "closure").unlink()
    with timereach.open(path) as index:
        assert_agrees(index, oracle, windows)


def test_the_present_format_has_its_golden_indexes(new_path):
    with timereach.create(new_path()) as index:
        folder = f"format-{index.info().format_version}"
    assert [path.name for path in GOLDEN if path.parent.name == folder] == ["array", "search", "tree"]
