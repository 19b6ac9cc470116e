"""Replies as they cross from a worker to the server, and errors as replies."""

from __future__ import annotations

import os
import sys
from traceback import extract_tb
from typing import NamedTuple

from timereach.answers.values import as_json
from timereach.errors import (
    IndexInUseError,
    InputError,
    NotEnoughSpaceError,
    TimereachError,
    UnknownVertexError,
)
from timereach.runtime.progress import Listener

_MOST_NOTES, _LONGEST_NOTE = 5, 400


class Reply(NamedTuple):
    status: int
    body: bytes
    headers: dict[str, str]
    page_end: int | None = None  # of a table: the first row after this page


class RefusedError(TimereachError):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Notes(Listener):
    """Collects a request's notices. They may name labels, so they go to the one who asked and into no log."""

    def __init__(self, *, only_warnings: bool = False) -> None:
        self.heard: list[str] = []
        self._only_warnings = only_warnings

    def notice(self, message: str, *, is_warning: bool) -> None:
        if len(self.heard) < _MOST_NOTES and (is_warning or not self._only_warnings):
            self.heard.append(message[:_LONGEST_NOTE])


def refusal(status: int, message: str) -> Reply:
    headers = {401: {"www-authenticate": "Bearer"}, 503: {"retry-after": "1"}}.get(status, {})
    return Reply(status, as_json({"error": message}).encode(), headers)


def failure(error: BaseException, *, is_change: bool = False) -> Reply:
    if isinstance(error, RefusedError):
        return refusal(error.status, str(error))
    statuses = {
        UnknownVertexError: 404,
        InputError: 400,
        IndexInUseError: 503,
        NotEnoughSpaceError: 507 if is_change else 413,
        TimereachError: 500,
    }
    for kind, status in statuses.items():
        if isinstance(error, kind):
            return refusal(status, str(error))
    if isinstance(error, MemoryError):
        return refusal(413, "out of memory: narrow the question")
    # The error's own text may hold a label, so only its type and place are reported.
    place = extract_tb(error.__traceback__)[-1]
    fault = f"{type(error).__name__} in {os.path.basename(place.filename)}, line {place.lineno}"
    print(f"timereach: error: {fault}", file=sys.stderr)
    return refusal(500, f"{fault}: this is a fault in timereach, so please report it with the request")
