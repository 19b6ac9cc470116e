"""Timing, memory and reporting. Every section prints Markdown."""

from __future__ import annotations

import itertools
import multiprocessing
import statistics
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from time import perf_counter
from types import ModuleType
from typing import Any, NamedTuple

from benchmarks.compiling import compiled

_numbers = itertools.count()


@dataclass
class Run:
    full: bool
    limit: float  # seconds for any one case that may be cut short
    folder: Path
    output: Path
    targets: list[tuple[str, str, str, str]] = field(default_factory=list)

    def new_path(self) -> Path:
        return self.folder / f"index-{next(_numbers)}"

    def at_least(self, work: str, measured: float, target: float) -> None:
        self.targets.append((work, f"at least {target:,}x", f"{number(measured)}x", _verdict(measured >= target)))

    def at_most(self, work: str, measured: float, target: float, unit: str = "x") -> None:
        self.targets.append(
            (work, f"at most {target:,}{unit}", f"{number(measured)}{unit}", _verdict(measured <= target))
        )


def _verdict(is_met: bool) -> str:
    return "met" if is_met else "**missed**"


def baselines() -> ModuleType:
    return compiled(Path(__file__).with_name("baselines.pyx"), "-march=native")


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = perf_counter()
    result = work()
    return perf_counter() - started, result


def median_seconds(work: Callable[[], Any], repeats: int = 5) -> float:
    return statistics.median(timed(work)[0] for _ in range(repeats))


def side_by_side(works: Sequence[Callable[[], Any]], repeats: int) -> list[float]:
    """The median seconds of each, run in turn so that a slow spell of the machine falls on all."""
    rounds = [[timed(work)[0] for work in works] for _ in range(repeats)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def asking(ask: Callable[..., Any], questions: Sequence[Sequence[Any]]) -> Callable[[], object]:
    """Return a work that asks each question, and keeps no answer."""
    return lambda: deque(itertools.starmap(ask, questions), 0)


def seconds_each(ask: Callable[..., Any], questions: Sequence[Sequence[Any]]) -> tuple[float, list[Any]]:
    """The mean over one call for each question, with the answers."""
    seconds, answers = timed(lambda: list(itertools.starmap(ask, questions)))
    return seconds / len(questions), answers


class Progress(NamedTuple):
    """(contacts done, seconds so far) along a run of inserts."""

    points: list[tuple[int, float]]
    total: int

    @property
    def finished(self) -> bool:
        return self.points[-1][0] == self.total

    @property
    def seconds(self) -> float:
        return self.points[-1][1]

    def __str__(self) -> str:
        share = self.points[-1][0] / self.total
        return (
            duration(self.seconds) if self.finished else f"unfinished ({number(100 * share)}% in {self.seconds:.0f} s)"
        )


def insert_within(limit: float, insert: Callable[[Any], Any], contacts: Any, prepare: Callable[[Any], Any]) -> Progress:
    """Feed contacts in growing slices until they or the time run out. `prepare` is not timed."""
    points, size = [(0, 0.0)], 8
    while points[-1][0] < len(contacts) and points[-1][1] < limit:
        done, elapsed = points[-1]
        part = prepare(contacts[done : done + size])
        seconds = timed(lambda: insert(part))[0]  # noqa: B023
        points.append((done + len(part), elapsed + seconds))
        size = min(size + size // 4, 200_000) if seconds < limit / 40 else size
    return Progress(points, len(contacts))


def in_new_process(work: Callable[..., Any], *arguments: Any) -> tuple[float, int, Any]:
    """(seconds, peak anonymous bytes sampled every 2 ms, result)"""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_watched, work, arguments).result()


def anonymous_bytes() -> int:
    return int(Path("/proc/self/status").read_text().partition("RssAnon:")[2].split()[0]) * 1024


def _watched(work: Callable[..., Any], arguments: Sequence[Any]) -> tuple[float, int, Any]:
    samples, done = [anonymous_bytes()], threading.Event()

    def watch() -> None:
        while not done.wait(0.002):
            samples.append(anonymous_bytes())

    threading.Thread(target=watch, daemon=True).start()
    seconds, result = timed(lambda: work(*arguments))
    done.set()
    return seconds, max(samples), result


def require_agreement(what: str, ours: Any, theirs: Any) -> None:
    if ours != theirs:
        raise SystemExit(f"the answers disagree: {what}")


def number(value: float) -> str:
    """Three significant figures."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def duration(seconds: float) -> str:
    unit, scale = next(
        pair for pair in (("s", 1), ("ms", 1e3), ("µs", 1e6), ("ns", 1e9)) if seconds * pair[1] >= 1 or pair[0] == "ns"
    )
    return f"{number(seconds * scale)} {unit}"


def show(title: str, titles: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n### {title}\n")
    for row in itertools.chain([titles, ["---"] * len(titles)], rows):
        print("| " + " | ".join(f"{cell:,}" if type(cell) is int else str(cell) for cell in row) + " |", flush=True)
