"""What every source of contacts is reduced to: a table, read in chunks that know where they came from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from timereach.errors import InputError, InputTypeError, RowError
from timereach.times.foreign import Column

BATCH_ROWS = 1_000_000
SAMPLE_ROWS = 1_000

# Under this key are the columns that are read only to filter or to check the rows.
ASIDE = "aside"
# Where each role's columns are. A negative position counts from the end of its row.
Positions: TypeAlias = dict[str, tuple[int, ...]]


class Doubt(str):
    """A note that the reading may be wrong. The user gets it as a warning."""

    __slots__ = ()


class Place(NamedTuple):
    """Where a run of rows came from. `numbers` is the number of the first, or of each."""

    name: str
    noun: str
    numbers: int | NDArray[np.int64]

    def of(self, row: int) -> str:
        number = self.numbers + row if isinstance(self.numbers, int) else self.numbers[row]
        return f"{self.name}, {self.noun} {number}"

    def error(self, error: RowError) -> InputError:
        kind = InputTypeError if isinstance(error, TypeError) else InputError
        return kind(f"{self.of(error.row)}: {error}")

    def where(self, keep: NDArray[np.bool_]) -> Place:
        return self.at(np.flatnonzero(keep))

    def at(self, rows: NDArray[np.intp]) -> Place:
        return self._replace(numbers=rows + self.numbers if isinstance(self.numbers, int) else self.numbers[rows])


class OtherHeader(NamedTuple):
    """The titles that some rows go by, where they are not those of the sample."""

    titles: Sequence[str]
    where: str  # the first such row


class Chunk(NamedTuple):
    """Some rows of a table: the columns that were asked for, by position."""

    place: Place
    columns: dict[int, Column]
    other_headers: Sequence[OtherHeader] = ()


class Table(NamedTuple):
    """Rows whose columns have no roles yet."""

    name: str
    width: int
    header: Sequence[str] | None
    sample: Sequence[Sequence[str]]  # the first rows, as text
    read: Callable[[Positions], Iterator[Chunk]]
    is_text: bool = False  # cells have no type of their own, and no spaces round them
    quotes_labels: bool = False  # "1.0" is in quotes to show that it is a name
    in_order: bool = False  # unless the header says otherwise: source, target, time[, arrival]
    may_add_arrival: bool = False  # rows of three and of four items are mixed
    preamble: Sequence[str] = ()  # the lines above the header or the first row
    undirected: str | None = None
    passed_over: Counter[str] | None = None  # the lines that are no rows, by kind, counted as they are read
    sheet: str | None = None


def wanted(positions: Positions) -> list[int]:
    """Each position that has a role, once."""
    return sorted({position for group in positions.values() for position in group})
