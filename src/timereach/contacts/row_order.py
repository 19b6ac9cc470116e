"""Sorts rows, and finds those that repeat an earlier one in their key and all their values."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.keys import fill_words
from timereach.contacts.rows import ORDERS, Keys, Positions, RowKind, Rows, joined, keys_at
from timereach.contacts.texts import Texts

_FEW = 64

# Reads every column of values at some positions.
ValuesAt: TypeAlias = Callable[[Positions], Iterable[Texts]]


def distinct_rows(rows: Rows, kind: RowKind) -> Rows:
    """Return the rows in the order of their kind, without repeats."""
    return rows if len(rows) < 2 else rows.taken(order_of(rows, kind))


def lacking_from(held: Rows, rows: Rows, kind: RowKind) -> Rows:
    """Return in order the distinct `rows` that are not among those `held`."""
    order = order_of(joined([held, rows]), kind) - len(held)
    return rows.taken(order[order >= 0])


def distinct_order(keys: Keys, kind: RowKind, values_at: ValuesAt) -> Positions:
    """Return the positions of the rows in order of their keys, leaving out each that repeats an earlier one."""
    if len(keys) > _FEW:
        order, ties = _by_leading_bits(keys, kind)
    else:
        order, ties = np.arange(len(keys)), np.arange(len(keys))
    if not len(ties):
        return order
    tied = keys_at(keys, order[ties])
    columns = [*(tied[name] for name in ORDERS[kind]), tied["is_left"]]
    within, is_repeat = _sorted(columns)
    if is_repeat.any():  # only now do the values matter
        within, is_repeat = _sorted(columns + [texts.numbered()[0] for texts in values_at(order[ties])])
    order[ties] = order[ties][within]
    return np.delete(order, ties[1:][is_repeat]) if is_repeat.any() else order


def order_of(rows: Rows, kind: RowKind) -> Positions:
    """Return the positions of the distinct rows, in the order of their kind."""
    return distinct_order(rows.keys, kind, lambda at: [texts.taken(at) for texts in rows.values.values()])


def _sorted(columns: list[NDArray[np.int64]]) -> tuple[Positions, NDArray[np.bool_]]:
    """Return the stable order by some columns, and whether each row after the first then equals the one before."""
    table = np.array(columns, np.int64)
    order = np.lexsort(table[::-1])
    table = table[:, order]
    return order, (table[:, 1:] == table[:, :-1]).all(axis=0)


def _by_leading_bits(keys: Keys, kind: RowKind) -> tuple[Positions, Positions]:
    """Sort by as much of each key as fits one word with its position. Also return the places that are still tied.

    That is about twenty times as quick as `lexsort`, and leaves few ties.
    """
    position_bits = (len(keys) - 1).bit_length()
    fill_words(keys, ORDERS[kind], words := np.empty(len(keys), np.uint64), position_bits)
    words.sort()
    order = (words & np.uint64((1 << position_bits) - 1)).view(np.int64)
    words >>= np.uint64(position_bits)
    is_tied = np.concatenate([[False], words[1:] == words[:-1], [False]])
    return order, np.flatnonzero(is_tied[1:] | is_tied[:-1])
