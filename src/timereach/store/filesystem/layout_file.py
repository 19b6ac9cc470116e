"""The files that a layout lives in. Each is written once, and every handle maps it privately."""

from __future__ import annotations

import errno
import mmap
import os
import struct
import zlib
from typing import Any, NamedTuple

from timereach import system
from timereach.contacts.arrays import NO_CONTACTS, Contacts
from timereach.errors import DamagedClosureError
from timereach.store.filesystem import disk
from timereach.store.filesystem.files import File
from timereach.system.mapping import PrivateMap

VERSION = 2  # the last format in which these files changed
HEADER_SIZE = 4096
LAYOUT_FIELDS = 1024  # from here to the end of the header, the bytes are the layout's

MAGIC = b"timereach closure\n"
# magic, format version, checksum of all that follows in the header, id
SEAL = struct.Struct("<20sII16s")
_COPIED_BYTES = 1 << 24


class LayoutFile:
    """Writes, seals and maps one file of a layout. The header holds the id by which the log knows the file."""

    def __init__(self, file: File, id: bytes | None = None, version: int = VERSION) -> None:
        self.file = file
        self.version = version
        self._id = bytes.fromhex(file.name.rpartition("-")[2]) if id is None else id
        self._shared: mmap.mmap | None = None

    def mapped(self, writable: bool) -> PrivateMap:
        if self.file.sync_error is not None:
            raise DamagedClosureError("it could not be written to the disk")
        descriptor = self.file.descriptor
        header, status = self.file.read(0, HEADER_SIZE), os.fstat(descriptor)
        if len(header) < HEADER_SIZE or header[: SEAL.size] != seal_of(header, self._id, self.version):
            raise DamagedClosureError("its header fails its checksum")
        if int.from_bytes(header[SEAL.size : SEAL.size + 8], "little") > status.st_size:
            raise DamagedClosureError("it is cut short")
        mapping = PrivateMap(descriptor, status.st_size, writable)
        if system.files.has_holes_on_tmpfs(descriptor, status) and not mapping.populate():
            raise OSError(errno.ENOSPC, "its files are sparse, and the tmpfs is full")
        return mapping

    # Until it is sealed

    @property
    def buffer(self) -> mmap.mmap:
        if self._shared is None:
            self._shared = mmap.mmap(self.file.descriptor, 0)
        return self._shared

    def grow(self, size: int) -> mmap.mmap:
        """Reserve at least `size` bytes and map them. This invalidates every pointer into the file."""
        self._unmap()
        disk.reserve(self.file.descriptor, size)
        return self.buffer

    def write(self, offset: int, data: bytes | bytearray | memoryview) -> None:
        """Write bytes to the file directly, since a bulk write through the map would fault on every page."""
        self._unmap()
        disk.write(self.file.descriptor, offset, data)

    def copy(self, mapping: PrivateMap, length: int) -> None:
        """Fill this file from a handle's changed private map of another file, and seal it."""
        with memoryview(mapping) as image:
            for start in range(0, length, _COPIED_BYTES):
                self.write(start, image[start : min(start + _COPIED_BYTES, length)])
        self.seal(length)

    def seal(self, length: int) -> None:
        self._unmap()
        if length < self.file.size:
            system.files.truncate(self.file.descriptor, length)
        fields = self.file.read(LAYOUT_FIELDS, HEADER_SIZE - LAYOUT_FIELDS)
        header = (bytes(SEAL.size) + length.to_bytes(8, "little")).ljust(LAYOUT_FIELDS, b"\0") + fields
        self.write(0, seal_of(header, self._id, self.version) + header[SEAL.size : LAYOUT_FIELDS])

    def _unmap(self) -> None:
        mapping, self._shared = self._shared, None
        if mapping is not None:
            disk.release_map(mapping)


class Piece(NamedTuple):
    """One file of a layout, with what the log notes about it."""

    file: LayoutFile | None  # None if it is missing
    notes: dict[str, Any]
    erased: Contacts = NO_CONTACTS  # contacts that the file still has
    is_to_change: bool = True

    def mapped(self) -> PrivateMap:
        if self.file is None:
            raise DamagedClosureError("a file is missing")
        return self.file.mapped(self.is_to_change or len(self.erased) > 0)


class Base(NamedTuple):
    """A layout as it stands on the disk. It holds the contacts of the packs, and none of the tail."""

    layout: str
    reason: str
    planned_for: int  # how many contacts the log held when the layout was chosen
    vertices: int
    pieces: tuple[Piece, ...]

    @property
    def has_failed_sync(self) -> bool:
        """Whether a file could not be synced. Its pages may turn to zeros at any time, and no checksum would tell."""
        return any(piece.file and piece.file.file.sync_error is not None for piece in self.pieces)


def seal_of(header: bytes | bytearray, id: bytes, version: int) -> bytes:
    return SEAL.pack(MAGIC, version, zlib.crc32(header[SEAL.size :], zlib.crc32(id)), id)
