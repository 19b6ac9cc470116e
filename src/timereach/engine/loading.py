"""Turns a reader's batches, in labels and times, into contacts in ids and ticks."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, new_contacts
from timereach.contacts.columns import fill_times
from timereach.engine.columns.labels import Numbering
from timereach.engine.rows.loads import RowLoad
from timereach.errors import InputError
from timereach.readers.batch import Batch, LabelColumn
from timereach.readers.options import TARGET_PREFIX, ReadKeywords, ReadOptions, option
from timereach.runtime import progress
from timereach.store.contents import Contents
from timereach.times.clock import Clock
from timereach.times.kinds import DATE, MAX_TICK, Duration
from timereach.times.results import format_duration

if TYPE_CHECKING:
    from timereach.readers.stream import ContactStream

_LABELS_TRIED = 16
_DAYS_CHAIN = (
    "the file has dates and no times of day, so contacts of one day were allowed to follow each other in any order: "
    "if each step takes at least a day, give --latency 1"
)


def open_stream(contacts: object, reading: ReadKeywords, clock: Clock) -> ContactStream:
    from timereach.readers.stream import ContactStream

    return ContactStream(
        contacts, ReadOptions(**reading), progress.notice, clock.resolution and clock.resolution.decimals
    )


def batches_of(stream: ContactStream) -> Generator[Batch]:
    """Yield the batches. Use it within `closing`, or a Ctrl-C inside Polars is also printed as an ignored exception."""
    with progress.stage("Reading") as report, closing(iter(stream)) as batches:
        for batch in batches:
            if len(batch.time.units):
                yield batch
            report(stream.progress)


def load_new(contents: Contents, stream: ContactStream, *, chains_days: bool = False) -> None:
    """Load a stream into contents that have no layout yet. With `chains_days`, dates get a default latency of 0."""
    rows, settings = load(contents, stream, chains_days=chains_days), contents.settings
    rows.store_lasting()
    rows.report_repeats()
    if (settings.min_overlap or settings.linger) and not rows.has_stays and contents.labels.count:
        progress.notice("--min-overlap and --linger apply only to stays, and none was read", is_warning=True)


def load(contents: Contents, stream: ContactStream, *, chains_days: bool = False) -> RowLoad:
    """Append a stream to the contents, which takes on its new labels and finer times.

    Spans and stays are left in what it returns, since the layout must learn what they change.
    """
    from timereach.readers.values.chains import SAME_DAY, chain_within_a_day

    labels, first_new = contents.labels, contents.labels.count
    numbering = Numbering(labels, registers=True)
    rows = RowLoad(contents)
    loops, has_chains, is_first = 0, False, True
    if not first_new:
        stream.doubt_bare_length("latency", contents.clock.latency)
        stream.doubt_bare_length("resolution", contents.clock.resolution)
    with closing(batches_of(stream)) as batches:
        for batch in batches:
            if first_new and is_first:
                _doubt_forgotten_options(contents, stream, batch)
            is_first = False
            if (
                chains_days
                and batch.time.kind == DATE
                and contents.clock.kind is None
                and contents.clock.latency is None
            ):
                contents.settings = contents.settings.with_clock(replace(contents.clock, latency=Duration(0)))
                progress.notice(_DAYS_CHAIN, is_warning=True)
            contents.register = contents.register.with_columns(batch.kept or ())
            if batch.ends is not None:
                loops += rows.take_lasting(batch, numbering)
                continue
            contacts = new_contacts(len(batch.time.units))
            numbering.fill(batch.source, batch.target, contacts["source"], contacts["target"])
            are_apart = contacts["source"] != contacts["target"] if batch.kept else None
            kept = _with_times(contents, batch, contacts)
            if are_apart is not None:
                rows.take_contacts(batch, kept, are_apart)
            loops += len(contacts) - len(kept)
            if (
                not has_chains
                and batch.arrival is None
                and contents.clock.kind == DATE
                and contents.clock.latency is None
            ):
                has_chains = chain_within_a_day(
                    kept["source"], kept["target"], kept["time"], contents.settings.directed
                )
            contents.load(kept)
    if has_chains:
        stream.doubt(SAME_DAY)
    lone = stream.lone_vertices
    for label in lone:
        labels.register(label)
    if stream.untyped_labels and (numbering.saw_text or any(isinstance(label, str) for label in lone)):
        labels.spell_as_text(first_new)
    _report(contents, stream, loops)
    rows.store("contacts")
    return rows


def _doubt_forgotten_options(contents: Contents, stream: ContactStream, batch: Batch) -> None:
    """An index does not record how its labels were made, so look for the first new ones in their other forms."""

    def first(column: LabelColumn) -> list[str]:
        return [str(label) for label in column[:_LABELS_TRIED]]

    def ids(labels: list[str]) -> NDArray[np.int32]:
        found = np.empty(len(labels), np.int32)
        Numbering(contents.labels, registers=False).fill(list(labels), list(labels), found, found)
        return found

    targets = first(batch.target)
    cased = [label for label in first(batch.source) + targets if label != label.lower()]
    for at in np.flatnonzero((ids(cased) < 0) & (ids([label.lower() for label in cased]) >= 0))[:1]:
        label = cased[at]
        stream.doubt(f"{label!r} is a new vertex beside {label.lower()!r}: if they are one, give {option('fold_case')}")
    sided = [TARGET_PREFIX + label for label in targets]
    if not stream.options.bipartite and (ids(sided) >= 0).any():
        stream.doubt(
            f"the index keeps its targets apart, as {TARGET_PREFIX}NAME: to add to them, give {option('bipartite')}"
        )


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
    ways = (
        "stays meet both ways"
        if stream.choice and "place" in stream.choice.positions
        else "directed"
        if directed
        else "undirected"
    )
    meaning = f"times are {clock.kind.describe()}; latency {latency}; {ways}"
    reading.announce(meaning, loops=loops, directed=directed)
