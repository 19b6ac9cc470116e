"""The two ends of each row, as the user wants them: split, folded, left out or kept apart."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.labels import Label, as_label
from timereach.errors import InputError, RowError, in_row
from timereach.readers.batch import LabelColumn
from timereach.readers.options import TARGET_PREFIX, ReadOptions, option
from timereach.readers.table import Table
from timereach.readers.values import labels
from timereach.readers.values.columns import as_text, taken
from timereach.readers.values.label_watch import LabelWatch
from timereach.runtime.forking import require_polars
from timereach.times.foreign import Column

if TYPE_CHECKING:
    import polars as pl

# Separates the targets of a row once they are in one cell. Text with a NUL has been refused.
_BETWEEN = "\0"


class Ends(NamedTuple):
    """Holds the ends of some contacts. `rows` has the row that each came from, or is None if each row made one."""

    source: LabelColumn
    target: LabelColumn
    rows: NDArray[np.intp] | None


class VertexReader:
    """Reads the labels of all tables of one load."""

    def __init__(self, options: ReadOptions, note: Callable[[str], None], *, is_thorough: bool) -> None:
        self.watch = LabelWatch(options, is_thorough=is_thorough)
        self.lone: dict[Label, None] = {}  # vertices that may be in no contact
        self._options = options
        self._note = note
        self._ignored = {self._folded(str(as_label(label))) for label in options.ignore_vertices or ()}
        self._is_text = False
        self._float_roles: list[str] | None = None

    def begin(self, table: Table, two_sides: str | None) -> None:
        self._is_text = table.is_text
        self._float_roles = None if table.is_text and not table.quotes_labels else []
        self.watch.two_sides = self.watch.two_sides or two_sides

    def add_lone(self, label: object) -> None:
        checked = as_label(label)
        if self._folded(str(checked)) not in self._ignored:
            self.lone[self._folded(checked)] = None

    def read(self, source: Column, target: Column) -> Ends:
        """Read two columns as the ends of contacts. With several targets, `target` is what `gathered_targets` made."""
        rows = None
        if self._options.lists_targets:
            lists = as_text(target).str.split(_BETWEEN)
            rows = np.repeat(np.arange(len(lists)), lists.list.len().to_numpy())
            source, target = taken(source, rows), lists.explode()
        try:
            ends = self._labels({"source": source, "target": target})
            if self._ignored:
                ends, kept = self._without_ignored(ends)
                rows = kept if rows is None else rows[kept]
            if len(ends[0]):
                self.watch.see(*ends)
            sources, targets = self._apart(*ends) if self._options.bipartite else ends
            return Ends(sources, targets, rows)
        except RowError as error:
            error.row = error.row if rows is None else int(rows[error.row])
            raise

    def _labels(self, vertices: dict[str, Column]) -> list[LabelColumn]:
        if self._float_roles is None:
            self._float_roles = self._find_float_roles(vertices)
        elif self._float_roles:
            _check_numbered(vertices, self._float_roles)
        vertices |= {role: labels.without_points(vertices[role]) for role in self._float_roles}
        ends = list(map(labels.untyped_label_column if self._is_text else labels.label_column, vertices.values()))
        if not self._options.fold_case:
            return ends
        return [
            end
            if isinstance(end, np.ndarray)
            else list(map(self._folded, end))
            if isinstance(end, list)
            else end.str.to_lowercase()
            for end in ends
        ]

    def _folded(self, label: Any) -> Any:
        return label.lower() if self._options.fold_case and isinstance(label, str) else label

    def _find_float_roles(self, vertices: dict[str, Column]) -> list[str]:
        """The columns that were written out from floats, so that 12.0 in them is the vertex 12."""
        roles = [role for role, column in vertices.items() if labels.are_whole_floats(column)]
        others = (labels.untyped_label_column(column) for role, column in vertices.items() if role not in roles)
        if not roles or not all(isinstance(column, np.ndarray) for column in others):
            return []
        self._note(f"every {' and '.join(roles)} is a whole number with a point, and was read as an integer")
        return roles

    def _without_ignored(self, ends: list[LabelColumn]) -> tuple[list[LabelColumn], NDArray[np.intp]]:
        """Drop the rows with an ignored vertex, and return the remaining ends and their rows.

        One who met only an ignored vertex is still a vertex, and reaches no one.
        """
        source, target = map(self._is_ignored, ends)
        prefixes = ("", TARGET_PREFIX * self._options.bipartite)
        for end, is_left, prefix in zip(ends, (target & ~source, source & ~target), prefixes, strict=True):
            if is_left.any():
                left = labels.distinct(self._retyped(taken(end, np.flatnonzero(is_left))))
                self.lone |= dict.fromkeys(f"{prefix}{label}" if prefix else label for label in left)
        kept = np.flatnonzero(~(source | target))
        return [self._retyped(taken(end, kept)) for end in ends], kept

    def _retyped(self, end: LabelColumn) -> LabelColumn:
        """Make a text file's labels integers if all of them are, as they may be once UNKNOWN has been left out."""
        return labels.untyped_label_column(end) if self._is_text and len(end) else end

    def _is_ignored(self, end: LabelColumn) -> NDArray[np.bool_]:
        if isinstance(end, list):
            return np.array([str(label) in self._ignored for label in end])
        if isinstance(end, np.ndarray):
            digits = (text for text in self._ignored if text.removeprefix("-").isdecimal() and len(text) <= 20)
            return np.isin(end, [int(text) for text in digits if str(int(text)) == text and abs(int(text)) < 2**63])
        return end.is_in(list(self._ignored)).to_numpy()

    def _apart(self, source: LabelColumn, target: LabelColumn) -> tuple[LabelColumn, LabelColumn]:
        require_polars("keeping sources and targets apart")
        if not isinstance(source, np.ndarray) and len(
            rows := as_text(source).str.starts_with(TARGET_PREFIX).arg_true()
        ):
            raise RowError(
                f"the source {source[rows[0]]!r} begins as {option('bipartite')} makes targets begin: "
                "rename it or, if the sides are apart already, leave the option out",
                rows[0],
            )
        return source, labels.label_column(TARGET_PREFIX + labels.label_text(target))


