"""Reads and writes the journal, the one file that changes: a checkpoint, then a record for each later commit."""

from __future__ import annotations

import json
import os
import struct
import zlib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from timereach.errors import NewerFormatError
from timereach.store import FORMAT_VERSION
from timereach.store.filesystem import disk
from timereach.store.filesystem.files import File

MAGIC = b"timereach journal\n"
_HEADER = struct.Struct("<20sI16s")  # magic, format version, random salt
# How far the file is known to be on the disk, and a checksum of that. Only beyond it can a record be a torn write.
_SYNCED = struct.Struct("<QI")
_FIRST_RECORD = 512
_RECORD = struct.Struct("<QII")  # size of the rest, size of its JSON, checksum


class JournalRecord(NamedTuple):
    state: dict[str, Any]
    blobs: Sequence[bytes]


class Journal:
    """Reads and appends records. Each checksum starts from the one before, so a record is valid only in its place."""

    def __init__(self, file: File, header: bytes) -> None:
        self.file = file
        self.version: int = _HEADER.unpack(header)[1]
        self.records = 0
        self._end = _FIRST_RECORD
        self._checksum = zlib.crc32(header)
        # The place and head of the last record read, if its writer had not yet noted that it was synced.
        self._unconfirmed: tuple[int, bytes] | None = None

    @classmethod
    def create(cls, file: File, checkpoint: JournalRecord) -> Journal:
        """Write and sync a journal that holds only the checkpoint, in a file that no one else sees yet."""
        header = _HEADER.pack(MAGIC, FORMAT_VERSION, os.urandom(16))
        journal = cls(file, header)
        data, journal._checksum = _encoded(checkpoint, journal._checksum)
        journal._end, journal.records = _FIRST_RECORD + len(data), 1
        disk.write(file.descriptor, 0, (header + _synced(journal._end)).ljust(_FIRST_RECORD, b"\0") + data)
        disk.sync(file.descriptor)
        return journal

    @classmethod
    def open(cls, file: File) -> Journal:
        header = file.read(0, _HEADER.size)
        if len(header) < _HEADER.size or not header.startswith(MAGIC):
            raise disk.damaged_log(file.folder, "its journal is not one")
        require_known_format(file.folder, _HEADER.unpack(header)[1])
        return cls(file, header)

    @property
    def has_grown(self) -> bool:
        return self.file.size > self._end

    @property
    def takes_records(self) -> bool:
        """Whether all of it is known to be on the disk, so that the writer may append.

        What an earlier writer left past the synced length may be only in memory, where no sync would now write it.
        """
        return self._unconfirmed is None and not self.has_grown

    @property
    def is_revoked(self) -> bool:
        """Whether the last record read was of a commit under way, which has since failed."""
        if self._unconfirmed is None:
            return False
        place, head = self._unconfirmed
        return self.file.read(place, len(head)) != head

    def read_on(self) -> list[JournalRecord]:
        """Read the complete records that have been appended since the last call."""
        # The synced length is read before the records, since the writer completes a record before it updates that
        # length.
        mark = self.file.read(_HEADER.size, _SYNCED.size)
        data = memoryview(self.file.read(self._end, max(self.file.size - self._end, 0)))
        records, last, place, checksum = [], 0, 0, self._checksum
        while place + _RECORD.size <= len(data):
            size, text_size, expected = _RECORD.unpack_from(data, place)
            body = data[place + _RECORD.size :][:size]
            if len(body) < size or _checksum_of(body, text_size, checksum) != expected or not size:
                break
            records.append(_decoded(body, text_size))
            last, place, checksum = place, place + _RECORD.size + size, expected
        synced = int.from_bytes(mark[:8], "little")
        if self._end + place < (synced if mark == _synced(synced) else _FIRST_RECORD + 1):
            raise disk.damaged_log(
                self.file.folder, f"record {self.records + len(records)} of its journal is not whole"
            )
        if records:
            is_confirmed = mark == _synced(self._end + place)
            self._unconfirmed = None if is_confirmed else (self._end + last, bytes(data[last:][: _RECORD.size]))
        self._end, self._checksum, self.records = self._end + place, checksum, self.records + len(records)
        return records

    def append(self, record: JournalRecord) -> None:
        data, checksum = _encoded(record, self._checksum)
        disk.write(self.file.descriptor, self._end, data)
        try:
            disk.sync(self.file.descriptor)
        except OSError:
            # Reads would go on showing the record. With its head erased it is a torn write, which no one takes in.
            with suppress(OSError):
                disk.write(self.file.descriptor, self._end, bytes(_RECORD.size))
            raise
        self._end, self._checksum, self.records = self._end + len(data), checksum, self.records + 1
        with suppress(OSError):
            disk.write(self.file.descriptor, _HEADER.size, _synced(self._end))


def require_known_format(folder: str, version: int) -> None:
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{folder} has format version {version}, and this timereach reads up to {FORMAT_VERSION}: upgrade timereach"
        )


def _synced(end: int) -> bytes:
    return _SYNCED.pack(end, zlib.crc32(end.to_bytes(8, "little")))


def _checksum_of(body: bytes | memoryview, text_size: int, previous: int) -> int:
    return zlib.crc32(body, previous ^ text_size)


def _encoded(record: JournalRecord, previous: int) -> tuple[bytes, int]:
    text = json.dumps([record.state, list(map(len, record.blobs))], ensure_ascii=False, separators=(",", ":")).encode()
    body = b"".join([text, *record.blobs])
    checksum = _checksum_of(body, len(text), previous)
    return _RECORD.pack(len(body), len(text), checksum) + body, checksum


def _decoded(body: memoryview, place: int) -> JournalRecord:
    state, sizes = json.loads(str(body[:place], "utf-8"))
    blobs = []
    for size in sizes:
        blobs.append(bytes(body[place : place + size]))
        place += size
    return JournalRecord(state, blobs)
