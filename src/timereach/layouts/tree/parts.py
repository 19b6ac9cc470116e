"""A part is the lists and directories of some targets, built apart from the file and then moved into it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from timereach.layouts.tree.part_writer import relocate_part, write_part
from timereach.runtime.pace import Pace
from timereach.store.filesystem.layout_file import HEADER_SIZE, LayoutFile
from timereach.structures.coding import Coding
from timereach.structures.heap import Heap, ScratchSpace
from timereach.sweeps.block_sweep import BlockSweep
from timereach.sweeps.sweeper import Sweeper

# For each target: (offset, slots, used).
Directories: TypeAlias = list[tuple[int, int, int]]
# A file that holds all the parts, each target's directory in it, and where the parts end.
Written: TypeAlias = tuple[LayoutFile, Directories, int]


@dataclass
class Part:
    heap: Heap
    space: ScratchSpace
    coding: Coding
    directories: Directories

    @property
    def body(self) -> memoryview:
        return memoryview(self.space.buffer)[HEADER_SIZE : self.heap.top]

    @property
    def size(self) -> int:
        """The size in bytes, rounded up to whole pages so that the pages of the next part stay aligned."""
        return -(-(self.heap.top - HEADER_SIZE) // self.heap.page_size) * self.heap.page_size

    def move_to(self, offset: int) -> Directories:
        """Rewrite the body's offsets for its place in the file, and return its directories. Call this only once."""
        return relocate_part(self.heap, self.coding, self.directories, offset - HEADER_SIZE)


def sweep_parts(sweeper: Sweeper, targets: range, coding: Coding, page_size: int, pace: Pace) -> list[Part]:
    """Sweep a block of targets into one part, or into several where the block had to be halved."""

    def write(block: BlockSweep, limit: int) -> Part | None:
        space = ScratchSpace()
        heap = Heap(space, page_size)
        directories = write_part(block, heap, coding, limit, pace)
        return None if directories is None else Part(heap, space, coding, directories)

    return [part for _, part in sweeper.in_pieces(targets, write)]
