"""Holds the methods of Index that follow journeys from or to some vertices, wherever they lead."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from timereach.contacts.labels import Label
from timereach.index.base import Handle, method
from timereach.queries.batches import cases_of
from timereach.queries.limits import LimitKeywords
from timereach.queries.query import listed_labels
from timereach.queries.spread import reached
from timereach.times.aliases import Bounds, IndexTime, Time

if TYPE_CHECKING:
    import polars as pl


class Spread(Handle):
    @method
    def reachable_from(
        self, source: Label, start: Time | None = None, end: Time | None = None, **limits: Unpack[LimitKeywords]
    ) -> dict[Label, IndexTime]:
        """Find whom a vertex could have reached, and how soon.

        Parameters
        ----------
        source : Label
            The vertex that is left.
        {window}
        {limits}

        Returns
        -------
        dict
            The earliest arrival at each other vertex that is reached.

        Raises
        ------
        {raises}

        Examples
        --------
        {example}
        >>> sorted(index.reachable_from("a").items())
        [('b', 2), ('c', 4)]
        >>> sorted(index.reachable_from("a", max_hops=1).items())
        [('b', 2), ('c', 7)]
        """
        return self._reached(source, start, end, limits, backward=False)

    @method
    def reaching(
        self, target: Label, start: Time | None = None, end: Time | None = None, **limits: Unpack[LimitKeywords]
    ) -> dict[Label, IndexTime]:
        """Find who could have reached a vertex, and how late they could have left.

        Parameters
        ----------
        target : Label
            The vertex that is reached.
        {window}
        {limits}

        Returns
        -------
        dict
            The latest departure from each other vertex that reaches it.

        Raises
        ------
        {raises}

        Examples
        --------
        {example}
        >>> sorted(index.reaching("a").items())
        [('b', 3), ('c', 5)]
        """
        return self._reached(target, start, end, limits, backward=True)

    def _reached(
        self, vertex: Label, start: object, end: object, limits: Mapping[str, Any], *, backward: bool
    ) -> dict[Label, IndexTime]:
        if not limits and (found := self._engine.shortcut.reached(vertex, start, end, backward)) is not None:
            return found
        return reached.reached(self._engine, self._query((vertex,), start, end, limits), backward=backward)

    @method
    def mutually_reachable(
        self, vertex: Label, start: Time | None = None, end: Time | None = None, **limits: Unpack[LimitKeywords]
    ) -> list[Label]:
        """List the other vertices that a vertex both reaches and is reached by. They need not reach each other.

        Parameters
        ----------
        vertex : Label
            The vertex to ask about.
        {window}
        {limits}

        Returns
        -------
        list of labels
            Those vertices, in no promised order.

        Raises
        ------
        {raises}

        Examples
        --------
        {example}
        >>> index.mutually_reachable("c")
        ['a']
        """
        return reached.mutually_reachable(self._engine, self._query((vertex,), start, end, limits))

    @method
    def trace(
        self,
        vertices: Label | Iterable[Label] | Mapping[Any, tuple[Time | None, Time | None]],
        start: Bounds = None,
        end: Bounds = None,
        backward: bool = False,
        **limits: Unpack[LimitKeywords],
    ) -> pl.DataFrame:
        """Find whom some vertices could have reached, when, and through whom.

        Parameters
        ----------
        vertices : Label, iterable of labels, or mapping
            The seeds. A mapping from each seed to ``(start, end)`` gives each its own window.
        start, end : Time or column of them, optional
            The window of all the seeds, or of each. None leaves that side open.
        backward : bool, default False
            Find who could have reached the seeds instead.
        {limits}

        Returns
        -------
        polars.DataFrame
            A row for each `seed` and each `vertex` that it reaches. `time` is the earliest arrival or, backward, the
            latest departure. `via` is the next vertex toward the seed on that chain, and `hops` the chain's length.
            The place of a meeting and any kept columns follow.

        Raises
        ------
        {raises}
        {raises_memory}

        Examples
        --------
        {example}
        >>> index.trace("a").rows()
        [('a', 'b', 2, 'a', 1), ('a', 'c', 4, 'b', 2)]
        >>> index.trace({"c": (None, 4)}, backward=True)["vertex"].to_list()
        ['b', 'a']
        """
        from timereach.queries.spread import traces

        return traces.trace(self._engine, cases_of(self._engine, vertices, start, end, limits), backward=backward)

    @method
    def common_sources(
        self,
        cases: Label | Iterable[Label] | Mapping[Any, Any],
        start: Bounds = None,
        end: Bounds = None,
        **limits: Unpack[LimitKeywords],
    ) -> pl.DataFrame:
        """Rank the vertices by how many of some cases they could have reached.

        Parameters
        ----------
        cases : Label, iterable of labels, or mapping
            The cases. A mapping gives each its own ``(start, end)``, or just its date as the end.
        start, end : Time or column of them, optional
            The window of all the cases, or of each. None leaves that side open.
        {limits}

        Returns
        -------
        polars.DataFrame
            A row for each `vertex` that reaches a case other than itself, those with the most `cases` first. `latest`
            is the last time at which it could have begun and still reached them all.

        Raises
        ------
        {raises}
        {raises_memory}

        Examples
        --------
        {example}
        >>> index.common_sources(["b", "c"]).rows()
        [('a', 2, 1), ('b', 1, 3)]
        """
        from timereach.queries.spread import traces

        if isinstance(cases, Mapping):
            cases = {case: own if isinstance(own, tuple | list) else (None, own) for case, own in cases.items()}
        return traces.common_sources(self._engine, cases_of(self._engine, cases, start, end, limits))

    @method
    def round_trips(
        self,
        vertices: Label | Iterable[Label] | None = None,
        start: Time | None = None,
        end: Time | None = None,
        **limits: Unpack[LimitKeywords],
    ) -> pl.DataFrame:
        """Find the journeys that come back to where they left, as money or animals may.

        Parameters
        ----------
        vertices : Label or iterable of labels, optional
            The vertices to ask about. By default it is all of them.
        {window}
        {limits}

        Returns
        -------
        polars.DataFrame
            A row for each `vertex` with such a journey: the one whose `arrival` is first, and of those the one whose
            `departure` is last. `chain` lists its vertices, beginning and ending with this one. The rows are in order
            of arrival.

        Raises
        ------
        {raises}
            Also if the index is undirected, since each contact would then lead straight back.
        {raises_memory}

        Examples
        --------
        {example}
        >>> index.round_trips().rows()
        [('a', 1, 6, ['a', 'b', 'c', 'a']), ('c', 5, 7, ['c', 'a', 'c'])]
        >>> index.round_trips(min_wait=1)["vertex"].to_list()
        ['a']
        """
        from timereach.queries.spread.round_trips import round_trips

        query = self._query(() if vertices is None else listed_labels(vertices), start, end, limits)
        return round_trips(self._engine, query, of_all=vertices is None)
