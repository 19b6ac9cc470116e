"""A part is the lists and directories of some targets, built apart from the file and then moved into it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from timereach.kernels.block_sweep import BlockSweep
from timereach.kernels.heap import Heap, ScratchSpace
from timereach.kernels.pace import Pace
from timereach.kernels.tree_parts import relocate_part, write_part
from timereach.layouts.frame import Frame
from timereach.layouts.sweeper import Sweeper
from timereach.store.closure_file import HEADER_SIZE

# For each target: (offset, slots, used).
Directories: TypeAlias = list[tuple[int, int, int]]


@dataclass
class Part:
    heap: Heap
    space: ScratchSpace
    frame: Frame
    directories: Directories

    @property
    def body(self) -> memoryview:
        return memoryview(self.space.buffer)[HEADER_SIZE : self.heap.top]

    @property
    def size(self) -> int:
        """In whole pages, so that the pages of the next part stay aligned."""
        return -(-(self.heap.top - HEADER_SIZE) // self.heap.page_size) * self.heap.page_size

    def move_to(self, offset: int) -> Directories:
        """Rewrite the body for its place in the file, once."""
        return relocate_part(self.heap, self.frame, self.directories, offset - HEADER_SIZE)


def sweep_parts(sweeper: Sweeper, targets: range, frame: Frame, page_size: int, pace: Pace) -> list[Part]:
    """One part, or several where the block had to be halved."""

    def write(block: BlockSweep, limit: int) -> Part | None:
        space = ScratchSpace()
        heap = Heap(space, page_size)
        directories = write_part(block, heap, frame, limit, pace)
        return None if directories is None else Part(heap, space, frame, directories)

    return [part for _, part in sweeper.in_pieces(targets, write)]
