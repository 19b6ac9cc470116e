"""Tables of questions (--queries) and of cases (--cases)."""

from __future__ import annotations

from argparse import Namespace
from functools import cache

from timereach.answers.options import Rows
from timereach.errors import InputError
from timereach.index import Index
from timereach.readers.options import QuestionOptions
from timereach.readers.questions import read_questions


def read_table(index: Index, options: Namespace, path: str, roles: list[str], lone_time: str) -> Rows:
    """A column for each of `roles`, and start and end."""

    @cache
    def is_vertex(cell: str) -> bool:
        try:
            return index._engine.contents.labels.find(cell.lower() if options.fold_case else cell) is not None
        except InputError:
            return False

    shared = {name: getattr(options, name) for name in ("time_format", "time_unit", "encoding", "sheet", "fold_case")}
    return read_questions(path, roles, lone_time, QuestionOptions(**shared, is_vertex=is_vertex))
