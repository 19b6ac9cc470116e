"""Writes shards, to a file or to memory, and gives their blocks back with their checksums verified."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import TypeAlias

from timereach.contacts.rows import NO_ROWS, RowKind, Rows, joined
from timereach.errors import DamagedIndexError, InputError
from timereach.store.filesystem import disk
from timereach.store.filesystem.files import Blocks, BlockWriter, File
from timereach.store.filesystem.mapped_blocks import MappedBlocks
from timereach.store.rows.reader import Part
from timereach.store.rows.shard import Shard, encoded_keys, encoded_texts

GROUP_SHIFT = 12  # a group has 4,096 rows
# Up to this many rows of a list stay in the journal, all of which every opening reads.
MOST_UNFILED = 1024
_LARGEST_BLOCK = 1 << 31

NewFile: TypeAlias = Callable[[str], File]


class HeldBlocks:
    """Holds the blocks of a shard that lives in the journal, whose records have their own checksums."""

    def __init__(self, blocks: Sequence[bytes], folder: str = "") -> None:
        self.blocks, self._folder = blocks, folder

    def read(self, number: int) -> bytes:
        return self.blocks[number] if number < len(self.blocks) else b""

    def damaged(self, what: str) -> DamagedIndexError:
        return disk.damaged_log(self._folder, what)


def blocks_of(part: Part) -> Blocks | None:
    """Return the file of a part, or None if it lives in the journal."""
    source = part.shard.source
    return source.blocks if isinstance(source, MappedBlocks) else None


def written(runs: Iterable[Rows], kind: RowKind, columns: Sequence[str], new_file: NewFile) -> list[Part]:
    """Make a shard of some runs of rows, which are in order. Return a list of its one part, or of none if it is empty.

    It goes to a file unless it is small.
    """
    runs, count, head = iter(runs), 0, list[Rows]()
    while sum(map(len, head)) <= MOST_UNFILED and (run := next(runs, None)) is not None:
        head.append(run)
    held: list[bytes] = []
    writer = BlockWriter(new_file("rows")) if sum(map(len, head)) > MOST_UNFILED else None
    append, fences = writer.append if writer else held.append, []
    for group in _groups(chain(_drained(head), runs)):
        if group.size > _LARGEST_BLOCK:
            raise InputError("the kept cells are too long, at over 500,000 bytes a row: keep other columns")
        keys, fence = encoded_keys(group.keys)
        for block in (keys, *(encoded_texts(group.column(name)) for name in columns)):
            append(block)
        fences.append(fence)
        count += len(group)
    if not count:
        return []
    append(b"".join(fences))
    source = MappedBlocks(writer.finish()) if writer else HeldBlocks(held)
    return [Part(Shard(source, kind, tuple(columns), count, GROUP_SHIFT))]


def _drained(runs: list[Rows]) -> Iterator[Rows]:
    while runs:
        yield runs.pop(0)


def _groups(runs: Iterable[Rows]) -> Iterator[Rows]:
    size, rest = 1 << GROUP_SHIFT, NO_ROWS
    for run in runs:
        first = min(-len(rest) % size, len(run))
        if len(rest := joined([rest, run.sliced(0, first)]) if first else rest) == size:
            yield rest
            rest = NO_ROWS
        for start in range(first, len(run), size):
            if len(group := run.sliced(start, min(start + size, len(run)))) == size:
                yield group
            else:
                rest = group
    if len(rest):
        yield rest