def gathered_targets(columns: list[Column], separator: str | None) -> pl.Series:
    """All the targets of each row in one cell, which is empty if there is none. Quotes protect a separator."""
    require_polars("reading several targets a row")
    import polars as pl

    lists = []
    for number, column in enumerate(columns):
        cells = pl.lit(_listed_text(column)).alias(str(number)).fill_null("")
        if separator and len(separator) == 1:
            lists.append(cells.str.extract_all(rf'(?:"[^"\x00]*"|[^\x00\x{{{ord(separator):x}}}])+'))
        else:
            lists.append(
                (cells.str.replace_all(separator, _BETWEEN, literal=True) if separator else cells).str.split(_BETWEEN)
            )
    name = pl.element().str.strip_chars()
    names = pl.concat_list(lists).list.eval(name.filter(name != "")).list.unique(maintain_order=True)
    return pl.select(names.list.join(_BETWEEN)).to_series()


def _listed_text(column: Column) -> pl.Series:
    """Labels as text. A cell may be a list of them."""
    import polars as pl

    if isinstance(column, pl.Series) and column.dtype == pl.String:
        return column
    cells = (
        column if isinstance(column, list) else column.tolist() if isinstance(column, np.ndarray) else column.to_list()
    )
    texts = []
    for row, cell in enumerate(cells):
        items = cell if isinstance(cell, list | tuple | set | np.ndarray) else [cell]
        try:
            texts.append(_BETWEEN.join(str(as_label(item)) for item in items if item is not None and item != ""))
        except InputError as error:
            raise in_row(error, row) from None
    return pl.Series(texts, dtype=pl.String)


def _check_numbered(vertices: dict[str, Column], float_roles: list[str]) -> None:
    """Raise at a label that is not a whole number, once 12.0 has been taken for 12: 12.0 may have been a name too."""
    for role, column in vertices.items():
        row = labels.first_name(column, with_point=role in float_roles)
        if row is not None:
            raise RowError(
                f"the {role} {column[row]!r} is unlike the labels before it, where a whole number with a point was "
                "read as an integer: write whole numbers without a point, or give Parquet to keep 1.0 apart from 1",
                row,
            )
