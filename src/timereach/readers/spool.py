"""Work that must wait for the end of the input, kept on disk so that memory does not grow."""

from __future__ import annotations

import pickle
import tempfile
from collections.abc import Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")

_IN_MEMORY_BYTES = 16 << 20


class Spool(Generic[Item]):
    """A queue in a nameless temporary file."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._count = 0

    def add(self, item: Item) -> None:
        pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)
        self._count += 1

    def drain(self) -> Iterator[Item]:
        self._file.seek(0)
        while self._count:
            self._count -= 1
            yield pickle.load(self._file)
        self._file.seek(0)

    def close(self) -> None:
        self._file.close()
