"""Runs kernels on all cores, with progress, and stops them all on an error or Ctrl-C."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeVar

from timereach import progress
from timereach.errors import InputError
from timereach.kernels.pace import Pace

Task = TypeVar("Task")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1


def thread_count() -> int:
    if asked := os.environ.get("TIMEREACH_THREADS"):
        if not asked.isdecimal() or not 0 < int(asked) <= 4096:
            raise InputError(f"TIMEREACH_THREADS is {asked!r}: set it to a number of threads, or unset it")
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(
    name: str,
    work: Callable[[Task, Pace], Result],
    tasks: Sequence[Task],
    collect: Callable[[Result], object] = lambda result: None,
    *,
    small: bool = False,
) -> None:
    """Do `work` on each task, and `collect` the results in order on this thread, holding only a few at once."""
    threads = 1 if small else min(thread_count(), len(tasks))
    with progress.stage(name) as report:
        if threads > 1:
            _run_on_threads(work, tasks, collect, threads, report)
            return
        done = 0
        pace = Pace(lambda share: report((done + share) / len(tasks)))
        for task in tasks:
            pace.share = 0.0
            collect(work(task, pace))
            done += 1
            report(done / len(tasks))


def _run_on_threads(
    work: Callable[[Task, Pace], Result],
    tasks: Sequence[Task],
    collect: Callable[[Result], object],
    threads: int,
    report: progress.Report,
) -> None:
    from concurrent.futures import Future, ThreadPoolExecutor, wait

    running: deque[tuple[Future[Result], Pace]] = deque()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="timereach")
    try:
        for done in range(len(tasks)):
            for task in tasks[done + len(running) : done + 2 * threads]:
                pace = Pace()
                running.append((pool.submit(work, task, pace), pace))
            while not wait([running[0][0]], _POLL_SECONDS).done:
                report((done + sum(pace.share for _, pace in running)) / len(tasks))
            collect(running.popleft()[0].result())
            report((done + 1) / len(tasks))
    finally:
        for _, pace in running:
            pace.cancelled = True
        _join(lambda: pool.shutdown(cancel_futures=True))


def _join(shut_down: Callable[[], None]) -> None:
    """Wait out a second Ctrl-C too: the caller is about to unmap the memory that the workers write."""
    try:
        shut_down()
    except KeyboardInterrupt:
        _join(shut_down)
        raise
