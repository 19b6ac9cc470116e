"""Reads cells that list several sources or targets: text with a separator, lists, and lists of objects."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from timereach.errors import RowError
from timereach.readers.clues.vocabulary import words_of
from timereach.readers.options import option
from timereach.readers.table import Doubt
from timereach.readers.values.columns import is_text, taken
from timereach.readers.values.names import labels
from timereach.readers.values.names.label_watch import MAIL_ADDRESS
from timereach.runtime.forking import require_polars
from timereach.times.foreign import Column

if TYPE_CHECKING:
    import polars as pl

# Parts the names of a row while they are in one cell. Text with a NUL has been refused.
_BETWEEN = "\0"
_LISTS = (list, tuple, set, np.ndarray)
_ADDRESS = f"^(?:{MAIL_ADDRESS.pattern})$"
_NAME_AND_ADDRESS = r"^[^@]*<[^@\s]+@[^@\s]+>$"
# The last word of a field that may name a vertex, the surest first.
_NAMING = (
    {"address", "addresses", "addr", "email", "mail", "account", "iban", "wallet"},
    {"id", "name", "label", "username", "login", "handle", "user", "vertex", "node"},
)
_MEASURES = {"value", "amount", "sum", "sats", "satoshis", "quantity", "qty", "weight", "share", "count", "currency"}
_ROWS_JUDGED = 10_000


class ListReader:
    """Turns the cells of one load into lists of distinct names. A cell with no name is null."""

    def __init__(self, separator: str | None, note: Callable[[str], None]) -> None:
        self._separator, self._note = separator, note
        self._splits_sources: bool | None = None
        self._fields: dict[tuple[str, int], Any] = {}  # by role and depth

    def read(self, source: Column, targets: list[Column]) -> tuple[Column, pl.Series]:
        """Return the sources and the targets of each row. Sources stay as they are unless some cell lists them."""
        require_polars("reading several targets a row")
        found = []
        for column in targets:
            text, items, are_objects = self._cells(column, "target")
            found += [self._parted(text)] + ([] if items is None else [self._target_items(items, are_objects)])
        target = _distinct(found)
        if not self._separator or not (is_text(source) or _is_nested(source) or _has_text(source)):
            return source, target
        text, items, _ = self._cells(source, "source")
        if self._splits_sources is None:
            self._splits_sources = self._judge_sources(text, target)
        if items is None and not (self._splits_sources and len(self._with_separator(text))):
            return source, target
        is_whole = text.str.contains(_NAME_AND_ADDRESS) | (not self._splits_sources)
        found = [_whole(text).zip_with(is_whole, self._parted(text))] + ([] if items is None else [_whole(items)])
        return _distinct(found), target

    def _parted(self, text: pl.Series) -> pl.Series:
        """Split cells at the separator. Double quotes protect one of a single character."""
        if not (mark := self._separator):
            return _whole(text)
        if len(mark) == 1:
            return text.str.extract_all(rf'(?:"[^"\x00]*"|[^\x00\x{{{ord(mark):x}}}])+')
        return _whole(text.str.replace_all(mark, _BETWEEN, literal=True))

    def _with_separator(self, text: pl.Series) -> pl.Series:
        """Return the distinct cells that the separator would part, but for those like `Lee, Ann <ann@x.org>`."""
        cells = text.filter(text.str.contains(self._separator or "", literal=True)).unique(maintain_order=True)
        return cells.filter((self._parted(cells).list.len() > 1) & ~cells.str.contains(_NAME_AND_ADDRESS))

    def _target_items(self, items: pl.Series, are_objects: bool) -> pl.Series:
        if are_objects or not self._separator:
            return _whole(items)
        names = _whole(items.head(_ROWS_JUDGED)).explode()
        cells = names.filter(names.str.contains(self._separator, literal=True))
        for cell in cells.filter((self._parted(cells).list.len() > 1) & (cells.str.count_matches("@") < 2))[:1]:
            self._note(
                Doubt(
                    f"the target {cell[:80]!r} is one item of a list, and was split again: if it is one name, give "
                    f"{option('split')} a mark that no name holds"
                )
            )
        return self._parted(items)

    def _judge_sources(self, text: pl.Series, targets: pl.Series) -> bool | None:
        """Decide whether the separator parts sources or is in their names. Return None if no source holds it."""
        if not len(cells := self._with_separator(text).head(_ROWS_JUDGED)):
            return None
        if self._separator in (";", "|") or self._are_lists(cells, text.unique(), targets):
            self._note(f"sources such as {cells[0][:80]!r} were read as lists, with a contact from each name")
            return True
        self._note(
            Doubt(
                f"the source {cells[0][:80]!r} was read as one name, since names may hold {self._separator!r}: if it "
                "is a list, part the names of both columns with ; and give --split \";\" (split=';' in Python)"
            )
        )
        return False

    def _are_lists(self, cells: pl.Series, sources: pl.Series, targets: pl.Series) -> bool:
        """Tell whether the parts of some source cells are names in their own right, unlike those of `Smith, John`."""
        import polars as pl

        lists = _distinct([self._parted(cells)])
        names = lists.explode()
        if names.str.contains(_ADDRESS).all():
            return True
        # A target cell that repeats one of these cells was split too, so its parts prove nothing.
        others = targets.filter(~targets.list.join(_BETWEEN).is_in(lists.list.join(_BETWEEN).implode())).explode()
        known = pl.concat([sources, others]).unique().implode()
        if lists.list.eval(pl.element().is_in(known)).list.all().sum() * 2 >= len(lists):
            return True
        if cells.str.contains(r"\s").any() or self._separator != ",":
            return False
        are_mostly_pairs = (lists.list.len() == 2).sum() * 2 > len(sources)
        return names.str.contains(r"\d").all() or (not are_mostly_pairs and sources.is_in(others.implode()).any())

    def _cells(self, column: Column, role: str) -> tuple[pl.Series, pl.Series | None, bool]:
        """Return a column's plain cells, the joined items of its other cells, and whether those held objects."""
        import polars as pl

        count = len(column)
        if is_text(column):
            return pl.Series(column).fill_null(""), None, False
        cells: Any = column.tolist() if isinstance(column, np.ndarray) else column
        if not _is_nested(cells):
            return _by_row(cells, np.arange(count), count), None, False
        rows, text = np.arange(count), pl.repeat("", count, eager=True)
        if isinstance(cells, list):
            is_nested = np.array([isinstance(cell, (*_LISTS, Mapping)) for cell in cells])
            loose, rows = rows[~is_nested], rows[is_nested]
            text, cells = _by_row(taken(cells, loose), loose, count), taken(cells, rows)
        depth = 0
        while _is_nested(cells):
            cells, rows = _flattened(cells, rows)
            if keys := _keys(cells):
                cells, depth = self._named(cells, rows, keys, (role, depth)), depth + 1
        return text, _by_row(cells, rows, count), depth > 0

    def _named(self, objects: Any, rows: NDArray[np.intp], keys: list[Any], level: tuple[str, int]) -> Any:
        """Replace each object by the field that names it, which is the same throughout a load."""
        role = level[0]
        if level not in self._fields:
            self._fields[level] = _naming_field(keys, role, int(rows[0]) if len(rows) else 0)
            self._note(f"each {role} that is an object is named by its field {self._fields[level]!r}")
        field = self._fields[level]
        if isinstance(objects, list):
            names: Any = [each.get(field) if isinstance(each, Mapping) else each for each in objects]
            has_gaps = names.count(None) > objects.count(None)
        else:
            names = objects.struct.field(field) if field in keys else objects.clear(len(objects)).cast(str)
            has_gaps = names.null_count() > objects.null_count()
        if has_gaps:
            self._note(Doubt(f"some {role}s have no {field!r}, and were left out: if they count, give each one"))
        return names


