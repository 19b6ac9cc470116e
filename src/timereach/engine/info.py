"""A description of an index."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from timereach.engine.handle import Engine
from timereach.store import FORMAT_VERSION
from timereach.store.directory import LOG


@dataclass(frozen=True)
class Info:
    """What `Index.info` returns. Times and durations are None until the index has been given a time."""

    path: str
    layout: str
    """array, tree or search."""
    layout_reason: str
    automatic: bool
    """Whether the index picks its layout by itself."""
    directed: bool
    vertices: int
    contacts: int
    """Distinct contacts. An undirected one counts once, and a self-loop not at all."""
    r_tuples: int | None
    """Minimal R-tuples; None in the search layout, which stores none."""
    time_kind: str | None
    """integer, decimal, date or datetime."""
    time_zone: str | None
    latency: Any
    resolution: Any
    first_departure: Any
    last_arrival: Any
    bytes: int
    """The closure and the log together."""
    closure_bytes: int
    log_bytes: int
    format_version: int


def describe(engine: Engine, *, count_tuples: bool = True) -> Info:
    layout, contents = engine.ready(), engine.contents
    clock, settings = contents.clock, contents.settings
    graph, timetable = engine.graph(), layout.kernel.timetable
    arcs = sum(map(len, graph.sorted_arcs())) if timetable is None else timetable.contacts
    closure_bytes, log_bytes = layout.file.size, engine.directory.size_of(LOG)
    return Info(
        path=engine.directory.path,
        layout=layout.name,
        layout_reason=layout.file.description.reason,
        automatic=settings.layout == "auto",
        directed=settings.directed,
        vertices=contents.labels.count,
        contacts=arcs if settings.directed else arcs // 2,
        r_tuples=layout.count_tuples() if count_tuples else None,
        time_kind=clock.kind and clock.kind.name,
        time_zone=clock.kind and clock.kind.zone,
        latency=clock.kind and clock.duration(clock.latency_ticks),
        resolution=clock.kind and clock.resolution and clock.duration(clock.resolution_ticks),
        first_departure=clock.time(graph.extent.first) if arcs else None,
        last_arrival=clock.time(graph.extent.last) if arcs else None,
        bytes=closure_bytes + log_bytes,
        closure_bytes=closure_bytes,
        log_bytes=log_bytes,
        format_version=FORMAT_VERSION,
    )
