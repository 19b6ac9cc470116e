"""Backward sweeps over some contacts, a block of targets at a time. Blocks are independent of each other."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, concatenated, from_buffer
from timereach.runtime import parallel
from timereach.runtime.pace import Pace
from timereach.sweeps.bit_sweep import BLOCK_TARGETS, count_block
from timereach.sweeps.block_sweep import BlockSweep
from timereach.sweeps.schedule import Schedule

Result = TypeVar("Result")

# A block whose cells change more often than this is halved. At 12 bytes each, this bounds a thread's memory.
MAX_CHANGES = 1 << 22
FEWEST_TO_CHOOSE = 1 << 12  # vertices
_ROW_BYTES = 256
_STATE_BYTES = 1 << 27


class Sweeper:
    def __init__(self, arcs: Contacts, vertices: int) -> None:
        """The arcs are chained: see `Graph.chained_arcs`."""
        self.arcs = arcs
        self.vertices = vertices
        self._schedule: Schedule | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Sweeper, (self.arcs, self.vertices)

    @property
    def schedule(self) -> Schedule:
        with self._lock:
            if self._schedule is None:
                arrivals = self.arcs["arrival"]
                in_order = np.all(arrivals[1:] >= arrivals[:-1])
                self._schedule = Schedule(self.arcs, None if in_order else np.argsort(arrivals), self.vertices, Pace())
            return self._schedule

    def blocks(self) -> list[range]:
        """Rows of a few cache lines, narrower only where all the rows together would be too large."""
        if self.vertices > FEWEST_TO_CHOOSE:
            self.schedule.list_readers()
        row_bytes = min(_ROW_BYTES, _STATE_BYTES // max(self.schedule.rows, 1))
        return split(self.vertices, max(row_bytes // self.schedule.cell_width // 32 * 32, 32))

    def bit_blocks(self) -> list[range]:
        return split(self.vertices, BLOCK_TARGETS)

    def in_pieces(
        self, targets: Sequence[int], use: Callable[[BlockSweep, int], Result | None]
    ) -> Iterator[tuple[Sequence[int], Result]]:
        """`use` a block with a limit on its changes, and its halves instead wherever that gives None."""
        result = use(BlockSweep(self.schedule, targets), MAX_CHANGES if len(targets) > 1 else 2**62)
        if result is not None:
            yield targets, result
        else:
            yield from self.in_pieces(targets[: len(targets) // 2], use)
            yield from self.in_pieces(targets[len(targets) // 2 :], use)

    def tuples(self, targets: Sequence[int], pace: Pace) -> Contacts:
        pieces = self.in_pieces(targets, lambda block, limit: block.tuples(limit, pace))
        return concatenated(from_buffer(found) for _, found in pieces)

    def count_tuples(self, targets: Sequence[int], pace: Pace) -> list[tuple[int, int]]:
        """(R-tuples, reachable pairs) of each target."""
        pieces = self.in_pieces(targets, lambda block, limit: block.count(limit, pace))
        return [count for _, counts in pieces for count in counts]

    def arrivals(self, targets: Sequence[int], pace: Pace) -> Contacts:
        return from_buffer(BlockSweep(self.schedule, targets).arrivals(pace))

    def reach_counts(self, targets: range, pace: Pace) -> NDArray[np.int64]:
        """Two rows, to be summed over the `bit_blocks`: how many each vertex reaches, and is reached by."""
        counts = np.zeros((2, self.vertices), np.int64)
        reaches, reached_by = count_block(self.schedule, targets, pace)
        counts[0] = from_buffer(reaches, np.dtype(np.int32))
        counts[1, targets.start : targets.stop] = from_buffer(reached_by, np.dtype(np.int32))
        return counts


def sum_on_cores(name: str, work: Callable[[range, Pace], Any], blocks: Sequence[range], *, small: bool = False) -> Any:
    """The sum, by `+`, of what `work` gives for each of at least one block."""
    total: list[Any] = []

    def add(result: Any) -> None:
        total[:] = [total[0] + result if total else result]

    parallel.run_all(name, work, blocks, add, small=small)
    return total[0]


def split(count: int, size: int) -> list[range]:
    return [range(start, min(start + size, count)) for start in range(0, count, size)]
