"""Takes a path for a new index, and leaves it as it was if the build fails."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress

from timereach.errors import IndexExistsError
from timereach.runtime.scratch import temporary_folder
from timereach.store import journal
from timereach.store.filesystem import disk, layout_file, marker
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.names import LOCK, OF_FORMAT_1, PARTS, UNFINISHED
from timereach.system import files


class Claim:
    """Locks the directory for a new index: a new or empty one or, with `overwrite`, an existing index."""

    def __init__(self, path: str, *, overwrite: bool) -> None:
        self._new_folders = list(_missing(place := files.unlimited(path)))  # the innermost first
        while True:
            if not os.path.lexists(place):
                os.makedirs(place, exist_ok=True)
            elif not os.path.isdir(place):
                raise IndexExistsError(f"{path} exists and is not an index: choose another path")
            self.directory = directory = Directory(path, writable=True)
            with ExitStack() as undo:
                undo.callback(directory.close)
                _is_free(directory, overwrite)  # before a lock file is made among someone else's files
                if directory.lock(deadline=0):
                    self._was_free = _is_free(directory, overwrite)  # another build may have finished meanwhile
                    if self._was_free:
                        directory.sweep({PARTS})
                    undo.pop_all()
                    return

    def sync_parents(self) -> None:
        """Make the directory's own name, and those of the folders made for it, survive a power cut."""
        for depth in range(max(len(self._new_folders), 1) if self._was_free else 0):
            disk.sync_folder("../" * (depth + 1), self.directory.folder)

    def abandon(self, needed: Collection[str]) -> None:
        """Undo a failed build, and close the directory. Keep the files `needed` by a replaced index's last commit."""
        directory, emptied = self.directory, []
        with suppress(OSError):
            directory.close_new_files()
            directory.discard_made(needed)
            if self._was_free and directory.holds_lock:
                if directory.holds_index:  # it failed in the commit, or after it
                    for name in filter(directory.has, (marker.NAME, *directory.journals())):
                        disk.remove(directory.folder, name)
                    directory.sync()  # or a power cut could leave a journal without its files
                directory.sweep({PARTS})
                directory.folder.remove(LOCK)
                emptied = self._new_folders if directory.is_at_path else []
        directory.close()
        with suppress(OSError):
            for folder in emptied:
                os.rmdir(folder)


@contextmanager
def temporary_directory() -> Iterator[str]:
    """Yield an empty directory for an index that only this user can read, and delete it afterwards."""
    with temporary_folder() as folder:
        # A new index's files take their mode from this one.
        os.close(os.open(os.path.join(folder, LOCK), os.O_RDWR | os.O_CREAT, 0o600))
        yield folder


def _missing(path: str) -> Iterator[str]:
    while not os.path.lexists(path) and path != os.path.dirname(path):  # on Windows a drive can be missing
        yield path
        path = os.path.dirname(path)


def _is_free(directory: Directory, overwrite: bool) -> bool:
    """Tell whether the directory is free (true) or an index that may be replaced (false). Raise for all else."""
    names, path = directory.folder.names(), directory.path
    if all(UNFINISHED.fullmatch(name) or (name == LOCK and not directory.head(name, 1)) for name in names):
        return True
    # One magic number or marker is enough, so that a damaged index can be replaced.
    marks = (*((name, journal.MAGIC) for name in directory.journals()), (OF_FORMAT_1[0], layout_file.MAGIC))
    if directory.marked_version() is None and all(directory.head(name, len(mark)) != mark for name, mark in marks):
        raise IndexExistsError(f"{path} holds other files and is not an index: choose another path")
    if not overwrite:
        raise IndexExistsError(
            f"there is already an index at {path}: add to it, or replace it with overwrite=True (--overwrite)"
        )
    return False
