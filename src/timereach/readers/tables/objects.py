"""Tuples, NumPy arrays and NetworkX graphs as tables. Only arrays of strings need Polars."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, compress, islice
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.errors import InputError, InputTypeError
from timereach.readers.table import ASIDE, BATCH_ROWS, SAMPLE_ROWS, Chunk, OtherHeader, Place, Positions, Table, wanted
from timereach.readers.tables.late_keys import late_keys
from timereach.times.foreign import Column, listed_column

# Python objects take some ten times the room of array cells.
_TUPLES_A_CHUNK = BATCH_ROWS // 4
# Typed columns need a sample only to tell times from other things.
TYPED_SAMPLE_ROWS = 20
_SHAPES = "give (source, target, time) or (source, target, time, arrival)"


def array_table(array: NDArray[Any]) -> Table | None:
    if array.ndim and not len(array):
        return None
    header = array.dtype.names
    if header and array.ndim == 1:
        columns = [array[name] for name in header]
    elif array.ndim == 2 and not header:
        columns = list((np.asarray(array) if isinstance(array, np.matrix) else array).T)
    elif array.ndim == 1 and array.dtype == object:
        return tuple_table(array)
    else:
        raise InputError(f"an array of shape {array.shape} does not hold contacts: give (m, 3) or (m, 4)")

    def read(positions: Positions) -> Iterator[Chunk]:
        for first in range(0, len(array), BATCH_ROWS):
            parts = {at: array_column(columns[at][first : first + BATCH_ROWS]) for at in wanted(positions)}
            yield from _by_arrival(Chunk(Place("the array", "row", first), parts), positions)

    sample = as_text(array[:TYPED_SAMPLE_ROWS]) if header else []
    return Table("the array", len(columns), header, sample, read, in_order=True)


def array_column(values: NDArray[Any]) -> Column:
    if values.dtype.kind == "S":
        try:
            values = np.char.decode(values, "utf-8")
        except UnicodeDecodeError as error:
            raise InputError(f"{error.object!r} in the array is not UTF-8: decode the array first") from None
    if values.dtype.kind in "OUT" or np.ma.is_masked(values):
        cells: list[Any] = values.tolist()
        return cells if values.dtype.kind == "O" else listed_column(cells)
    return np.asarray(values)


def tuple_table(contacts: Iterable[Any], name: str = "the contacts") -> Table | None:
    rest = iter(contacts)
    head = list(islice(rest, TYPED_SAMPLE_ROWS))
    if not head:
        return None
    if isinstance(head[0], Mapping):
        is_at_hand = isinstance(contacts, list | tuple | np.ndarray)
        return _mapping_table([*head, *islice(rest, None if is_at_hand else SAMPLE_ROWS - len(head))], rest, name)
    rows = chain(head, rest)
    header = getattr(head[0], "_fields", None)
    _check_tuples(head, Place(name, "item", 0))
    width = len(head[0])

    def read(positions: Positions) -> Iterator[Chunk]:
        first, used = 0, wanted(positions)
        # Without a header, a fourth item is the arrival of just that contact.
        is_plain = positions | {ASIDE: ()} == {"source": (0,), "target": (1,), "time": (2,), "arrival": (3,), ASIDE: ()}
        sizes = {3, 4} if is_plain else {width}
        while items := list(islice(rows, _TUPLES_A_CHUNK)):
            place = Place(name, "item", first)
            kinds = _check_tuples(items, place)
            found = set(map(len, items))
            if found - sizes:
                row = next(row for row, item in enumerate(items) if len(item) not in sizes)
                remedy = _SHAPES if is_plain else f"give {width} in each"
                raise InputError(f"{place.of(row)}: {items[row]!r:.80} has {len(items[row])} items: {remedy}")
            others = [
                OtherHeader(fields, place.of(list(map(type, items)).index(kind)))
                for kind in kinds
                if (fields := getattr(kind, "_fields", None)) and fields != header
            ]
            if is_plain and found == {3, 4}:
                items = [item if len(item) == 4 else (*item, None) for item in items]
            columns: dict[int, Column] = {at: list(map(itemgetter(at), items)) for at in used if at < max(found)}
            yield from _by_arrival(Chunk(place, columns, others), positions)
            first += len(items)

    sample = as_text(head) if header else []
    return Table(name, width, header, sample, read, in_order=True, may_add_arrival=not header)


def _mapping_table(head: list[Any], rest: Iterator[Any], name: str) -> Table:
    """Make a table of records that are mappings, with the keys of those in `head` as its columns."""
    _check_tuples(head, Place(name, "item", 0), keyed=True)
    keys = list(dict.fromkeys(chain.from_iterable(head)))

    def read(positions: Positions) -> Iterator[Chunk]:
        first, rows = 0, chain(head, rest)
        while items := list(islice(rows, _TUPLES_A_CHUNK)):
            place = Place(name, "item", first)
            _check_tuples(items, place, keyed=True)
            columns: dict[int, Column] = {at: [item.get(keys[at]) for item in items] for at in wanted(positions)}
            late = late_keys(items, keys, place) if first + len(items) > len(head) else ()
            yield from _by_arrival(Chunk(place, columns, late), positions)
            first += len(items)

    sample = as_text(map(item.get, keys) for item in head[:TYPED_SAMPLE_ROWS])
    return Table(name, len(keys), [str(key) for key in keys], sample, read)


def graph_table(graphs: Mapping[Any, Any]) -> Table | None:
    """Make a table of the graphs' edges, with their attributes as further columns. The keys are times, or None."""
    keys = list(dict.fromkeys(key for graph in graphs.values() for *_, data in graph.edges(data=True) for key in data))
    # The title "snapshot" ranks last as a time, so a time among the edges' own attributes is preferred.
    own = [] if list(graphs) == [None] else ["snapshot"]

    def rows() -> Iterator[tuple[object, ...]]:
        for time, graph in graphs.items():
            for source, target, attributes in graph.edges(data=True):
                yield (source, target, *[time] * len(own), *map(attributes.get, keys))

    is_directed = all(graph.is_directed() for graph in graphs.values())
    table = tuple_table(rows(), "the graph's edges")
    return table and table._replace(
        header=["source", "target", *own, *map(str, keys)],
        sample=as_text(islice(rows(), TYPED_SAMPLE_ROWS)),
        in_order=False,
        may_add_arrival=False,
        undirected=None if is_directed else "an undirected NetworkX graph",
    )


