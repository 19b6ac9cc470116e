"""What the index asks of a layout."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import NO_EXTENT, Contacts, Extent, Window
from timereach.contacts.graph import Graph
from timereach.layouts.kernel import Kernel
from timereach.store.layout_file import LayoutFile
from timereach.structures.heap import Heap
from timereach.structures.timetable import Timetable
from timereach.sweeps.sweeper import Sweeper

if TYPE_CHECKING:
    from timereach.sweeps.cluster import Cluster


@dataclass
class Job:
    """A closure to be built."""

    graph: Graph
    folder: str
    reserved: Extent = NO_EXTENT  # times to make room for, besides those of the contacts
    outgrown: Layout | None = None  # the layout that had no room; the new one is given some to spare
    cluster: Cluster | None = None

    @property
    def extent(self) -> Extent:
        return self.graph.extent.joined(self.reserved)

    @cached_property
    def sweeper(self) -> Sweeper:
        return Sweeper(self.graph.chained_arcs(), self.graph.vertices)


class Cost(NamedTuple):
    """A prediction. `seconds` is of one core of an ordinary machine."""

    size: int
    seconds: float


class Layout(ABC):
    """Point queries and updates go straight to the `kernel`."""

    name: ClassVar[str]
    # Enough of `can_reach_many` to be worth a thread.
    questions_a_task: ClassVar[int] = 1 << 15
    kernel: Kernel

    @abstractmethod
    def __init__(self, file: LayoutFile, vertices: int) -> None:
        """Take over a file that holds this layout."""
        self.file = file

    @classmethod
    @abstractmethod
    def build(cls, file: LayoutFile, job: Job) -> Self:
        """Fill an empty file."""

    @classmethod
    @abstractmethod
    def cost(cls, job: Job) -> Cost: ...

    @property
    @abstractmethod
    def length(self) -> int:
        """The bytes of the file that are in use."""

    @property
    def wasted(self) -> int:
        """Those of them that a rebuild would give back."""
        return 0

    @property
    @abstractmethod
    def rebuild_seconds_an_arc(self) -> float:
        """Besides the cost of writing the file."""

    @abstractmethod
    def timetable(self, graph: Callable[[], Graph]) -> Timetable:
        """The contacts by vertex, which the kernel keeps up to date from then on."""

    def count_tuples(self) -> int | None:
        """None for a layout that stores none."""
        return None

    @abstractmethod
    def missing_pair(self, window: Window) -> tuple[int, int] | None:
        """A (source, target) with no journey in the window, if there is any."""

    @abstractmethod
    def reach_counts(self, window: Window) -> NDArray[np.int64]:
        """Two rows: how many vertices each one reaches, and is reached by."""

    @abstractmethod
    def sum_arrivals(self, window: Window, summarise: Callable[[Contacts], Any]) -> Any:
        """Sum what `summarise` makes of the earliest arrivals of all pairs, given to it a block at a time."""

    @abstractmethod
    def tuples(self, source: int | None, target: int | None) -> Contacts:
        """Minimal R-tuples, as contacts, in any order. None stands for every vertex."""

    @abstractmethod
    def audit(self, job: Job, scratch: Callable[[], LayoutFile]) -> None:
        """Raise DamagedClosureError unless the file holds just what the job's contacts imply."""

    def close(self) -> None:
        self.kernel.close()
        self.file.close()


def close_and_trim(heap: Heap, file: LayoutFile) -> None:
    length = heap.length
    heap.close()
    file.trim(length)
