"""Converts a reader's columns of labels to vertex ids."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.texts import Texts
from timereach.engine.columns.numbering import IntegerIds, TextIds, number_labels
from timereach.readers.batch import LabelColumn
from timereach.store.labels import Labels

if TYPE_CHECKING:
    import polars as pl


class Numbering:
    """Gives labels their ids. Unknown ones are registered in order of appearance if `registers`, or else get -1."""

    def __init__(self, labels: Labels, *, registers: bool) -> None:
        def find(label: object) -> int:
            vertex = labels.find(label)
            return -1 if vertex is None else vertex

        self._vertex_of = labels.register if registers else find
        self._labels = labels
        self.saw_text = False

    def fill(
        self,
        sources: LabelColumn,
        targets: LabelColumn,
        source_ids: NDArray[np.int32],
        target_ids: NDArray[np.int32],
    ) -> None:
        if isinstance(sources, np.ndarray) and isinstance(targets, np.ndarray):
            integer_ids(self._labels).number([sources, targets], [source_ids, target_ids], self._vertex_of)
            return
        self.saw_text = True
        if isinstance(sources, list | np.ndarray) or isinstance(targets, list | np.ndarray):
            labels: list[object] = [None] * (2 * len(sources))
            labels[0::2], labels[1::2] = _as_list(sources), _as_list(targets)
            number_labels(labels, self._labels.ids, self._vertex_of, ids := np.empty(len(labels), np.int32))
            source_ids[:], target_ids[:] = ids[0::2], ids[1::2]
        else:
            self._text_ids.number(Texts.of(sources), Texts.of(targets), source_ids, target_ids)

    @cached_property
    def _text_ids(self) -> TextIds:
        return TextIds(self._vertex_of)


def series_ids(column: pl.Series, labels: Labels) -> NDArray[np.int32]:
    """Return the ids of a column of labels. Each distinct label is looked up once, in order of appearance."""
    import polars as pl

    distinct = column.unique(maintain_order=True)
    number_labels(distinct.to_list(), labels.ids, labels.vertex, known := np.empty(len(distinct), np.int32))
    return column.replace_strict(distinct, pl.Series(known)).to_numpy()


def integer_ids(labels: Labels) -> IntegerIds:
    table: IntegerIds = labels.quicker_ids or IntegerIds(labels.ids)
    labels.quicker_ids = table
    return table


def _as_list(labels: LabelColumn) -> list[object]:
    return (
        list(labels)
        if isinstance(labels, list)
        else labels.tolist()
        if isinstance(labels, np.ndarray)
        else labels.to_list()
    )
