"""Shares the searches from many cases among the cores, once the first has shown that this pays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from time import perf_counter
from typing import TypeVar

from timereach.layouts.kernel import Kernel
from timereach.runtime import choices, parallel
from timereach.runtime.pace import Pace

Task = TypeVar("Task")
Result = TypeVar("Result")

_WORTH_THREADS = 4e-3  # seconds


def search_each(
    name: str,
    search: Callable[..., Result],
    tasks: Sequence[Task],
    kernels: Sequence[Kernel],
    collect: Callable[[Result], object],
    *,
    may_share: bool = True,
) -> None:
    """Call `search(task, *kernels)` for each of at least one task, and `collect` the results in order.

    Each thread gets its own copies of the kernels.
    """
    started = perf_counter()
    first, others = search(tasks[0], *kernels), tasks[1:]
    is_shared = choices.decide("threads_for_cases", (perf_counter() - started) * len(others) > _WORTH_THREADS)
    collect(first)
    if not (may_share and is_shared):
        return parallel.run_all(name, lambda task, pace: search(task, *kernels), others, collect, small=True)
    idle: list[tuple[list[Kernel], Pace]] = []  # a new kernel would have to fault its memory in

    def work(task: Task, pace: Pace) -> Result:
        try:
            own, follower = idle.pop()
        except IndexError:
            follower = Pace()
            own = [kernel.for_thread(follower) for kernel in kernels]
        follower.leader = pace
        found = search(task, *own)
        idle.append((own, follower))
        return found

    return parallel.run_all(name, work, others, collect)
