"""The folder in which a cluster's workers put a tree together.

Each block's parts go straight to their place in one file, which becomes the closure. A receipt beside it
gives their place, their directories and a checksum. Nothing is synced until the end: a block that a crash has
torn fails its checksum and is swept again. No place is given out twice, so a task that runs late or twice
harms nothing.
"""

from __future__ import annotations

import os
import struct
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import xxhash
from numpy.typing import NDArray

from timereach.layouts.tree.parts import Directories, Part, sweep_parts
from timereach.runtime.pace import Pace
from timereach.store.filesystem import disk
from timereach.store.filesystem.layout_file import HEADER_SIZE
from timereach.structures.coding import Coding
from timereach.structures.heap import Heap, ScratchSpace
from timereach.sweeps.sweeper import Sweeper

_RECEIPT = struct.Struct("<8sQQ")  # checksum, offset, size; the directories follow
_DIRECTORY = struct.Struct("<QII")


class Swept(NamedTuple):
    """A block that has no place yet, as plain data that Dask can size, spill and move."""

    size: int
    heaps: list[NDArray[np.uint8]]
    directories: list[Directories]


class SharedParts(NamedTuple):
    path: str  # of the file; a receipt's path adds its block's first target
    coding: Coding
    page_size: int

    @classmethod
    def prepare(cls, folder: str, sweeper: Sweeper, coding: Coding, page_size: int, version: str) -> SharedParts:
        """Name the files by a digest of this build's work, so that it can resume, and delete those of other work."""
        digest = xxhash.xxh3_128(repr((version, coding, page_size, sweeper.blocks())).encode())
        digest.update(sweeper.arcs.view(np.uint8).data)
        parts = cls(os.path.join(folder, digest.hexdigest()), coding, page_size)
        resuming = os.path.exists(parts.path)
        for name in os.listdir(folder):
            if not (resuming and name.startswith(digest.hexdigest())):
                with suppress(FileNotFoundError):
                    os.unlink(os.path.join(folder, name))
        return parts

    def reserve(self, size: int) -> int:
        """Give out the next `size` bytes. Only the client calls this."""
        with open(self.path, "ab") as file:
            offset = max(-(-file.tell() // self.page_size) * self.page_size, HEADER_SIZE)
            disk.reserve(file.fileno(), offset + size)
        return offset

    def has_receipt(self, block: range) -> bool:
        return os.path.exists(self._receipt_of(block))

    def sweep(self, sweeper: Sweeper, block: range) -> Swept:
        parts = sweep_parts(sweeper, block, self.coding, self.page_size, Pace())
        heaps = [np.frombuffer(part.space.buffer, np.uint8, part.heap.length) for part in parts]
        return Swept(sum(part.size for part in parts), heaps, [part.directories for part in parts])

    def write(self, block: range, swept: Swept, offset: int) -> Directories:
        placed: Directories = []
        checksum, end = xxhash.xxh3_64(), offset
        # Closing flushes to a network file system's server, and the client's sync does the rest.
        with open(self.path, "r+b", buffering=0) as file:
            for heap, directories in zip(swept.heaps, swept.directories, strict=True):
                space = ScratchSpace(heap.copy().data)  # a task must not change its input
                part = Part(Heap(space), space, self.coding, directories)
                placed += part.move_to(end)
                disk.write(file.fileno(), end, part.body)
                checksum.update(part.body)
                checksum.update(bytes(part.size - len(part.body)))
                end += part.size
        table = b"".join(_DIRECTORY.pack(*directory) for directory in placed)
        checksum.update(table)
        with open(self._receipt_of(block), "wb") as receipt:
            receipt.write(_RECEIPT.pack(checksum.digest(), offset, swept.size) + table)
        return placed

    def verify(self, block: range) -> Directories | None:
        """The directories of a block that an earlier build finished, if it is still whole."""
        with open(self._receipt_of(block), "rb") as receipt, open(self.path, "rb") as file:
            head, table = receipt.read(_RECEIPT.size), receipt.read()
            if len(table) != len(block) * _DIRECTORY.size:
                return None
            expected, offset, size = _RECEIPT.unpack(head)
            if offset + size > os.fstat(file.fileno()).st_size:
                return None
            file.seek(offset)
            checksum = xxhash.xxh3_64(file.read(size))
        checksum.update(table)
        return list(_DIRECTORY.iter_unpack(table)) if checksum.digest() == expected else None

    def _receipt_of(self, block: range) -> str:
        return f"{self.path}-{block.start}"
