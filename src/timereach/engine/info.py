"""A description of an index."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from timereach.engine.handle import Engine


@dataclass(frozen=True)
class Info:
    """What `Index.info` returns. Times and durations are None until the index has been given a time."""

    path: str
    layout: str
    """array, tree, hubs or search."""
    layout_reason: str
    automatic: bool
    """Whether the index picks its layout by itself."""
    directed: bool
    vertices: int
    contacts: int
    """Distinct contacts. An undirected one counts once, and a self-loop not at all."""
    r_tuples: int | None
    """Minimal R-tuples; None in the hubs and search layouts, which store no closure."""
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


def describe(engine: Engine, *, thorough: bool = True) -> Info:
    """Unless `thorough`, without the R-tuples and the first and last times, which may take reading it all."""
    layout, contents = engine.ready(), engine.contents
    clock, settings = contents.clock, contents.settings
    arcs = layout.count_arcs()
    if arcs is None:
        arcs = sum(map(len, engine.graph().sorted_arcs()))
    extent = engine.graph().extent if arcs and thorough else None
    closure_bytes, log_bytes = layout.length, engine.log.size(contents)
    return Info(
        path=engine.directory.path,
        layout=layout.name,
        layout_reason=contents.base.reason,
        automatic=settings.layout == "auto",
        directed=settings.directed,
        vertices=contents.labels.count,
        contacts=arcs if settings.directed else arcs // 2,
        r_tuples=layout.count_tuples() if thorough else None,
        time_kind=clock.kind and clock.kind.name,
        time_zone=clock.kind and clock.kind.zone,
        latency=clock.kind and clock.duration(clock.latency_ticks),
        resolution=clock.kind and clock.resolution and clock.duration(clock.resolution_ticks),
        first_departure=clock.time(extent.first) if extent else None,
        last_arrival=clock.time(extent.last) if extent else None,
        bytes=closure_bytes + log_bytes,
        closure_bytes=closure_bytes,
        log_bytes=log_bytes,
        format_version=engine.log.version,
    )
