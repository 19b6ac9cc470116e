"""An open index's directory: its locks, and making, renaming and deleting its files.

A path can come to name another directory at any time, so every file is reached through the directory that was opened.
The path serves only for messages, and to see whether that has happened.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Collection
from contextlib import ExitStack, suppress
from typing import IO
from weakref import WeakSet

from timereach import system
from timereach.errors import IndexInUseError, IndexNotFoundError, NotEnoughSpaceError, StorageError
from timereach.runtime.sizes import format_size, memory_size
from timereach.store import FORMAT_VERSION, journal
from timereach.store.filesystem import disk, layout_file, marker
from timereach.store.filesystem.files import File
from timereach.store.filesystem.names import (
    JOURNAL_OF_FORMAT_2,
    LOCK,
    OF_FORMAT_1,
    PARTS,
    UNFINISHED,
    journal_after,
    journals_among,
)

_LOCK_POLL_SECONDS = 0.02


class Directory:
    """The directory that a handle opened, wherever it has been moved since.

    The writer holds a lock on the file `lock`. Every handle also shares one on the directory. That keeps out only a
    writer of the first release, which changed its files in place.
    """

    _lock = -1

    def __init__(self, path: str, *, writable: bool, like: Directory | None = None) -> None:
        self.path = path
        self.writable = writable
        self._made: set[str] = set()
        self._new_files: WeakSet[File] = WeakSet()
        name, within = (path, None) if like is None else (".", like.folder)
        self.folder: system.files.Folder = system.files.Folder(name, writable=writable, within=within)

    @classmethod
    def open(cls, path: str, *, writable: bool, timeout: float) -> Directory:
        deadline = time.monotonic() + timeout
        while True:
            try:
                directory = cls(path, writable=writable)
            except (FileNotFoundError, NotADirectoryError):
                what = "is a file, and an index is a directory" if os.path.exists(path) else "does not exist"
                raise IndexNotFoundError(f"{path} {what}: make an index with `timereach build`") from None
            with ExitStack() as undo:
                undo.callback(directory.close)
                if not directory.holds_index:
                    raise IndexNotFoundError(
                        f"{path} is not an index, or its build did not finish (it has no journal): "
                        "make one with `timereach build`"
                    )
                if directory.lock(deadline):
                    undo.pop_all()
                    return directory

    def successor(self) -> Directory | None:
        """For a reader, open the index that has taken this one's place at the path, if any has."""
        if self.is_at_path:
            return None
        try:
            return Directory.open(self.path, writable=False, timeout=0)
        except IndexNotFoundError:
            if self.holds_index:  # only renamed
                return None
            raise

    def unlocked(self) -> Directory:
        """Open this directory again, with no lock. The files made through it have no names, and so are temporary."""
        return Directory(self.path, writable=False, like=self)

    # Locks

    def lock(self, deadline: float) -> bool:
        """Take the locks. Returns false if the directory or its lock file went while the writer waited."""
        self._wait_for(self.folder.try_to_share, deadline, "a writer of an earlier timereach")
        if not self.writable:
            return True
        if not self.has(LOCK):
            with suppress(FileExistsError):
                self._lock = self._create(LOCK)
        if self._lock < 0:
            self._lock = self.folder.open(LOCK, writable=True)
        self._wait_for(lambda: system.files.try_to_lock(self._lock), deadline, "another writer")
        return self.holds_lock and self.is_at_path

    @property
    def holds_lock(self) -> bool:
        """Whether this is the writer. It stops being that if the lock file is deleted, since another can then start."""
        return self._lock >= 0 and self.still_names(LOCK, self._lock)

    def _wait_for(self, try_to_lock: Callable[[], bool], deadline: float, holder: str) -> None:
        while not try_to_lock():
            if not time.monotonic() < deadline:
                raise IndexInUseError(
                    f"the index {self.path} is in use by {holder}: close that, or wait with a timeout (--timeout)"
                )
            time.sleep(_LOCK_POLL_SECONDS)

    def close(self, *, unlock: bool = True) -> None:
        """Close the descriptors and, with `unlock`, release the locks.

        A forked child shares the locks, so it must not unlock them. The parent must, since the child may outlive it.
        """
        lock, self._lock = self._lock, -1
        system.files.close_lock(lock, unlock=unlock)
        self.folder.close(unlock=unlock)

    def __del__(self) -> None:
        if hasattr(self, "folder"):  # else it could not be opened
            self.close(unlock=False)

    # Looking

    @property
    def is_at_path(self) -> bool:
        """Whether the path still leads here."""
        try:
            return os.path.samestat(system.files.status_of(self.path), os.fstat(self.folder.descriptor))
        except (FileNotFoundError, NotADirectoryError):
            return False
        except PermissionError:  # the process has given up the rights with which it opened the path
            return True

    @property
    def holds_index(self) -> bool:
        return self.has(marker.NAME) or bool(self.journals())

    def journals(self) -> list[str]:
        """List the names of the journals, the oldest first."""
        return journals_among(self.folder.names())

    def open_journal(self, *, writable: bool = False) -> File | None:
        """Open the current journal, or return None if there is none.

        An upgrade is committed by its marker, so until then the journal of format 2 is the current one.
        """
        misses = 0
        while misses < 3:  # a listing that a checkpoint overtakes may show neither journal
            is_upgraded, names = self.marked_version() == FORMAT_VERSION, self.journals()
            if not names:
                misses += 1
                continue
            name = names[0] if names[0] == JOURNAL_OF_FORMAT_2 and not is_upgraded else names[-1]
            if (file := self.open_file(name, writable=writable)) is not None:
                return file
            misses += self.journals() == names  # a link that leads nowhere
        return None

    def is_current(self, journal: File) -> bool:
        """Tell whether a journal is still the current one."""
        if journal.name == JOURNAL_OF_FORMAT_2:
            is_followed = self.marked_version() == FORMAT_VERSION and self.journals()[-1:] != [journal.name]
        else:
            # Journals are deleted the oldest first, so if the next has come and gone, the test below fails.
            is_followed = self.folder.has(journal_after(journal.name))
        return not is_followed and self.still_names(journal.name, journal.descriptor)

    def has(self, name: str) -> bool:
        return self._status(name) is not None

    def still_names(self, name: str, descriptor: int) -> bool:
        status = self._status(name)
        return status is not None and status.st_ino == os.fstat(descriptor).st_ino

    def _status(self, name: str) -> os.stat_result | None:
        try:
            return self.folder.status(name)
        except FileNotFoundError:
            return None

    def open_file(self, name: str, *, writable: bool = False) -> File | None:
        try:
            return File(self.folder.open(name, writable=writable), self.path, name)
        except FileNotFoundError:
            return None

    def head(self, name: str, size: int) -> bytes:
        """Read the first bytes of a file, or none if there is no such file."""
        with suppress(IsADirectoryError):
            if (file := self.open_file(name)) is not None:
                return file.read(0, size)
        return b""

    def marked_version(self) -> int | None:
        return marker.version_in(self.head(marker.NAME, marker.HEAD_SIZE))

    def path_of(self, name: str) -> str:
        """Give a file's path, for SQLite and a cluster's workers, which cannot be given a descriptor."""
        if not self.is_at_path:
            raise StorageError(f"{self.path} was moved or replaced during the work: try again")
        return os.path.join(self.path, name)

    # Making files

    def free_space(self) -> int:
        """Find the size of the largest file that this handle could make."""
        free = self.folder.free_space() if self._takes_files else system.files.free_space(_temporary_folder())
        return memory_size() if free is None else free

    def require_space(self, size: int, what: str, remedy: str) -> None:
        if size > (free := self.free_space()):
            folder = self.path if self._takes_files else _temporary_folder()
            raise NotEnoughSpaceError(
                f"{what} needs {format_size(size)}, and there is room for {format_size(free)} in {folder}: {remedy}"
            )

    def new_file(self, kind: str) -> File:
        """Make an empty file, which joins the index once a checkpoint names it. A reader gets an unlinked file."""
        if not self.holds_lock:
            return self.unnamed_file(kind)
        self._made.add(name := f"{kind}-{os.urandom(16).hex()}")
        self._new_files.add(file := File(self._create(name), self.path, name, is_synced=False))
        return file

    def unnamed_file(self, kind: str) -> File:
        with self.scratch_file() as scratch:
            return File(os.dup(scratch.fileno()), self.path, f"{kind}-{os.urandom(16).hex()}", is_synced=False)

    def new_layout_file(self) -> layout_file.LayoutFile:
        return layout_file.LayoutFile(self.new_file("closure"))

    def scratch_file(self) -> IO[bytes]:
        """Make a private file with no name: here or, where that is not allowed, in the temporary folder."""
        if self._takes_files:
            with suppress(FileNotFoundError):  # the directory has been deleted
                return open(self.folder.create_temporary(f"sort-{os.urandom(16).hex()}.new"), "w+b")
        from tempfile import TemporaryFile

        return TemporaryFile(prefix="timereach-")

    def parts_folder(self) -> str:
        """Make the folder in which a cluster's workers write, and give its path."""
        model = self._model()
        self.folder.make_folder(PARTS, model.descriptor if model else None)
        return self.path_of(PARTS)

    def adopt_part(self, part: str) -> layout_file.LayoutFile:
        """Move a file that the workers have filled out of the folder of parts, and return it as a layout file."""
        self._made.add(name := f"closure-{os.urandom(16).hex()}")
        file = File(self.folder.open(f"{PARTS}/{part}", writable=True), self.path, name, is_synced=False)
        if (model := self._model()) is not None:
            system.files.copy_access(model.descriptor, file.descriptor)
        disk.rename(self.folder, f"{PARTS}/{part}", name)
        return layout_file.LayoutFile(file)

    @property
    def _takes_files(self) -> bool:
        return self.writable or self.folder.takes_files

    def _model(self) -> File | None:
        """Open the file that says who may use the index. A new one has only its lock, which the umask has settled."""
        for name in (*self.journals()[::-1], marker.NAME, LOCK):
            if (file := self.open_file(name)) is not None:
                return file
        return None

    def _create(self, name: str) -> int:
        model = self._model()
        descriptor = self.folder.create(name, is_private=model is not None)
        try:
            if model is not None:
                system.files.copy_access(model.descriptor, descriptor)
        except BaseException:
            os.close(descriptor)
            raise
        return descriptor

    # Committing

    def begin_journal(self, checkpoint: journal.JournalRecord) -> journal.Journal:
        """Commit a checkpoint whose files are synced. Over an earlier format, the marker's rename is the commit."""
        earlier, version = self.journals() or [""], self.marked_version()
        is_upgrade = version != FORMAT_VERSION and (version is not None or earlier[0] == JOURNAL_OF_FORMAT_2)
        new = journal.Journal.create(self._draft("journal"), checkpoint)
        if version != FORMAT_VERSION:
            draft = self._draft(marker.NAME)
            disk.write(draft.descriptor, 0, marker.content())
            if is_upgrade:
                draft.sync()
        self.sync()  # the names of its files
        self._publish(new.file, journal_after(earlier[-1]))
        self.sync()
        if version != FORMAT_VERSION:
            self._publish(draft, marker.NAME)
            if is_upgrade:
                self.sync()
        return new

    def _draft(self, name: str) -> File:
        self._made.add(name := f"{name}.new")
        # An earlier draft is never reused, since its sync may have failed.
        with suppress(FileNotFoundError):
            self.folder.remove(name)
        return File(self._create(name), self.path, name, is_synced=False)

    def _publish(self, draft: File, name: str) -> None:
        disk.rename(self.folder, draft.name, name)
        self._made.discard(draft.name)
        draft.name = name

    def sync(self) -> None:
        disk.sync(self.folder.descriptor)

    # Deleting

    def sweep(self, needed: Collection[str]) -> None:
        """Delete each file with a name of ours that is not `needed`, whoever left it. Only the writer does so.

        A file that cannot be deleted now is left for a later sweep.
        """
        names = []
        with suppress(OSError):
            names = [name for name in self.folder.names() if name not in needed] if self.holds_lock else []
            for name in journals_among(names):  # stops at the first failure: see `is_current`
                disk.remove(self.folder, name)
        for name in names:
            with suppress(OSError):
                if name == PARTS:
                    self.folder.remove_folder(name)
                elif UNFINISHED.fullmatch(name) or name in OF_FORMAT_1:
                    disk.remove(self.folder, name)

    def hand_over(self, names: Collection[str]) -> None:
        """Note that these files are now the index's, and no longer this handle's to discard."""
        self._made.difference_update(names)

    @property
    def has_made_files(self) -> bool:
        return bool(self._made)

    def close_new_files(self) -> None:
        """Close the files of a failed build, which its traceback may hold, so that Windows can delete them."""
        for file in self._new_files:
            file.close()

    def discard_made(self, needed: Collection[str]) -> None:
        """Delete the files that this handle has made, except those that are `needed`."""
        for name in self._made.difference(needed):
            with suppress(OSError):
                disk.remove(self.folder, name)
            self._made.discard(name)


def _temporary_folder() -> str:
    from tempfile import gettempdir

    return gettempdir()
