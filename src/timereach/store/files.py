"""Files that are written once and then never change, so that any process may read them without a lock."""

from __future__ import annotations

import os
import struct
import zlib
from typing import Any, NamedTuple

from timereach.store import disk

_ENTRY = struct.Struct("<QII")  # offset, size, checksum
_BUFFERED_BYTES = 1 << 18


class File:
    """Held open, it stays readable after the writer has deleted its name."""

    def __init__(self, descriptor: int, folder: str, name: str, *, is_synced: bool = True) -> None:
        self.descriptor = descriptor
        self.folder = folder
        self.name = name
        self.is_synced = is_synced

    @property
    def size(self) -> int:
        return os.fstat(self.descriptor).st_size

    def read(self, offset: int, size: int) -> bytes:
        return os.pread(self.descriptor, size, offset)

    def sync(self) -> None:
        if not self.is_synced:
            disk.sync(self.descriptor)
            self.is_synced = True

    def close(self) -> None:
        if self.descriptor >= 0:
            descriptor, self.descriptor = self.descriptor, -1
            os.close(descriptor)

    __del__ = close


class Blocks(NamedTuple):
    """A file of checksummed blocks, with a table of them at its end."""

    file: File
    table: int
    blocks: int

    def read(self, number: int) -> bytes:
        entry = self.file.read(self.table + number * _ENTRY.size, _ENTRY.size)
        if len(entry) == _ENTRY.size:
            offset, size, checksum = _ENTRY.unpack(entry)
            if offset + size <= self.table and zlib.crc32(data := self.file.read(offset, size), number + 1) == checksum:
                return data
        raise disk.damaged_log(self.file.folder, f"block {number} of {self.file.name} fails its checksum")

    def to_json(self) -> list[Any]:
        return [self.file.name, self.table, self.blocks]


class BlockWriter:
    def __init__(self, file: File) -> None:
        self._file = file
        self._entries: list[bytes] = []
        self._buffered: list[bytes] = []
        self._written = self._end = 0

    def append(self, data: bytes) -> None:
        self._entries.append(_ENTRY.pack(self._end, len(data), zlib.crc32(data, len(self._entries) + 1)))
        self._buffered.append(data)
        self._end += len(data)
        if self._end - self._written >= _BUFFERED_BYTES:
            self._write()

    def finish(self) -> Blocks:
        self._buffered += self._entries
        self._write()
        return Blocks(self._file, self._end, len(self._entries))

    def _write(self) -> None:
        disk.write(self._file.descriptor, self._written, b"".join(self._buffered))
        self._written, self._buffered = self._end, []
