"""All the contacts of an index, in the orders that layouts build from."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

from timereach.contacts import external_sort
from timereach.contacts.arrays import (
    BY_SOURCE,
    BY_TIME,
    NO_EXTENT,
    Contacts,
    Extent,
    Window,
    concatenated,
    distinct,
    extent_of,
    from_buffer,
    in_order,
    mirrored,
    selected,
    turned,
)
from timereach.contacts.chaining import chain_instants
from timereach.contacts.external_sort import NewSpill
from timereach.runtime.pace import Pace
from timereach.runtime.sizes import require_memory

# The arcs, the spare array that sorts them, and a sweep's schedule.
SWEEP_BYTES_AN_ARC = 96


@dataclass
class Graph:
    """Reads an index's contacts as arcs. An arc is a contact in one direction, so an undirected contact makes two."""

    vertices: int
    directed: bool
    extent: Extent
    read_contacts: Callable[[], Iterator[Contacts]]
    new_spill: NewSpill

    @classmethod
    def of(cls, read: Callable[[], Iterator[Contacts]], vertices: int, directed: bool, new_spill: NewSpill) -> Graph:
        """Make a graph, reading the contacts once to measure them. If they are few, they are kept in memory."""
        extent, kept = NO_EXTENT, list[Contacts]()
        for run in read():
            extent = extent.joined(extent_of(run))
            kept = [*kept, run] if extent.contacts < external_sort.RUN_CONTACTS else []
        return cls(vertices, directed, extent, partial(iter, kept) if kept else read, new_spill)

    @property
    def arc_count(self) -> int:
        """The number of arcs, repeats included."""
        return self.extent.contacts * (1 if self.directed else 2)

    def arcs(self) -> Iterator[Contacts]:
        for run in self.read_contacts():
            yield arcs_of(run, self.directed)

    def sorted_arcs(self, *, by_source: bool = False, backward: bool = False) -> Iterator[Contacts]:
        """Yield the distinct arcs, or their mirror images, by time or by source, in runs, in bounded memory."""
        if self.arc_count >= external_sort.RUN_CONTACTS and "_distinct_arcs" not in vars(self):  # else a sweep has them
            runs = map(mirrored, self.arcs()) if backward else self.arcs()
            yield from external_sort.sorted_runs(runs, BY_SOURCE if by_source else BY_TIME, self.new_spill)
        elif self.arc_count:
            # The sort is stable, and these arcs already stand in the order of the later keys.
            keys = ("source",) * by_source + self._timing * backward + ("source",) * (backward and not by_source)
            arcs = mirrored(self._distinct_arcs) if backward else self._distinct_arcs
            yield in_order(arcs, keys) if keys else arcs

    @property
    def _timing(self) -> tuple[str, ...]:
        return ("time",) if self.extent.shortest == self.extent.longest else ("time", "latency")

    @cached_property
    def _distinct_arcs(self) -> Contacts:
        return distinct(concatenated(self.arcs()), (*self._timing, "source", "target"))

    def sorted_contacts(self) -> Iterator[Contacts]:
        """The distinct contacts in order of time, an undirected one from its lower id."""
        for arcs in self.sorted_arcs():
            yield arcs if self.directed else selected(arcs, arcs["source"] < arcs["target"])

    def arcs_within(self, window: Window) -> Contacts:
        """The distinct arcs of a window in order of time, all in memory."""
        start, end = window
        inside = (selected(run, (run["time"] >= start) & (run["arrival"] <= end)) for run in self.arcs())
        return distinct(concatenated(inside))

    def chained_arcs(self, *, repeats: bool = False) -> Contacts:
        """Return all the arcs in memory, ordered so that one pass follows every journey.

        With `repeats`, repeated arcs are kept, which makes the sort quicker.
        """
        require_memory(
            SWEEP_BYTES_AN_ARC * self.arc_count,
            f"a sweep of {self.arc_count:,} contacts",
            "use the search layout, which sorts on disk",
        )
        arcs = in_order(concatenated(self.arcs()), self._timing) if repeats else self._distinct_arcs
        return chained(arcs, self.vertices) if self.extent.shortest == 0 else arcs


def arcs_of(contacts: Contacts, directed: bool) -> Contacts:
    return contacts if directed else concatenated([contacts, turned(contacts)])


def chained(arcs: Contacts, vertices: int) -> Contacts:
    """Arcs sorted by time and latency, with the zero-latency ones of each instant put in chaining order."""
    return from_buffer(chain_instants(arcs, vertices, Pace()))
