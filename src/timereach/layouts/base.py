"""Defines what the index asks of a layout."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias

from timereach.contacts.arrays import NO_EXTENT, Contacts, Extent, Window, from_buffer
from timereach.contacts.graph import Graph
from timereach.errors import DamagedClosureError
from timereach.layouts.kernel import Kernel
from timereach.store.changes import Shelved
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.layout_file import Base, LayoutFile, Piece
from timereach.structures.heap import Heap
from timereach.structures.segments import Segments
from timereach.sweeps.sweeper import Sweeper
from timereach.system.mapping import PrivateMap

if TYPE_CHECKING:
    from timereach.sweeps.cluster import Cluster

_LEAST_WASTE = 1 << 18

Pieces: TypeAlias = tuple[Piece, ...]


@dataclass
class Job:
    """Describes a layout that is to be built."""

    graph: Graph
    directory: Directory
    reserved: Extent = NO_EXTENT  # times to make room for, besides those of the contacts
    outgrown: Layout | None = None  # the layout that had no room; the new one is given some to spare
    cluster: Cluster | None = None
    begun: dict[str, Any] = field(default_factory=dict)  # by layout: work done for an estimate, which a build can use
    derived: Callable[[Shelved], Iterator[Contacts]] | None = None  # the arcs of spans and stays, if there are any

    @property
    def extent(self) -> Extent:
        return self.graph.extent.joined(self.reserved)

    @cached_property
    def sweeper(self) -> Sweeper:
        return Sweeper(self.graph.chained_arcs(), self.graph.vertices)


class Cost(NamedTuple):
    """Predicts the bytes and the build time of a layout. `seconds` is of one core of an ordinary machine."""

    size: int
    seconds: float


class Layout(ABC):
    """Holds a base in private memory, with the changes since. Point queries and updates go straight to the `kernel`."""

    name: ClassVar[str]
    # Enough of `can_reach_many` to be worth a thread.
    questions_a_task: ClassVar[int] = 1 << 15
    # Whether its base begins with a timetable, which the search layout can read.
    lists_contacts: ClassVar[bool] = False
    holds_spans: ClassVar[bool] = False
    kernel: Kernel
    # False if it was opened only to be read, or the limit on memory would not let its pages be changed.
    is_writable: bool

    @abstractmethod
    def __init__(self, base: Base, previous: Layout | None = None) -> None:
        """Open a base. `previous` is a layout that will not be used again, and may lend what still holds."""

    @classmethod
    @abstractmethod
    def build(cls, job: Job) -> Pieces: ...

    @classmethod
    @abstractmethod
    def cost(cls, job: Job) -> Cost: ...

    @property
    @abstractmethod
    def length(self) -> int:
        """The bytes that are in use."""

    @property
    def wasted(self) -> int:
        """The bytes that a rebuild would give back."""
        return 0

    @property
    def has_drifted(self) -> bool:
        """Whether changes have left it enough worse than a new one to repay a rebuild."""
        return self.wasted > max(self.length // 4, _LEAST_WASTE)

    @property
    @abstractmethod
    def rebuild_seconds_an_arc(self) -> float:
        """What a rebuild takes for each arc, besides the cost of writing the file."""

    @property
    @abstractmethod
    def snapshot_seconds(self) -> float:
        """Roughly what `snapshot` takes."""

    @property
    def first_removal_seconds(self) -> float:
        """What a new handle pays before it can remove anything."""
        return 0.0

    @abstractmethod
    def snapshot(self, directory: Directory) -> Pieces:
        """Write files that hold the layout as it is now."""

    def tidied(self, directory: Directory) -> Pieces | None:
        """Merge the files of a new snapshot into fewer or smaller ones, or return None if that is not due."""
        return None

    def with_many(self, added: Graph, directory: Directory) -> Pieces | None:
        """Write a snapshot with more contacts in it, or return None if inserts or a rebuild would be quicker."""
        return None

    @abstractmethod
    def segments(self, graph: Callable[[], Graph]) -> Segments:
        """Return the contacts by vertex, good until the next change. The kernel needs this before a removal."""

    def below(self, cutoff: int, graph: Callable[[], Graph]) -> tuple[int, Contacts]:
        """Count the arcs that leave before `cutoff`, and list those that `raise_cutoff` leaves the kernel to remove."""
        arcs = from_buffer(self.segments(graph).leaving_by(cutoff - 1))
        return len(arcs), arcs

    def raise_cutoff(self, cutoff: int) -> None:  # noqa: B027
        """Drop the arcs that leave before `cutoff`, as far as that is quicker than removing each."""

    def shelve(self, kind: Shelved, removed: Contacts, added: Contacts, vertices: int) -> None:
        """Take out, and then put in, arcs that spans and stays imply."""
        raise DamagedClosureError("it cannot hold spans")

    def set_times(self, latency: int, opening: int, closing: int) -> None:  # noqa: B027
        """Tell a layout that holds spans the times that it needs after each change: see `Segments`."""

    def arcs_within(self, window: Window, graph: Callable[[], Graph]) -> Contacts:
        """List the arcs of a window, in order of time and latency."""
        return graph().arcs_within(window)

    def arc_runs(self, window: Window, graph: Callable[[], Graph]) -> Iterator[Contacts]:
        """Yield, in bounded memory, each arc that leaves within the window and perhaps others."""
        return graph().sorted_arcs()

    def count_within(self, window: Window) -> int:
        """Estimate how many arcs leave within the window. A layout with no list by time counts them all."""
        return self.count_arcs() or 0

    def count_shelved(self) -> int:
        return 0

    def count_arcs(self) -> int | None:
        """Count the arcs of the plain contacts, or return None where only the log knows."""
        timetable = self.kernel.timetable
        return None if timetable is None else timetable.contacts

    def count_tuples(self) -> int | None:
        """Count the minimal R-tuples, or return None if the layout stores none."""
        return None

    @abstractmethod
    def tuples(self, source: int | None, target: int | None) -> Contacts:
        """List the minimal R-tuples, as contacts, in any order. None stands for every vertex."""

    @abstractmethod
    def audit(self, job: Job) -> None:
        """Raise DamagedClosureError unless it holds just what the job's contacts imply."""


def sealed(heap: Heap, file: LayoutFile) -> LayoutFile:
    length = heap.length
    heap.close()
    file.seal(length)
    return file


def copied(layout: Layout, mapping: PrivateMap, directory: Directory) -> LayoutFile:
    directory.require_space(layout.length, f"a new copy of the {layout.name} layout", "free some space")
    file = directory.new_layout_file()
    file.copy(mapping, layout.length)
    return file
