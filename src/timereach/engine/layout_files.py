"""Getting a closure for a ledger: opening the stored one, or sweeping a new one."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from timereach import progress
from timereach.errors import DamagedClosureError
from timereach.layouts.base import Job, Layout
from timereach.layouts.choice import LAYOUTS, choose
from timereach.store.closure_file import Description
from timereach.store.directory import Directory
from timereach.store.ledger import Ledger

if TYPE_CHECKING:
    from timereach.cluster import Cluster


def job_for(directory: Directory, ledger: Ledger, outgrown: Layout | None = None) -> Job:
    folder = directory.scratch_folder
    return Job(ledger.graph(folder), folder, ledger.settings.reserved, outgrown)


def build_layout(
    directory: Directory, ledger: Ledger, *, outgrown: Layout | None = None, cluster: Cluster | None = None
) -> Layout:
    """In a new file, which is not yet installed."""
    job = job_for(directory, ledger, outgrown)
    job.cluster = cluster
    chosen, reason = choose(job, ledger.settings.layout, ledger.settings.max_size)
    file = directory.new_closure()
    try:
        file.description = Description(chosen.name, ledger.added, reason)
        return chosen.build(file, job)
    except BaseException:
        file.discard()
        raise


def open_layout(directory: Directory, ledger: Ledger) -> Layout | None:
    """None if the closure is missing, dirty, damaged or out of step."""
    file = directory.open_closure(ledger.commit_id)
    if file is None:
        return None
    with suppress(DamagedClosureError):
        if file.description.layout in LAYOUTS:
            return LAYOUTS[file.description.layout](file, ledger.labels.count)
    file.close()
    return None


def recover(directory: Directory, ledger: Ledger) -> Layout:
    """Readers may do this side by side: no writer can be about, and each installs an equal closure."""
    progress.notice(f"the closure of {directory.path} cannot be used as it is: rebuilding it from the log")
    layout = build_layout(directory, ledger)
    try:
        if layout.file.path is not None:
            layout.file.mark_clean(ledger.commit_id, layout.length, published=False)
            directory.install_closure(layout.file)
    except BaseException:
        layout.kernel.close()
        layout.file.discard()
        raise
    return layout
