"""Verifies an index: the log against its checksums, and the closure against the log."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass

from timereach.engine.layout_files import job_for, open_layout, recover
from timereach.errors import DamagedClosureError, DamagedIndexError
from timereach.store import disk
from timereach.store.contents import Contents
from timereach.store.directory import Directory


@dataclass(frozen=True)
class Verdict:
    """What `timereach.check` found. Truthy if the index is sound now."""

    problem: str | None = None
    """The first fault that was found, with its remedy."""
    repaired: bool = False

    def __bool__(self) -> bool:
        return self.problem is None or self.repaired


def verify(folder: str, *, repair: bool, timeout: float) -> Verdict:
    with (
        disk.translated_errors(folder),
        closing(Directory.open(folder, writable=repair, timeout=timeout)) as directory,
    ):
        try:
            with disk.translated_errors(folder), closing(directory.open_log()) as log:
                contents = _verified_contents(Contents.read(log))
                problem = _layout_problem(directory, contents)
                if problem and repair:
                    recover(directory, contents).close()
                return Verdict(problem, repaired=bool(problem and repair))
        except DamagedIndexError as error:
            return Verdict(str(error))


def _verified_contents(contents: Contents) -> Contents:
    contents.log.check_structure()
    contents.labels.all()
    for head in contents.changes.heads:
        contents.log.read_contacts(head)
    return contents


def _layout_problem(directory: Directory, contents: Contents) -> str | None:
    layout = open_layout(directory, contents)
    if layout is None:
        return (
            "the closure is missing, damaged or not in step with the log: "
            "--repair rebuilds it, and so does the next use of the index"
        )
    with closing(layout):
        try:
            layout.audit(job_for(directory, contents), directory.new_layout_file)
        except DamagedClosureError as error:
            return str(error)
    return None
