"""Opens, locks, reads, writes, syncs, renames and deletes files."""

from __future__ import annotations

import errno
import fcntl
import mmap
import os
import resource
import sys
from contextlib import suppress
from typing import BinaryIO

assert sys.platform != "win32"

from timereach.system.posix.access import PRIVATE, Access  # noqa: E402

_NEW = os.O_RDWR | os.O_CREAT | os.O_EXCL
_GET_SEALS = 1034  # F_GET_SEALS, which a Python built for old systems does not name, such as conda's

read_at = os.pread
write_at = os.pwrite
truncate = os.ftruncate
status_of = os.stat


class Folder:
    """An open directory. Its files are reached through its descriptor, wherever the directory has been moved."""

    descriptor = -1

    def __init__(self, path: str, *, writable: bool, within: Folder | None = None) -> None:
        self.descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY, dir_fd=within.descriptor if within else None)

    def close(self, *, unlock: bool) -> None:
        descriptor, self.descriptor = self.descriptor, -1
        close_lock(descriptor, unlock=unlock)

    def try_to_share(self) -> bool:
        """Share the lock that a writer of the first release would take, or return false if one has it."""
        return _try_flock(self.descriptor, fcntl.LOCK_SH)

    @property
    def takes_files(self) -> bool:
        return os.access(".", os.W_OK, dir_fd=self.descriptor)

    def free_space(self) -> int | None:
        return free_space(self.descriptor)

    def names(self) -> list[str]:
        return os.listdir(self.descriptor)

    def has(self, name: str) -> bool:
        return os.access(name, os.F_OK, dir_fd=self.descriptor)

    def status(self, name: str) -> os.stat_result:
        return os.stat(name, dir_fd=self.descriptor)

    def open(self, name: str, *, writable: bool) -> int:
        return os.open(name, os.O_RDWR if writable else os.O_RDONLY, dir_fd=self.descriptor)

    def create(self, name: str, *, is_private: bool) -> int:
        return os.open(name, _NEW, PRIVATE if is_private else 0o666, dir_fd=self.descriptor)

    def create_temporary(self, name: str) -> int:
        """Make a private file that goes when it is closed, even if the process is killed."""
        descriptor = self.create(name, is_private=True)
        with suppress(FileNotFoundError):  # the writer has swept it
            self.remove(name)
        return descriptor

    def make_folder(self, name: str, model: int | None) -> None:
        """Make a folder, if there is none, for those who may use the open file `model`."""
        with suppress(FileExistsError):
            os.mkdir(name, 0o700, dir_fd=self.descriptor)
        if model is not None:
            access, descriptor = Access.of(model), self.open(name, writable=False)
            try:
                access._replace(mode=access.mode | (access.mode & 0o444) >> 2).give_to(descriptor)
            finally:
                os.close(descriptor)

    def rename(self, old: str, new: str) -> None:
        os.replace(old, new, src_dir_fd=self.descriptor, dst_dir_fd=self.descriptor)

    def remove(self, name: str) -> None:
        """Take a file's name away. Those who have the file open can go on reading it."""
        os.unlink(name, dir_fd=self.descriptor)

    def remove_folder(self, name: str) -> None:
        from shutil import rmtree

        rmtree(name, dir_fd=self.descriptor)


def try_to_lock(descriptor: int) -> bool:
    """Lock a file against all other openings of it, or return false if one has the lock."""
    return _try_flock(descriptor, fcntl.LOCK_EX)


def close_lock(descriptor: int, *, unlock: bool) -> None:
    if descriptor >= 0:
        if unlock:
            fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def _try_flock(descriptor: int, kind: int) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def copy_access(model: int, descriptor: int) -> None:
    """Let those who may use one open file of an index use another, which is new and private."""
    Access.of(model).give_to(descriptor)


def allocate(descriptor: int, start: int, end: int) -> bool:
    """Extend a file with zeros that have room on the disk. Return false if the file system cannot do that itself."""
    if not hasattr(os, "posix_fallocate"):
        return False
    try:
        os.posix_fallocate(descriptor, start, end - start)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.EOPNOTSUPP):
            raise
        return False
    return True


def flush_map(mapping: mmap.mmap) -> None:
    """See that a later `sync` of the file covers what was written through a shared map. On Linux it always does."""
    if hasattr(fcntl, "F_FULLFSYNC"):
        mapping.flush()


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


def sync_all() -> None:
    """Sync every file system, which is the only way to sync a folder that cannot be opened."""
    os.sync()


def free_space(folder: int | str) -> int | None:
    """Return the size of the largest file that this process could make in a folder, or None if nothing says."""
    volume, limit = os.statvfs(folder), resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    # A tmpfs with no limit, a ramfs and some FUSE file systems report no size at all.
    sizes = [volume.f_bavail * volume.f_frsize] if volume.f_blocks else []
    return min(sizes if limit == resource.RLIM_INFINITY else [*sizes, limit], default=None)


def has_holes_on_tmpfs(descriptor: int, status: os.stat_result) -> bool:
    """Tell whether a file is sparse and on a tmpfs. There even reading a hole takes room, or else it is SIGBUS."""
    if sys.platform == "linux" and status.st_blocks * 512 < status.st_size:
        with suppress(OSError):
            return fcntl.fcntl(descriptor, _GET_SEALS) >= 0  # only files in memory have seals
    return False


# Files outside an index


def open_to_read(path: str) -> BinaryIO:
    """Open one of the user's files, which another program may have open too."""
    return open(path, "rb")


def create_draft(path: str, target: str) -> int:
    """Make a file that is to take the place of `target`, and that no one may read who could not read that."""
    return os.open(path, _NEW, PRIVATE)


def finish_draft(descriptor: int, path: str, target: str) -> None:
    """Give a draft the permissions of `target` or, if there is none yet, those of any new file there."""
    with suppress(FileNotFoundError):
        return Access.of(target).give_to(descriptor)
    # The umask cannot be read without changing it, and the folder may have a default ACL.
    probe = os.open(probed := f"{path}-probe", _NEW, 0o666)
    try:
        return copy_access(probe, descriptor)
    finally:
        os.close(probe)
        os.unlink(probed)


def replace(old: str, new: str) -> None:
    """Rename a file, in place of any that has the new name. EBUSY means that another program stands in the way."""
    os.replace(old, new)


def remove_folder(path: str) -> None:
    """Delete a folder with all that is in it."""
    from shutil import rmtree

    rmtree(path)


def is_bad_path(error: OSError) -> bool:
    """Tell whether a call failed because its path is too long, or has a character that the system forbids."""
    return error.errno == errno.ENAMETOOLONG


def unlimited(path: str) -> str:
    """Spell a path for the functions of `os`, so that it may be as long as the system allows."""
    return path
