"""timereach and its peers behind one interface, each loaded and asked in the fastest way that we found."""

from __future__ import annotations

from bisect import bisect_left, insort
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np
import polars as pl

import timereach
from benchmarks.datasets import Graph
from benchmarks.harness import baselines

NEVER = np.iinfo(np.int64).max


def text_file(graph: Graph, folder: Path) -> Path:
    """`u v t` in order of time, which TGLib loads fastest."""
    path = folder / f"{graph.name}.txt"
    if not path.exists():
        frame = pl.DataFrame(graph.contacts, ["source", "target", "time"], orient="row").sort("time")
        frame.write_csv(path, separator=" ", include_header=False)
    return path


class Timereach:
    name = "timereach"

    def __init__(self, graph: Graph, folder: Path, layout: str = "auto") -> None:
        self.index = timereach.build(mkdtemp(dir=folder), graph.contacts, layout=layout)
        self.can_reach, self.add_contact = self.index.can_reach, self.index.add_contact
        self.reachable_from, self.journey = self.index.reachable_from, self.index.reconstruct_journey

    @staticmethod
    def arrival_of(journey: Any) -> Any:
        return journey.arrival


class TGLib:
    """Its windows bound departures only, so arrivals are compared with the end here. It has no insert: it reloads."""

    name = "TGLib"

    def __init__(self, graph: Graph, folder: Path) -> None:
        import pytglib

        self.library, self.path, self.folder = pytglib, text_file(graph, folder), folder
        self._lists = None
        self._load()

    def _load(self) -> None:
        self.edges = self.library.load_ordered_edge_list(str(self.path), True)
        self.ids = dict(self.edges.getNodeMap())

    def can_reach(self, source: int, target: int, start: int, end: int) -> bool:
        return self.library.earliest_arrival_times(self.edges, self.ids[source], (start, end))[self.ids[target]] <= end

    def reachable_from(self, source: int, start: int, end: int) -> Any:
        return self.library.earliest_arrival_times(self.edges, self.ids[source], (start, end))

    def as_dict(self, source: int, arrivals: Any, end: int) -> dict[int, int]:
        times = list(arrivals)
        return {label: times[node] for label, node in self.ids.items() if label != source and times[node] <= end}

    def journey(self, source: int, target: int, start: int, end: int) -> Any:
        self._lists = self._lists or self.library.to_incident_lists(self.edges)
        return self.library.earliest_arrival_path(self._lists, self.ids[source], self.ids[target], (start, end))

    @staticmethod
    def arrival_of(journey: Any) -> Any:
        return journey[-1].t + journey[-1].tt

    def add_contact(self, source: int, target: int, time: int) -> None:
        if self.path.name != "growing.txt":
            text, self.path = self.path.read_bytes(), self.folder / "growing.txt"
            self.path.write_bytes(text)
        with self.path.open("a") as file:
            file.write(f"{source} {target} {time}\n")
        self._load()


class Raphtory:
    """It chains contacts of one instant, so its answers are those of latency 0."""

    name = "Raphtory"

    def __init__(self, graph: Graph, folder: Path) -> None:
        import raphtory

        self.graph, self.hops, self.search = (
            raphtory.Graph(),
            graph.vertices,
            raphtory.algorithms.temporally_reachable_nodes,
        )
        frame = pl.DataFrame(graph.contacts, ["source", "target", "time"], orient="row").sort("time")
        self.graph.load_edges(frame.cast({"source": pl.UInt64, "target": pl.UInt64}), "time", "source", "target")

    def reachable_from(self, source: int, start: int, end: int) -> Any:
        view = self.graph.window(start, end + 1)
        return self.search(view, self.hops, start, [source]) if view.has_node(source) else None

    def can_reach(self, source: int, target: int, start: int, end: int) -> bool:
        found = self.reachable_from(source, start, end)
        history = found and found.get(target)
        return bool(history["reachable_nodes"] if isinstance(history, dict) else history)

    def add_contact(self, source: int, target: int, time: int) -> None:
        self.graph.add_edge(time, source, target)


class Reticula:
    """Its networks cannot change, so an insert makes a new one."""

    name = "Reticula"

    def __init__(self, graph: Graph, folder: Path) -> None:
        import reticula

        self.library = reticula
        self.edge = reticula.directed_temporal_edge[reticula.int64, reticula.int64]
        edges = [self.edge(*row) for row in graph.contacts.tolist()]
        self.network = reticula.directed_temporal_network[reticula.int64, reticula.int64](edges)
        self.adjacency = reticula.temporal_adjacency.simple[self.edge]()

    def can_reach(self, source: int, target: int, start: int, end: int) -> bool:
        return self.library.is_reachable(self.network, self.adjacency, source, start - 1, target, end)

    def reachable_from(self, source: int, start: int, end: int) -> Any:
        return self.library.out_cluster(self.network, self.adjacency, source, start - 1)

    def add_contact(self, source: int, target: int, time: int) -> None:
        self.network = self.library.with_edges(self.network, [self.edge(source, target, time)])


class SortedList:
    name = "sorted list, Python"

    def __init__(self, graph: Graph, folder: Path) -> None:
        self.contacts = sorted(map(tuple, graph.contacts[:, [2, 0, 1]].tolist()))

    def reachable_from(self, origin: int, start: int, end: int, goal: int | None = None) -> dict[int, int]:
        arrivals = {origin: start}
        for position in range(bisect_left(self.contacts, (start,)), bisect_left(self.contacts, (end,))):
            time, source, target = self.contacts[position]
            if target not in arrivals and arrivals.get(source, end) <= time:
                arrivals[target] = time + 1
                if target == goal:
                    break
        return arrivals

    def can_reach(self, source: int, target: int, start: int, end: int) -> bool:
        return target in self.reachable_from(source, start, end, target)

    def add_contact(self, source: int, target: int, time: int) -> None:
        insort(self.contacts, (time, source, target))


class CompiledList:
    name = "sorted list, compiled"

    def __init__(self, graph: Graph, folder: Path) -> None:
        self.contacts = baselines().SortedContacts(graph.contacts, graph.vertices)
        self.reachable_from, self.add_contact = self.contacts.sweep, self.contacts.add_contact
        self.journey = self.contacts.journey

    @staticmethod
    def arrival_of(journey: Any) -> Any:
        return journey[-1][3]

    def can_reach(self, source: int, target: int, start: int, end: int) -> bool:
        return self.contacts.sweep(source, start, end, target)[target] != NEVER
