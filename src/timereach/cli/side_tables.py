"""Tables of questions (--queries) and of cases (--cases)."""

from __future__ import annotations

from argparse import Namespace
from functools import cache
from typing import Any

from timereach.cli.inputs import around, bounds_of, zoned_value
from timereach.errors import InputError
from timereach.index import Index
from timereach.readers.options import QuestionOptions
from timereach.readers.questions import read_questions
from timereach.times.values import exact_time


def read_table(index: Index, options: Namespace, path: str, roles: list[str], lone_time: str) -> dict[str, list[Any]]:
    """A column for each of `roles`, and start and end. An empty time falls back on --start or --end."""

    @cache
    def is_vertex(cell: str) -> bool:
        try:
            return index._engine.contents.labels.find(cell.lower() if options.fold_case else cell) is not None
        except InputError:
            return False

    shared = {name: getattr(options, name) for name in ("time_format", "time_unit", "encoding", "sheet", "fold_case")}
    columns = read_questions(path, roles, lone_time, QuestionOptions(**shared, is_vertex=is_vertex))
    fallbacks = [None if bound is None else zoned_value(exact_time(bound)) for bound in bounds_of(options)]
    windows = [_window(index, options, own, fallbacks) for own in zip(columns["start"], columns["end"], strict=True)]
    columns["start"], columns["end"] = ([window[side] for window in windows] for side in (0, 1))
    return columns


def _window(index: Index, options: Namespace, own: tuple[Any, Any], fallbacks: list[Any]) -> tuple[Any, ...]:
    lengths = options.lookback, options.lookahead
    if not any(lengths):
        return tuple(fallback if time is None else time for time, fallback in zip(own, fallbacks, strict=True))
    remedy = "give each row just one, or else either --start or --end"
    if own[0] is None and own[1] is None:
        return around(index, options, fallbacks[0], fallbacks[1], remedy)
    window = around(index, options, *own, remedy)
    return tuple(
        time if length or fallback is None else fallback
        for time, length, fallback in zip(window, lengths, fallbacks, strict=True)
    )
