"""The calls on which durability rests. Tests put faults in here, so call them as `disk.name`."""

from __future__ import annotations

import errno
import fcntl
import mmap
import os
import resource
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from timereach.errors import (
    DamagedIndexError,
    NotEnoughSpaceError,
    ReadOnlyError,
    StorageError,
    TimereachError,
)
from timereach.runtime.sizes import memory_size

_ZEROS = 1 << 20


def write(descriptor: int, offset: int, data: bytes | bytearray | memoryview) -> None:
    rest = memoryview(data)
    while rest:
        written = os.pwrite(descriptor, rest, offset)
        rest, offset = rest[written:], offset + written


def reserve(descriptor: int, size: int) -> None:
    """Extend a file with zeros that have room on the disk: a write to a mapped hole on a full one is SIGBUS."""
    start = os.fstat(descriptor).st_size
    if size <= start:
        return
    if hasattr(os, "posix_fallocate"):
        try:
            os.posix_fallocate(descriptor, start, size - start)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.EOPNOTSUPP):
                raise
        else:
            return
    for offset in range(start, size, _ZEROS):
        write(descriptor, offset, bytes(min(_ZEROS, size - offset)))


def release_map(mapping: mmap.mmap) -> None:
    """Close a shared map, so that a later `sync` covers what was written through it."""
    if hasattr(fcntl, "F_FULLFSYNC"):
        mapping.flush()
    # A kernel that a traceback keeps alive may still hold the map; it then goes with that kernel.
    with suppress(BufferError):
        mapping.close()


def sync(descriptor: int) -> None:
    if hasattr(fcntl, "F_FULLFSYNC"):
        # macOS: fsync does not reach the medium.
        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        except OSError as error:
            # Some file systems, such as SMB, lack it. Any other error is a failed write.
            if error.errno not in (errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOTTY, errno.EINVAL):
                raise
        else:
            return
    os.fsync(descriptor)


def sync_folder(path: str, start: int | None = None) -> None:
    """Sync a folder outside the index, so that its names survive a crash.

    `path` is relative to the folder that is open as the descriptor `start`.
    """
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY, dir_fd=start)
    except PermissionError:
        os.sync()  # the only way to sync a folder that can be written and not read
        return
    try:
        sync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.EROFS):  # some file systems cannot sync a folder
            raise
    finally:
        os.close(descriptor)


def rename(folder: int | None, old: str, new: str) -> None:
    os.replace(old, new, src_dir_fd=folder, dst_dir_fd=folder)


def remove(folder: int, name: str) -> None:
    os.unlink(name, dir_fd=folder)


def free_space(folder: int | str) -> int:
    """Return the size of the largest file that this process could make in the folder."""
    volume = os.statvfs(folder)
    # A tmpfs with no limit, a ramfs and some FUSE file systems report no size at all.
    free = volume.f_bavail * volume.f_frsize if volume.f_blocks else memory_size()
    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    return free if limit == resource.RLIM_INFINITY else min(free, limit)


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
    if code == errno.ENAMETOOLONG:
        return StorageError(f"the path {path[:200]} is too long for this system: choose a shorter one")
    if code in (errno.EMFILE, errno.ENFILE):
        return StorageError(f"{path} cannot be opened ({cause}): close some handles, or raise `ulimit -n`")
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
