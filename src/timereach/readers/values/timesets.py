"""Gephi's sets of times, such as `<[1.0, 3.0]; [5.0, 6.0)>`, as a row for each interval or instant."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from timereach.errors import RowError
from timereach.readers.values.columns import as_text
from timereach.times.foreign import Column

_GROUP = re.compile(r"\s*\[([^][();]+)([])])\s*")


def intervals(column: Column, *, are_instants: bool) -> tuple[NDArray[np.intp], dict[str, list[Column]]]:
    """Split sets of times into intervals. Return the row that each came from, and the columns start, end and closed.

    An empty cell gives an empty start.
    """
    found: list[tuple[int, str, str, str]] = []
    for row, cell in enumerate(as_text(column).to_list()):
        if not cell or cell == "<empty>":
            found.append((row, "", "", "both"))
            continue
        for group in cell.strip().removeprefix("<").removesuffix(">").split(";"):
            match = _GROUP.fullmatch(group)
            times = [time.strip(" \"'") for time in match[1].split(",")] if match else []
            if not (match and all(times) and (are_instants or len(times) <= 2)):
                raise RowError(
                    f"{cell[:60]!r} is not a set of intervals that hold their starts: write it as <[1, 3]; [5, 6)>", row
                )
            if are_instants:
                found += [(row, time, time, "both") for time in times]
            else:
                found.append((row, times[0], times[-1], "both" if match[2] == "]" else "left"))
    rows, *cells = zip(*found, strict=True)
    names = ("start", "end", "closed")
    return np.array(rows, np.intp), {name: [as_text(list(own))] for name, own in zip(names, cells, strict=True)}