def each_pair(source: Column, target: pl.Series) -> tuple[Column, pl.Series, NDArray[np.intp]]:
    """Pair each source of a row with each of its targets. Also return the row that each pair came from."""
    rows = np.arange(len(target))
    if _is_nested(source):
        source, rows = _flattened(source, rows)
        target = taken(target, rows)
    names, pairs = _flattened(target, np.arange(len(target)))
    return taken(source, pairs), names, rows[pairs]


def _naming_field(keys: list[Any], role: str, row: int) -> Any:
    words = {key: words_of(str(key)) or [""] for key in keys}
    rest = [key for key in keys if _MEASURES.isdisjoint(words[key])]
    # The id of a transaction or a message names no one.
    named = (
        [key for key in rest if words[key][-1] in tier and {"tx", "transaction", "message"}.isdisjoint(words[key])]
        for tier in _NAMING
    )
    if len(found := next(filter(None, named), rest)) != 1:
        raise RowError(
            f"the {role}s are objects with the fields {', '.join(map(repr, keys[:12]))}, and it is not clear which "
            "names them: keep just that field, call it 'address', or list the names alone",
            row,
        )
    return found[0]


def _is_nested(cells: Column) -> bool:
    if isinstance(cells, list):
        return any(issubclass(kind, (*_LISTS, Mapping)) for kind in set(map(type, cells)))
    return not isinstance(cells, np.ndarray) and cells.dtype.is_nested()


