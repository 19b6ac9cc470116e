"""Opens, locks, reads, writes, syncs, renames and deletes files.

Windows lets whoever opens a file say what others may do meanwhile. We allow everything, so that no reader is in a
writer's way. A virus scanner does not, so a call that meets one is tried again for a moment.
"""

from __future__ import annotations

import ctypes
import errno
import mmap
import msvcrt
import os
import stat
import sys
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from ctypes.wintypes import DWORD
from typing import BinaryIO, TypeVar

from timereach.system.windows import win32

assert sys.platform == "win32"

Result = TypeVar("Result")

PATIENCE_SECONDS = 3.0
# Rights
_READ, _READ_AND_WRITE = 0x80000000, 0xC0000000
_LIST_FOLDER, _ADD_FILE, _READ_ATTRIBUTES = 0x1, 0x2, 0x80
# What others may do meanwhile
_SHARE_NOTHING, _SHARE_ALL_BUT_DELETION, _SHARE_ALL = 0, 3, 7
_CREATE_NEW, _OPEN_EXISTING = 1, 3
_NORMAL, _OPENS_FOLDERS, _TEMPORARY_AND_DELETED_ON_CLOSE = 0x80, 0x02000000, 0x04000100
_REPLACE_AND_WRITE_THROUGH = 0x1 | 0x8
_LOCK_ALONE_OR_FAIL = 0x2 | 0x1
_END_OF_FILE_INFO = 6
_ACL_INFO = 0x4
# Errors
_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION, _END_OF_FILE, _USER_MAPPED_FILE = 5, 32, 33, 38, 1224
_NOT_EMPTY = 145
_BAD_PATHS = (123, 161, 206)
_NOT_SUPPORTED = (1, 50, 87)
_HELD = (_SHARING_VIOLATION, _LOCK_VIOLATION, _USER_MAPPED_FILE)

_LONGEST_NAME = 255
_LARGEST_CALL = 1 << 24
_LARGEST_ACL = 1 << 17
_LOCKED_BYTE = 1 << 62  # a lock forbids reading too, so it is far past the file's end
_REMOVED = "removed-"


class Folder:
    """An open directory. Windows lets no one move or delete it meanwhile, so its files are reached by their paths."""

    descriptor = -1

    def __init__(self, path: str, *, writable: bool, within: Folder | None = None) -> None:
        self._undeleted: list[str] = []
        self._path: str = os.path.abspath(path if within is None else within._path_of(path))
        with suppress(OSError):  # not every drive can say
            self._path = os.path.realpath(self._path)  # or a link could be made to lead elsewhere
        rights = _LIST_FOLDER | _READ_ATTRIBUTES | (_ADD_FILE if writable else 0)
        if not stat.S_ISDIR(status_of(self._path).st_mode):
            raise NotADirectoryError(errno.ENOTDIR, os.strerror(errno.ENOTDIR), path)
        self.descriptor = _open(self._path, rights, share=_SHARE_ALL_BUT_DELETION, flags=_OPENS_FOLDERS)

    def close(self, *, unlock: bool) -> None:
        descriptor, self.descriptor = self.descriptor, -1
        if descriptor >= 0:
            self._delete_removed()  # this handle's own maps have gone by now
            os.close(descriptor)

    def try_to_share(self) -> bool:
        return True  # the first release did not run on Windows

    @property
    def takes_files(self) -> bool:
        try:
            os.close(_open(self._path, _ADD_FILE, flags=_OPENS_FOLDERS))
        except OSError:
            return False
        return True

    def free_space(self) -> int | None:
        return free_space(self._path)

    def names(self) -> list[str]:
        return os.listdir(unlimited(self._path))

    def has(self, name: str) -> bool:
        return os.access(unlimited(self._path_of(name)), os.F_OK)

    def status(self, name: str) -> os.stat_result:
        return status_of(self._path_of(name))

    def open(self, name: str, *, writable: bool) -> int:
        return _open_file(self._path_of(name), _READ_AND_WRITE if writable else _READ)

    def create(self, name: str, *, is_private: bool) -> int:
        return _open(self._path_of(name), _READ_AND_WRITE, how=_CREATE_NEW)

    def create_temporary(self, name: str) -> int:
        return _open(self._path_of(name), _READ_AND_WRITE, how=_CREATE_NEW, flags=_TEMPORARY_AND_DELETED_ON_CLOSE)

    def make_folder(self, name: str, model: int | None) -> None:
        with suppress(FileExistsError):
            os.mkdir(unlimited(self._path_of(name)))

    def rename(self, old: str, new: str) -> None:
        replace(self._path_of(old), self._path_of(new))

    def remove(self, name: str) -> None:
        """Rename the file out of the way, and then try to delete it.

        A file that is mapped cannot be deleted. One that is only open may keep its name until it is closed.
        """
        if not name.startswith(_REMOVED):
            path, name = self._path_of(name), f"{_REMOVED}{os.urandom(16).hex()}.new"
            os.rename(unlimited(path), unlimited(self._path_of(name)))
        if name not in self._undeleted:
            self._undeleted.append(name)
        self._delete_removed(1)

    def remove_folder(self, name: str) -> None:
        remove_folder(self._path_of(name))

    def _delete_removed(self, last: int = 0) -> None:
        """Try to delete the last few files that `remove` has renamed, or by default all of them."""
        for name in self._undeleted[-last:]:
            with suppress(OSError):  # it is left for a later sweep
                with suppress(FileNotFoundError):
                    os.unlink(unlimited(self._path_of(name)))
                self._undeleted.remove(name)

    def _path_of(self, name: str) -> str:
        return os.path.normpath(os.path.join(self._path, name))


