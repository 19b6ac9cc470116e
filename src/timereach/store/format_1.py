"""Reads format 1: a log in SQLite, and one layout file. The first write copies both into the present format."""

from __future__ import annotations

import json
import os
import sqlite3
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any
from urllib.parse import quote

from timereach.contacts.arrays import NO_EXTENT, Contacts, Extent
from timereach.contacts.labels import Label
from timereach.errors import DamagedIndexError, IndexInUseError, ReadOnlyError, StorageError
from timereach.store.changes import Changes
from timereach.store.contents import Contents
from timereach.store.filesystem import disk, marker
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.files import File
from timereach.store.filesystem.layout_file import HEADER_SIZE, SEAL, Base, LayoutFile, Piece
from timereach.store.label_files import LabelSource
from timereach.store.labels import Labels
from timereach.store.packs import Pack, SortedRun, decoded, exact_extent, replay
from timereach.store.settings import Settings

# number, action, decimals, the fields of Extent, checksum of the body
_HEAD = struct.Struct("<QHHQQqqQQQI")
_ADD, _REMOVE, _REMOVE_UNTIL = range(3)
# After the seal of the layout file: length, layout, contacts planned for, reason
_DESCRIPTION = struct.Struct("<Q8sQ900s")
_LABELS_A_QUERY = 500
_LONGEST_PATH = 500


class Database:
    def __init__(self, directory: Directory, file: File) -> None:
        self.file = file
        self._directory = directory
        self._connection: sqlite3.Connection | None = None

    def contents(self) -> Contents:
        if self._directory.marked_version() != 1:
            raise self.damaged("it has no journal, and no log of format 1")
        rows = list(self.rows("SELECT CAST(json AS BLOB), checksum FROM state"))
        if len(rows) != 1 or zlib.crc32(rows[0][0] or b"") != rows[0][1]:
            raise self.damaged("its settings fail their checksum")
        try:
            state = json.loads(rows[0][0])
            contents = Contents(self._directory, Settings.from_json(state))
            vertices, batches, commit = state["vertices"], state["batches"], bytes.fromhex(state["commit"])
        except (KeyError, TypeError, ValueError) as error:
            raise self.damaged("its settings make no sense") from error
        contents.labels = Labels([_LabelTable(self, vertices)] if vertices else [])
        contents.changes = Changes((_BatchTable(self, batches, contents.clock.decimals),), contents.clock.decimals)
        file = self._directory.open_file("closure")
        header = (file.read(0, HEADER_SIZE) if file else b"").ljust(HEADER_SIZE, b"\0")
        _, layout, planned_for, reason = _DESCRIPTION.unpack_from(header, SEAL.size)
        # A crash left zeros in place of the commit's id, and then the seal does not fit.
        piece = Piece(None if file is None else LayoutFile(file, commit, version=1), {})
        contents.base = Base(_text(layout), _text(reason), planned_for, vertices, (piece,))
        return contents

    def verify(self) -> None:
        verdict = next(self.rows("PRAGMA integrity_check(1)"))[0]
        if verdict != "ok":
            raise self.damaged(" ".join(verdict.split()))

    def rows(self, query: str, *values: object) -> Iterator[Any]:
        try:
            self._connection = self._connection or self._connect()
            cursor = self._connection.execute(query, values)
            while rows := cursor.fetchmany(1024):
                yield from rows
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise self._translated(error) from error

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
        self.file.close()

    __del__ = close

    @contextmanager
    def let_go(self) -> Iterator[None]:
        """Close the database while an upgrade replaces it, as Windows demands. If that fails, open it again."""
        self.close()
        self._connection = None
        try:
            yield
        except BaseException:
            self.file = self._directory.open_file(marker.NAME) or self.file
            raise

    def damaged(self, what: str) -> DamagedIndexError:
        return disk.damaged_log(self._directory.path, what)

    def _connect(self) -> sqlite3.Connection:
        """Open the database, for writing where that is allowed, since there may be a crashed commit to roll back."""
        address = f"file:{quote(os.fsencode(self._directory.path_of(marker.NAME)), safe='')}?mode=rw"
        connection = sqlite3.connect(address, uri=True, isolation_level=None, check_same_thread=False)
        # One transaction stays open until the end, since at the start of each SQLite looks by path for a commit to roll
        # back.
        connection.execute("BEGIN")
        return connection

    def _translated(self, error: Exception) -> StorageError:
        name, path = getattr(error, "sqlite_errorname", ""), self._directory.path
        if name.startswith("SQLITE_CANTOPEN") and len(os.fsencode(os.path.realpath(path))) > _LONGEST_PATH - 20:
            return StorageError(
                f"the path {path[:200]}... is too long for an index of format 1: move it to a shorter one"
            )
        if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")):
            return ReadOnlyError(f"{path} cannot be used ({error}): check its permissions, or work on a copy")
        if name.startswith("SQLITE_BUSY"):
            return IndexInUseError(f"the log of {path} is in use by another program: close that first")
        if name.startswith(("SQLITE_IOERR", "SQLITE_FULL")):
            return disk.translate(OSError(str(error)), path)
        return self.damaged(str(error))


