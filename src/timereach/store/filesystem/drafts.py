"""Writes a file outside an index, such as an export, so that it appears only when it is whole and on the disk."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from timereach import system
from timereach.store.filesystem import disk
from timereach.store.filesystem.files import File


@contextmanager
def draft_of(path: str) -> Iterator[str]:
    """Yield the path of a private draft, which then takes the place and the permissions of `path`."""
    folder, name = os.path.split(target := os.path.realpath(path))
    # The name is hidden, and has the same extension, by which some libraries choose the format.
    draft = os.path.join(folder, f".{os.urandom(4).hex()}-{name[-100:]}")
    try:
        # The draft is open from the start, so that its sync reports any write that failed.
        with closing(File(system.files.create_draft(draft, target), folder, name, is_synced=False)) as file:
            yield draft
            system.files.finish_draft(file.descriptor, draft, target)
            file.sync()
        disk.rename(None, draft, target)
        disk.sync_folder(folder)
    finally:
        with suppress(OSError):
            os.unlink(draft)
