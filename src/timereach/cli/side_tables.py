"""Tables of questions (--queries) and of cases (--cases)."""

from __future__ import annotations

from argparse import Namespace
from functools import cache
from typing import Any

from timereach.cli.inputs import window_of
from timereach.errors import InputError
from timereach.index import Index
from timereach.readers.options import QuestionOptions
from timereach.readers.questions import read_questions
from timereach.times.results import time_value, with_zone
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
    for side, bound in zip(("start", "end"), window_of(options), strict=True):
        if bound is not None:
            exact = exact_time(bound)
            usual = with_zone(time_value(*exact), exact.kind)
            columns[side] = [usual if time is None else time for time in columns[side]]
    return columns
