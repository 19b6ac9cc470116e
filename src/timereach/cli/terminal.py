"""Notices and progress, on standard error."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from time import monotonic
from typing import TYPE_CHECKING, TextIO

from timereach.runtime.progress import Listener, Report
from timereach.runtime.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.4


def say(message: str) -> None:
    lines = (printable(line) for line in message.split("\n"))
    if sys.stderr is not None:
        with suppress(OSError):
            print("timereach: " + "\n".join(lines), file=sys.stderr)
        flush_or_drop(sys.stderr)


def flush_or_drop(stream: TextIO | None) -> None:
    """Flush a stream, dropping what cannot be written. Python would else retry at exit, and change the exit status."""
    if stream is not None:
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class Terminal(Listener):
    """Shows notices and, only on a terminal, a progress bar once a command has run for a moment."""

    def __init__(self) -> None:
        self._shown_from = monotonic() + _QUIET_SECONDS if sys.stderr and sys.stderr.isatty() else float("inf")
        self._bars: Progress | None = None

    def notice(self, message: str, *, is_warning: bool) -> None:
        say(f"note: {message}" if is_warning else message)

    @contextmanager
    def stage(self, name: str) -> Iterator[Report]:
        task = None
        with ExitStack() as stack:

            def report(share: float | None) -> None:
                nonlocal task
                if monotonic() < self._shown_from:
                    return
                bars = self._bars or stack.enter_context(self._showing())
                if task is None:
                    task = bars.add_task(name, total=None)
                    stack.callback(bars.remove_task, task)
                bars.update(task, total=None if share is None else 1, completed=share)

            report(None)
            yield report

    @contextmanager
    def _showing(self) -> Iterator[Progress]:
        from rich.console import Console
        from rich.progress import Progress

        try:
            with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as self._bars:
                yield self._bars
        finally:
            self._bars = None
