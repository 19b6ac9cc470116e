"""Runs the `report` command."""

from __future__ import annotations

import os
import re
from argparse import Namespace
from contextlib import suppress

from timereach.answers.options import time_of
from timereach.answers.reports import request_of
from timereach.cli.inputs import index_of, with_cases
from timereach.cli.output import check_output, emit, shown
from timereach.cli.terminal import say
from timereach.errors import InputError
from timereach.index import Index
from timereach.index.internals import Internals
from timereach.reports.making import check_format, write
from timereach.reports.request import FORMATS
from timereach.runtime import progress
from timereach.times.values import exact_time

_WORKBOOK = re.compile(r"(?i)\.(xls[xmb]?|ods)$")


def report(options: Namespace) -> None:
    check_output(options, FORMATS)
    check_format(options.output)
    is_file, where = not os.path.isdir(options.index), options.where
    name = "standard input" if options.index == "-" else os.path.basename(os.path.abspath(options.index))
    with progress.recording(), index_of(options, for_report=True) as index:
        date = _typed_date(index, options)
        name += f" (sheet {options.sheet!r})" * bool(is_file and options.sheet and _WORKBOOK.search(name))
        request = request_of(index, with_cases(index, options), name, date)
        command = ["timereach", *options.typed]
        told = write(index, request._replace(is_file=is_file, file_filter=where, command=command), options.output)
    for answer in told.answers:
        emit(shown(answer))
    say(f"wrote {options.output}")


def _typed_date(index: Index, options: Namespace) -> object:
    """Take the last of several cases for their date, if it is no vertex and reads as a time."""
    inner = Internals(index)
    if len(options.vertices) < 2 or inner.has_vertex(text := options.vertices[-1]):
        return None
    with suppress(InputError):
        # A number may be a case that the contacts lack, so it is a date only where the times are no numbers.
        if not exact_time(date := time_of(options, text.upper())).kind.is_number:
            options.vertices.pop()
            return date
    if len(options.vertices) == 2 and (options.lookback or options.lookahead) and not (options.start or options.end):
        raise InputError(
            f"{text!r} is neither a case nor a date: write the date as 2024-03-01, or give it with --end, and perhaps "
            "--time-format"
        )
    return None