class _BatchTable(Pack):
    """Presents all the batches of format 1 as one pack. They are not read until the contacts are needed."""

    removed = NO_EXTENT

    def __init__(self, database: Database, count: int, decimals: int) -> None:
        self._database, self._count, self.decimals = database, count, decimals

    @cached_property
    def added(self) -> Extent:  # type: ignore[override]
        return exact_extent(self._batches, self.decimals)

    def runs(self, *, removed: bool = False) -> Iterator[SortedRun]:
        return map(SortedRun.of, () if removed else replay(self._batches, self.decimals))

    @cached_property
    def _batches(self) -> list[Pack]:
        packs: list[Pack] = []
        cutoff = None
        for number, action, decimals, *fields, checksum in reversed(self._heads()):
            extent = Extent(*fields)
            if action == _REMOVE_UNTIL:
                own = (extent.first + 1) * 10 ** (self.decimals - decimals)
                cutoff = own if cutoff is None else max(cutoff, own)
                continue
            runs = [SortedRun(extent, partial(self._read, number, extent, checksum))]
            batch = Pack(decimals, runs, []) if action == _ADD else Pack(decimals, [], runs)
            packs.append(batch if cutoff is None else batch.from_time(cutoff, self.decimals))
        return packs[::-1]

    def _heads(self) -> list[tuple[int, ...]]:
        heads: list[tuple[int, ...]] = []
        query = "SELECT CAST(head AS BLOB), checksum FROM batches WHERE number < ? ORDER BY number"
        for head, checksum in self._database.rows(query, self._count):
            if head is None or len(head) != _HEAD.size or zlib.crc32(head) != checksum:
                raise self._database.damaged(f"batch {len(heads)} fails its checksum")
            fields = _HEAD.unpack(head)
            if fields[0] != len(heads) or fields[1] > _REMOVE_UNTIL:
                break
            heads.append(fields)
        if len(heads) != self._count:
            raise self._database.damaged(f"batch {len(heads)} is missing")
        return heads

    def _read(self, number: int, extent: Extent, checksum: int) -> Contacts:
        for (body,) in self._database.rows("SELECT body FROM batches WHERE number = ?", number):
            if isinstance(body, bytes) and zlib.crc32(body) == checksum:
                return decoded(extent, body, self._database.file.folder)
        raise self._database.damaged(f"batch {number} fails its checksum")


class _LabelTable(LabelSource):
    def __init__(self, database: Database, count: int) -> None:
        self._database, self.end = database, count

    def find(self, text: str) -> int | None:
        return next((vertex for vertex, _ in self._labels("WHERE text = ?", text)), None)

    def read(self, vertices: Sequence[int]) -> Iterator[tuple[int, Label]]:
        for start in range(0, len(vertices), _LABELS_A_QUERY):
            some = vertices[start : start + _LABELS_A_QUERY]
            found = dict(self._labels(f"WHERE vertex IN ({','.join('?' * len(some))})", *some))
            if found.keys() != set(some):
                raise self._database.damaged("a label is missing")
            yield from found.items()

    def read_all(self) -> list[Label]:
        labels: list[Label] = []
        for vertex, label in self._labels("WHERE vertex < ? ORDER BY vertex", self.end):
            if vertex != len(labels):
                break
            labels.append(label)
        if len(labels) != self.end:
            raise self._database.damaged("a label is missing")
        return labels

    def unusual(self) -> Iterator[tuple[int, Label]]:
        return self._labels("WHERE NOT is_integer OR length(text) > 18")

    def verify(self) -> None:
        self.read_all()

    def _labels(self, clause: str, *values: object) -> Iterator[tuple[int, Label]]:
        query = f"SELECT vertex, CAST(text AS BLOB), is_integer, checksum FROM labels {clause}"
        for vertex, text, is_integer, checksum in self._database.rows(query, *values):
            # A damaged schema can give any column any type.
            is_typed = (type(vertex), type(text), type(is_integer)) == (int, bytes, int)
            if not is_typed or is_integer not in (0, 1) or zlib.crc32(text, 2 * vertex + is_integer) != checksum:
                raise self._database.damaged("a label fails its checksum")
            yield vertex, int(text) if is_integer else text.decode()


def _text(field: bytes) -> str:
    return field.rstrip(b"\0").decode(errors="replace")
