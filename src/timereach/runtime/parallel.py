"""Runs kernels on all cores, with progress, and stops them all on an error or Ctrl-C."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from math import ceil
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

from timereach.errors import InputError
from timereach.runtime import progress
from timereach.runtime.pace import Pace
from timereach.system import processes

Task = TypeVar("Task")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1
_LONG_SECONDS = 60


def thread_count() -> int:
    if asked := os.environ.get("TIMEREACH_THREADS"):
        if not asked.isdecimal() or not 0 < int(asked) <= 4096:
            raise InputError(f"TIMEREACH_THREADS is {asked!r}: set it to a number of threads, or unset it")
        return int(asked)
    return processes.cores()


def announce_wait(seconds_of_a_core: float, quicker: str) -> None:
    if (seconds := seconds_of_a_core / thread_count()) > _LONG_SECONDS:
        about = f"{seconds / 3600:,.0f} hours" if seconds > 7200 else f"{ceil(seconds / 60)} minutes"
        progress.warn_unrecorded(f"this may take about {about}: {quicker}")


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
        if threads > 1 and _Crew(work, tasks).run(threads, collect, report):
            return
        done = 0
        pace = Pace(lambda share: report((done + share) / len(tasks)))
        for task in tasks:
            pace.share = 0.0
            collect(work(task, pace))
            done += 1
            report(done / len(tasks))


def worked_ahead(work: Callable[[Task], Result], tasks: Iterator[Task]) -> Generator[tuple[Task, Result]]:
    """Yield each task with its result. While the caller uses one, a thread works on the next.

    `work` never runs twice at once, and a single task needs no thread.
    """
    if thread_count() == 1:
        yield from ((task, work(task)) for task in tasks)
        return
    for first in islice(tasks, 1):
        running = _Errand(work, first, on_thread=False)
        try:
            for task in tasks:
                done = running.finish()
                running = _Errand(work, task, on_thread=True)
                yield done
            yield running.finish()
        finally:
            running.wait()


class _Errand(Generic[Task, Result]):
    """Does one task on a thread of its own, or at once if none is wanted or can start."""

    def __init__(self, work: Callable[[Task], Result], task: Task, *, on_thread: bool) -> None:
        self._outcome: tuple[Task, Result] | BaseException
        self._thread = threading.Thread(target=self._run, args=(work, task), name="timereach-ahead", daemon=True)
        if on_thread:
            with _uninterrupted(), suppress(RuntimeError):
                self._thread.start()
                return
        self._outcome = task, work(task)

    def wait(self) -> None:
        if self._thread.is_alive():
            with _uninterrupted():
                self._thread.join()

    def finish(self) -> tuple[Task, Result]:
        self.wait()
        if isinstance(self._outcome, BaseException):
            raise self._outcome
        return self._outcome

    def _run(self, work: Callable[[Task], Result], task: Task) -> None:
        try:
            self._outcome = task, work(task)
        except BaseException as error:
            self._outcome = error


class _Crew(Generic[Task, Result]):
    """Runs tasks on threads that never outlive `run`, since its caller may then unmap the memory that they write.

    A ThreadPoolExecutor would not do. It refuses work once the main thread has ended, and it loses track of a
    thread whose start Ctrl-C cuts short.
    """

    def __init__(self, work: Callable[[Task, Pace], Result], tasks: Sequence[Task]) -> None:
        self._work, self._tasks = work, tasks
        self._threads: list[threading.Thread] = []
        self._paces: dict[int, Pace] = {}
        self._waiting: SimpleQueue[int | None] = SimpleQueue()
        self._finished: SimpleQueue[tuple[int, Result] | BaseException] = SimpleQueue()

    def run(self, threads: int, collect: Callable[[Result], object], report: progress.Report) -> bool:
        """Run all the tasks. Return false, with nothing done, if no thread can start.

        That happens at a limit on threads, or at exit from Python 3.12 on.
        """
        try:
            with _uninterrupted(), suppress(RuntimeError):
                for number in range(threads):
                    thread = threading.Thread(target=self._serve, name=f"timereach-{number}", daemon=True)
                    thread.start()
                    self._threads.append(thread)
            if self._threads:
                self._hand_out(collect, report)
            return bool(self._threads)
        finally:
            with _uninterrupted():
                for pace in self._paces.values():
                    pace.cancelled = True
                for _ in self._threads:
                    self._waiting.put(None)
                for thread in self._threads:
                    thread.join()

    def _hand_out(self, collect: Callable[[Result], object], report: progress.Report) -> None:
        count, results = len(self._tasks), dict[int, Result]()
        for done in range(count):
            for number in range(done + len(self._paces), min(done + 2 * len(self._threads), count)):
                self._paces[number] = Pace()
                self._waiting.put(number)
            while done not in results:
                try:
                    outcome = self._finished.get(timeout=_POLL_SECONDS)
                except Empty:
                    report((done + sum(pace.share for pace in self._paces.values())) / count)
                    continue
                if isinstance(outcome, BaseException):
                    raise outcome
                results[outcome[0]] = outcome[1]
            del self._paces[done]
            collect(results.pop(done))
            report((done + 1) / count)

    def _serve(self) -> None:
        while (number := self._waiting.get()) is not None:
            try:
                if not self._paces[number].cancelled:
                    self._finished.put((number, self._work(self._tasks[number], self._paces[number])))
            except BaseException as error:
                self._finished.put(error)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Defer Ctrl-C until the block ends, since an interrupted `join` marks a running thread as ended."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    heard: list[int] = []
    signal.signal(signal.SIGINT, lambda number, frame: heard.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if heard:
            handler(signal.SIGINT, None)
