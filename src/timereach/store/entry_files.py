"""Stores sorted entries in a file, from which those of a few keys and times can be read without the rest."""

from __future__ import annotations

import json
import struct
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.entries import NUMBERS, Entries, finite_times, joined, new_entries
from timereach.store.filesystem.files import Blocks, BlockWriter, File

ENTRIES_A_BLOCK = 512
# A block's least and greatest key, earliest start and latest end, and first and last finite time.
FENCE = np.dtype([(name, "<i8") for name in ("low", "high", "start", "end", "first", "last")])
_HEAD = struct.Struct("<IB")  # count, and a bit for each column that is not all zeros

Fences = NDArray[np.void]


class EntryFile:
    """Holds blocks of entries. A last block has the bounds (fences) of each, and is read when first needed."""

    def __init__(self, blocks: Blocks, state: dict[str, Any]) -> None:
        self.blocks = blocks
        self.count: int = state["count"]
        self.gone: int = state["gone"]

    @classmethod
    def write(cls, file: File, key: str, runs: Iterable[Entries]) -> EntryFile:
        writer, fences, count, gone = BlockWriter(file), [], 0, 0
        for run in runs:
            count, gone = count + len(run), gone + int(run["is_gone"].sum())
            for at in range(0, len(run), ENTRIES_A_BLOCK):
                block = run[at : at + ENTRIES_A_BLOCK]
                first, last = finite_times(block)
                keys, times = (block[key][0], block[key][-1]), (block["start"].min(), block["end"].max())
                fences.append((*keys, *times, first.min(), last.max()))
                writer.append(encoded(block))
        writer.append(np.array(fences, FENCE).tobytes())
        return cls(writer.finish(), {"count": count, "gone": gone})

    def to_json(self) -> dict[str, Any]:
        return {"file": self.blocks.to_json(), "count": self.count, "gone": self.gone}

    @cached_property
    def fences(self) -> Fences:
        return np.frombuffer(self.blocks.read(self.blocks.blocks - 1), FENCE)

    def read(self, is_wanted: NDArray[np.bool_]) -> Entries:
        return joined(decoded(self.blocks.read(number)) for number in np.flatnonzero(is_wanted).tolist())

    def verify(self) -> None:
        for number in range(self.blocks.blocks):
            self.blocks.read(number)


def encoded(entries: Entries) -> bytes:
    filled = [entries[name].any() for name in NUMBERS]
    head = _HEAD.pack(len(entries), sum(1 << bit for bit, is_filled in enumerate(filled) if is_filled))
    columns = [entries[name].tobytes() for name, is_filled in zip(NUMBERS, filled, strict=True) if is_filled]
    if entries["digest"].any():
        numbers: dict[str, int] = {}
        codes = [numbers.setdefault(text, len(numbers)) for text in entries["text"].tolist()]
        columns.append(json.dumps([list(numbers), codes], separators=(",", ":")).encode())
    return b"".join([head, *columns])


def decoded(data: bytes) -> Entries:
    count, filled = _HEAD.unpack_from(data)
    entries, offset = new_entries(count), _HEAD.size
    for bit, (name, dtype) in enumerate(NUMBERS.items()):
        if filled >> bit & 1:
            entries[name] = column = np.frombuffer(data, dtype, count, offset)
            offset += column.nbytes
    if offset < len(data):
        texts, codes = json.loads(data[offset:])
        entries["text"] = np.array(texts, object)[codes]
    return entries
