"""The mapped file that a layout lives in, and the header that says whether it can be trusted."""

from __future__ import annotations

import mmap
import os
import struct
import zlib
from contextlib import suppress
from typing import NamedTuple

from timereach.store import FORMAT_VERSION, disk

HEADER_SIZE = 4096
LAYOUT_FIELDS = 1024  # from here to the end of the header, the bytes are the layout's

MAGIC = b"timereach closure\n"
_DIRTY = bytes(16)
# magic, version, checksum of all that follows in the header, commit
_SEAL = struct.Struct("<20sII16s")
_CHECKED_FROM = 28
# length, layout, contacts planned for, reason
_DESCRIPTION = struct.Struct("<Q8sQ900s")


class Description(NamedTuple):
    layout: str
    planned_for: int  # how many contacts the log held when the layout was chosen
    reason: str


class LayoutFile:
    """The header names the commit that the file agrees with. Zeros there are the dirty mark."""

    def __init__(self, descriptor: int, path: str, *, writable: bool) -> None:
        self.descriptor = descriptor
        self.path: str | None = path  # None once it is installed or has no name
        self.folder = os.path.dirname(path)
        self.writable = writable
        self.description = Description("", 0, "")
        self.is_clean = False
        self._map: mmap.mmap | None = None

    @classmethod
    def open(cls, path: str, commit: bytes, *, writable: bool) -> LayoutFile | None:
        """The file, if it is whole, clean, of this format and in step with `commit`."""
        try:
            file = cls(os.open(path, os.O_RDWR if writable else os.O_RDONLY), path, writable=writable)
        except FileNotFoundError:
            return None
        header = os.pread(file.descriptor, HEADER_SIZE, 0)
        if len(header) == HEADER_SIZE and header[: _SEAL.size] == _seal(header, commit):
            length, layout, planned_for, reason = _DESCRIPTION.unpack_from(header, _SEAL.size)
            if length <= file.size:
                file.description = Description(_text(layout), planned_for, _text(reason))
                file.path, file.is_clean = None, True
                return file
        file.close()
        return None

    @property
    def size(self) -> int:
        return os.fstat(self.descriptor).st_size

    @property
    def buffer(self) -> mmap.mmap:
        if self._map is None:
            access = mmap.ACCESS_WRITE if self.writable else mmap.ACCESS_READ
            self._map = mmap.mmap(self.descriptor, 0, access=access)
        return self._map

    def grow(self, size: int) -> mmap.mmap:
        """Reserve at least `size` bytes and map them. Every earlier pointer into the file is void."""
        self._unmap()
        # A kernel calls this in mid-insert, with nothing above it to explain an error.
        with disk.translated_errors(self.folder):
            disk.reserve(self.descriptor, size)
            return self.buffer

    def write(self, offset: int, data: bytes | bytearray | memoryview) -> None:
        """Bulk writes skip the map, which would take a page fault for every page."""
        self._unmap()
        disk.write(self.descriptor, offset, data)

    def take_over(self, path: str) -> None:
        """Become the file at `path`, which others have filled. This one is still empty."""
        assert self.path is not None
        self.close()
        disk.rename(path, self.path)
        self.descriptor = os.open(self.path, os.O_RDWR)

    def mark_dirty(self) -> None:
        """The mark is on the disk before any page can change."""
        if self.is_clean:
            self.is_clean = False
            try:
                disk.write(self.descriptor, _CHECKED_FROM, _DIRTY)
                disk.sync(self.descriptor)
            except BaseException:
                self.is_clean = True  # so that the next change tries again
                raise

    def mark_clean(self, commit: bytes, length: int, *, published: bool = True) -> None:
        """Pages first, then the header that vouches for them. An unpublished file has no reader to mislead."""
        if published:
            disk.sync(self.descriptor, self._map)
        header = bytearray(os.pread(self.descriptor, HEADER_SIZE, 0))
        layout, planned_for, reason = self.description
        _DESCRIPTION.pack_into(header, _SEAL.size, length, layout.encode(), planned_for, reason.encode())
        header[: _SEAL.size] = _seal(header, commit)
        self.is_clean = True  # from here on a change needs the dirty mark, even if a call below fails
        disk.write(self.descriptor, 0, header[:LAYOUT_FIELDS])
        disk.sync(self.descriptor, self._map)

    def trim(self, length: int) -> None:
        self._unmap()
        if length < self.size:
            os.ftruncate(self.descriptor, length)

    def close(self) -> None:
        self._unmap()
        if self.descriptor >= 0:
            descriptor, self.descriptor = self.descriptor, -1
            os.close(descriptor)

    def discard(self) -> None:
        self.close()
        if self.path is not None:
            with suppress(OSError):
                os.unlink(self.path)

    def _unmap(self) -> None:
        mapping, self._map = self._map, None
        if mapping is not None:
            # A kernel that a traceback keeps alive may still hold the map; it then goes with that kernel.
            with suppress(BufferError):
                mapping.close()

    def __del__(self) -> None:
        self.close()


def _seal(header: bytes | bytearray, commit: bytes) -> bytes:
    return _SEAL.pack(MAGIC, FORMAT_VERSION, zlib.crc32(header[_SEAL.size :], zlib.crc32(commit)), commit)


def _text(field: bytes) -> str:
    return field.rstrip(b"\0").decode(errors="replace")