def as_text(rows: Iterable[Iterable[object]]) -> list[list[str]]:
    return [["" if cell is None else str(cell) for cell in row] for row in rows]


def _check_tuples(items: list[Any], place: Place, *, keyed: bool = False) -> set[type]:
    """Raise unless every item is a sequence or, with `keyed`, a mapping. Return the items' types."""
    kinds = set(map(type, items))
    for kind in kinds:
        if not issubclass(kind, Mapping if keyed else Sequence | np.ndarray | np.void) or issubclass(kind, str | bytes):
            row = next(row for row, item in enumerate(items) if type(item) is kind)
            remedy = "give a dict, like the first item" if keyed else _SHAPES
            raise InputTypeError(f"{place.of(row)}: {items[row]!r:.80} is not a contact: {remedy}")
    return kinds


def _by_arrival(chunk: Chunk, positions: Positions) -> Iterator[Chunk]:
    """Part the contacts whose arrival is None from the others, since a batch has arrivals for all or none."""
    position = positions["arrival"][0] if "arrival" in positions else None
    arrivals = None if position is None else chunk.columns.get(position)
    if not isinstance(arrivals, list) or type(None) not in set(map(type, arrivals)):
        yield chunk
        return
    has_own = np.array([arrival is not None for arrival in arrivals])
    for keep, left_out in ((~has_own, position), (has_own, None)):
        if keep.any():
            columns: dict[int, Column] = {
                at: list(compress(column, keep)) for at, column in chunk.columns.items() if at != left_out
            }
            yield Chunk(chunk.place.where(keep), columns, chunk.other_headers)
