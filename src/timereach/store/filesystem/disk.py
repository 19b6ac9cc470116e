"""The calls on which durability rests. Tests put faults in here, so call them as `disk.name`."""

from __future__ import annotations

import errno
import mmap
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from timereach.errors import (
    DamagedIndexError,
    IndexInUseError,
    NotEnoughSpaceError,
    ReadOnlyError,
    StorageError,
    TimereachError,
)
from timereach.system import files

_ZEROS = 1 << 20


def write(descriptor: int, offset: int, data: bytes | bytearray | memoryview) -> None:
    rest = memoryview(data)
    while rest:
        written = files.write_at(descriptor, rest, offset)
        rest, offset = rest[written:], offset + written


def reserve(descriptor: int, size: int) -> None:
    """Extend a file with zeros that have room on the disk: a write to a mapped hole on a full one is SIGBUS."""
    start = os.fstat(descriptor).st_size
    if size > start and not files.allocate(descriptor, start, size):
        for offset in range(start, size, _ZEROS):
            write(descriptor, offset, bytes(min(_ZEROS, size - offset)))


def release_map(mapping: mmap.mmap) -> None:
    """Close a shared map, so that a later `sync` covers what was written through it."""
    files.flush_map(mapping)
    # A kernel that a traceback keeps alive may still hold the map; it then goes with that kernel.
    with suppress(BufferError):
        mapping.close()


def sync(descriptor: int) -> None:
    files.sync(descriptor)


def sync_folder(path: str, start: files.Folder | None = None) -> None:
    """Sync a folder outside the index, so that its names survive a crash. `path` is relative to `start`."""
    try:
        folder = files.Folder(path, writable=True, within=start)
    except PermissionError:  # as for a folder that can be written and not read
        files.sync_all()
        return
    try:
        sync(folder.descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.EROFS):  # some file systems cannot sync a folder
            raise
    finally:
        folder.close(unlock=False)


def rename(folder: files.Folder | None, old: str, new: str) -> None:
    (files.replace if folder is None else folder.rename)(old, new)


def remove(folder: files.Folder, name: str) -> None:
    folder.remove(name)


@contextmanager
def translated_errors(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, TimereachError):
            raise
        raise translate(error, path) from error
    except MemoryError as error:
        raise NotEnoughSpaceError(
            f"the work on {path} ran out of memory: narrow the question, or use the search layout"
        ) from error


def translate(error: OSError, path: str) -> StorageError:
    """Return the StorageError that stands for an OSError, with a remedy in its message."""
    code, cause = error.errno, error.strerror or error
    if code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return NotEnoughSpaceError(
            f"no room to write {path} ({cause}): free some space or raise the limit; the last commit is kept"
        )
    if files.is_bad_path(error):
        return StorageError(
            f"the path {path[:200]} is too long, or has a character that is not allowed: choose another"
        )
    if code in (errno.ENOENT, errno.ENOTDIR):
        return StorageError(f"{path} cannot be used ({cause}): check the path, and that its drive is there")
    if code in (errno.EMFILE, errno.ENFILE):
        return StorageError(f"{path} cannot be opened ({cause}): close some handles, or raise the limit on open files")
    if code == errno.EBUSY:
        return IndexInUseError(
            f"a file in {path} is held by another program, such as a backup, or a reader of format 1: close that, and "
            "try again; the last commit is kept"
        )
    if code in (errno.EACCES, errno.EPERM, errno.EROFS):
        return ReadOnlyError(f"{path} cannot be used ({cause}): check its permissions, or work on a copy")
    return StorageError(
        f"{path} could not be read or written ({cause}): check the disk, its free space and any limit on "
        "file size; the last commit is kept"
    )


def damaged_log(path: str, what: str) -> DamagedIndexError:
    return DamagedIndexError(
        f"the log of {path} is damaged ({what}): restore a copy, or build the index again from its sources"
    )
