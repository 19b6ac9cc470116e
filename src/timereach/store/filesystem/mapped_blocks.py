"""Reads a file's blocks through a read-only map, so that they take no private memory and processes share them."""

from __future__ import annotations

import mmap
import os

from timereach.errors import DamagedIndexError
from timereach.store.filesystem import disk
from timereach.store.filesystem.files import Blocks
from timereach.system import files


class MappedBlocks:
    """Gives each block of a file once its checksum has been verified."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks = blocks
        self._map: memoryview | None = None
        self._mapped_as = self._identity

    @property
    def _identity(self) -> tuple[str, int | None]:
        return self.blocks.file.name, self.blocks.file.sync_error

    def has_lapsed(self) -> bool:
        """Tell, once, whether a sync has failed since the last call. The pages that were given out may then vanish."""
        if self._mapped_as == self._identity:
            return False
        self._map, self._mapped_as = None, self._identity
        return True

    def read(self, number: int) -> bytes | memoryview:
        if self._map is None and self._is_safe_to_map():
            self._map = memoryview(mmap.mmap(self.blocks.file.descriptor, 0, access=mmap.ACCESS_READ))
        block: bytes | memoryview = self.blocks.read(number, self._map)
        return block

    def damaged(self, what: str) -> DamagedIndexError:
        return disk.damaged_log(self.blocks.file.folder, what)

    def _is_safe_to_map(self) -> bool:
        file = self.blocks.file
        status = os.fstat(file.descriptor)
        return status.st_size > 0 and file.sync_error is None and not files.has_holes_on_tmpfs(file.descriptor, status)
