"""Files that are written once and then never change, so that any process may read them without a lock."""

from __future__ import annotations

import errno
import os
import struct
import zlib
from typing import Any, NamedTuple

from timereach import system
from timereach.errors import DamagedIndexError
from timereach.store.filesystem import disk

_ENTRY = struct.Struct("<QII")  # offset, size, checksum
_BUFFERED_BYTES = 1 << 18


class File:
    """Holds a file open, so that it stays readable after the writer has deleted its name."""

    def __init__(self, descriptor: int, folder: str, name: str, *, is_synced: bool = True) -> None:
        self.descriptor = descriptor
        self.folder = folder
        self.name = name
        self.is_synced = is_synced
        self.sync_error: int | None = None  # the errno of a sync that failed

    @property
    def size(self) -> int:
        return os.fstat(self.descriptor).st_size

    def read(self, offset: int, size: int) -> bytes:
        return system.files.read_at(self.descriptor, size, offset)

    def sync(self) -> None:
        """Put the file on the disk. Once that has failed, it always fails.

        Linux reports a failed write only once, and marks the pages clean. A second sync would succeed with nothing
        written, and reads show the data only until those pages leave memory.
        """
        if self.sync_error is not None:
            raise OSError(self.sync_error, os.strerror(self.sync_error))
        if not self.is_synced:
            try:
                disk.sync(self.descriptor)
            except OSError as error:
                self.sync_error = error.errno or errno.EIO
                raise
            self.is_synced = True

    def become(self, other: File) -> None:
        """Swap with `other`, so that everyone who holds this object uses the other file from now on."""
        self.__dict__, other.__dict__ = other.__dict__, self.__dict__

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

    def read(self, number: int, mapped: memoryview | None = None) -> Any:
        """Return a block as bytes or, given a map of the file, as a view of that."""
        read = self.file.read if mapped is None else lambda offset, size: mapped[offset : offset + size]
        entry = read(self.table + number * _ENTRY.size, _ENTRY.size)
        if len(entry) == _ENTRY.size:
            offset, size, checksum = _ENTRY.unpack(entry)
            if offset + size <= self.table and zlib.crc32(data := read(offset, size), number + 1) == checksum:
                return data
        if self.file.sync_error is not None:
            raise DamagedIndexError(
                f"the disk lost this handle's uncommitted changes to {self.file.folder}, and the last commit is kept: "
                "check the disk and its free space, open the index again, and repeat the changes"
            )
        raise disk.damaged_log(self.file.folder, f"block {number} of {self.file.name} fails its checksum")

    def move_to(self, file: File) -> None:
        """Copy the blocks to an empty file, which replaces the current one. Checksums verify what is copied."""
        writer = BlockWriter(file)
        for number in range(self.blocks):
            writer.append(self.read(number))
        self.file.become(writer.finish().file)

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
