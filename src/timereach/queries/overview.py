"""Helps a user to find their way in an index: labels by a part of their text, and contacts over time."""

from __future__ import annotations

from datetime import datetime
from heapq import nsmallest
from itertools import chain, count, takewhile

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.labels import Label
from timereach.engine.columns.frames import tick_series
from timereach.engine.handle import Engine
from timereach.errors import InputTypeError
from timereach.queries.query import whole_number
from timereach.runtime.sizes import require_memory
from timereach.times.clock import Clock
from timereach.times.kinds import SECONDS_A_DAY
from timereach.times.windows import window_ticks

_ROUND_SECONDS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, *(3600 * hours for hours in (1, 2, 3, 4, 6, 12)))
_ROUND_DAYS = (1, 2, 7, 14, 28)
_BYTES_A_BIN = 160


def search_vertices(engine: Engine, text: object, limit: object) -> list[Label]:
    if not isinstance(text, str):
        raise InputTypeError(f"{text!r} is not text to search for: give a string")
    most, labels = whole_number(limit, "limit", 1), engine.contents.labels
    folded = engine.cache.get("folded labels")
    if not isinstance(folded, list):
        folded = engine.cache["folded labels"] = [str(label).casefold() for label in labels.all()]
    wanted = text.casefold()
    found = (vertex for vertex, label in enumerate(folded) if wanted in label)
    best = nsmallest(
        most, found, lambda vertex: (not folded[vertex].startswith(wanted), len(folded[vertex]), folded[vertex])
    )
    return labels.labels(best)


def histogram(engine: Engine, start: object, end: object, bins: object) -> pl.DataFrame:
    contents, most = engine.contents, whole_number(bins, "bins", 2)
    window, held = window_ticks(contents.clock, start, end), contents.time_range()
    first, last = max(window[0], held[0]), min(window[1], held[1])
    is_empty = first > last or not (contents.stored or contents.register.lasts)
    require_memory(_BYTES_A_BIN * min(most, last - first), f"a histogram of {most:,} bins", "ask for fewer")
    starts = np.array([] if is_empty else bin_starts(contents.clock, first, last, most), np.int64)
    counts = np.zeros(len(starts), np.int64)

    def tally(times: NDArray[np.int64], side: int = 0) -> NDArray[np.int64]:
        return np.bincount(np.searchsorted(starts[1:], times, "right") + side, minlength=len(starts) + 1)[:-1]

    for run in () if is_empty else engine.ready().arc_runs((first, last), engine.graph):
        is_counted = (run["time"] >= first) & (run["time"] <= last)
        counts += tally(run["time"][is_counted if contents.settings.directed else is_counted & _is_forward(run)])
    for kind in ("spans", "stays") if contents.register.lasts and not is_empty else ():
        for run in contents.register.keys(kind):
            opening = np.maximum(run["start"], held[0])
            closing = np.maximum(run["end"] - run["is_left"], opening)
            is_counted = (opening <= last) & (closing >= first)
            counts += np.cumsum(tally(opening[is_counted]) - tally(closing[is_counted], 1))
    ends = np.append(starts[1:] - 1, last)[: len(starts)]
    return pl.DataFrame(
        [tick_series(contents, "start", starts), tick_series(contents, "end", ends), pl.Series("contacts", counts)]
    )


def _is_forward(arcs: NDArray[np.void]) -> NDArray[np.bool_]:
    return np.asarray(arcs["source"] < arcs["target"], bool)


def bin_starts(clock: Clock, first: int, last: int, most: int) -> list[int]:
    """Return when each bin starts: at a round time, but for the first. Days are as the zone has them then."""
    kind, scale = clock.kind and clock.kind.name, 10**clock.decimals
    tens = (digit * 10**power for power in count() for digit in (1, 2, 5))
    days = chain(_ROUND_DAYS, (28 * digit * 10**power for power in count() for digit in (2, 5, 10)))
    widths, offset = days if kind == "date" else tens, 0
    if kind == "datetime":
        seconds = chain(_ROUND_SECONDS, (SECONDS_A_DAY * number for number in days))
        widths = chain(takewhile(lambda width: width < scale, tens), (scale * number for number in seconds))
        if isinstance(moment := clock.time(first), datetime) and (ahead := moment.utcoffset()):
            offset = int(ahead.total_seconds()) * scale
    width = next(width for width in widths if (last + offset) // width - (first + offset) // width < most)
    return [first, *range(first - (first + offset) % width + width, last + 1, width)]
