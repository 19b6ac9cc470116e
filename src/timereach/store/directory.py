"""An index's directory: its lock, the names of its files, and how new files take the place of old ones."""

from __future__ import annotations

import fcntl
import os
import re
import time
from contextlib import suppress

from timereach.errors import IndexExistsError, IndexInUseError, IndexNotFoundError
from timereach.store import disk
from timereach.store.layout_file import MAGIC, LayoutFile
from timereach.store.log import APPLICATION_ID, Log

LOG = "log.sqlite"
CLOSURE = "closure"
_NEW_LOG = f"{LOG}.new"
_JOURNAL = f"{LOG}-journal"
PARTS = "parts.new"  # a cluster's finished blocks, kept after an interruption so that its build can resume
_UNFINISHED = re.compile(rf"{re.escape(_NEW_LOG)}|{re.escape(PARTS)}|(closure|sort|probe)-\w+\.new")
_LOCK_POLL_SECONDS = 0.02


class Directory:
    """Held under a lock for as long as it is open: one writer or many readers.

    The lock is `flock` on the directory. SQLite's own locks would not do: they go with a log that is
    replaced, and are dropped when anything else in the process closes the file.
    """

    def __init__(self, path: str, *, writable: bool, timeout: float) -> None:
        self.path = path
        self.writable = writable
        self.is_new = False
        self._lock = -1
        self._lock = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
        try:
            self._take_lock(timeout)
        except BaseException:
            self.close()
            raise

    @classmethod
    def open(cls, path: str, *, writable: bool, timeout: float) -> Directory:
        if not os.path.isdir(path):
            what = "is a file, and an index is a directory" if os.path.exists(path) else "does not exist"
            raise IndexNotFoundError(f"{path} {what}: make an index with `timereach build`")
        directory = cls(path, writable=writable, timeout=timeout)
        if LOG not in os.listdir(path):
            directory.close()
            raise IndexNotFoundError(
                f"{path} is not an index, or its build did not finish (it has no {LOG}): "
                "make one with `timereach build`"
            )
        if writable:
            directory.remove_unfinished()
        return directory

    @classmethod
    def claim(cls, path: str, *, overwrite: bool) -> Directory:
        """The place for a new index: a new or empty directory or, with `overwrite`, an index."""
        is_new = not os.path.lexists(path)
        if is_new:
            os.makedirs(path, exist_ok=True)
        elif not os.path.isdir(path):
            raise IndexExistsError(f"{path} exists and is not an index: choose another path")
        _require_free(path, overwrite)
        directory = cls(path, writable=True, timeout=0)
        try:
            _require_free(path, overwrite)  # another build may have finished before the lock was ours
        except BaseException:
            directory.close()
            raise
        directory.is_new = is_new
        directory.remove_unfinished(keep_parts=True)
        return directory

    def _take_lock(self, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        while True:
            with suppress(BlockingIOError):
                return fcntl.flock(self._lock, (fcntl.LOCK_EX if self.writable else fcntl.LOCK_SH) | fcntl.LOCK_NB)
            if not time.monotonic() < deadline:
                holder = "another writer or a reader" if self.writable else "a writer"
                raise IndexInUseError(
                    f"the index {self.path} is in use by {holder}: close that, or wait with a timeout (--timeout)"
                )
            time.sleep(_LOCK_POLL_SECONDS)

    def close(self, *, unlock: bool = True) -> None:
        """A forked child shares the lock: it must not `unlock`, and the parent must, since the child may linger."""
        if self._lock >= 0:
            descriptor, self._lock = self._lock, -1
            if unlock:
                fcntl.flock(descriptor, fcntl.LOCK_UN)
            os.close(descriptor)

    def __del__(self) -> None:
        self.close(unlock=False)

    def file(self, name: str) -> str:
        return os.path.join(self.path, name)

    def open_log(self) -> Log:
        return Log(self.file(LOG), writable=self.writable)

    def new_log(self) -> Log:
        return Log(self.file(_NEW_LOG), writable=True, new=True)

    def open_layout_file(self, commit: bytes) -> LayoutFile | None:
        return LayoutFile.open(self.file(CLOSURE), commit, writable=self.writable)

    @property
    def scratch_folder(self) -> str:
        """Here, or in the system's temporary folder for a reader that may not write here."""
        if self.writable or os.access(self.path, os.W_OK):
            return self.path
        from tempfile import gettempdir

        return gettempdir()

    def new_layout_file(self) -> LayoutFile:
        """An empty file under a name of its own, since several readers may be recovering at once."""
        path = os.path.join(self.scratch_folder, f"closure-{os.urandom(8).hex()}.new")
        file = LayoutFile(os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666), path, writable=True)
        if os.path.dirname(path) != self.path:
            os.unlink(path)
            file.path = None
        return file

    def install(self, file: LayoutFile) -> None:
        """If the rename is lost in a crash, the old closure is out of step with any later commit."""
        if file.path is not None:
            disk.rename(file.path, self.file(CLOSURE))
            file.path = None

    def publish(self, log: Log, closure: LayoutFile) -> None:
        """Put a whole new log and its synced closure in place. The log's rename is the commit."""
        log.close()
        disk.sync_path(self.file(_NEW_LOG))
        if os.path.exists(self.file(_JOURNAL)):
            # A crashed commit's journal must never be played into the new log.
            with suppress(Exception):
                self.open_log().close()
            with suppress(FileNotFoundError):
                os.unlink(self.file(_JOURNAL))
            disk.sync(self._lock)
        disk.rename(self.file(_NEW_LOG), self.file(LOG))
        self.install(closure)
        disk.sync(self._lock)
        if self.is_new:
            self.is_new = False
            disk.sync_path(os.path.dirname(self.path))
        log.connect(self.file(LOG), writable=True)
        self.remove_unfinished()

    def size_of(self, name: str) -> int:
        try:
            return os.path.getsize(self.file(name))
        except FileNotFoundError:
            return 0

    def remove_unfinished(self, *, keep_parts: bool = False) -> None:
        """Only under the writer's lock, when nobody can be at work on such a file."""
        with suppress(OSError):
            for name in filter(_UNFINISHED.fullmatch, os.listdir(self.path)):
                if name != PARTS:
                    os.unlink(self.file(name))
                elif not keep_parts:
                    from shutil import rmtree

                    rmtree(self.file(name))

    def abandon(self) -> None:
        """Leave the path as it was before a build that failed."""
        self.remove_unfinished(keep_parts=True)
        if self.is_new:
            with suppress(OSError):
                os.rmdir(self.path)
        self.close()


def _require_free(path: str, overwrite: bool) -> None:
    if all(map(_UNFINISHED.fullmatch, os.listdir(path))):
        return
    if not _is_index(path):
        raise IndexExistsError(f"{path} holds other files and is not an index: choose another path")
    if not overwrite:
        raise IndexExistsError(
            f"there is already an index at {path}: add to it, or replace it with overwrite=True (--overwrite)"
        )


def _is_index(path: str) -> bool:
    """Either file's mark will do, so that a damaged index can be replaced."""
    for name, offset, mark in ((CLOSURE, 0, MAGIC), (LOG, 68, APPLICATION_ID.to_bytes(4))):
        with suppress(OSError), open(os.path.join(path, name), "rb") as file:
            if file.read(offset + len(mark))[offset:] == mark:
                return True
    return False
