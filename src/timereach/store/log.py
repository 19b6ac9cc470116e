"""The log: an SQLite database of checksummed records. It is the truth, and the closure is derived from it."""

from __future__ import annotations

import json
import os
import sqlite3
import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from timereach.contacts.arrays import CONTACT, Contacts, Extent, byte_width
from timereach.contacts.columns import pack, unpack
from timereach.contacts.labels import Label
from timereach.errors import DamagedIndexError, NewerFormatError
from timereach.store import FORMAT_VERSION, disk

APPLICATION_ID = int.from_bytes(b"TRch")
_SCHEMA = f"""
    PRAGMA page_size = 8192;
    BEGIN;
    PRAGMA application_id = {APPLICATION_ID};
    PRAGMA user_version = {FORMAT_VERSION};
    CREATE TABLE state (json TEXT NOT NULL, checksum INTEGER NOT NULL);
    CREATE TABLE labels (
        vertex INTEGER PRIMARY KEY, text TEXT NOT NULL, is_integer INTEGER NOT NULL, checksum INTEGER NOT NULL
    );
    CREATE TABLE batches (
        number INTEGER PRIMARY KEY, head BLOB NOT NULL, checksum INTEGER NOT NULL, body BLOB NOT NULL
    );
"""
# number, action, decimals, the fields of Extent, checksum of the body
_HEAD = struct.Struct("<QHHQQqqQQQI")
_LABELS_A_QUERY = 500


class Action(IntEnum):
    ADD = 0
    REMOVE = 1  # takes these contacts out of all earlier batches
    REMOVE_UNTIL = 2  # takes out of them all that leave by `extent.first`; has no contacts of its own


class Head(NamedTuple):
    number: int
    action: Action
    decimals: int
    extent: Extent
    body_checksum: int


