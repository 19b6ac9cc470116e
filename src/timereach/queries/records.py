"""Lists the stored rows that lie on some journey, with their kept values."""

from __future__ import annotations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, distinct
from timereach.contacts.rows import PLACE
from timereach.engine.columns.frames import contact_frame, open_tick_series
from timereach.engine.handle import Engine
from timereach.engine.rows.details import value_series
from timereach.engine.rows.matching import MATCH, OF_CONTACT
from timereach.queries.planner import Scope, scope_of, uses_on_journeys
from timereach.queries.query import Query
from timereach.runtime.forking import require_polars
from timereach.runtime.sizes import require_memory
from timereach.times.kinds import MAX_TICK, MIN_TICK

_BYTES_A_ROW, _BYTES_A_CELL = 200, 64


def records(engine: Engine, query: Query, source: int | None, target: int | None) -> pl.DataFrame:
    contents, scope = engine.contents, scope_of(engine, query.limits)
    uses = distinct(uses_on_journeys(engine, query, source, target))
    details, lasts, matches = scope.details(), contents.register.lasts, matches_of(engine, scope, uses)
    frame, names = contact_frame(contents, uses[matches["hop"]]), details.columns
    if lasts:
        frame.hstack([open_tick_series(contents, side, matches[side]) for side in ("start", "end")], in_place=True)
        names = tuple(dict.fromkeys([PLACE, *names]))
    return frame.hstack(value_series(details.reader(), names, np.ascontiguousarray(matches["row"]), frame.columns))


def matches_of(engine: Engine, scope: Scope, uses: Contacts) -> NDArray[np.void]:
    """Match each row or meeting behind some distinct uses with the first of them, or refuse if that would not fit."""
    contents, details = engine.contents, scope.details()
    matches = _with_bare(scope, uses, details.matcher().all_rows(uses))
    size = len(matches) * (_BYTES_A_ROW + _BYTES_A_CELL * len(details.columns))
    require_memory(size, f"a table of {len(matches):,} rows", "narrow the window")
    if contents.register.lasts or not contents.settings.directed:
        return _first_uses(uses, matches, directed=contents.settings.directed)
    return matches


def _with_bare(scope: Scope, uses: Contacts, matches: NDArray[np.void]) -> NDArray[np.void]:
    """Add a match with no row for each plain contact that has none, since it was given without kept columns."""
    is_bare = np.ones(len(uses), bool)
    is_bare[matches["hop"][matches["partner"] == OF_CONTACT]] = False
    hops = np.flatnonzero(is_bare)
    scope.segments().mark_held(uses[hops], is_plain := np.empty(len(hops), bool))
    if not len(hops := hops[is_plain]):
        return matches
    bare = np.zeros(len(hops), MATCH)
    bare["hop"], bare["row"], bare["start"], bare["end"], bare["partner"] = hops, -1, MIN_TICK, MAX_TICK, OF_CONTACT
    bare["is_turned"] = uses["source"][hops] > uses["target"][hops]
    matches = np.concatenate([matches, bare])
    return matches[np.argsort(matches["hop"], kind="stable")]


def _first_uses(uses: Contacts, matches: NDArray[np.void], *, directed: bool) -> NDArray[np.void]:
    """Keep the first match of each row, or of each meeting. Of two ways at once, keep the one that was given."""
    require_polars("listing records")
    hops, is_bare = uses[matches["hop"]], matches["row"] < 0
    ends = np.array([hops["source"], hops["target"]])
    if not directed:
        ends.sort(axis=0)
    # A contact with no row is known by its vertices and times.
    identity = {
        "row": np.where(is_bare, ~ends[0], matches["row"]),
        "partner": np.where(is_bare, ends[1], matches["partner"]),
        "start": np.where(is_bare, hops["time"], matches["start"]),
        "end": np.where(is_bare, hops["arrival"], matches["end"]),
    }
    order = {"time": hops["time"].copy(), "is_turned": matches["is_turned"].copy(), "place": np.arange(len(matches))}
    firsts = pl.DataFrame(identity | order).sort(list(order)).unique(list(identity), keep="first")
    return matches.take(firsts["place"].sort().to_numpy())