def _has_text(cells: Column) -> bool:
    return isinstance(cells, list) and str in set(map(type, cells))


def _keys(cells: Any) -> list[Any]:
    if isinstance(cells, list):
        objects = [cell for cell in cells if isinstance(cell, Mapping)]
        return list(dict.fromkeys(key for each in objects for key in each)) or [""] * bool(objects)
    return [field.name for field in getattr(cells.dtype, "fields", ())]


def _flattened(cells: Any, rows: NDArray[np.intp]) -> tuple[Any, NDArray[np.intp]]:
    """Open one level of lists, and return the items with the row of each."""
    import polars as pl

    if isinstance(cells, list):
        lists: list[Any] = [cell if isinstance(cell, _LISTS) else [cell] for cell in cells]
        return [item for each in lists for item in each], np.repeat(rows, list(map(len, lists)))
    if cells.dtype == pl.Struct:
        return cells, rows
    cells = cells.arr.to_list() if cells.dtype == pl.Array else cells
    lengths = cells.list.len().fill_null(0)
    return cells.filter(lengths > 0).explode(), np.repeat(rows, lengths.to_numpy())


def _by_row(items: Any, rows: NDArray[np.intp], count: int) -> pl.Series:
    """Check some labels, and join those of each of `count` rows into one cell."""
    import polars as pl

    if isinstance(items, list):
        filled = np.flatnonzero([item is not None and item != "" for item in items])
    else:
        filled = np.flatnonzero(items.is_not_null().to_numpy())
    cells = pl.repeat("", count, eager=True)
    if not len(filled):
        return cells
    try:
        names = labels.label_text(labels.label_column(taken(items, filled)))
    except RowError as error:
        error.row = int(rows[filled[error.row]])
        raise
    joined = pl.DataFrame({"row": rows[filled], "name": names}).group_by("row", maintain_order=True)
    return cells.scatter(*joined.agg(pl.col("name").str.join(_BETWEEN)).get_columns())


def _whole(cells: pl.Series) -> pl.Series:
    return cells.str.split(_BETWEEN)


def _distinct(lists: Iterable[pl.Series]) -> pl.Series:
    """Put each row's lists together, without spaces round the names, empty names or repeats."""
    import polars as pl

    name = pl.element().str.strip_chars()
    names = pl.concat_list(pl.lit(each).alias(str(number)) for number, each in enumerate(lists))
    names = names.list.eval(name.filter(name != "")).list.unique(maintain_order=True)
    return pl.select(pl.when(names.list.len() > 0).then(names)).to_series()
