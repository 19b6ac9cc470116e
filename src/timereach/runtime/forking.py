"""Keeps a forked child from waiting for ever on Polars, whose threads stay behind in the parent.

Building a Series or a frame, casting and gathering need no such thread. Parsing and lazy queries do.
"""

from __future__ import annotations

import sys

from timereach.errors import TimereachError
from timereach.system import processes

_TRIAL_SECONDS = 5


class ForkedProcessError(TimereachError, RuntimeError):
    """The work needs threads that a fork has left behind."""


def polars_can_run() -> bool:
    global _can_run
    if _can_run is None:
        _can_run = bool(_has_polars_threads()) or _passes_trial()
    return _can_run


def require_polars(work: str) -> None:
    if not polars_can_run():
        raise ForkedProcessError(
            f"{work} needs Polars, which cannot run in a process that was forked after it had been used: "
            'start processes with multiprocessing.get_context("spawn")'
        )


def _has_polars_threads() -> bool | None:
    """Tell whether this process has threads of Polars, or return None where the system does not name threads."""
    names = processes.thread_names()
    return None if names is None else any(name.removeprefix(b"polars-").isdigit() for name in names)


def _passes_trial() -> bool:
    """Tell whether Polars finishes a small query in time. It has no way to say whether its threads are running."""
    from threading import Thread

    import polars as pl

    trial = Thread(target=lambda: pl.scan_csv(b"a\n1\n").collect(), daemon=True)
    trial.start()
    trial.join(_TRIAL_SECONDS)
    return not trial.is_alive()


def _verdict_on_import() -> bool | None:
    """Tell whether Polars can run, given that a fork before this import went unseen. None calls for a trial."""
    if "polars" not in sys.modules:
        return True
    multiprocessing = sys.modules.get("multiprocessing")
    is_worker = multiprocessing is not None and multiprocessing.parent_process() is not None
    return None if is_worker or _has_polars_threads() is False else True


def _before_fork() -> None:
    global _child_can_run
    if "polars" not in sys.modules:
        _child_can_run = True
    else:
        _child_can_run = False if _can_run is False or _has_polars_threads() else None


def _after_fork() -> None:
    global _can_run
    _can_run = _child_can_run


# None stands for "only a trial can tell".
_can_run = _verdict_on_import()
_child_can_run: bool | None = None
processes.on_fork(before=_before_fork, after_in_child=_after_fork)
