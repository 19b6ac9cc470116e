"""Adding and removing single spans and stays in an open index, and finding those that rows name."""

from __future__ import annotations

from collections.abc import Sequence

from timereach.contacts.entries import both_ways, joined, netted
from timereach.engine.columns.labels import Numbering
from timereach.engine.entries import changes as entry_changes
from timereach.engine.entries.batches import Gathering, numbered, one_row, set_times
from timereach.engine.entries.changes import NOTHING, Lasting
from timereach.engine.handle import Engine
from timereach.readers.batch import Batch
from timereach.runtime import progress

Pair = tuple[object, object]


def add(engine: Engine, labels: Pair, times: Pair, closed: str, *, is_stay: bool) -> None:
    engine.require_writable()
    contents = engine.contents
    batch, decimals = one_row(contents.clock, labels, times, closed, is_stay=is_stay), contents.clock.decimals
    with engine.change():
        gathering = Gathering(contents, Numbering(contents.labels, registers=True))
        gathering.take(batch)
        if contents.clock.decimals != decimals:
            entry_changes.take_in(contents, gathering.finish())
            engine.rebuild_layout()
        elif not (entry_changes.replace(engine, NOTHING, gathering.finish()) and engine.admit_vertices()):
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
        if not entry_changes.replace(engine, found, NOTHING):
            engine.rebuild_layout()
    return True


def matching(engine: Engine, batch: Batch) -> tuple[Lasting, int]:
    """Return the spans or stays that a batch names, and the number of its rows that match none."""
    assert batch.ends is not None
    contents = engine.contents
    rows = numbered(batch, Numbering(contents.labels, registers=False))
    names = rows[set_times(rows, batch.time, batch.ends, contents.clock.exact_ticks)]
    found, absent = entry_changes.named(contents, "spans" if batch.place is None else "stays", names)
    absent += len(rows) - len(names)
    if batch.place is not None:
        return Lasting(stays=found), absent
    return Lasting(found if contents.settings.directed else netted(both_ways(found), "source")), absent


def together(parts: Sequence[Lasting]) -> Lasting:
    """Join several sets of spans and stays into one, without repeats."""
    return Lasting(*(netted(joined(kind), "source") for kind in zip(*parts, strict=True)))