class Log:
    def __init__(self, path: str, *, writable: bool, new: bool = False) -> None:
        self.folder = os.path.dirname(path)
        self._is_writing = False
        self.connect(path, writable=writable, new=new)

    def connect(self, path: str, *, writable: bool, new: bool = False) -> None:
        # A reader too opens for writing where it may, since it could have a crashed commit to roll back.
        escaped = path.replace("%", "%25").replace("?", "%3F").replace("#", "%23")
        self._connection = sqlite3.connect(
            f"file://{escaped}?mode={'rwc' if new else 'rw'}",
            uri=True,
            isolation_level=None,
            check_same_thread=False,
        )
        try:
            if new:
                # Nobody opens it before it is whole, synced and renamed, so it needs no journal.
                self._connection.executescript(f"PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; {_SCHEMA}")
                return
            self._require_format()
            if writable:
                for setting in ("synchronous = EXTRA", "fullfsync = ON", "secure_delete = ON"):
                    list(self._rows(f"PRAGMA {setting}"))
        except BaseException:
            self.close()
            raise

    def _require_format(self) -> None:
        if next(self._rows("PRAGMA application_id"))[0] != APPLICATION_ID:
            raise self._damaged("it is not a timereach log")
        version = next(self._rows("PRAGMA user_version"))[0]
        if version > FORMAT_VERSION:
            raise NewerFormatError(
                f"{self.folder} has format version {version}, and this timereach reads up to {FORMAT_VERSION}: "
                "upgrade timereach"
            )
        if version < 1:
            raise self._damaged("it has no format version")

    def close(self) -> None:
        """What is not committed is rolled back."""
        self._connection.close()

    def leak(self) -> None:
        """For a forked child, where closing would roll back the parent's open transaction."""
        import ctypes

        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self._connection))

    @property
    def was_rolled_back(self) -> bool:
        """On some errors, such as a full disk, SQLite drops all that was not committed."""
        return self._is_writing and not self._connection.in_transaction

    def read_state(self) -> dict[str, Any]:
        rows = list(self._rows("SELECT CAST(json AS BLOB), checksum FROM state"))
        if len(rows) != 1 or zlib.crc32(rows[0][0] or b"") != rows[0][1]:
            raise self._damaged("its settings fail their checksum")
        state: dict[str, Any] = json.loads(rows[0][0])
        return state

    def commit(self, state: dict[str, Any]) -> None:
        text = json.dumps(state)
        # Made by a new log's first commit: sorting its labels once is far quicker than indexing each.
        self._write("CREATE UNIQUE INDEX IF NOT EXISTS labels_by_text ON labels (text)")
        self._write("DELETE FROM state")
        self._write("INSERT INTO state VALUES (?, ?)", text, zlib.crc32(text.encode()))
        disk.commit(self._connection)
        self._is_writing = False

    def roll_back(self) -> None:
        self._connection.rollback()
        self._is_writing = False

    def append(self, number: int, action: Action, decimals: int, extent: Extent, contacts: Contacts) -> Head:
        """Write batch `number`, in place of any that a failed change left there."""
        body = pack(contacts, extent.first, extent.shortest, _widths(extent))
        checksum = zlib.crc32(body)
        head = _HEAD.pack(number, action, decimals, *extent, checksum)
        self._write("INSERT OR REPLACE INTO batches VALUES (?, ?, ?, ?)", number, head, zlib.crc32(head), body)
        return Head(number, action, decimals, extent, checksum)

    def drop_batches(self, first: int) -> None:
        self._write("DELETE FROM batches WHERE number >= ?", first)

    def read_heads(self, count: int) -> list[Head]:
        heads: list[Head] = []
        query = "SELECT CAST(head AS BLOB), checksum FROM batches WHERE number < ? ORDER BY number"
        for head, checksum in self._rows(query, count):
            if head is None or len(head) != _HEAD.size or zlib.crc32(head) != checksum:
                raise self._damaged(f"batch {len(heads)} fails its checksum")
            number, action, decimals, *extent, body_checksum = _HEAD.unpack(head)
            if number != len(heads) or action > max(Action):
                break
            heads.append(Head(number, Action(action), decimals, Extent(*extent), body_checksum))
        if len(heads) != count:
            raise self._damaged(f"batch {len(heads)} is missing")
        return heads

    def read_contacts(self, head: Head) -> Contacts:
        extent = head.extent
        for (body,) in self._rows("SELECT body FROM batches WHERE number = ?", head.number):
            if isinstance(body, bytes) and zlib.crc32(body) == head.body_checksum and extent.contacts <= len(body):
                contacts = np.empty(extent.contacts, CONTACT)
                if unpack(body, extent.first, extent.shortest, _widths(extent), extent.vertices, contacts):
                    return contacts
        raise self._damaged(f"batch {head.number} fails its checksum")

    def write_labels(self, count: int, changed: Sequence[tuple[int, Label]]) -> None:
        """Keep `count` labels, with those of `changed` new or replaced."""
        self._write("DELETE FROM labels WHERE vertex >= ?", count)
        self._connection.executemany(
            "INSERT OR REPLACE INTO labels VALUES (?, ?, ?, ?)",
            ((vertex, str(label), isinstance(label, int), _label_checksum(vertex, label)) for vertex, label in changed),
        )

    def find_label(self, text: str) -> tuple[int, Label] | None:
        return next(self._labels("WHERE text = ?", text), None)

    def labels_near(self, text: str) -> list[Label]:
        """Some neighbours of `text` in alphabetical order."""
        clauses = ("WHERE text >= ? ORDER BY text LIMIT 200", "WHERE text < ? ORDER BY text DESC LIMIT 200")
        return [label for clause in clauses for _, label in self._labels(clause, text)]

    def unusual_labels(self) -> Iterator[Label]:
        """Those that may not fit an int64."""
        return (label for _, label in self._labels("WHERE NOT is_integer OR length(text) > 18"))

    def read_labels(self, vertices: Iterable[int]) -> dict[int, Label]:
        wanted = sorted(set(vertices))
        found: dict[int, Label] = {}
        for start in range(0, len(wanted), _LABELS_A_QUERY):
            some = wanted[start : start + _LABELS_A_QUERY]
            found.update(self._labels(f"WHERE vertex IN ({','.join('?' * len(some))})", *some))
        if found.keys() != set(wanted):
            raise self._damaged("a label is missing")
        return found

    def read_all_labels(self, count: int) -> list[Label]:
        labels: list[Label] = []
        for vertex, label in self._labels("ORDER BY vertex"):
            if vertex != len(labels):
                break
            labels.append(label)
        if len(labels) != count:
            raise self._damaged("a label is missing")
        return labels

    def check_structure(self) -> None:
        verdict = next(self._rows("PRAGMA integrity_check(1)"))[0]
        if verdict != "ok":
            raise self._damaged(" ".join(verdict.split()))

    def _labels(self, clause: str, *values: object) -> Iterator[tuple[int, Label]]:
        query = f"SELECT vertex, CAST(text AS BLOB), is_integer, checksum FROM labels {clause}"
        for vertex, text, is_integer, checksum in self._rows(query, *values):
            # A damaged schema can give any column any type.
            is_typed = (type(vertex), type(text), type(is_integer)) == (int, bytes, int)
            if not is_typed or is_integer not in (0, 1) or zlib.crc32(text, 2 * vertex + is_integer) != checksum:
                raise self._damaged("a label fails its checksum")
            yield vertex, int(text) if is_integer else text.decode()

    def _rows(self, query: str, *values: object) -> Iterator[Any]:
        try:
            cursor = self._connection.execute(query, values)
            while rows := cursor.fetchmany(1024):
                yield from rows
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise disk.translate(error, self.folder) from error

    def _write(self, statement: str, *values: object) -> None:
        if not self._connection.in_transaction:
            self._connection.execute("BEGIN IMMEDIATE")
        self._is_writing = True
        self._connection.execute(statement, values)

    def _damaged(self, what: str) -> DamagedIndexError:
        return disk.damaged_log(self.folder, what)


def _widths(extent: Extent) -> tuple[int, int, int]:
    times = extent.last - extent.shortest - extent.first
    return (
        max(byte_width(extent.vertices - 1), 1),
        byte_width(times),
        byte_width(extent.longest - extent.shortest),
    )


def _label_checksum(vertex: int, label: Label) -> int:
    return zlib.crc32(str(label).encode(), 2 * vertex + isinstance(label, int))
