"""The log: reading a commit into a handle's contents, and committing them.

A commit is a record appended to the journal. Where it has new files it is a checkpoint instead, which begins a new
journal and names every file that it needs.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any

from timereach.contacts.arrays import NO_CONTACTS, Contacts, Extent
from timereach.errors import DamagedIndexError, IndexNotFoundError
from timereach.store import FORMAT_VERSION
from timereach.store.changes import Change, Changes
from timereach.store.contents import Backlog, Contents, Savepoint
from timereach.store.filesystem import disk, marker
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.files import Blocks, File
from timereach.store.filesystem.layout_file import Base, LayoutFile, Piece
from timereach.store.journal import Journal, JournalRecord, require_known_format
from timereach.store.label_files import LabelFile
from timereach.store.labels import Edit, Labels
from timereach.store.packs import FiledPack, decoded, encoded
from timereach.store.rows import listing
from timereach.store.rows.register import NO_REGISTER, Register
from timereach.store.settings import Settings

if TYPE_CHECKING:
    from timereach.store.format_1 import Database

# Each opening reads every record of the journal.
MOST_RECORDS = 256
# A checkpoint lists what a reader must understand, so that later kinds of content need no new format.
_KNOWN_NEEDS = frozenset({"entries", "rows"})


class Log:
    def __init__(self, directory: Directory) -> None:
        self.directory = directory
        self.names: set[str] = set()  # of the files that a commit on the disk may need
        self.commit_id = ""  # random; a checkpoint that only tidies keeps it
        self._journal: Journal | None = None
        self._database: Database | None = None
        self._is_sweep_due = False
        self._committed: Savepoint | None = None  # None after a commit that may or may not have happened

    @classmethod
    def read(cls, directory: Directory) -> tuple[Log, Contents]:
        """Read the last commit and open all its files. If a writer deletes them meanwhile, read its later commit."""
        while True:
            log = cls(directory)
            try:
                contents = log._read()
            except DamagedIndexError:
                if not log.is_replaced:
                    raise
            else:
                if all(piece.file for piece in contents.base.pieces) or not log.is_replaced:
                    log._committed = contents.savepoint()
                    return log, contents
            log.close()

    @property
    def version(self) -> int:
        return 1 if self._database else self._journal.version if self._journal else FORMAT_VERSION

    @property
    def is_replaced(self) -> bool:
        """Whether the log must be read anew: there has been a checkpoint, or the last commit read has failed."""
        directory, journal = self.directory, self._journal
        if self._database is not None:
            is_upgraded = directory.marked_version() != 1 and bool(directory.journals())
            return is_upgraded or not directory.still_names(marker.NAME, self._database.file.descriptor)
        return journal is not None and (self.is_revoked or not directory.is_current(journal.file))

    @property
    def is_revoked(self) -> bool:
        return self._journal is not None and self._journal.is_revoked

    @property
    def is_lost(self) -> bool:
        """Whether the writer's index has been deleted or replaced under it, so that it may commit no more."""
        # After a failed commit, the journal may have been replaced by that very commit.
        return not self.directory.holds_lock or (self._committed is not None and self.is_replaced)

    @property
    def has_grown(self) -> bool:
        return self._journal is not None and self._journal.has_grown

    def read_on(self, contents: Contents) -> None:
        """Apply to the contents the commits that have been appended since the last read."""
        if self._journal is not None and (records := self._journal.read_on()):
            _take_in(records, contents)
            self.commit_id = records[-1].state["commit"]

    def size(self, contents: Contents) -> int:
        return sum(held.file.size for held in (*_log_blocks(contents), self._journal, self._database) if held)

    def verify(self, contents: Contents) -> None:
        if self._database is not None:
            self._database.verify()
        for labels in contents.labels.files:
            labels.verify()
        for rows in contents.register.files:
            for number in range(rows.blocks):
                rows.read(number)
        for held in contents.changes.packs:
            for run in (*held.runs(removed=True), *held.runs()):
                run.read()

    def lacks(self, contents: Contents) -> bool:
        """Tell whether the contents have anything to commit. Their waiting contacts must have been flushed."""
        last = self._on_same_files(contents)
        if last is None or last.settings != contents.settings or last.register is not contents.register:
            return True
        return len(last.changes.tail) != len(contents.changes.tail) or bool(contents.labels.edits)

    def commit(self, contents: Contents, *, only_tidies: bool = False, is_last: bool = False) -> None:
        """Make the contents survive a crash. A handle's last commit leaves less for later handles to read.

        After a failure it can be tried again, and then writes a checkpoint: no file whose sync failed is used again.
        """
        last, journal, is_new = self._on_same_files(contents), self._journal, self.lacks(contents)
        is_spent = journal is not None and (
            journal.records > MOST_RECORDS // (8 if is_last else 1) or not journal.takes_records
        )
        if not (is_new or is_spent) or ((only_tidies or not is_new) and self.is_lost):
            return
        self._require_index()
        self._committed = None
        if is_new and not only_tidies:
            self.commit_id = os.urandom(8).hex()
        if last is None or journal is None or is_spent or self.version != FORMAT_VERSION or contents.labels.need_filing:
            self._write_checkpoint(contents)
        else:
            changes = contents.changes.tail[len(last.changes.tail) :]
            record = _record_of(contents, changes, contents.labels.edits, last.register)
            if last.settings != contents.settings:
                record.state["settings"] = contents.settings.to_json()
            record.state["commit"] = self.commit_id
            journal.append(record)
        contents.labels.mark_committed()
        self._committed = contents.savepoint()

    def discard_unused(self, contents: Contents | None) -> None:
        """Delete the files that neither the last commit nor the contents need."""
        if self._is_sweep_due or self.directory.has_made_files:
            needed = self.names.union(file.name for file in (files_of(contents) if contents else ()))
            if self._is_sweep_due:
                self.directory.sweep(needed)
            self._is_sweep_due = False
            self.directory.discard_made(needed)

    def close(self) -> None:
        self._committed = None  # which holds the files of rows open
        if self._journal is not None:
            self._journal.file.close()
        if self._database is not None:
            self._database.close()

    def _require_index(self) -> None:
        if self.is_lost:
            raise IndexNotFoundError(
                f"the index {self.directory.path} was deleted or replaced while it was open, so the changes since its "
                "last commit are not committed: close an index before you delete it, or any of its files"
            )

    def _on_same_files(self, contents: Contents) -> Savepoint | None:
        """Return the last commit if the contents use the same files as it does, or else None."""
        last = self._committed
        if last is None or (last.register is not contents.register and last.register.files != contents.register.files):
            return None
        return last if last.base is contents.base and last.changes.packs is contents.changes.packs else None

    def _read(self) -> Contents:
        directory = self.directory
        version = directory.marked_version()
        require_known_format(directory.path, version or 0)
        file = None if version == 1 else directory.open_journal(writable=directory.writable)
        if file is None:
            from timereach.store import format_1

            if (database := directory.open_file(marker.NAME)) is None:
                raise disk.damaged_log(directory.path, "its journal is missing")
            self._database = format_1.Database(directory, database)
            self.names = {"closure", "log.sqlite-journal"}
            return self._database.contents()
        self._journal = Journal.open(file)
        records = self._journal.read_on()
        contents = _from_checkpoint(directory, records[0])
        _take_in(records, contents)
        self.names = {held.name for held in (file, *files_of(contents))}
        self.commit_id = records[-1].state["commit"]
        return contents

    def _write_checkpoint(self, contents: Contents) -> None:
        if contents.labels.need_filing:
            contents.labels.file_away(self.directory)
        contents.changes = contents.changes.shortened()
        if self.version != FORMAT_VERSION:  # its rows are entries, or temporary shards
            contents.register = contents.register.rewritten(self.directory)
        for blocks in _log_blocks(contents):
            if blocks.file.sync_error is not None:
                blocks.move_to(self.directory.new_file(blocks.file.name.partition("-")[0]))
        files = list(files_of(contents))
        for file in files:
            file.sync()
        self._require_index()  # again, since syncing can take long
        names = {file.name for file in files}
        self.names |= names
        checkpoint = _checkpoint_of(contents)
        checkpoint.state["commit"] = self.commit_id
        with self._database.let_go() if self._database else nullcontext():
            journal = self.directory.begin_journal(checkpoint)
        self.close()
        self._journal, self._database, self.names = journal, None, names | {journal.file.name}
        self._is_sweep_due = True
        self.directory.hand_over(names)


