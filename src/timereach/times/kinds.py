"""Exact times and durations.

Every time is a decimal count of its kind's base unit: 1 for numbers, days since 1970-01-01 for dates,
seconds since 1970-01-01T00:00 for date-times (UTC where they carry a zone). It is held as
`units / 10**decimals`, so nothing is ever rounded.
"""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, Literal, NamedTuple

from timereach.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MIN_TICK = -(2**63)
MAX_TICK = 2**63 - 1
SECONDS_A_DAY = 86_400
EPOCH_ORDINAL = date(1970, 1, 1).toordinal()

KindName = Literal["integer", "decimal", "date", "datetime"]


class Kind(NamedTuple):
    """A kind of time, with the form in which its values go back to the user."""

    name: KindName
    zone: str | None = None  # aware date-times only: an IANA name, "UTC", or an offset such as "+02:00"
    as_float: bool = False  # decimals only: given as floats, not as Decimal or text

    @property
    def is_number(self) -> bool:
        return self.name in ("integer", "decimal")

    def describe(self) -> str:
        if self.name == "datetime":
            return "date-times with a time zone" if self.zone else "date-times without a time zone"
        return f"{self.name}s"

    def joined(self, later: Kind) -> Kind:
        """The kind that holds both: integers widen to decimals, and otherwise the first form stays."""
        if self.is_number and later.is_number:
            return later if self.name == "integer" else self
        if self.name == later.name and (self.zone is None) == (later.zone is None):
            return self
        remedy = "give a zone with every time or with none" if self.name == later.name else "convert one to the other"
        raise InputError(f"{later.describe()} cannot be mixed with {self.describe()}: {remedy}")


INTEGER = Kind("integer")
DECIMAL = Kind("decimal")
FLOAT = Kind("decimal", as_float=True)
DATE = Kind("date")
NAIVE_DATETIME = Kind("datetime")


class ExactTime(NamedTuple):
    """One time. `units` may lie outside int64, as a window's bound may."""

    kind: Kind
    units: int
    decimals: int = 0


class Duration(NamedTuple):
    """A length of time: seconds if it came with a unit, else the base unit of the times it is added to."""

    units: int
    decimals: int = 0
    in_seconds: bool = False
    as_float: bool = False


class TimeColumn(NamedTuple):
    """Many times of one kind."""

    kind: Kind
    units: NDArray[np.int64]
    decimals: int = 0


def trimmed(units: int, decimals: int) -> tuple[int, int]:
    """The same number with the fewest decimals."""
    while decimals and units % 10 == 0:
        units //= 10
        decimals -= 1
    return units, decimals
