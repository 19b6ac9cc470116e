"""Reads the tables beside an index: questions (--queries), cases (--cases) and vertices to avoid (--avoid-file)."""

from __future__ import annotations

import os
from argparse import Namespace
from functools import cache

from timereach.answers.options import Rows
from timereach.errors import InputError
from timereach.index import Index
from timereach.index.internals import Internals
from timereach.readers.options import QuestionOptions
from timereach.readers.questions import read_questions
from timereach.runtime import progress

_MOST_NAMED = 5


def read_table(index: Index, options: Namespace, path: str, roles: list[str], lone_time: str | None) -> Rows:
    """Read a column for each of `roles`, and start and end: see `read_questions`."""

    @cache
    def is_vertex(cell: str) -> bool:
        try:
            return Internals(index).has_vertex(cell.lower() if options.fold_case else cell)
        except InputError:
            return False

    shared = {name: getattr(options, name) for name in ("time_format", "time_unit", "encoding", "sheet", "fold_case")}
    return read_questions(path, roles, lone_time, QuestionOptions(**shared, is_vertex=is_vertex))


def read_avoided(index: Index, options: Namespace, path: str) -> list[object]:
    """Read a list of vertices to avoid. A list of all the markets will name some that these contacts do not."""
    is_empty = os.path.isfile(path) and not os.path.getsize(path)
    labels = dict.fromkeys(() if is_empty else read_table(index, options, path, ["vertex"], None).get("vertex", ()))
    if not labels:
        progress.notice(f"{path} lists no vertex, so there is none in it to avoid", is_warning=True)
    known = dict.fromkeys(filter(Internals(index).has_vertex, labels))
    unknown = [label for label in labels if label not in known]
    named = ", ".join(map(repr, unknown[:_MOST_NAMED])) + ", ..." * (len(unknown) > _MOST_NAMED)
    if unknown and not known:
        raise InputError(
            f"no label in {path} is in the index ({named}): check that it is the right file, and that it spells "
            "them as the contacts do"
        )
    if unknown:
        message = f"{path}: {len(unknown):,} of {len(labels):,} labels to avoid are not in the index: {named}"
        progress.notice(message, is_warning=True)
    return list(known)
