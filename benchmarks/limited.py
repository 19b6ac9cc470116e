"""Each kind of question within each limit, and round trips, on generated payments at two sizes."""

from __future__ import annotations

from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
import polars as pl

import timereach
from benchmarks.harness import Run, duration, number, require_agreement, show, side_by_side, timed

_FIRST, _DAYS, _PAYMENTS_AN_ACCOUNT = datetime(2026, 1, 1), 90, 20
_WINDOW = (_FIRST + timedelta(30), _FIRST + timedelta(60))
_PAIRS, _SEEDS, _COMPARED = 1000, 10, 200


def payments(count: int) -> pl.DataFrame:
    """A few accounts are far busier than the rest, as exchanges are. The lowest numbers are the busiest."""
    generator = np.random.default_rng(0)
    payers, payees = (count // _PAYMENTS_AN_ACCOUNT * generator.random((2, count)) ** 2).astype(np.int64)
    seconds = generator.integers(_DAYS * 86_400, size=count)
    frame = pl.DataFrame({"source": payers, "target": payees, "time": seconds, "amount": seconds % 9973})
    return frame.filter(pl.col("source") != pl.col("target")).with_columns(
        *(pl.format("account-{}", end).alias(end) for end in ("source", "target")),
        time=_FIRST + pl.duration(seconds="time"),
    )


def _limits() -> dict[str, dict[str, Any]]:
    each = {"avoid": [f"account-{busy}" for busy in range(10)], "min_wait": "1d", "max_wait": "3d", "max_hops": 4}
    return {"none": {}, **{f"`{name}`": {name: value} for name, value in each.items()}, "all four": each}


def _questions(index: timereach.Index) -> dict[str, tuple[Any, int]]:
    """For each question, a function of the limits that asks it, and how many times it does so."""
    vertices = np.array(sorted(index.vertices))
    sources, targets = np.random.default_rng(1).choice(vertices, (2, _PAIRS)).tolist()
    joined = [pair for pair in zip(sources, targets, strict=True) if index.can_reach(*pair, *_WINDOW)][:_SEEDS]

    def of_pairs(name: str, width: int) -> tuple[Any, int]:
        ask = getattr(index, name)
        return lambda **limits: [ask(*pair[:width], *_WINDOW, **limits) for pair in joined], len(joined)

    return {
        "`can_reach_many`, a pair": (partial(index.can_reach_many, sources, targets, *_WINDOW), _PAIRS),
        **{f"`{name}`": of_pairs(name, 2) for name in ("reconstruct_journey", "contacts_between", "bottlenecks")},
        "`reachable_from`": of_pairs("reachable_from", 1),
        "`round_trips`, all": (partial(index.round_trips, None, *_WINDOW), 1),
        "`reach_counts`": (partial(index.reach_counts, *_WINDOW), 1),
        "`betweenness`, 100 samples": (partial(index.betweenness, *_WINDOW, samples=100), 1),
    }


def _first_returns_by_hand(index: timereach.Index, frame: pl.DataFrame, accounts: list[str]) -> dict[str, Any]:
    """Find when money first comes back, as a program would without `round_trips`: from whom each account reaches."""
    second, returns = timedelta(seconds=1), {}
    incoming = frame.filter(pl.col("target").is_in(accounts), pl.col("time").is_between(*_WINDOW, closed="left"))
    for (account,), rows in incoming.partition_by("target", as_dict=True).items():
        reached = index.reachable_from(account, *_WINDOW)
        if times := [time for payer, time in rows["source", "time"].rows() if reached.get(payer, datetime.max) <= time]:
            returns[account] = min(times) + second
    return returns


def limited(run: Run) -> None:
    limits, compared = _limits(), []
    for count in (100_000, 1_000_000) if run.full else (10_000, 100_000):
        frame, table = payments(count), []
        with timereach.build(run.new_path(), frame, layout="search", keep="amount") as index:
            for name, (ask, times) in _questions(index).items():
                works = [partial(ask, **each) for each in limits.values()]
                figures = side_by_side(works, 3 if times > 1 else 1)  # the whole graph can take minutes
                table.append((name, *(duration(seconds / times) for seconds in figures)))
            accounts = np.random.default_rng(2).choice(sorted(index.vertices), _COMPARED, replace=False).tolist()
            ours, trips = timed(partial(index.round_trips, accounts, *_WINDOW))
            theirs, returns = timed(partial(_first_returns_by_hand, index, frame, accounts))
            require_agreement("round trips", dict(trips["vertex", "arrival"].rows()), returns)
            compared.append((count, len(trips), duration(ours), duration(theirs), f"{number(theirs / ours)}x"))
            show(f"{count:,} payments among {len(index.vertices):,} accounts", ("limits", *limits), table)
    titles = ("payments", "trips", "`round_trips`", "`reachable_from` for each", "ratio")
    show(f"Round trips of {_COMPARED} accounts", titles, compared)
