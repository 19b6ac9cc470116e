"""Holds what the array and tree layouts share: their answers are read from a stored closure."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

from timereach.contacts.arrays import Contacts, from_buffer
from timereach.contacts.graph import Graph
from timereach.errors import DamagedClosureError
from timereach.layouts.base import Job, Layout, Pieces, copied
from timereach.layouts.closure.kernel import ClosureKernel, audit_tuples
from timereach.runtime import parallel
from timereach.runtime.pace import Pace
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.layout_file import Base, Piece
from timereach.structures.segments import Segment, Segments
from timereach.structures.timetable import Timetable


class ClosureLayout(Layout):
    kernel: ClosureKernel

    def __init__(self, base: Base, previous: Layout | None = None) -> None:
        self.mapping = base.pieces[0].mapped()
        self.is_writable = self.mapping.is_writable

    @property
    def snapshot_seconds(self) -> float:
        return 5e-3 + 1.5e-9 * self.length

    def snapshot(self, directory: Directory) -> Pieces:
        return (Piece(copied(self, self.mapping, directory), {}),)

    @abstractmethod
    def timetable(self, graph: Callable[[], Graph]) -> Timetable:
        """Return the contacts by vertex, which the kernel keeps up to date from then on."""

    def segments(self, graph: Callable[[], Graph]) -> Segments:
        return Segments([Segment(self.timetable(graph), is_shared=True)])

    def count_tuples(self) -> int:
        return self.kernel.count_tuples()

    def tuples(self, source: int | None, target: int | None) -> Contacts:
        return from_buffer(self.kernel.tuples(source, range(self.kernel.vertices) if target is None else [target]))

    def audit_tuples(self, job: Job) -> None:
        total = 0

        def compare(tuples: Contacts) -> None:
            nonlocal total
            total += len(tuples)
            audit_tuples(self.kernel, tuples)

        def sweep(targets: range, pace: Pace) -> Contacts:
            return job.sweeper.tuples(targets, pace)

        parallel.run_all("Checking the closure", sweep, job.sweeper.blocks(), compare)
        if total != self.count_tuples():
            raise DamagedClosureError("it holds R-tuples that the log does not imply")
