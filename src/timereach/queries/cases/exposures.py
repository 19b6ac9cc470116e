"""Lists the direct contacts of each case, and adds up how long each was with it."""

from __future__ import annotations

import numpy as np
import polars as pl

from timereach.engine.columns.frames import frame_of, integer_column, label_columns, length_series
from timereach.engine.handle import Engine
from timereach.queries.cases.encounters import Finder, end_at
from timereach.queries.cases.lists import CaseList, case_numbers
from timereach.queries.planner import scope_of
from timereach.runtime import progress
from timereach.runtime.forking import require_polars
from timereach.times.kinds import MAX_TICK


def exposures(engine: Engine, cases: CaseList, *, backward: bool) -> pl.DataFrame:
    require_polars("listing exposures")
    finder = Finder(engine, cases.limits)
    found = finder.find(cases.windows, backward=backward)
    if engine.contents.register.summary.open and (is_endless := found["last"] == MAX_TICK).any():
        end_at(found, is_endless, scope_of(engine, cases.limits).time_range()[1])
        progress.notice(
            "some contacts are still going, and were counted up to the last time in the index: give an end to "
            "choose another"
        )
    own, other = ("target", "source") if backward else ("source", "target")
    numbers = case_numbers(cases.windows)[found["window"]]
    totals, places = finder.totals(found, numbers << 32 | found[other])
    order = np.lexsort((totals["first"], -totals["count"], -totals["length"], numbers[totals["example"]]))
    totals, contents = totals.take(order), engine.contents
    ends = [found[side][totals["example"]] for side in (own, other)]
    columns = dict(zip(("case", "vertex"), label_columns(contents.labels, ends), strict=True))
    times = {"first": totals["first"], "last": totals["last"], "contacts": integer_column(totals["count"])}
    is_case = pl.Series("is_case", np.isin(ends[1], cases.windows["vertex"]))
    others = [length_series(contents, "duration", totals["length"]), places.gather(order), is_case]
    return frame_of(contents, columns | times).hstack(others, in_place=True)
