"""The public face of an index. Each method holds the handle's lock and hands over to the module that does the work."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.labels import Label
from timereach.engine import building, updates
from timereach.engine.entries import updates as entry_updates
from timereach.engine.handle import Engine
from timereach.engine.info import Info, describe
from timereach.engine.updates import Removal
from timereach.errors import InputTypeError
from timereach.layouts.choice import require_layout
from timereach.queries import bulk, journeys
from timereach.queries.calls import IndexBase, Journeys
from timereach.queries.journeys import Journey, JourneyKind
from timereach.queries.limits import limits_of
from timereach.queries.whole_graph import connectivity
from timereach.readers.options import Closed, ReadKeywords
from timereach.runtime import exits
from timereach.runtime.sizes import parse_size

if TYPE_CHECKING:
    import polars as pl

    from timereach.sweeps.cluster import Cluster

_JOURNEYS = Journeys(Journey, journeys.Contact)


class Index(IndexBase):
    """An open index. Get one from `timereach.build`, `timereach.create` or `timereach.open`.

    A window `[start, end]` is closed, and None leaves a side open. Threads may share a handle; they take turns.
    """

    def __init__(self, engine: Engine) -> None:
        if not isinstance(engine, Engine):
            raise InputTypeError("an Index is not made directly: call timereach.open, build or create")
        super().__init__(engine.shortcut, _JOURNEYS)
        self._engine = engine

    @contextmanager
    def _using(self) -> Iterator[Engine]:
        engine = self._engine
        with engine.lock:
            engine.ready()
            with engine.guarded():
                yield engine

    # Changes

    def _add_contact(self, source: Label, target: Label, time: Any, arrival: Any) -> None:
        """What `add_contact` falls back on."""
        updates.add_contact(self._engine, source, target, time, arrival)

    def add_contacts(self, contacts: object, **reading: Unpack[ReadKeywords]) -> None:
        """Add contacts from a file, frame, array or iterable of tuples: all of them or, on an error, none."""
        with self._engine.lock:
            updates.add_contacts(self._engine, contacts, reading)

    def remove_contact(self, source: Label, target: Label, time: Any) -> bool:
        """Remove every contact with this source, target and time, and say whether there was any.

        The vertices stay in the index.
        """
        with self._engine.lock:
            return updates.remove_contact(self._engine, source, target, time)

    def remove_contacts(self, contacts: object, **reading: Unpack[ReadKeywords]) -> Removal:
        """`remove_contact` for each row: all of them or, on an error, none."""
        with self._engine.lock:
            return updates.remove_contacts(self._engine, contacts, reading)

    def add_span(self, source: Label, target: Label, start: Any, end: Any, *, closed: Closed = "both") -> None:
        """Add a contact that can be used at any instant from `start` to `end`. None leaves a side open.

        `closed="left"` leaves the end out, unless it is also the start.
        """
        with self._engine.lock:
            entry_updates.add(self._engine, (source, target), (start, end), closed, is_stay=False)

    def remove_span(self, source: Label, target: Label, start: Any, end: Any, *, closed: Closed = "both") -> bool:
        """Remove the span that was added with these arguments, and say whether there was one."""
        with self._engine.lock:
            return entry_updates.remove(self._engine, (source, target), (start, end), closed, is_stay=False)

    def add_stay(self, visitor: Label, place: Label, start: Any, end: Any, *, closed: Closed = "both") -> None:
        """Add a stay, which meets the others at its place. Its times are as for `add_span`."""
        with self._engine.lock:
            entry_updates.add(self._engine, (visitor, place), (start, end), closed, is_stay=True)

    def remove_stay(self, visitor: Label, place: Label, start: Any, end: Any, *, closed: Closed = "both") -> bool:
        """Remove a stay and the meetings that depend on it, and say whether there was one."""
        with self._engine.lock:
            return entry_updates.remove(self._engine, (visitor, place), (start, end), closed, is_stay=True)

    def remove_vertex(self, vertex: Label) -> int:
        """Remove a vertex and its contacts, and return how many they were. `rebuild` erases their last traces."""
        with self._engine.lock:
            return updates.remove_vertex(self._engine, vertex)

    def remove_before(self, time: Any) -> int:
        """Remove the contacts that leave before `time`, and return how many they were.

        A span or stay that straddles `time` is cut to begin then, and is not counted.
        """
        with self._engine.lock:
            return updates.remove_before(self._engine, time)

    def rebuild(self, layout: str | None = None, *, max_size: int | str | None = None) -> None:
        """Commit, then rewrite the index compactly, in another layout or with another budget if one is given."""
        with self._engine.lock:
            self._engine.require_writable()
            settings = self._engine.contents.settings
            if layout is not None:
                settings = settings._replace(layout=require_layout(layout))
            if max_size is not None:
                settings = settings._replace(max_size=parse_size(max_size))
            building.rebuild(self._engine, settings)

    def commit(self) -> None:
        """Make all changes so far survive a crash."""
        with self._engine.lock:
            self._engine.require_open()
            if self._engine.directory.writable:
                self._engine.commit()

    def refresh(self) -> bool:
        """Move a reader on to the newest commit, and say whether there was a newer one. A writer is always there."""
        with self._engine.lock:
            return self._engine.refresh()

    def close(self) -> None:
        """Commit and release the index. Closing again does nothing."""
        self._engine.close()

    # Pairs

    def _can_reach(self, source: Label, target: Label, start: Any, end: Any, *limits: Any) -> bool:
        """What `can_reach` falls back on."""
        return journeys.can_reach(self._engine, (source, target), (start, end), *limits)

    def can_reach_many(self, sources: Any, targets: Any, starts: Any = None, ends: Any = None) -> NDArray[np.bool_]:
        """`can_reach` for each row of four columns. A single value stands for a whole column."""
        with self._engine.lock:
            return bulk.can_reach_many(self._engine, sources, targets, starts, ends)

    def _reconstruct_journey(
        self, source: Label, target: Label, start: Any, end: Any, kind: JourneyKind, *limits: Any
    ) -> Journey | None:
        """What `reconstruct_journey` falls back on."""
        return journeys.reconstruct(self._engine, (source, target), (start, end), kind, *limits)

    def _best_time(self, source: Label, target: Label, start: Any, end: Any, backward: bool) -> Any:
        """What `earliest_arrival` and `latest_departure` fall back on."""
        return journeys.best_time(self._engine, source, target, start, end, backward=backward)

    def contacts_between(self, source: Label, target: Label, start: Any = None, end: Any = None) -> pl.DataFrame:
        """A row (source, target, time, arrival) for each contact on some journey. A span is given by its first use."""
        from timereach.queries.pairs import between

        with self._using() as engine:
            return between.contacts_between(engine, source, target, start, end)

    def bottlenecks(self, source: Label, target: Label, start: Any = None, end: Any = None) -> list[Label]:
        """The other vertices that every journey passes, in the order of one. Empty if there is no journey."""
        from timereach.queries.pairs import between

        with self._using() as engine:
            return between.bottlenecks(engine, source, target, start, end)

    # One vertex against all

    def reachable_from(self, source: Label, start: Any = None, end: Any = None) -> dict[Label, Any]:
        """The earliest arrival at each other vertex that `source` reaches."""
        with self._engine.lock:
            return bulk.reached(self._engine, source, start, end, backward=False)

    def reaching(self, target: Label, start: Any = None, end: Any = None) -> dict[Label, Any]:
        """The latest departure from each other vertex that reaches `target`."""
        with self._engine.lock:
            return bulk.reached(self._engine, target, start, end, backward=True)

    def mutually_reachable(self, vertex: Label, start: Any = None, end: Any = None) -> list[Label]:
        """The other vertices that `vertex` both reaches and is reached by. They need not reach each other."""
        with self._using() as engine:
            return connectivity.mutually_reachable(engine, vertex, start, end)

    def trace(
        self,
        vertices: Any,
        start: Any = None,
        end: Any = None,
        backward: bool = False,
        *,
        max_wait: Any = None,
        avoid: Any = (),
        max_hops: int | None = None,
    ) -> pl.DataFrame:
        """A row (seed, vertex, time, via, hops) for each vertex that each seed reaches or, backward, is reached by.

        `time` is the earliest arrival (backward, the latest departure), and `via` the neighbour on the chain
        toward the seed. For windows of the seeds' own, give a mapping from seed to (start, end), or a column
        for `start` or `end`.
        """
        from timereach.queries.spread import traces

        with self._using() as engine:
            limits = limits_of(engine, max_wait, avoid, max_hops)
            return traces.trace(engine, vertices, start, end, limits, backward=backward)

    def common_sources(self, cases: Any, start: Any = None, end: Any = None, *, max_wait: Any = None) -> pl.DataFrame:
        """A row (vertex, cases, latest) for each vertex that reaches another of the cases, those with the most first.

        `latest` is the last time at which it could have begun and still reached them all. Windows are given as
        for `trace`, or as a mapping from each case to its end.
        """
        from timereach.queries.spread import traces

        with self._using() as engine:
            return traces.common_sources(engine, cases, start, end, limits_of(engine, max_wait))

    # The whole graph

    def is_connected(self, start: Any = None, end: Any = None) -> bool:
        """Whether every vertex reaches every other within the window."""
        return self.unreachable_pair(start, end) is None

    def unreachable_pair(self, start: Any = None, end: Any = None) -> tuple[Label, Label] | None:
        """A (source, target) with no journey within the window, or None if the graph is connected."""
        with self._using() as engine:
            return connectivity.unreachable_pair(engine, start, end)

    def earliest_connected_end(self, start: Any = None) -> Any:
        """The earliest `end` for which `is_connected(start, end)` holds, or None if it never does."""
        with self._using() as engine:
            return connectivity.earliest_connected_end(engine, start)

    def reach_counts(
        self, start: Any = None, end: Any = None, *, client: Any = None, approximate: bool = False
    ) -> pl.DataFrame:
        """A row (vertex, reaches, reached_by) for each vertex, counting the others. `client` is a Dask client.

        `approximate` counts take one sweep each way on this machine, and have a standard error of 4.6%.
        """
        from timereach.queries.whole_graph import measures

        with self._using() as engine:
            return measures.reach_counts(engine, start, end, cluster_of(client), approximate=approximate)

    def betweenness(
        self,
        start: Any = None,
        end: Any = None,
        *,
        max_wait: Any = None,
        samples: int | None = None,
        seed: int = 0,
        client: Any = None,
    ) -> pl.DataFrame:
        """A row (vertex, betweenness) for each vertex: its shares of other pairs' fewest-hops journeys, summed.

        With `samples` it is estimated from so many random sources, and a column `error` has the standard error.
        """
        from timereach.queries.whole_graph import centrality

        with self._using() as engine:
            return centrality.betweenness(engine, (start, end), max_wait, samples, seed, cluster_of(client))

    def closeness(self, start: Any = None, end: Any = None, *, client: Any = None) -> pl.DataFrame:
        """A row (vertex, closeness) for each vertex: the mean, over the others, of 1 / (earliest arrival - start).

        A vertex that is not reached adds 0. Delays are in days for dates and seconds for date-times, and a
        delay of 0 counts as the finest step of the index's times. An open start is the first departure of all.
        """
        from timereach.queries.whole_graph import measures

        with self._using() as engine:
            return measures.closeness(engine, start, end, cluster_of(client))

    def reachability_curve(self, start: Any = None, end: Any = None) -> pl.DataFrame:
        """A row (end, pairs, share) for each time at which more ordered pairs are joined within [start, that time]."""
        from timereach.queries.whole_graph import measures

        with self._using() as engine:
            return measures.reachability_curve(engine, start, end)

    def arrival_matrix(self, start: Any = None, end: Any = None) -> pl.DataFrame:
        """Earliest arrivals: a column of sources, then one for each target. Null on the diagonal and for no journey."""
        from timereach.queries.whole_graph import measures

        with self._using() as engine:
            return measures.arrival_matrix(engine, start, end)

    def r_tuples(self, source: Label | None = None, target: Label | None = None) -> pl.DataFrame:
        """The timed transitive closure: a row (source, target, departure, arrival) for each minimal R-tuple."""
        from timereach.queries.whole_graph import measures

        with self._using() as engine:
            return measures.r_tuples(engine, source, target)

    # The index itself

    @property
    def vertices(self) -> list[Label]:
        """The labels, in the form first given."""
        with self._using() as engine:
            return engine.contents.labels.all().copy()

    def search_vertices(self, text: str, limit: int = 20) -> list[Label]:
        """The labels that contain `text`, whatever their case: first those that begin with it, then the shortest."""
        from timereach.queries import overview

        with self._using() as engine:
            return overview.search_vertices(engine, text, limit)

    def histogram(self, start: Any = None, end: Any = None, *, bins: int = 100) -> pl.DataFrame:
        """A row (start, end, contacts) for each of at most `bins` round periods, with the contacts that leave in it.

        A span or stay counts in every period that it touches.
        """
        from timereach.queries import overview

        with self._using() as engine:
            return overview.histogram(engine, start, end, bins)

    def info(self) -> Info:
        """The index's settings and sizes. Counting the R-tuples reads the whole closure."""
        with self._using() as engine:
            return describe(engine)

    def export(self, file: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the contacts as CSV or Parquet, by the file's extension. Building from it gives the same answers."""
        from timereach.engine.exports.contacts import export_contacts

        with self._using() as engine:
            export_contacts(engine, os.fspath(file), overwrite=overwrite)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        # At exit every handle is closed before the modules go.
        if hasattr(self, "_engine") and self._engine.closed_because is None:
            exits.close_unattended(self._engine)

    def __repr__(self) -> str:
        engine = self._engine
        mode = "writable" if engine.directory.writable else "read-only"
        state = (
            "closed"
            if engine.closed_because
            else f"{engine.contents.base.layout}, {engine.contents.labels.count:,} vertices, {mode}"
        )
        return f"<timereach.Index {engine.directory.path!r}: {state}>"


def cluster_of(client: Any) -> Cluster | None:
    if client is None:
        return None
    from timereach.sweeps.cluster import Cluster

    return Cluster(client)
