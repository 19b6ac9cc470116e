"""A reader's columns of labels to vertex ids."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from timereach.engine.numbering import IntegerIds, number_labels
from timereach.readers.batch import LabelColumn
from timereach.store.labels import Labels


class Numbering:
    """An unknown label is registered, in order of appearance, or else gets the id -1."""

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
            pairs = zip(_as_list(sources), _as_list(targets), strict=True)
            ids = np.fromiter((self._vertex_of(label) for pair in pairs for label in pair), np.int32)
        else:
            import polars as pl

            count = len(sources)
            in_turn = pl.concat([sources, targets]).gather(np.arange(2 * count).reshape(2, count).T.ravel())
            labels = in_turn.unique(maintain_order=True)
            number_labels(labels.to_list(), self._labels.ids, self._vertex_of, known := np.empty(len(labels), np.int32))
            ids = in_turn.replace_strict(labels, pl.Series(known)).to_numpy()
        source_ids[:], target_ids[:] = ids[0::2], ids[1::2]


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
