"""Compressed streams and archives, read whole or not at all.

The standard library takes damage after the first stream or member for the end of the file.
"""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from typing import IO, Any, Protocol, Self

from timereach.errors import InputError

_PACKED_BYTES = 1 << 16
_ZIP_END = b"PK\x05\x06"
_ZIP_END_BYTES = 22 + 0xFFFF  # the record and the longest comment


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class _JoinedStreams:
    """Reads compressed streams joined end to end, as pbzip2 and `cat` make. Only zero padding may lie outside them."""

    def __init__(self, packed: Readable, start: Callable[[], Any], padding_unit: int | None) -> None:
        """Read `packed` with a decompressor from `start` for each stream. Padding is a multiple of `padding_unit`."""
        self._packed = packed
        self._start = start
        self._padding_unit = padding_unit
        self._decompressor = start()

    def read(self, size: int, /) -> bytes:
        while True:
            packed = b""
            if self._decompressor.eof:
                if not (packed := self._after_padding()):
                    return b""
                self._decompressor = self._start()
            elif self._decompressor.needs_input and not (packed := self._packed.read(_PACKED_BYTES)):
                raise EOFError("it ends within a compressed stream")
            data: bytes = self._decompressor.decompress(packed, size)
            if data:
                return data

    def _after_padding(self) -> bytes:
        zeros = 0
        packed: bytes = self._decompressor.unused_data or self._packed.read(_PACKED_BYTES)
        while packed:
            rest = packed.lstrip(b"\0")
            zeros += len(packed) - len(rest)
            if rest:
                if zeros and (self._padding_unit is None or zeros % self._padding_unit):
                    raise OSError("zeros stand where a compressed stream should begin")
                return rest
            packed = self._packed.read(_PACKED_BYTES)
        return b""


# By the pattern of their first bytes. The gzip module refuses by itself whatever is not a stream or padding.
DECOMPRESSORS: dict[bytes, Callable[[Any], Readable]] = {
    rb"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed, mode="rb"),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": lambda packed: _JoinedStreams(packed, bz2.BZ2Decompressor, None),
    rb"\xfd7zXZ\x00": lambda packed: _JoinedStreams(packed, lzma.LZMADecompressor, 4),
}


def tar_entries(packed: Any) -> Iterator[tuple[str, Readable]]:
    """Yield the name and the stream of each file in a tar archive.

    Reading goes on past an end mark, since archives may be joined, and a lost header may be zeros too.
    """
    is_at_end_mark = False

    class CheckedEntry(tarfile.TarInfo):
        @classmethod
        def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
            nonlocal is_at_end_mark
            was_at_end_mark, is_at_end_mark = is_at_end_mark, False
            try:
                return super().fromtarfile(archive)
            except tarfile.EOFHeaderError:  # type: ignore[attr-defined]
                is_at_end_mark = True
                raise
            except tarfile.EmptyHeaderError:  # type: ignore[attr-defined]
                if was_at_end_mark:
                    raise
                raise tarfile.ReadError("the archive has no end mark") from None
            except tarfile.HeaderError as error:
                raise tarfile.ReadError(f"{error} at byte {archive.offset:,} of the archive") from None

    with tarfile.open(fileobj=packed, mode="r|", tarinfo=CheckedEntry, ignore_zeros=True) as archive:
        for entry in archive:
            if entry.isfile() and (stream := archive.extractfile(entry)):
                yield entry.name, stream


def whole_zip(file: IO[bytes]) -> zipfile.ZipFile:
    """Open a zip archive, and raise unless its directory covers the file from its first byte and every member."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - _ZIP_END_BYTES))
    end_record = file.read().rpartition(_ZIP_END)[2]
    try:
        archive = zipfile.ZipFile(file)
    except (NotImplementedError, UnicodeError) as error:
        raise zipfile.BadZipFile(error) from None
    entries, declared = archive.infolist(), int.from_bytes(end_record[6:8], "little")
    is_counted = declared in (0xFFFF, len(entries) & 0xFFFF)
    if not is_counted or min((entry.header_offset for entry in entries), default=0):
        raise zipfile.BadZipFile("its directory does not list all that it holds")
    return archive


def zip_entries(name: str, archive: zipfile.ZipFile) -> Iterator[tuple[str, Readable]]:
    for entry in archive.infolist():
        if entry.file_size or not entry.filename.endswith("/"):
            try:
                stream = archive.open(entry)
            except RuntimeError as error:  # a password, or an unknown compression
                raise InputError(f"{name} cannot be unpacked ({error}): unpack it first") from None
            except ValueError as error:  # a name or a position that makes no sense
                raise zipfile.BadZipFile(error) from None
            with stream:
                yield entry.filename, stream
