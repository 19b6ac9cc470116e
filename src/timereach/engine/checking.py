"""Verifies an index: the log against its checksums, and the closure against the log."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass

from timereach.api import Path, checked_timeout, index_path
from timereach.closures import job_for, open_layout, recover
from timereach.errors import DamagedClosureError, DamagedIndexError
from timereach.store import disk
from timereach.store.directory import Directory
from timereach.store.ledger import Ledger


@dataclass(frozen=True)
class Verdict:
    """What `timereach.check` found. Truthy if the index is sound now."""

    problem: str | None = None
    """The first fault that was found, with its remedy."""
    repaired: bool = False

    def __bool__(self) -> bool:
        return self.problem is None or self.repaired


def check(path: Path, *, repair: bool = False, timeout: float = 0) -> Verdict:
    """Read the whole index and verify it. `repair` rebuilds a faulty closure; nothing can mend a damaged log."""
    folder = index_path(path)
    with (
        disk.translated_errors(folder),
        closing(Directory.open(folder, writable=repair, timeout=checked_timeout(timeout))) as directory,
    ):
        try:
            with disk.translated_errors(folder), closing(directory.open_log()) as log:
                ledger = _verified_ledger(Ledger.read(log))
                problem = _closure_problem(directory, ledger)
                if problem and repair:
                    recover(directory, ledger).close()
                return Verdict(problem, repaired=bool(problem and repair))
        except DamagedIndexError as error:
            return Verdict(str(error))


def _verified_ledger(ledger: Ledger) -> Ledger:
    ledger.log.check_structure()
    ledger.labels.all()
    for head in ledger.history.heads:
        ledger.log.read_contacts(head)
    return ledger


def _closure_problem(directory: Directory, ledger: Ledger) -> str | None:
    layout = open_layout(directory, ledger)
    if layout is None:
        return (
            "the closure is missing, damaged or not in step with the log: "
            "--repair rebuilds it, and so does the next use of the index"
        )
    with closing(layout):
        try:
            layout.audit(job_for(directory, ledger), directory.new_closure)
        except DamagedClosureError as error:
            return str(error)
    return None
