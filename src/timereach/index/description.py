"""Holds the methods of Index that say what is in it."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from timereach.contacts.labels import Label
from timereach.engine.info import Info, describe
from timereach.index.base import Handle, method
from timereach.times.aliases import Time

if TYPE_CHECKING:
    import polars as pl


class Description(Handle):
    @property
    @method
    def vertices(self) -> list[Label]:
        """List the labels of all the vertices, in the form in which each was first given.

        Returns
        -------
        list of labels
            A new list, in no promised order.

        Raises
        ------
        {raises_closed}

        Examples
        --------
        {example}
        >>> sorted(index.vertices)
        ['a', 'b', 'c']
        """
        return self._ready().contents.labels.all().copy()

    @method
    def search_vertices(self, text: str, limit: int = 20) -> list[Label]:
        """Find the labels that contain some text, whatever their case.

        Parameters
        ----------
        text : str
            The text to look for.
        limit : int, default 20
            The most labels to give.

        Returns
        -------
        list of labels
            First those that begin with the text, and among equals the shortest.

        Raises
        ------
        InputError
            If `text` is not a string, or `limit` is below 1.

        Examples
        --------
        {example}
        >>> index.search_vertices("B")
        ['b']
        """
        from timereach.queries import overview

        return overview.search_vertices(self._ready(), text, limit)

    @method
    def histogram(self, start: Time | None = None, end: Time | None = None, *, bins: int = 100) -> pl.DataFrame:
        """Count the contacts over time, in round periods.

        Parameters
        ----------
        start, end : Time, optional
            Count only from and until these times.
        bins : int, default 100
            The most periods to give.

        Returns
        -------
        polars.DataFrame
            A row with the `start` and `end` of each period, and the `contacts` that leave in it. A span or stay counts
            in every period that it touches.

        Raises
        ------
        InputError
            If a time cannot be read, or `bins` is below 2.

        Examples
        --------
        {example}
        >>> index.histogram(bins=2).rows()
        [(1, 4, 2), (5, 7, 2)]
        """
        from timereach.queries import overview

        return overview.histogram(self._ready(), start, end, bins)

    @method
    def info(self) -> Info:
        """Describe the index's settings and sizes. Counting the R-tuples reads the whole closure.

        Returns
        -------
        Info
            A record whose fields docs/python.md lists.

        Raises
        ------
        {raises_closed}

        Examples
        --------
        {example}
        >>> index.info().vertices, index.info().contacts
        (3, 4)
        """
        return describe(self._ready())

    @method
    def export(self, file: str | os.PathLike[str], *, overwrite: bool = False, where: str | None = None) -> None:
        """Write the contacts to a file, from which an index with the same answers can be built.

        Parameters
        ----------
        file : str or path
            A name that ends in ``.csv`` or ``.parquet``.
        overwrite : bool, default False
            Replace the file if it is there.
        where : str, optional
            Write only the rows that pass this SQL condition. A vertex that is in none of them gets a self-loop.

        Raises
        ------
        InputError
            If the name has another ending, the file is there and `overwrite` is not given, or `where` cannot be used.
        StorageError
            If the file cannot be written.

        Examples
        --------
        {example}
        >>> index.export("contacts.csv")
        >>> len(timereach.read_contacts("contacts.csv"))
        4
        """
        from timereach.engine.exports.contacts import export_contacts

        export_contacts(self._ready(), os.fspath(file), overwrite=overwrite, where=where)
