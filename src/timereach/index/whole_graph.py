"""Holds the methods of Index that ask about all the pairs of vertices."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

from timereach.contacts.labels import Label
from timereach.index.base import Handle, cluster_of, method
from timereach.queries.limits import LimitKeywords
from timereach.queries.whole_graph import connectivity
from timereach.times.aliases import IndexTime, Time

if TYPE_CHECKING:
    import polars as pl


class WholeGraph(Handle):
    @method
    def is_connected(self, start: Time | None = None, end: Time | None = None, **limits: Unpack[LimitKeywords]) -> bool:
        """Tell whether every vertex reaches every other.

        Parameters
        ----------
        {window}
        {limits}

        Returns
        -------
        bool
            True if each ordered pair has a journey.

        Raises
        ------
        {raises}

        Examples
        --------
        {example}
        >>> index.is_connected()
        False
        """
        return connectivity.unreachable_pair(self._engine, self._query((), start, end, limits)) is None

    @method
    def unreachable_pair(
        self, start: Time | None = None, end: Time | None = None, **limits: Unpack[LimitKeywords]
    ) -> tuple[Label, Label] | None:
        """Find a pair of vertices with no journey, which shows why the graph is not connected.

        Parameters
        ----------
        {window}
        {limits}

        Returns
        -------
        tuple or None
            A ``(source, target)``, or None if every vertex reaches every other.

        Raises
        ------
        {raises}

        Examples
        --------
        {example}
        >>> index.unreachable_pair()
        ('c', 'b')
        """
        return connectivity.unreachable_pair(self._engine, self._query((), start, end, limits))

    @method
    def earliest_connected_end(self, start: Time | None = None, **limits: Unpack[LimitKeywords]) -> IndexTime | None:
        """Find the earliest end of a window within which every vertex reaches every other.

        Parameters
        ----------
        start : Time, optional
            The start of the window. None leaves it open.
        {limits}

        Returns
        -------
        time or None
            That end, or None if the graph never becomes connected.

        Raises
        ------
        {raises}

        Examples
        --------
        {example}
        >>> index.add_contact("a", "b", 8)
        >>> index.earliest_connected_end()
        9
        """
        return connectivity.earliest_connected_end(self._engine, self._query((), start, None, limits))

    @method
    def reach_counts(
        self,
        start: Time | None = None,
        end: Time | None = None,
        *,
        client: Any = None,
        approximate: bool = False,
        **limits: Unpack[LimitKeywords],
    ) -> pl.DataFrame:
        """Count how many others each vertex reaches, and is reached by.

        Parameters
        ----------
        {window}
        {client}
        approximate : bool, default False
            Estimate the counts, with a standard error of 4.6%, in one sweep each way on this machine. With spans,
            stays, `max_wait` or `max_hops` they are exact all the same.
        {limits}

        Returns
        -------
        polars.DataFrame
            The columns `vertex`, `reaches` and `reached_by`.

        Raises
        ------
        {raises}
        {raises_memory}

        Examples
        --------
        {example}
        >>> index.reach_counts().rows()
        [('a', 2, 2), ('b', 2, 1), ('c', 1, 2)]
        """
        from timereach.queries.whole_graph import measures

        query = self._query((), start, end, limits)
        return measures.reach_counts(self._engine, query, cluster_of(client), approximate=approximate)

    @method
    def betweenness(
        self,
        start: Time | None = None,
        end: Time | None = None,
        *,
        samples: int | None = None,
        seed: int = 0,
        client: Any = None,
        **limits: Unpack[LimitKeywords],
    ) -> pl.DataFrame:
        """Measure how much each vertex lies between others: its shares of their fewest-hops journeys, summed.

        Parameters
        ----------
        {window}
        samples : int, optional
            Estimate the sums from this many random sources, in place of all.
        seed : int, default 0
            The seed from which those sources are drawn.
        client : distributed.Client, optional
            A Dask cluster to do the work on.
        {limits}

        Returns
        -------
        polars.DataFrame
            The columns `vertex` and `betweenness`, and with `samples` its standard `error`.

        Raises
        ------
        {raises}
        {raises_memory}

        Examples
        --------
        {example}
        >>> index.betweenness().rows()
        [('a', 0.0), ('b', 0.0), ('c', 1.0)]
        """
        from timereach.queries.whole_graph import centrality

        query = self._query((), start, end, limits)
        return centrality.betweenness(self._engine, query, samples, seed, cluster_of(client))

    @method
    def closeness(
        self, start: Time | None = None, end: Time | None = None, *, client: Any = None, **limits: Unpack[LimitKeywords]
    ) -> pl.DataFrame:
        """Measure how soon each vertex reaches the others: the mean of 1 / (earliest arrival - start).

        A vertex that is not reached adds 0. Delays are in days for dates and in seconds for date-times, and a delay of
        0 counts as the finest step of the index's times. An open start is the first departure of all.

        Parameters
        ----------
        {window}
        {client}
        {limits}

        Returns
        -------
        polars.DataFrame
            The columns `vertex` and `closeness`.

        Raises
        ------
        {raises}
        {raises_memory}

        Examples
        --------
        {example}
        >>> index.closeness(0).row(0)
        ('a', 0.375)
        """
        from timereach.queries.whole_graph import measures

        return measures.closeness(self._engine, self._query((), start, end, limits), cluster_of(client))

    @method
    def reachability_curve(
        self, start: Time | None = None, end: Time | None = None, **limits: Unpack[LimitKeywords]
    ) -> pl.DataFrame:
        """Count the ordered pairs that have a journey, as the end of the window grows.

        Parameters
        ----------
        {window}
        {limits}

        Returns
        -------
        polars.DataFrame
            A row for each `end` at which more pairs are joined, with the number of `pairs` and their `share` of all.

        Raises
        ------
        {raises}
        {raises_memory}

        Examples
        --------
        {example}
        >>> index.reachability_curve().select("end", "pairs").rows()
        [(2, 1), (4, 3), (6, 5)]
        """
        from timereach.queries.whole_graph import measures

        return measures.reachability_curve(self._engine, self._query((), start, end, limits))

    @method
    def arrival_matrix(
        self, start: Time | None = None, end: Time | None = None, **limits: Unpack[LimitKeywords]
    ) -> pl.DataFrame:
        """Give the earliest arrival for every pair of vertices.

        Parameters
        ----------
        {window}
        {limits}

        Returns
        -------
        polars.DataFrame
            A column `source`, and then one for each target. A cell is null on the diagonal, and where there is no
            journey.

        Raises
        ------
        {raises}
        {raises_memory}

        Examples
        --------
        {example}
        >>> index.arrival_matrix().rows()
        [('a', None, 2, 4), ('b', 6, None, 4), ('c', 6, None, None)]
        """
        from timereach.queries.whole_graph import measures

        return measures.arrival_matrix(self._engine, self._query((), start, end, limits))

    @method
    def r_tuples(self, source: Label | None = None, target: Label | None = None) -> pl.DataFrame:
        """List the timed transitive closure: the times of each journey that no other journey of its pair lies within.

        It lists what a closure holds, so it takes no window and no limits.

        Parameters
        ----------
        source, target : Label, optional
            List only the journeys from, or to, this vertex.

        Returns
        -------
        polars.DataFrame
            The columns `source`, `target`, `departure` and `arrival`.

        Raises
        ------
        UnknownVertexError
            If a label is not in the index.
        InputError
            If the index has spans or stays, which have such a journey at every instant.
        {raises_memory}

        Examples
        --------
        {example}
        >>> index.r_tuples("a", "c").rows()
        [('a', 'c', 1, 4), ('a', 'c', 6, 7)]
        """
        from timereach.queries.whole_graph import measures

        return measures.r_tuples(self._ready(), source, target)
