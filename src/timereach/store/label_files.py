"""Stores the labels of a range of vertex ids in a file, from which single ones can be read by id or by text."""

from __future__ import annotations

import json
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import chain
from typing import Any, Self

import numpy as np

from timereach.contacts.labels import Label, are_plain_integers
from timereach.store.filesystem.files import Blocks, BlockWriter, File
from timereach.store.label_blocks import picked

LABELS_A_BLOCK = 256


class LabelSource(ABC):
    """Supplies the stored labels of the ids from `first` up to `end`. Any later ones that it holds are ignored."""

    first = 0
    end: int

    def until(self, end: int) -> Self:
        shorter = copy(self)
        shorter.end = min(end, self.end)
        return shorter

    @abstractmethod
    def find(self, text: str) -> int | None: ...

    @abstractmethod
    def read(self, vertices: Sequence[int]) -> Iterable[tuple[int, Label]]:
        """Return the id and the label of each of `vertices`, which must be distinct and sorted."""

    @abstractmethod
    def read_all(self) -> list[Label]: ...

    @abstractmethod
    def unusual(self) -> Iterable[tuple[int, Label]]:
        """Return the ids and labels of at least those vertices whose labels do not fit an int64."""

    @abstractmethod
    def verify(self) -> None: ...


class LabelFile(LabelSource):
    """Holds labels in blocks of JSON, followed by hash buckets of (checksum of a text, position of its label)."""

    def __init__(self, blocks: Blocks, state: dict[str, Any]) -> None:
        self.blocks = blocks
        self.first, self.end = state["first"], state["end"]
        self._a_block, self._buckets, self._are_integers = state["a_block"], state["buckets"], state["are_integers"]

    @classmethod
    def write(cls, file: File, first: int, labels: list[Label]) -> LabelFile:
        writer, encode = BlockWriter(file), json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
        for start in range(0, len(labels), LABELS_A_BLOCK):
            writer.append(encode(labels[start : start + LABELS_A_BLOCK]).encode())
        buckets = len(labels) // LABELS_A_BLOCK + 1
        hashes = np.fromiter(map(zlib.crc32, map(str.encode, map(str, labels))), np.uint64, len(labels))
        entries = np.sort(hashes << 32 | np.arange(len(labels), dtype=np.uint64))
        starts = np.searchsorted((entries >> 32) * buckets >> 32, np.arange(1, buckets, dtype=np.uint64))
        for bucket in np.split(entries, starts):
            writer.append(bucket.tobytes())
        state = {"first": first, "end": first + len(labels), "a_block": LABELS_A_BLOCK, "buckets": buckets}
        return cls(writer.finish(), state | {"are_integers": are_plain_integers(labels)})

    def to_json(self) -> dict[str, Any]:
        state = {"first": self.first, "end": self.end, "a_block": self._a_block, "buckets": self._buckets}
        return {"file": self.blocks.to_json(), **state, "are_integers": self._are_integers}

    def find(self, text: str) -> int | None:
        checksum = zlib.crc32(text.encode())
        bucket = self.blocks.blocks - self._buckets + (checksum * self._buckets >> 32)
        entries = np.frombuffer(self.blocks.read(bucket), np.uint32)
        vertices = [self.first + place for place in entries[0::2][entries[1::2] == checksum].tolist()]
        return next((vertex for vertex, label in self.read(vertices) if str(label) == text), None)

    def read(self, vertices: Sequence[int]) -> Iterator[tuple[int, Label]]:
        return zip(vertices, json.loads(picked(self.blocks.read, vertices, self.first, self._a_block)), strict=True)

    def read_all(self) -> list[Label]:
        labels: list[Label] = []
        while len(labels) < self.end - self.first:
            labels += json.loads(self.blocks.read(len(labels) // self._a_block))
        del labels[self.end - self.first :]
        return labels

    def unusual(self) -> Iterable[tuple[int, Label]]:
        starts = () if self._are_integers else range(self.first, self.end, self._a_block)
        # A block at a time, since the first is usually enough.
        return chain.from_iterable(self.read(range(start, min(start + self._a_block, self.end))) for start in starts)

    def verify(self) -> None:
        for number in range(self.blocks.blocks):
            self.blocks.read(number)
