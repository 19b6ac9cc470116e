"""Building a tree on a Dask cluster."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from operator import attrgetter
from typing import Any

from timereach._version import __version__
from timereach.layouts.tree.parts import Directories, Written
from timereach.layouts.tree.shared_parts import SharedParts, Swept
from timereach.runtime import progress
from timereach.store.filesystem.directory import Directory
from timereach.structures.coding import Coding
from timereach.sweeps.cluster import Cluster, sweeper_of
from timereach.sweeps.sweeper import Sweeper

_BLOCKS_A_THREAD = 3


def write_parts(cluster: Cluster, sweeper: Sweeper, coding: Coding, page_size: int, directory: Directory) -> Written:
    """Have the workers fill a new file with every block's parts."""
    parts = SharedParts.prepare(directory.parts_folder(), sweeper, coding, page_size, __version__)
    blocks = sweeper.blocks()
    placed: dict[range, Directories] = {}
    if earlier := [block for block in blocks if parts.has_receipt(block)]:
        checked = cluster.results("Checking finished blocks", parts.verify, [(block,) for block in earlier])
        placed = {earlier[position]: found for position, found in checked if found is not None}
        progress.notice(f"resuming: {len(placed):,} of {len(blocks):,} blocks were finished before")
    with cluster.shared(sweeper) as key, cluster.translated_errors(), progress.stage("Sweeping") as report:
        for block, directories in _written(cluster, key, parts, [block for block in blocks if block not in placed]):
            placed[block] = directories
            report(len(placed) / len(blocks))
    end = parts.reserve(0)
    file = directory.adopt_part(os.path.basename(parts.path))
    return file, [each for block in blocks for each in placed[block]], end


def _written(
    cluster: Cluster, key: str, parts: SharedParts, blocks: list[range]
) -> Iterator[tuple[range, Directories]]:
    """Have the workers write the blocks, and yield each with its directories as it is done.

    A block is swept, given its place once its size is known, and written by the worker that holds it. Only a few blocks
    for each thread are under way at once, which bounds the workers' memory.
    """
    client, waiting = cluster.client, iter(blocks)
    completed = cluster.as_completed()
    running: dict[Any, tuple[range, Any]] = {}  # with the swept block, until it has been given its place

    def track(future: Any, block: range, swept: Any) -> None:
        running[future] = block, swept
        completed.add(future)

    def begin(count: int) -> None:
        for block in islice(waiting, count):
            swept = client.submit(_sweep_block, key, parts, block, pure=False)
            track(client.submit(attrgetter("size"), swept, pure=False, priority=1), block, swept)

    try:
        begin(_BLOCKS_A_THREAD * max(sum(client.nthreads().values()), 1))
        for future, result in cluster.finished(completed):
            block, swept = running.pop(future)
            if swept is None:
                yield block, result
                begin(1)
            else:
                offset = parts.reserve(result)
                track(client.submit(parts.write, block, swept, offset, pure=False, priority=1), block, None)
    finally:
        with suppress(Exception):
            client.cancel(list(running))


def _sweep_block(key: str, parts: SharedParts, block: range) -> Swept:
    return parts.sweep(sweeper_of(key), block)
