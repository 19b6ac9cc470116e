"""Holds many journeys at once, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, concatenated, from_buffer
from timereach.engine.columns.frames import label_columns, list_series
from timereach.store.contents import Contents


class Chains(NamedTuple):
    """Holds the contacts of some journeys, one journey after another, and how many each has."""

    hops: Contacts
    lengths: NDArray[np.int64]

    @classmethod
    def of(cls, found: tuple[object, object]) -> Chains:
        """Take the two buffers that a kernel gives."""
        return cls(from_buffer(found[0]), from_buffer(found[1], np.dtype(np.int64)))

    @classmethod
    def joined(cls, parts: Sequence[Chains]) -> Chains:
        lengths = np.concatenate([np.empty(0, np.int64), *(part.lengths for part in parts)])
        return cls(concatenated(part.hops for part in parts), lengths)

    @property
    def firsts(self) -> Contacts:
        return self.hops.take(np.cumsum(self.lengths) - self.lengths)

    @property
    def lasts(self) -> Contacts:
        return self.hops.take(np.cumsum(self.lengths) - 1)

    def taken(self, positions: NDArray[np.int64]) -> Chains:
        lengths = self.lengths[positions]
        shifts = np.cumsum(self.lengths)[positions] - np.cumsum(lengths)
        return Chains(self.hops.take(np.repeat(shifts, lengths) + np.arange(lengths.sum())), lengths)

    def labels(self, contents: Contents) -> pl.Series:
        """List the vertices of each journey, from its source to its target."""
        passed = np.insert(self.hops["target"], np.cumsum(self.lengths) - self.lengths, self.firsts["source"])
        return list_series("chain", label_columns(contents.labels, [passed])[0], self.lengths + 1)
