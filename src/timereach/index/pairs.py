"""Holds the methods of Index that ask about a source and a target, but for the compiled ones in `calls`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.labels import Label
from timereach.index.base import Handle, method
from timereach.queries.batches import pairs_of
from timereach.queries.limits import LimitKeywords
from timereach.queries.pairs import reach
from timereach.times.aliases import Time

if TYPE_CHECKING:
    import polars as pl


class Pairs(Handle):
    @method
    def can_reach_many(
        self,
        sources: Label | Iterable[Label],
        targets: Label | Iterable[Label],
        starts: Time | Iterable[Time | None] | None = None,
        ends: Time | Iterable[Time | None] | None = None,
        **limits: Unpack[LimitKeywords],
    ) -> NDArray[np.bool_]:
        """Answer `can_reach` for each row of four columns, on all the cores.

        Parameters
        ----------
        sources, targets : Label or column of them
            The pairs. A column is a list, an array or a series, and a single value stands for a whole column.
        starts, ends : Time or column of them, optional
            Each pair's window. None leaves a side open.
        {limits}

        Returns
        -------
        numpy.ndarray
            A bool for each row.

        Raises
        ------
        {raises}

        Examples
        --------
        {example}
        >>> index.can_reach_many(["a", "b"], ["c", "a"], max_hops=1).tolist()
        [True, False]
        """
        return reach.can_reach_many(self._engine, pairs_of(self._engine, (sources, targets, starts, ends), limits))

    @method
    def contacts_between(
        self,
        source: Label,
        target: Label,
        start: Time | None = None,
        end: Time | None = None,
        **limits: Unpack[LimitKeywords],
    ) -> pl.DataFrame:
        """List every contact that lies on some journey from one vertex to another.

        Parameters
        ----------
        {pair}
        {window}
        {limits}

        Returns
        -------
        polars.DataFrame
            The columns `source`, `target`, `time` and `arrival`, in order of time. A span is given by its first use on
            such a journey.

        Raises
        ------
        {raises}
        {raises_memory}

        Examples
        --------
        {example}
        >>> index.contacts_between("a", "c", end=4).rows()
        [('a', 'b', 1, 2), ('b', 'c', 3, 4)]
        """
        from timereach.queries.pairs import between

        return between.contacts_between(self._engine, self._query((source, target), start, end, limits))

    @method
    def records(
        self,
        source: Label | None = None,
        target: Label | None = None,
        start: Time | None = None,
        end: Time | None = None,
        **limits: Unpack[LimitKeywords],
    ) -> pl.DataFrame:
        """List every stored row that lies on some journey from a source, to a target, or between the two.

        Parameters
        ----------
        source, target : Label, optional
            The vertex that is left, and the vertex that is reached. None stands for any vertex, so with neither this
            lists the rows of the window.
        {window}
        {limits}

        Returns
        -------
        polars.DataFrame
            The columns `source`, `target`, `time` and `arrival`, in order of time, and then the kept columns. A contact
            with three rows gives three. If the index has spans or stays, `start`, `end` and `place` come before the
            kept columns: `time` is the first use of a span or meeting on such a journey, and they are the whole of it.

        Raises
        ------
        {raises}
        {raises_memory}

        Examples
        --------
        >>> import timereach
        >>> rows = [("a", "b", 1, 5), ("a", "b", 1, 900), ("b", "c", 2, 850)]
        >>> payments = [dict(zip(["source", "target", "time", "amount"], row)) for row in rows]
        >>> index = timereach.build("bank", payments, keep="amount")
        >>> index.records("a", "c", where="amount > 100").rows()
        [('a', 'b', 1, 2, '900'), ('b', 'c', 2, 3, '850')]
        >>> index.records(target="b")["amount"].to_list()
        ['5', '900']
        """
        from timereach.queries.records import records

        query = self._query([label for label in (source, target) if label is not None], start, end, limits)
        ends = None if source is None else query.vertices[0], None if target is None else query.vertices[-1]
        return records(self._engine, query, *ends)

    @method
    def bottlenecks(
        self,
        source: Label,
        target: Label,
        start: Time | None = None,
        end: Time | None = None,
        **limits: Unpack[LimitKeywords],
    ) -> list[Label]:
        """List the other vertices that every journey from one vertex to another passes through.

        Parameters
        ----------
        {pair}
        {window}
        {limits}

        Returns
        -------
        list of labels
            The vertices, in the order of one journey. It is empty too where there is no journey.

        Raises
        ------
        {raises}
        {raises_memory}

        Examples
        --------
        {example}
        >>> index.bottlenecks("b", "a")
        ['c']
        """
        from timereach.queries.pairs import between

        return between.bottlenecks(self._engine, self._query((source, target), start, end, limits))
