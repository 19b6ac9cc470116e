"""Decides which neighbouring files to merge, so that they stay few and each item is rewritten only a few times."""

from __future__ import annotations

from collections.abc import Sequence


def merges(sizes: Sequence[int], *, full: int, at_once: int) -> list[range]:
    """Return the disjoint ranges of files to merge, given the files' sizes, oldest first.

    Files merge about `at_once` at a time until they are `full`. Small files before a full one merge at once, since no
    more can join them.
    """
    found, first = [], 0
    for place, size in enumerate(sizes):
        if size >= full:
            found.append(range(first, place))
            first = place + 1
    later = sum(sizes[first:])
    for place in range(first, len(sizes)):
        later -= sizes[place]
        if sizes[place] * (at_once - 1.5) <= later:
            found.append(range(place, len(sizes)))
            break
    return [run for run in found if len(run) > 1]
