"""Sorts more contacts than fit in memory: sorted runs go to a temporary file and are merged from there."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, Any, TypeAlias

import numpy as np

from timereach.contacts.arrays import CONTACT, Contacts, concatenated, distinct, regrouped
from timereach.system import files

RUN_CONTACTS = 1 << 22
_SMALLEST_READ = 1 << 12

# Makes an empty file that goes when it is closed.
NewSpill: TypeAlias = Callable[[], IO[bytes]]


def sorted_runs(runs: Iterable[Contacts], order: Sequence[str], new_spill: NewSpill) -> Iterator[Contacts]:
    """Yield the distinct contacts in `order`, a run at a time."""
    with new_spill() as spill:
        stretches = []
        for group in regrouped(runs, RUN_CONTACTS):
            start = spill.tell() // CONTACT.itemsize
            spill.write(distinct(group, order).view(np.uint8).data)
            stretches.append(range(start, spill.tell() // CONTACT.itemsize))
        spill.flush()
        yield from _merged(spill.fileno(), stretches, order)


def _merged(descriptor: int, stretches: list[range], order: Sequence[str]) -> Iterator[Contacts]:
    """Merge sorted runs from a file, holding only the head of each in memory.

    Each round yields all up to the least of the heads' last contacts, since nothing unread can precede that.
    """
    head_size = max(RUN_CONTACTS // 4 // max(len(stretches), 1), min(_SMALLEST_READ, RUN_CONTACTS))

    def key(contact: Any) -> tuple[int, ...]:
        # Within one time, arrivals are in the order of latencies.
        return tuple(int(contact["arrival" if field == "latency" else field]) for field in order)

    heads = [np.empty(0, CONTACT) for _ in stretches]
    while True:
        for run, stretch in enumerate(stretches):
            if stretch and 2 * len(heads[run]) <= head_size:
                heads[run] = concatenated([heads[run], _read(descriptor, stretch[:head_size])])
                stretches[run] = stretch[head_size:]
        cutoff = min((key(head[-1]) for head in heads if len(head)), default=None)
        if cutoff is None:
            return
        counts = [bisect_right(head, cutoff, key=key) for head in heads]
        yield distinct(concatenated(head[:count] for head, count in zip(heads, counts, strict=True)), order)
        heads = [head[count:] for head, count in zip(heads, counts, strict=True)]


def _read(descriptor: int, stretch: range) -> Contacts:
    return np.frombuffer(
        files.read_at(descriptor, len(stretch) * CONTACT.itemsize, stretch.start * CONTACT.itemsize), CONTACT
    )
