"""Says what the files of an index are called.

Journals are numbered, and the highest is the current one. So no file is ever renamed over one that a reader holds
open, which Windows would refuse.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

LOCK = "lock"
PARTS = "parts.new"  # a cluster's finished blocks, kept after an interruption so that its build can resume
UNFINISHED = re.compile(
    r"(contacts|labels|rows|entries|closure)-[0-9a-f]{32}"
    r"|(journal|log\.sqlite|parts|(closure|sort|probe|removed)-\w+)\.new"
)
OF_FORMAT_1 = ("closure", "log.sqlite-journal")
JOURNAL_OF_FORMAT_2 = "journal"
_JOURNAL = re.compile(r"journal(?:-([1-9][0-9]*))?")


def journals_among(names: Iterable[str]) -> list[str]:
    """List the names that are journals, the oldest first. That of format 2 counts as number 0."""
    return sorted(filter(_JOURNAL.fullmatch, names), key=_number_of)


def journal_after(name: str) -> str:
    return f"journal-{_number_of(name) + 1}"


def _number_of(name: str) -> int:
    return int(name.partition("-")[2] or 0)
