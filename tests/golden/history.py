"""What each golden index was given. Run with a folder, it writes them in the present format."""

import sys
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import limits
from oracle import Oracle

import timereach
from timereach.engine import upkeep
from timereach.layouts.choice import LAYOUTS

START = datetime(2026, 1, 5, tzinfo=ZoneInfo("Europe/Paris"))
LABELS = [0, 7, "007", "ann", "名前"]
GOLDEN = sorted(Path(__file__).parent.glob("format-*/*"))
LATENCY = timedelta(seconds=2)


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


def golden_oracle():
    oracle = Oracle(latency=LATENCY)
    live_through(
        oracle.add, oracle.remove, oracle.remove_vertex, lambda first: oracle.remove_where(lambda *key: key[2] < first)
    )
    return oracle


def write(path, layout):
    """With files of every kind, and the last changes left in the journal."""
    with timereach.create(path, latency=LATENCY, layout=layout) as index:

        def committing(change):
            return lambda *arguments: (change(*arguments), index.commit())

        def remove_before(time):
            upkeep.Upkeep.is_snapshot_due = lambda *_: False
            index.remove_before(time)

        live_through(*map(committing, (index.add_contact, index.remove_contact, index.remove_vertex, remove_before)))


if __name__ == "__main__":
    limits.cramp()
    is_snapshot_due = upkeep.Upkeep.is_snapshot_due
    for name in LAYOUTS:
        upkeep.Upkeep.is_snapshot_due = is_snapshot_due
        write(Path(sys.argv[1], name), name)
