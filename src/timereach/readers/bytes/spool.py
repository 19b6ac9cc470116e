"""Work that must wait for the end of the input, kept on disk so that memory does not grow."""

from __future__ import annotations

import errno
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Generic, TypeVar

from timereach.errors import NotEnoughSpaceError, StorageError, TimereachError

Item = TypeVar("Item")

_IN_MEMORY_BYTES = 16 << 20


@contextmanager
def temporary_space(content: str) -> Iterator[None]:
    """Report a failed write within the block as a fault of the temporary folder, not of the input or the index."""
    try:
        yield
    except TimereachError:
        raise
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        folder = f" {tempfile.tempdir}" if tempfile.tempdir else ""
        raise (NotEnoughSpaceError if is_full else StorageError)(
            f"the temporary folder{folder} cannot take {content} ({error.strerror or error}): "
            "make room there, or set TMPDIR to another folder"
        ) from None


class Spool(Generic[Item]):
    """A queue in a nameless temporary file."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._count = 0

    def add(self, item: Item) -> None:
        with temporary_space("the rows read so far"):
            pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)
            self._file.flush()
        self._count += 1

    def drain(self) -> Iterator[Item]:
        self._file.seek(0)
        while self._count:
            self._count -= 1
            yield pickle.load(self._file)
        self._file.seek(0)

    def close(self) -> None:
        with suppress(OSError):  # a write that has failed is tried again
            self._file.close()
