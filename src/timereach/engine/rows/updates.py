"""Adding and removing single spans and stays in an open index, and finding those that rows name."""

from __future__ import annotations

from collections.abc import Sequence

from timereach.contacts.row_order import distinct_rows
from timereach.contacts.rows import joined
from timereach.engine.columns.labels import Numbering
from timereach.engine.handle import Engine
from timereach.engine.rows import changes as row_changes
from timereach.engine.rows.batches import numbered, one_row, set_times
from timereach.engine.rows.changes import NOTHING, Lasting
from timereach.engine.rows.loads import RowLoad
from timereach.readers.batch import Batch
from timereach.runtime import progress

Pair = tuple[object, object]


def add(engine: Engine, labels: Pair, times: Pair, closed: str, *, is_stay: bool) -> None:
    engine.require_writable()
    contents = engine.contents
    batch, decimals = one_row(contents.clock, labels, times, closed, is_stay=is_stay), contents.clock.decimals
    with engine.change():
        rows = RowLoad(contents)
        rows.take_lasting(batch, Numbering(contents.labels, registers=True))
        if contents.clock.decimals != decimals:
            rows.store_lasting()
            engine.rebuild_layout()
        elif not (row_changes.replace(engine, NOTHING, rows.lasting()) and engine.admit_vertices()):
            engine.rebuild_layout()


def remove(engine: Engine, labels: Pair, times: Pair, closed: str, *, is_stay: bool) -> bool:
    engine.require_writable()
    with engine.guarded():
        found, absent = matching(engine, one_row(engine.contents.clock, labels, times, closed, is_stay=is_stay))
    if absent:
        what = f"stay of {labels[0]!r} at" if is_stay else f"span from {labels[0]!r} to"
        progress.notice(
            f"there is no {what} {labels[1]!r} from {times[0]} to {times[1]} with closed={closed!r}: "
            "nothing was removed",
            is_warning=True,
        )
        return False
    with engine.change():
        if not row_changes.replace(engine, found, NOTHING):
            engine.rebuild_layout()
    return True


def matching(engine: Engine, batch: Batch) -> tuple[Lasting, int]:
    """Return the spans or stays that a batch names, and the number of its rows that match none."""
    assert batch.ends is not None
    contents = engine.contents
    keys = numbered(
        batch._replace(kept=None), Numbering(contents.labels, registers=False), contents.settings.directed
    ).keys
    names = keys[set_times(keys, batch.time, batch.ends, contents.clock.exact_ticks)]
    found, absent = row_changes.named(contents, "spans" if batch.place is None else "stays", names)
    return Lasting(found) if batch.place is None else Lasting(stays=found), absent + len(keys) - len(names)


def together(parts: Sequence[Lasting]) -> Lasting:
    """Join several sets of spans and stays into one, without repeats."""
    spans, stays = joined(part.spans for part in parts), joined(part.stays for part in parts)
    return Lasting(distinct_rows(spans, "spans"), distinct_rows(stays, "stays"))
