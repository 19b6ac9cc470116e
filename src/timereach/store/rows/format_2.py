"""Reads the entries of format 2, in which each row's values were JSON. The first write stores them as columns."""

from __future__ import annotations

import json
import struct
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.rows import KEY, PLACE, RowKind, Rows, place_hashes
from timereach.contacts.texts import Texts
from timereach.runtime import progress
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.files import Blocks
from timereach.store.rows.listing import summary_of
from timereach.store.rows.register import NO_REGISTER, Lists, Register, Summary
from timereach.store.rows.sorter import Sorter

BLOCKS_AT_ONCE = 256
_WORTH_A_NOTICE = 100_000  # entries
_NUMBERS = {
    "place": "<i8",
    "start": "<i8",
    "end": "<i8",
    "digest": "<i8",
    "source": "<i4",
    "target": "<i4",
    "is_left": "?",
    "is_gone": "?",
}
_ENTRY = np.dtype([*_NUMBERS.items(), ("text", "O")])
_HEAD = struct.Struct("<IB")  # count, and a bit for each column that is not all zeros
# The lists that are in order of source, and what each becomes. The fourth has the stays again, by place.
_KINDS: dict[str, RowKind] = {"kept": "contacts", "spans": "spans", "visits": "stays"}


class EntryRegister(Register):
    """Presents entries as a register. They are turned into temporary shards when a row is first needed."""

    def __init__(
        self,
        files: dict[str, list[Blocks]],
        tails: dict[str, list[bytes]],
        summary: Summary,
        directed: bool,
        scratch: Directory,
    ) -> None:
        self.summary, self._files, self._tails, self._directed, self._scratch = summary, files, tails, directed, scratch

    @classmethod
    def of_files(
        cls, state: dict[str, Any], open_blocks: Callable[[Any], Blocks], directed: bool, directory: Directory
    ) -> EntryRegister:
        files = {name: list(map(open_blocks, listed)) for name, listed in state["files"].items()}
        return cls(files, {name: [] for name in files}, Summary(), directed, directory.unlocked())

    def read_on(self, state: dict[str, Any], blobs: Sequence[bytes]) -> EntryRegister:
        """Return a copy that also has the entries of one record of the journal."""
        tails = self._tails | {name: [*self._tails[name], blobs[number]] for name, number in state["tails"].items()}
        summary = summary_of(state)
        summary = summary._replace(spans=summary.spans // (1 if self._directed else 2))
        return EntryRegister(self._files, tails, summary, self._directed, self._scratch)

    @property
    def files(self) -> list[Blocks]:
        return [blocks for listed in self._files.values() for blocks in listed]

    @cached_property
    def lists(self) -> Lists:
        register, count = NO_REGISTER, 0
        for name, kind in _KINDS.items():
            sorter = Sorter(kind, self._scratch)
            for entries in _netted(self._files[name], self._tails[name]):
                is_once = (entries["source"] < entries["target"]) | (self._directed or kind == "stays")
                sorter.add(_as_rows(entries[is_once], kind))
            count += sorter.count
            register = register.with_rows(kind, sorter.drain(), sorter.columns, self._scratch)
        if count > _WORTH_A_NOTICE:
            progress.notice(
                f"{self._scratch.path} is in format 2, so its rows are converted each time that it is opened: "
                "any change, or `timereach rebuild`, upgrades it for good"
            )
        return register.lists


def _netted(files: Sequence[Blocks], tail: Sequence[bytes]) -> Iterator[NDArray[np.void]]:
    """Yield the entries of one list, a range of sources at a time. The last word on an entry counts."""
    fences = [np.frombuffer(file.read(file.blocks - 1), "<i8").reshape(-1, 6) for file in files]
    lows = sorted(low for own in fences for low in own[:, 0].tolist())
    latest = [_decoded(data) for data in tail]
    for low, above in pairwise(sorted({0, *lows[BLOCKS_AT_ONCE::BLOCKS_AT_ONCE], 2**31})):
        parts = [
            _decoded(file.read(number))
            for file, own in zip(files, fences, strict=True)
            for number in np.flatnonzero((own[:, 0] < above) & (own[:, 1] >= low)).tolist()
        ]
        entries = np.concatenate([np.zeros(0, _ENTRY), *parts, *latest])
        entries = entries[(entries["source"] >= low) & (entries["source"] <= above - 1)]
        names = np.array([entries[name] for name in _NUMBERS if name != "is_gone"], np.int64)
        order = np.lexsort(names)
        entries = entries[np.delete(order, np.flatnonzero(~np.diff(names[:, order]).any(axis=0)))]
        yield entries[~entries["is_gone"]]


def _decoded(data: bytes) -> NDArray[np.void]:
    count, filled = _HEAD.unpack_from(data)
    entries, offset = np.zeros(count, _ENTRY), _HEAD.size
    for bit, (name, dtype) in enumerate(_NUMBERS.items()):
        if filled >> bit & 1:
            entries[name] = column = np.frombuffer(data, dtype, count, offset)
            offset += column.nbytes
    texts, codes = json.loads(data[offset:]) if offset < len(data) else ([""], [0])
    entries["text"] = np.array(json.loads(f"[{','.join(text or '{}' for text in texts)}]"), object)[codes]
    return entries


def _as_rows(entries: NDArray[np.void], kind: RowKind) -> Rows:
    keys, objects = np.zeros(len(entries), KEY), entries["text"].tolist()
    for name in ("start", "end", "source", "target", "is_left"):
        keys[name] = entries[name]
    values = {name: Texts.of([each.get(name) for each in objects]) for name in sorted(set().union(*objects))}
    if kind == "stays" and len(keys):
        keys["target"] = place_hashes(values[PLACE])
    return Rows(keys, values)
