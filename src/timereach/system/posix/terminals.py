"""Deals with what lies between a command and its user: the shell, the terminal and pipes."""

from __future__ import annotations

import os
import sys
from typing import TextIO

assert sys.platform != "win32"


def prepare_output() -> None:
    """See that standard output and error can carry any name. Here the locale has settled that."""


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def is_in_foreground() -> bool:
    """Tell whether this process may read from the terminal that is its standard input."""
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) in (0, os.getpgrp())
    except OSError:  # a terminal that does not control this process has no foreground
        return True


def is_closed_pipe(error: BaseException | None) -> bool:
    """Tell whether an error came from writing to a pipe whose reader has gone."""
    return isinstance(error, BrokenPipeError)


def expanded(path: str) -> list[str]:
    """List the files that an argument such as *.csv stands for. Here the shell has done that."""
    return [path]
