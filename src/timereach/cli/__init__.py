"""The `timereach` command: parse, call the library, print."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from timereach.cli.grammar import parse
from timereach.cli.terminal import Terminal, flush_or_drop, say
from timereach.errors import StorageError, TimereachError
from timereach.runtime import progress
from timereach.system import terminals

_ERROR, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status: 0 for done or yes, 1 for no, 2 for an error."""
    # timereach does no linear algebra, and starting BLAS's threads takes longer than a query.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        terminals.prepare_output()
        return _run(sys.argv[1:] if arguments is None else list(arguments))
    except KeyboardInterrupt:
        say("interrupted: the index is as of its last commit")
        return _INTERRUPTED
    except (TimereachError, OSError) as error:
        if terminals.is_closed_pipe(error) or terminals.is_closed_pipe(error.__cause__):
            return _PIPE_CLOSED
        say(f"error: {error}")
        return _ERROR
    except SystemExit:
        raise
    except BaseException as error:  # Python would exit with 1, which means no. A panic of Polars is no Exception.
        say(f"error: {_unforeseen(error)}")
        return _ERROR
    finally:
        flush_or_drop(sys.stdout)


def _run(arguments: list[str]) -> int:
    if sys.stdout is None:
        raise StorageError(f"standard output is closed: to discard the result, send it to {os.devnull}")
    command, options = parse(arguments)
    options.typed = arguments
    if hasattr(options, "files"):
        options.files = [path for given in options.files for path in terminals.expanded(given)]
    for flag in ("--where", "--case-where"):
        if sum(argument.partition("=")[0] == flag for argument in arguments) > 1:
            say(f"note: only the last {flag} is used: to apply several conditions, join them with AND")
    if getattr(options, "fold_case", False):
        from timereach.answers.options import folded

        folded(options)
    with progress.listening(Terminal(may_ask=not getattr(options, "json", False))):
        module = import_module(f"{__name__}.{command.module}")
        status: int | None = getattr(module, command.name.replace("-", "_"))(options)
    sys.stdout.flush()
    return status or 0


def _unforeseen(error: BaseException) -> str:
    from traceback import extract_tb

    if isinstance(error, MemoryError):
        return "out of memory: narrow the question, or use the search layout"
    place = extract_tb(error.__traceback__)[-1]
    cause = " ".join(str(error).split())
    return (
        f"{type(error).__name__} in {os.path.basename(place.filename)}, line {place.lineno} ({cause}): "
        "this is a fault in timereach, so please report it with the command"
    )
