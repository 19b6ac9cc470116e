"""Describes a register in a record of the journal, whole or by how it differs from the last commit's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from timereach.contacts.rows import RowKind
from timereach.store.filesystem.files import Blocks
from timereach.store.filesystem.mapped_blocks import MappedBlocks
from timereach.store.rows.reader import Part
from timereach.store.rows.register import Register, Summary
from timereach.store.rows.shard import Shard
from timereach.store.rows.shards import HeldBlocks, blocks_of


def to_json(register: Register, since: Register, blobs: list[bytes]) -> dict[str, Any]:
    """Describe the lists that have changed `since` an earlier register. Their bytes are appended to `blobs`."""
    lists = {
        kind: [_described(part, since.lists[kind], blobs) for part in parts]
        for kind, parts in register.lists.items()
        if parts != since.lists[kind]
    }
    return {"summary": register.summary, "lists": lists}


def from_json(
    state: dict[str, Any], since: Register, blobs: Sequence[bytes], open_blocks: Callable[[Any], Blocks], folder: str
) -> Register:
    def part_of(kind: RowKind, held: int | dict[str, Any]) -> Part:
        if isinstance(held, int):
            return since.lists[kind][held]
        if "was" in held:
            earlier = since.lists[kind][held["was"]]
        else:
            source = (
                MappedBlocks(open_blocks(held)) if "file" in held else HeldBlocks(blobs[slice(*held["blobs"])], folder)
            )
            earlier = Part(Shard(source, kind, tuple(held["columns"]), held["count"], held["shift"]))
        removed, first = earlier.removed, held.get("first", 0)
        if "removed" in held:
            removed = np.sort(np.concatenate([removed, np.frombuffer(blobs[held["removed"]], "<i8")]), kind="stable")
        return Part(earlier.shard, first, removed[removed >= first] if first > earlier.first else removed)

    lists = {kind: tuple(part_of(kind, held) for held in parts) for kind, parts in state["lists"].items()}
    return Register({**since.lists, **lists}, summary_of(state))


def summary_of(state: dict[str, Any]) -> Summary:
    summary = Summary(*state["summary"])
    return summary._replace(columns=tuple(summary.columns))


def _described(part: Part, earlier: Sequence[Part], blobs: list[bytes]) -> int | dict[str, Any]:
    """Describe a part. One that has not changed is just its place in the earlier list."""
    shard, removed = part.shard, part.removed
    held: dict[str, Any] = {"columns": shard.columns, "count": shard.count, "shift": shard.shift}
    was = next((place for place, each in enumerate(earlier) if each.shard is shard), None)
    if was is not None:
        if earlier[was] is part:
            return was
        held, removed = {"was": was}, np.setdiff1d(removed, earlier[was].removed, assume_unique=True)
    elif (blocks := blocks_of(part)) is not None:
        held["file"] = blocks.to_json()
    else:
        held["blobs"] = len(blobs), len(blobs) + len(shard.source.blocks)
        blobs += shard.source.blocks
    if part.first:
        held["first"] = part.first
    if len(removed):
        held["removed"] = len(blobs)
        blobs.append(removed.astype("<i8").tobytes())
    return held
