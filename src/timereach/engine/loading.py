"""From a reader's batches, in labels and times, to contacts in ids and ticks."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from typing import TYPE_CHECKING

from timereach.contacts.arrays import Contacts, new_contacts
from timereach.contacts.columns import fill_times
from timereach.engine.label_columns import Numbering
from timereach.errors import InputError
from timereach.readers.batch import Batch
from timereach.readers.options import ReadKeywords, ReadOptions
from timereach.runtime import progress
from timereach.store.contents import Contents
from timereach.times.clock import Clock
from timereach.times.kinds import MAX_TICK
from timereach.times.results import format_duration

if TYPE_CHECKING:
    from timereach.readers.stream import ContactStream


def open_stream(contacts: object, reading: ReadKeywords, clock: Clock) -> ContactStream:
    from timereach.readers.stream import ContactStream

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


def load(contents: Contents, stream: ContactStream) -> None:
    """Append a stream to the contents, which takes on its new labels and finer times."""
    labels, first_new = contents.labels, contents.labels.count
    numbering = Numbering(labels, registers=True)
    loops = 0
    with closing(batches_of(stream)) as batches:
        for batch in batches:
            contacts = new_contacts(len(batch.time.units))
            numbering.fill(batch.source, batch.target, contacts["source"], contacts["target"])
            kept = _with_times(contents, batch, contacts)
            loops += len(contacts) - len(kept)
            contents.load(kept)
    if stream.untyped_labels and numbering.saw_text:
        labels.spell_as_text(first_new)
    _report(contents, stream, loops)


def _with_times(contents: Contents, batch: Batch, contacts: Contacts) -> Contacts:
    """Complete the contacts, and leave out the self-loops."""
    columns = [contents.clock.like_column(column) for column in (batch.time, batch.arrival) if column is not None]
    for column in columns:
        contents.widen(contents.clock.widened(column.kind, column.decimals))
    clock = contents.clock
    ticks = [clock.ticks(column) for column in columns]
    latency = clock.latency_ticks if batch.arrival is None else 0
    if latency > MAX_TICK:
        raise InputError("the latency overflows a 64-bit integer: give a shorter one")
    count, latest = fill_times(contacts, ticks[0], ticks[-1], latency)
    clock.require_range(0, latest + latency)
    return contacts[:count]


def _report(contents: Contents, stream: ContactStream, loops: int) -> None:
    reading, clock, directed = stream.report, contents.clock, contents.settings.directed
    if clock.kind is None:
        reading.announce(directed=directed)
        return
    latency = "each contact's own" if reading.own_arrivals else format_duration(clock.duration(clock.latency_ticks))
    meaning = f"times are {clock.kind.describe()}; latency {latency}; {'directed' if directed else 'undirected'}"
    reading.announce(meaning, loops=loops, directed=directed)
