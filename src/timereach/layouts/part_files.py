"""The files in which a cluster's workers leave their blocks.

A file is a checksum and then, for each part, two lengths, its directories and its heap. None is synced: one
that a crash has torn fails its checksum, and its block is swept again.
"""

from __future__ import annotations

import os
import struct
import uuid
from contextlib import suppress

import numpy as np
import xxhash

from timereach.errors import StorageError
from timereach.kernels.heap import Heap, ScratchSpace
from timereach.layouts.frame import Frame
from timereach.layouts.parts import Directories, Part
from timereach.layouts.sweeper import Sweeper
from timereach.store import disk

_LENGTHS = struct.Struct("<QQ")
_DIRECTORY = struct.Struct("<QII")
_CHECKSUM_SIZE = 8


def prepare(folder: str, sweeper: Sweeper, settings: object) -> list[str]:
    """The path of each block's file. Names carry a digest of the work, and files of other work are deleted."""
    blocks = sweeper.blocks()
    digest = xxhash.xxh3_128(repr((settings, blocks)).encode())
    digest.update(sweeper.arcs.view(np.uint8).data)
    names = [f"{digest.hexdigest()}-{block.start}" for block in blocks]
    os.makedirs(folder, exist_ok=True)
    for stale in set(os.listdir(folder)) - set(names):
        with suppress(FileNotFoundError):
            os.unlink(os.path.join(folder, stale))
    return [os.path.join(folder, name) for name in names]


def write(path: str, parts: list[Part]) -> None:
    pieces: list[bytes | memoryview] = []
    for part in parts:
        table = b"".join(_DIRECTORY.pack(*directory) for directory in part.directories)
        pieces += [
            _LENGTHS.pack(len(table), part.heap.length),
            table,
            memoryview(part.space.buffer)[: part.heap.length],
        ]
    checksum = xxhash.xxh3_64(os.path.basename(path).encode())
    for piece in pieces:
        checksum.update(piece)
    unfinished = f"{path}.{uuid.uuid4().hex}"
    with open(unfinished, "xb") as file:
        file.writelines([checksum.digest(), *pieces])
    disk.rename(unfinished, path)


def read(path: str, frame: Frame) -> list[Part] | None:
    """None unless the file is there and whole."""
    try:
        data = np.fromfile(path, np.uint8).data
    except FileNotFoundError:
        return None
    checksum = xxhash.xxh3_64(os.path.basename(path).encode())
    checksum.update(data[_CHECKSUM_SIZE:])
    if checksum.digest() != data[:_CHECKSUM_SIZE]:
        return None
    parts, rest = [], data[_CHECKSUM_SIZE:]
    while rest:
        table_size, heap_size = _LENGTHS.unpack_from(rest)
        heap_start = _LENGTHS.size + table_size
        space = ScratchSpace(rest[heap_start : heap_start + heap_size])
        parts.append(Part(Heap(space), space, frame, list(_DIRECTORY.iter_unpack(rest[_LENGTHS.size : heap_start]))))
        rest = rest[heap_start + heap_size :]
    return parts


def copy_into(path: str, frame: Frame, closure: str, offset: int) -> Directories:
    """Write a block's parts into the closure from `offset` on, and return their directories there."""
    parts = read(path, frame)
    if parts is None:
        raise StorageError(f"the part {path} is missing or damaged: run the build again, and it will be redone")
    directories: Directories = []
    # Closing flushes to a network file system's server; the client's sync does the rest.
    with open(closure, "r+b", buffering=0) as file:
        for part in parts:
            directories += part.move_to(offset)
            disk.write(file.fileno(), offset, part.body)
            offset += part.size
    return directories
