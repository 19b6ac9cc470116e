"""The searches that a handle keeps for what its layout cannot answer, and the rule for chains that never end."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Window
from timereach.engine.handle import Engine
from timereach.layouts.kernel import Kernel
from timereach.layouts.search.kernel import SearchKernel
from timereach.runtime import progress
from timereach.times.kinds import MAX_TICK


def avoiding(engine: Engine, avoided: Iterable[int], source: int, target: int) -> Kernel:
    """A kernel for this one pair, until the next call."""
    segments, searcher = engine.segments(), engine.shortcut.searcher
    if not isinstance(searcher, SearchKernel):
        searcher = engine.shortcut.searcher = SearchKernel(segments, engine.contents.labels.count)
    searcher.avoid(avoided, source, target)
    return searcher


def bounded_departures(engine: Engine, times: NDArray[np.int64], window: Window) -> NDArray[np.int64]:
    """Spans that are still going have no latest departure in a window with no end. The last finite time stands in."""
    if window[1] < MAX_TICK or not engine.contents.register.summary.open:
        return times
    closing = max(engine.segments().closing, window[0])
    if (times > closing).any():
        progress.notice(
            "some chains are still going, so they have no latest departure, and were given the last time in the "
            "index: give an end to choose another"
        )
    return np.minimum(times, closing)
