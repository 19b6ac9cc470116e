"""The `timereach` command: parse, call the library, print."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from timereach import progress
from timereach.cli.grammar import parse
from timereach.cli.terminal import Terminal, say
from timereach.errors import TimereachError

_ERROR, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 for done or yes, 1 for no, 2 for an error."""
    # timereach does no linear algebra, and starting BLAS's threads takes longer than a query.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        command, options = parse(sys.argv[1:] if arguments is None else list(arguments))
        with progress.listening(Terminal()):
            status: int | None = getattr(import_module(f"{__name__}.{command.module}"), command.name)(options)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (TimereachError, OSError) as error:
        if isinstance(error.__cause__, BrokenPipeError):
            return _PIPE_CLOSED
        say(f"error: {error}")
        return _ERROR
    except KeyboardInterrupt:
        say("interrupted: the index is as of its last commit")
        return _INTERRUPTED
    return status or 0
