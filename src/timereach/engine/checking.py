"""Verifies an index: the log against its checksums, and the layout against the log."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass

from timereach.engine.layout_files import build_base, job_for, needs_replay, open_base, replay
from timereach.errors import DamagedClosureError, DamagedIndexError
from timereach.store.contents import Contents
from timereach.store.filesystem import disk
from timereach.store.filesystem.directory import Directory
from timereach.store.log import Log


@dataclass(frozen=True)
class Verdict:
    """Says what `timereach.check` found. It is truthy if the index is sound now."""

    problem: str | None = None
    """The first fault that was found, with its remedy."""
    repaired: bool = False

    def __bool__(self) -> bool:
        return self.problem is None or self.repaired


def verify(folder: str, *, repair: bool, timeout: float) -> Verdict:
    with disk.translated_errors(folder), closing(Directory.open(folder, writable=repair, timeout=timeout)) as directory:
        try:
            log, contents = Log.read(directory)
            with closing(log):
                try:
                    log.verify(contents)
                    problem = _layout_problem(contents)
                    if problem and repair:
                        contents.rebase(build_base(contents))
                        log.commit(contents)
                finally:
                    log.discard_unused(None)
        except DamagedIndexError as error:
            return Verdict(str(error))
        return Verdict(problem, repaired=bool(problem and repair))


def _layout_problem(contents: Contents) -> str | None:
    try:
        layout = open_base(contents.base, writable=needs_replay(contents))
        replay(layout, contents, 0)
        layout.audit(job_for(contents))
    except DamagedClosureError as error:
        return str(error)
    return None