def status_of(path: str) -> os.stat_result:
    """Look a file up through a descriptor, so that the result can be compared with that of any other descriptor."""
    descriptor = _open(path, _READ_ATTRIBUTES, flags=_OPENS_FOLDERS)
    try:
        return os.fstat(descriptor)
    finally:
        os.close(descriptor)


def read_at(descriptor: int, size: int, offset: int, /) -> bytes:
    handle, count, parts = msvcrt.get_osfhandle(descriptor), DWORD(), []
    while size > 0:
        room = ctypes.create_string_buffer(min(size, _LARGEST_CALL))
        try:
            win32.read_file(handle, room, len(room), count, win32.Overlapped(offset=offset))
        except OSError as error:
            if error.winerror != _END_OF_FILE:
                raise
            break
        parts.append(ctypes.string_at(room, count.value))
        if count.value < len(room):
            break
        size, offset = size - count.value, offset + count.value
    return b"".join(parts)


def write_at(descriptor: int, data: memoryview, offset: int, /) -> int:
    part, count = data.cast("B")[:_LARGEST_CALL], DWORD()
    # ctypes can point only into bytes, or into memory that may be written.
    lent = bytes(part) if part.readonly else (ctypes.c_char * len(part)).from_buffer(part)
    win32.write_file(msvcrt.get_osfhandle(descriptor), lent, len(part), count, win32.Overlapped(offset=offset))
    return count.value


def truncate(descriptor: int, size: int, /) -> None:
    """Set a file's length, which Windows refuses while anyone has the file mapped."""
    end = ctypes.c_int64(size)
    handle = msvcrt.get_osfhandle(descriptor)
    _patiently(lambda: win32.set_file_information(handle, _END_OF_FILE_INFO, ctypes.byref(end), ctypes.sizeof(end)))


def allocate(descriptor: int, start: int, end: int) -> bool:
    truncate(descriptor, end)  # no file has holes unless it asks for them
    return True


def try_to_lock(descriptor: int) -> bool:
    try:
        win32.lock_file(
            msvcrt.get_osfhandle(descriptor), _LOCK_ALONE_OR_FAIL, 0, 1, 0, win32.Overlapped(offset=_LOCKED_BYTE)
        )
    except OSError as error:
        if error.winerror != _LOCK_VIOLATION:
            raise
        return False
    return True


def close_lock(descriptor: int, *, unlock: bool) -> None:
    """Unlock in any case. There are no forks to share the lock, and closing alone may release it only later."""
    if descriptor >= 0:
        with suppress(OSError):  # it was never locked
            win32.unlock_file(msvcrt.get_osfhandle(descriptor), 0, 1, 0, win32.Overlapped(offset=_LOCKED_BYTE))
        os.close(descriptor)


def copy_access(model: int, descriptor: int) -> None:
    """Do nothing, since each new file inherits the permissions of its directory."""


def flush_map(mapping: mmap.mmap) -> None:
    mapping.flush()