def files_of(contents: Contents) -> Iterator[File]:
    yield from (blocks.file for blocks in _log_blocks(contents))
    yield from (piece.file.file for piece in contents.base.pieces if piece.file)


def _log_blocks(contents: Contents) -> Iterator[Blocks]:
    for held in (*contents.changes.packs, *contents.labels.files):
        if isinstance(held, FiledPack | LabelFile):
            yield held.blocks
    yield from contents.register.files


def _record_of(contents: Contents, changes: Sequence[Change], edits: Sequence[Edit], since: Register) -> JournalRecord:
    blobs: list[bytes] = []
    listed = [
        (change.action, change.cutoff, _put(change.contacts, blobs), *filter(None, [change.shelf]))
        for change in changes
    ]
    state: dict[str, Any] = {"labels": edits, "changes": listed, "backlog": contents.backlog}
    if contents.register is not since:
        state["rows"] = listing.to_json(contents.register, since, blobs)
    return JournalRecord(state, blobs)


def _take_in(records: Sequence[JournalRecord], contents: Contents) -> None:
    changes = []
    for record in records:
        state = record.state
        if "settings" in state:
            contents.settings = Settings.from_json(state["settings"])
        if state["labels"]:
            contents.labels = contents.labels.edited(state["labels"])
        for action, cutoff, place, *shelf in state["changes"]:
            changes.append(Change(action, _get(place, record, contents.directory), cutoff, *shelf))
        contents.backlog = Backlog(*state["backlog"])
        if "rows" in state:
            opening = partial(_opened_blocks, contents.directory)
            contents.register = listing.from_json(
                state["rows"], contents.register, record.blobs, opening, contents.directory.path
            )
        elif "entries" in state:
            contents.register = _with_entries(contents, record)
    contents.changes = contents.changes.then(*changes)


