"""Writes a file outside an index, such as an export, so that it appears only when it is whole and on the disk."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from timereach.store.filesystem import disk
from timereach.store.filesystem.access import PRIVATE, Access
from timereach.store.filesystem.files import File


@contextmanager
def draft_of(path: str) -> Iterator[str]:
    """Yield the path of a private draft, which then takes the place, the mode and the owner of `path`."""
    folder, name = os.path.split(os.path.realpath(path))
    target, draft = os.path.join(folder, name), _unused_name(folder, name)
    try:
        # The draft is open from the start, so that its sync reports any write that failed.
        with closing(File(_create(draft, PRIVATE), folder, name, is_synced=False)) as file:
            yield draft
            _access_for(target).give_to(file.descriptor)
            file.sync()
        disk.rename(None, draft, target)
        disk.sync_folder(folder)
    finally:
        with suppress(OSError):
            os.unlink(draft)


def _access_for(path: str) -> Access:
    """Find who may use the file or, if there is none yet, who could use a new one there."""
    with suppress(FileNotFoundError):
        return Access.of(path)
    # The umask cannot be read without changing it, and the folder may have a default ACL.
    descriptor = _create(probe := _unused_name(*os.path.split(path)), 0o666)
    try:
        return Access.of(descriptor)
    finally:
        os.close(descriptor)
        os.unlink(probe)


def _create(path: str, mode: int) -> int:
    return os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode)


def _unused_name(folder: str, name: str) -> str:
    """Make a hidden name with the same extension, by which some libraries choose the format."""
    return os.path.join(folder, f".{os.urandom(4).hex()}-{name[-100:]}")
