"""An index's directory: the writer's lock, the names of its files, and deleting those that are no longer needed."""

from __future__ import annotations

import fcntl
import os
import re
import struct
import time
from collections.abc import Collection
from contextlib import suppress

from timereach.errors import IndexExistsError, IndexInUseError, IndexNotFoundError
from timereach.store import FORMAT_VERSION, disk, journal, layout_file
from timereach.store.files import File

JOURNAL = "journal"
# The log of format 1. Now it is an empty database with a higher version, so that the first release says "upgrade".
MARKER = "log.sqlite"
PARTS = "parts.new"  # a cluster's finished blocks, kept after an interruption so that its build can resume
_LOCK = "lock"
_APPLICATION_ID = b"TRch"
_UNFINISHED = re.compile(
    r"(contacts|labels|entries|closure)-[0-9a-f]{32}|(journal|log\.sqlite|parts|(closure|sort|probe)-\w+)\.new"
)
_OF_FORMAT_1 = ("closure", "log.sqlite-journal")
_LOCK_POLL_SECONDS = 0.02


class Directory:
    """The writer holds `flock` on the file `lock`.

    Every handle also shares one on the directory. That keeps out only a writer of the first release, which
    changed its files in place.
    """

    def __init__(self, path: str, *, writable: bool, timeout: float) -> None:
        self.path = path
        self.writable = writable
        self._locks: list[int] = []
        self._is_new = False
        self._made: set[str] = set()
        try:
            deadline = time.monotonic() + timeout
            self._take_lock(os.open(path, os.O_RDONLY | os.O_DIRECTORY), fcntl.LOCK_SH, deadline)
            while writable:
                self._take_lock(os.open(self.file(_LOCK), os.O_RDWR | os.O_CREAT, 0o666), fcntl.LOCK_EX, deadline)
                if self.still_names(_LOCK, self._locks[-1]):  # a build that fails deletes it
                    break
        except BaseException:
            self.close()
            raise

    @classmethod
    def open(cls, path: str, *, writable: bool, timeout: float) -> Directory:
        try:
            names = os.listdir(path)
        except (FileNotFoundError, NotADirectoryError):
            what = "is a file, and an index is a directory" if os.path.exists(path) else "does not exist"
            raise IndexNotFoundError(f"{path} {what}: make an index with `timereach build`") from None
        if {JOURNAL, MARKER}.isdisjoint(names):
            raise IndexNotFoundError(
                f"{path} is not an index, or its build did not finish (it has no {JOURNAL}): "
                "make one with `timereach build`"
            )
        return cls(path, writable=writable, timeout=timeout)

    @classmethod
    def claim(cls, path: str, *, overwrite: bool) -> Directory:
        """The place for a new index: a new or empty directory or, with `overwrite`, an index."""
        is_new = not os.path.lexists(path)
        if is_new:
            os.makedirs(path, exist_ok=True)
        elif not os.path.isdir(path):
            raise IndexExistsError(f"{path} exists and is not an index: choose another path")
        _is_free(path, overwrite)
        directory = cls(path, writable=True, timeout=0)
        try:
            if _is_free(path, overwrite):  # another build may have finished before the lock was ours
                directory.sweep({PARTS})
        except BaseException:
            directory.close()
            raise
        directory._is_new = is_new
        return directory

    def _take_lock(self, descriptor: int, kind: int, deadline: float) -> None:
        self._locks.append(descriptor)
        while True:
            with suppress(BlockingIOError):
                return fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
            if not time.monotonic() < deadline:
                holder = "another writer" if kind == fcntl.LOCK_EX else "a writer of an earlier timereach"
                raise IndexInUseError(
                    f"the index {self.path} is in use by {holder}: close that, or wait with a timeout (--timeout)"
                )
            time.sleep(_LOCK_POLL_SECONDS)

    def close(self, *, unlock: bool = True) -> None:
        """A forked child shares the locks: it must not `unlock`, and the parent must, since the child may linger."""
        while self._locks:
            descriptor = self._locks.pop()
            if unlock:
                fcntl.flock(descriptor, fcntl.LOCK_UN)
            os.close(descriptor)

    def __del__(self) -> None:
        self.close(unlock=False)

    def file(self, name: str) -> str:
        return os.path.join(self.path, name)

    def still_names(self, name: str, descriptor: int) -> bool:
        try:
            return os.path.samestat(os.stat(self.file(name)), os.fstat(descriptor))
        except FileNotFoundError:
            return False

    def open_file(self, name: str, *, writable: bool = False) -> File | None:
        try:
            return File(os.open(self.file(name), os.O_RDWR if writable else os.O_RDONLY), self.path, name)
        except FileNotFoundError:
            return None

    @property
    def scratch_folder(self) -> str:
        """Here, or in the system's temporary folder for a reader that may not write here."""
        if self.writable or os.access(self.path, os.W_OK):
            return self.path
        from tempfile import gettempdir

        return gettempdir()

    def new_file(self, kind: str) -> File:
        """Empty, and no part of the index until a checkpoint names it. A reader's never has a name for long."""
        name, folder = f"{kind}-{os.urandom(16).hex()}", self.scratch_folder
        if self.writable:
            self._made.add(name)
        descriptor = os.open(os.path.join(folder, name), os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        if not self.writable:
            with suppress(FileNotFoundError):
                os.unlink(os.path.join(folder, name))
        return File(descriptor, folder, name, is_synced=False)

    def new_layout_file(self) -> layout_file.LayoutFile:
        return layout_file.LayoutFile(self.new_file("closure"))

    def replace_journal(self, checkpoint: journal.Record) -> journal.Journal:
        """The commit of a checkpoint, whose files are synced. Over format 1 it is the marker's rename instead."""
        new = journal.Journal.create(self._draft(JOURNAL), checkpoint)
        self.sync()  # the names of its files
        disk.rename(self.file(f"{JOURNAL}.new"), self.file(JOURNAL))
        self.sync()
        if self._is_new:
            disk.sync_path(os.path.dirname(self.path))
            self._is_new = False
        if (version := self.marked_version()) != FORMAT_VERSION:
            draft = self._draft(MARKER)
            disk.write(draft.descriptor, 0, _marker())
            if version == 1:
                draft.sync()
            disk.rename(self.file(draft.name), self.file(MARKER))
            if version == 1:
                self.sync()
        return new

    def _draft(self, name: str) -> File:
        self._made.add(name := f"{name}.new")
        descriptor = os.open(self.file(name), os.O_RDWR | os.O_CREAT | os.O_TRUNC, 0o666)
        return File(descriptor, self.path, name, is_synced=False)

    def marked_version(self) -> int | None:
        return _marked_version(self.path)

    def sync(self) -> None:
        disk.sync(self._locks[0])

    def sweep(self, needed: Collection[str]) -> None:
        """Delete every other file of ours, whoever left it. Only the writer may."""
        with suppress(OSError):
            for name in os.listdir(self.path):
                if name == PARTS and name not in needed:
                    from shutil import rmtree

                    rmtree(self.file(name))
                elif name not in needed and (_UNFINISHED.fullmatch(name) or name in _OF_FORMAT_1):
                    disk.remove(self.file(name))

    def hand_over(self, names: Collection[str]) -> None:
        """These are now the index's, and no longer this handle's to discard."""
        self._made.difference_update(names)

    @property
    def has_made_files(self) -> bool:
        return bool(self._made)

    def discard_made(self, needed: Collection[str]) -> None:
        """Delete the other files that this handle has made."""
        for name in self._made.difference(needed):
            with suppress(OSError):
                disk.remove(self.file(name))
            self._made.discard(name)

    def abandon(self, needed: Collection[str]) -> None:
        """Leave the path as it was before a build that failed."""
        with suppress(OSError):
            is_index = not {JOURNAL, MARKER}.isdisjoint(os.listdir(self.path))
            self.discard_made(needed if is_index else ())
            if not is_index:
                os.unlink(self.file(_LOCK))
            if self._is_new:
                os.rmdir(self.path)
        self.close()


def _is_free(path: str, overwrite: bool) -> bool:
    """False for an index that may be replaced. Anything else that is not free is an error."""
    if all(_UNFINISHED.fullmatch(name) or (name == _LOCK and _is_empty(path, name)) for name in os.listdir(path)):
        return True
    # Any one mark will do, so that a damaged index can be replaced.
    marks = ((JOURNAL, journal.MAGIC), (_OF_FORMAT_1[0], layout_file.MAGIC))
    if _marked_version(path) is None and all(_head(path, name, len(mark)) != mark for name, mark in marks):
        raise IndexExistsError(f"{path} holds other files and is not an index: choose another path")
    if not overwrite:
        raise IndexExistsError(
            f"there is already an index at {path}: add to it, or replace it with overwrite=True (--overwrite)"
        )
    return False


def _is_empty(folder: str, name: str) -> bool:
    return not _head(folder, name, 1)


def _head(folder: str, name: str, size: int) -> bytes:
    with suppress(FileNotFoundError, IsADirectoryError), open(os.path.join(folder, name), "rb", buffering=0) as file:
        return file.read(size)
    return b""


def _marked_version(folder: str) -> int | None:
    head = _head(folder, MARKER, 72)
    return int.from_bytes(head[60:64]) if head[68:] == _APPLICATION_ID else None


def _marker() -> bytes:
    """SQLite's header and an empty schema, in one page of 512 bytes."""
    header = struct.pack(">16sH6B", b"SQLite format 3", 512, 1, 1, 0, 64, 32, 32)
    header += struct.pack(">11I4s20x2I", 1, 1, 0, 0, 0, 4, 0, 0, 1, FORMAT_VERSION, 0, _APPLICATION_ID, 1, 0)
    return (header + struct.pack(">BHHHB", 13, 0, 0, 512, 0)).ljust(512, b"\0")
