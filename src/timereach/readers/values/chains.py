"""Finds chains within a day, which on an index of dates the default latency of a day would rule out."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.readers.table import Doubt

SAME_DAY = Doubt(
    "some vertices are reached and left on the same day, but by default a contact takes a day, so those two make "
    "no chain: to let them, build with --latency 0 (latency=0 in Python), or say that they do not with --latency 1"
)
_FIRST_LOOK = 4096


def chain_within_a_day(source: NDArray[Any], target: NDArray[Any], day: NDArray[np.int64], directed: bool) -> bool:
    """Whether some u meets v, and v a third vertex, on one day. The ends are ids below 2**31."""
    if len(day) > _FIRST_LOOK and chain_within_a_day(*(each[:_FIRST_LOOK] for each in (source, target, day)), directed):  # type: ignore[call-arg, arg-type]
        return True
    if not len(day):
        return False
    if not directed:
        source, target, day = np.append(source, target), np.append(target, source), np.append(day, day)
    reached, left = (day << 31) + target, (day << 31) + source
    order = np.lexsort((source, reached))
    reached, origin = reached[order], source[order]
    # Of those who reach a vertex on a day, the first or the last differs from any one target, if any does.
    places = (np.searchsorted(reached, left) % len(day), np.searchsorted(reached, left, "right") - 1)
    return any(((reached[at] == left) & (origin[at] != target)).any() for at in places)
