"""Notices, progress and questions, on standard error."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from time import monotonic
from typing import TYPE_CHECKING, Any, TextIO

from timereach.runtime.progress import Listener, Report
from timereach.runtime.text import printable
from timereach.system import terminals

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


def _is_person_there() -> bool:
    """Tell whether the command runs at a terminal, in the foreground, and is no part of a pipe."""
    if not (terminals.is_terminal(sys.stdin) and terminals.is_terminal(sys.stderr) and terminals.is_in_foreground()):
        return False
    return sys.stdout.isatty() or sys.stdout.seekable()


class Terminal(Listener):
    """Shows notices and, only on a terminal, a progress bar once a command has run for a moment."""

    def __init__(self, *, may_ask: bool = False) -> None:
        self._may_ask = may_ask
        self._shown_from = monotonic() + _QUIET_SECONDS if terminals.is_terminal(sys.stderr) else float("inf")
        self._bars: Progress | None = None

    def notice(self, message: str, *, is_warning: bool) -> None:
        say(f"note: {message}" if is_warning else message)

    def ask_columns(self, unsure: Any, evidence: Any) -> str | None:
        if not (self._may_ask and _is_person_there()):
            return None
        from timereach.cli.prompt import ask_columns

        if self._bars is not None:
            self._bars.stop()
        columns = ask_columns(unsure, evidence)
        if self._bars is not None:
            self._bars.start()
        self._shown_from = monotonic() + _QUIET_SECONDS
        return columns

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
