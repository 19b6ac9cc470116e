"""Holds the methods of Index that take a list of cases: whom each met, and how they are linked."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

from timereach.contacts.labels import Label
from timereach.index.base import Handle, method
from timereach.queries.limits import LimitKeywords
from timereach.times.aliases import Bounds, Length, Time

if TYPE_CHECKING:
    import polars as pl

ListedCases: TypeAlias = Label | Iterable[Label] | Mapping[Any, tuple[Time | None, Time | None]]


class Cases(Handle):
    @method
    def exposures(
        self,
        cases: ListedCases,
        start: Bounds = None,
        end: Bounds = None,
        *,
        backward: bool = False,
        where: str | None = None,
    ) -> pl.DataFrame:
        """List the direct contacts of each case within its window, with the time that they spent together.

        Parameters
        ----------
        {cases}
        backward : bool, default False
            In a directed index, list the contacts to each case, and not those from it.
        {where}

        Returns
        -------
        polars.DataFrame
            A row for each `case` and each `vertex` that it had a contact with, the longest first. A contact counts by
            its own time, and not by its arrival. `first` and `last` say when, and `contacts` counts the contacts,
            spans and meetings. `duration` is the length of their union within the window; with dates, the first and
            the last day both count. `places` lists where they met, and `is_case` says if the vertex is a case too.

        Raises
        ------
        {raises_cases}
        {raises_memory}

        Examples
        --------
        {example_of_stays}
        >>> index.exposures("ann").select("vertex", "first", "last", "duration", "places").rows()
        [('bob', 3, 9, 5, ['north', 'icu'])]
        """
        from timereach.queries.cases import exposures, lists

        listed = lists.case_list(self._engine, cases, start, end, {"where": where})
        return exposures.exposures(self._engine, listed, backward=backward)

    @method
    def links(
        self,
        cases: ListedCases,
        start: Bounds = None,
        end: Bounds = None,
        *,
        gap: Length | None = None,
        **limits: Unpack[LimitKeywords],
    ) -> pl.DataFrame:
        """Find how each case could have reached each other one, between its own start and the other's end.

        Parameters
        ----------
        {cases}
        {gap}
        {limits}

        Returns
        -------
        polars.DataFrame
            The columns `source`, `target`, `link`, `place`, `start`, `end` and `chain`. The link ``"direct"`` has a
            row for each contact, span or meeting of the two, with the part of it that lies in that window.
            ``"after"`` has one for each time that the source left a place and the target then came. ``"chain"`` has
            one for a pair with neither, and lists the vertices of a journey of fewest hops. With ``max_hops=1``
            no chain is looked for, which is far quicker.

        Raises
        ------
        {raises_cases}
        {raises_memory}

        Examples
        --------
        {example_of_stays}
        >>> index.links(["ann", "cat"]).drop("place").rows()
        [('ann', 'cat', 'chain', 3, 12, ['ann', 'bob', 'cat'])]
        >>> index.links(["ann", "cat"], gap=3).drop("chain").rows()
        [('ann', 'cat', 'after', 'icu', 9, 11)]
        """
        from timereach.queries.cases import links, lists

        return links.links(self._engine, lists.case_list(self._engine, cases, start, end, limits), gap)