def _with_entries(contents: Contents, record: JournalRecord) -> Register:
    from timereach.store.rows.format_2 import EntryRegister

    register, state, directory = contents.register, record.state["entries"], contents.directory
    if not isinstance(register, EntryRegister):
        opening = partial(_opened_blocks, directory)
        register = EntryRegister.of_files(state, opening, contents.settings.directed, directory)
    return register.read_on(state, record.blobs)


def _opened_blocks(directory: Directory, held: dict[str, Any]) -> Blocks:
    name, *place = held["file"]
    if (file := directory.open_file(os.path.basename(name))) is None:
        raise disk.damaged_log(directory.path, f"the file {name} is missing")
    return Blocks(file, *place)


def _checkpoint_of(contents: Contents) -> JournalRecord:
    state, blobs = _record_of(contents, contents.changes.tail, (), NO_REGISTER)
    base, labels, blobs = contents.base, contents.labels, list(blobs)
    pieces = [
        {"file": piece.file.file.name, "notes": piece.notes, "erased": _put(piece.erased, blobs)}
        for piece in base.pieces
        if piece.file
    ]
    files = {
        "packs": [held.to_json() for held in contents.changes.packs if isinstance(held, FiledPack)],
        "label_files": [file.to_json() for file in labels.files if isinstance(file, LabelFile)],
        "base": base._asdict() | {"pieces": pieces},
    }
    return JournalRecord(
        state
        | files
        | {
            "settings": contents.settings.to_json(),
            "unfiled": labels.to_json(),
            "needs": sorted(_KNOWN_NEEDS & state.keys()),
        },
        blobs,
    )


def _from_checkpoint(directory: Directory, record: JournalRecord) -> Contents:
    def piece_of(piece: dict[str, Any]) -> Piece:
        file = directory.open_file(os.path.basename(piece["file"]))
        return Piece(
            None if file is None else LayoutFile(file), piece["notes"], _get(piece["erased"], record, directory)
        )

    state, blocks_of = record.state, partial(_opened_blocks, directory)
    if not _KNOWN_NEEDS.issuperset(state["needs"]):
        require_known_format(directory.path, FORMAT_VERSION + 1)
    contents = Contents(directory, Settings.from_json(state["settings"]))
    contents.labels = Labels([LabelFile(blocks_of(held), held) for held in state["label_files"]], state["unfiled"])
    contents.changes = Changes(
        tuple(FiledPack(blocks_of(held), held) for held in state["packs"]), contents.clock.decimals
    )
    contents.base = Base(**state["base"] | {"pieces": tuple(map(piece_of, state["base"]["pieces"]))})
    return contents


def _put(contacts: Contacts, blobs: list[bytes]) -> tuple[int, ...] | None:
    """Append the encoded contacts to `blobs`, and return what the record's JSON keeps: blob number and extent."""
    if not len(contacts):
        return None
    extent, body = encoded(contacts)
    blobs.append(body)
    return len(blobs) - 1, *extent


def _get(place: list[int] | None, record: JournalRecord, directory: Directory) -> Contacts:
    return NO_CONTACTS if place is None else decoded(Extent(*place[1:]), record.blobs[place[0]], directory.path)
