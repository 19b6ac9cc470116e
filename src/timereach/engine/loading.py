"""From a reader's batches, in labels and times, to contacts in ids and ticks."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from typing import TYPE_CHECKING, TypedDict

import numpy as np
from numpy.typing import NDArray

from timereach import progress
from timereach.batch import Batch, LabelColumn
from timereach.contacts import Contacts, new_contacts
from timereach.errors import InputError
from timereach.kernels.columns import fill_times
from timereach.kernels.numbering import IntegerIds
from timereach.readers.options import Columns, ReadOptions, TimeUnit
from timereach.store.ledger import Ledger
from timereach.store.log import Action
from timereach.times.clock import Clock
from timereach.times.kinds import MAX_TICK
from timereach.times.results import format_duration

if TYPE_CHECKING:
    from timereach.readers import ContactStream


class ReadKeywords(TypedDict, total=False):
    """The options of `read_contacts`, which every function that takes contacts takes too."""

    columns: Columns | None
    time_format: str | None
    time_unit: TimeUnit | None
    step: object
    skip_bad_rows: bool
    encoding: str | None
    sheet: str | None


def open_stream(contacts: object, reading: ReadKeywords, clock: Clock) -> ContactStream:
    from timereach.readers import ContactStream

    return ContactStream(
        contacts, ReadOptions(**reading), progress.notice, clock.resolution and clock.resolution.decimals
    )


def batches_of(stream: ContactStream) -> Generator[Batch]:
    """Use it within `closing`, or a Ctrl-C inside Polars is also printed as an ignored exception."""
    with progress.stage("Reading") as report, closing(iter(stream)) as batches:
        for batch in batches:
            if len(batch.time.units):
                yield batch
            report(stream.progress)


class Numbering:
    """Label columns to id columns, asking `vertex_of` about each distinct label in order of appearance."""

    def __init__(self, vertex_of: Callable[[object], int]) -> None:
        self._vertex_of = vertex_of
        self._integers = IntegerIds(vertex_of)
        self.saw_text = False

    def fill(
        self,
        sources: LabelColumn,
        targets: LabelColumn,
        source_ids: NDArray[np.int32],
        target_ids: NDArray[np.int32],
    ) -> None:
        if isinstance(sources, np.ndarray) and isinstance(targets, np.ndarray):
            self._integers.number([sources, targets], [source_ids, target_ids])
            return
        self.saw_text = True
        if isinstance(sources, list | np.ndarray) or isinstance(targets, list | np.ndarray):
            pairs = zip(_as_list(sources), _as_list(targets), strict=True)
            ids = np.fromiter((self._vertex_of(label) for pair in pairs for label in pair), np.int32)
        else:
            import polars as pl

            count = len(sources)
            in_turn = pl.concat([sources, targets]).gather(np.arange(2 * count).reshape(2, count).T.ravel())
            labels = in_turn.unique(maintain_order=True)
            known = np.fromiter(map(self._vertex_of, labels.to_list()), np.int32)
            ids = in_turn.replace_strict(labels, pl.Series(known)).to_numpy()
        source_ids[:], target_ids[:] = ids[0::2], ids[1::2]


def load(ledger: Ledger, stream: ContactStream) -> None:
    """Append a stream to the ledger, which takes on its new labels and finer times."""
    labels, first_new = ledger.labels, ledger.labels.count
    numbering = Numbering(labels.register)
    loops = 0
    with closing(batches_of(stream)) as batches:
        for batch in batches:
            contacts = new_contacts(len(batch.time.units))
            numbering.fill(batch.source, batch.target, contacts["source"], contacts["target"])
            kept = _with_times(ledger, batch, contacts)
            loops += len(contacts) - len(kept)
            ledger.append(Action.ADD, kept)
    if stream.untyped_labels and numbering.saw_text:
        labels.spell_as_text(first_new)
    _report(ledger, stream, loops)


def _with_times(ledger: Ledger, batch: Batch, contacts: Contacts) -> Contacts:
    """Complete the contacts, and leave out the self-loops."""
    columns = [ledger.clock.like_column(column) for column in (batch.time, batch.arrival) if column is not None]
    for column in columns:
        ledger.widen(ledger.clock.widened(column.kind, column.decimals))
    clock = ledger.clock
    ticks = [clock.ticks(column) for column in columns]
    latency = clock.latency_ticks if batch.arrival is None else 0
    if latency > MAX_TICK:
        raise InputError("the latency overflows a 64-bit integer: give a shorter one")
    count, latest = fill_times(contacts, ticks[0], ticks[-1], latency)
    clock.require_range(0, latest + latency)
    return contacts[:count]


def _as_list(labels: LabelColumn) -> list[object]:
    return (
        list(labels)
        if isinstance(labels, list)
        else labels.tolist()
        if isinstance(labels, np.ndarray)
        else labels.to_list()
    )


def _report(ledger: Ledger, stream: ContactStream, loops: int) -> None:
    reading, clock, directed = stream.report, ledger.clock, ledger.settings.directed
    if clock.kind is None:
        reading.announce(directed=directed)
        return
    latency = "each contact's own" if reading.own_arrivals else format_duration(clock.duration(clock.latency_ticks))
    meaning = f"times are {clock.kind.describe()}; latency {latency}; {'directed' if directed else 'undirected'}"
    reading.announce(meaning, loops=loops, directed=directed)
