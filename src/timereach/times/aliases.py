"""Names the types that the public calls take and give as times and as lengths of time."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np

Time: TypeAlias = int | float | Decimal | date | datetime | str | np.integer[Any] | np.floating[Any] | np.datetime64
Length: TypeAlias = int | float | Decimal | timedelta | str | np.integer[Any] | np.floating[Any] | np.timedelta64
# The type of a time or a length in an answer follows from the index's own times, which a type checker cannot know.
IndexTime: TypeAlias = Any
IndexLength: TypeAlias = Any
Bounds: TypeAlias = Time | Iterable[Time | None] | None  # one side of many windows: the same for all, or a column