def sync(descriptor: int) -> None:
    try:
        win32.flush_file_buffers(msvcrt.get_osfhandle(descriptor))
    except OSError as error:
        # Not every file system can flush a directory. Its renames have been written through anyway.
        if not (error.winerror in (_DENIED, *_NOT_SUPPORTED) and stat.S_ISDIR(os.fstat(descriptor).st_mode)):
            raise


def sync_all() -> None:
    """Do nothing, since only an administrator may flush a whole volume."""


def free_space(folder: str) -> int | None:
    """Ask for this user's share, which a quota may make less than the `free` of `shutil.disk_usage`."""
    available = ctypes.c_uint64()
    win32.get_disk_free_space(os.path.join(unlimited(folder), ""), available, None, None)
    return available.value


def has_holes_on_tmpfs(descriptor: int, status: os.stat_result) -> bool:
    return False


# Files outside an index


def open_to_read(path: str) -> BinaryIO:
    """Open a file even if another program has it open with the right to delete it, as Python's `open` cannot."""
    return open(path, "rb", opener=lambda *_: _open_file(path, _READ))


def create_draft(path: str, target: str) -> int:
    """Make the draft with the access control list of `target`, if that exists, or else with the folder's."""
    permissions, attributes = ctypes.create_string_buffer(_LARGEST_ACL), None
    try:
        win32.get_file_security(unlimited(target), _ACL_INFO, permissions, len(permissions), DWORD())
    except OSError as error:
        if not (isinstance(error, FileNotFoundError) or error.winerror in _NOT_SUPPORTED):
            raise
    else:
        attributes = win32.SecurityAttributes(ctypes.sizeof(win32.SecurityAttributes), ctypes.addressof(permissions))
    return _open(path, _READ_AND_WRITE, how=_CREATE_NEW, attributes=attributes)


def finish_draft(descriptor: int, path: str, target: str) -> None:
    """Do nothing, since the draft was made with its permissions."""


def replace(old: str, new: str) -> None:
    def move() -> None:
        try:
            win32.move_file(unlimited(old), unlimited(new), _REPLACE_AND_WRITE_THROUGH)
        except PermissionError as error:
            # Windows says the same whether the old file is in use or protected. Opening it tells which.
            if error.winerror == _DENIED:
                with suppress(FileNotFoundError):
                    win32.close_handle(
                        win32.create_file(unlimited(new), _READ, _SHARE_NOTHING, None, _OPEN_EXISTING, _NORMAL, None)
                    )
            raise

    _patiently(move, also=[_DENIED])


def remove_folder(path: str) -> None:
    from shutil import rmtree

    _patiently(lambda: rmtree(unlimited(path)), also=[_DENIED, _NOT_EMPTY])


def is_bad_path(error: OSError) -> bool:
    return error.winerror in _BAD_PATHS or len(os.path.basename(error.filename or "")) > _LONGEST_NAME


def unlimited(path: str) -> str:
    """Spell a path so that it may have more than 260 characters."""
    path = os.path.abspath(path)
    if path.startswith(("\\\\?\\", "\\\\.\\")):
        return path
    return f"\\\\?\\UNC{path[1:]}" if path.startswith("\\\\") else f"\\\\?\\{path}"


def _open_file(path: str, rights: int) -> int:
    try:
        return _open(path, rights)
    except PermissionError:
        if os.path.isdir(unlimited(path)):
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path) from None
        raise


def _open(
    path: str,
    rights: int,
    *,
    share: int = _SHARE_ALL,
    how: int = _OPEN_EXISTING,
    flags: int = _NORMAL,
    attributes: win32.SecurityAttributes | None = None,
) -> int:
    security = None if attributes is None else ctypes.byref(attributes)
    handle = _patiently(lambda: win32.create_file(unlimited(path), rights, share, security, how, flags, None))
    try:
        return msvcrt.open_osfhandle(handle, os.O_NOINHERIT)
    except OSError:
        win32.close_handle(handle)
        raise


def _patiently(call: Callable[[], Result], also: Collection[int] = ()) -> Result:
    """Repeat a call while another program holds its file, or it fails with one of the errors `also`."""
    deadline, pause = time.monotonic() + PATIENCE_SECONDS, 0.001
    while True:
        try:
            return call()
        except OSError as error:
            if error.winerror not in _HELD and error.winerror not in also:
                raise
            if time.monotonic() > deadline:
                if error.winerror in _HELD:
                    raise OSError(errno.EBUSY, "another program has it open") from error
                raise
        time.sleep(pause := min(2 * pause, 0.1))
