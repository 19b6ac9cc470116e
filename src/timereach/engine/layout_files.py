"""Getting a closure for a contents: opening the stored one, or sweeping a new one."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from timereach.errors import DamagedClosureError
from timereach.layouts.base import Job, Layout
from timereach.layouts.choice import LAYOUTS, choose
from timereach.runtime import progress
from timereach.store.contents import Contents
from timereach.store.directory import Directory
from timereach.store.layout_file import Description

if TYPE_CHECKING:
    from timereach.sweeps.cluster import Cluster


def job_for(directory: Directory, contents: Contents, outgrown: Layout | None = None) -> Job:
    folder = directory.scratch_folder
    return Job(contents.graph(folder), folder, contents.settings.reserved, outgrown)


def build_layout(
    directory: Directory, contents: Contents, *, outgrown: Layout | None = None, cluster: Cluster | None = None
) -> Layout:
    """In a new file, which is not yet installed."""
    job = job_for(directory, contents, outgrown)
    job.cluster = cluster
    chosen, reason = choose(job, contents.settings.layout, contents.settings.max_size)
    file = directory.new_layout_file()
    try:
        file.description = Description(chosen.name, contents.added, reason)
        return chosen.build(file, job)
    except BaseException:
        file.discard()
        raise


def open_layout(directory: Directory, contents: Contents) -> Layout | None:
    """None if the closure is missing, dirty, damaged or out of step."""
    file = directory.open_layout_file(contents.commit_id)
    if file is None:
        return None
    with suppress(DamagedClosureError):
        if file.description.layout in LAYOUTS:
            return LAYOUTS[file.description.layout](file, contents.labels.count)
    file.close()
    return None


def recover(directory: Directory, contents: Contents) -> Layout:
    """Readers may do this side by side: no writer can be about, and each installs an equal closure."""
    progress.notice(f"the closure of {directory.path} cannot be used as it is: rebuilding it from the log")
    layout = build_layout(directory, contents)
    try:
        if layout.file.path is not None:
            layout.file.mark_clean(contents.commit_id, layout.length, published=False)
            directory.install(layout.file)
    except BaseException:
        layout.kernel.close()
        layout.file.discard()
        raise
    return layout
