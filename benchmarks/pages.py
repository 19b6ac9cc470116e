"""The paper's page bounds, by counting the pages that the system really reads into an emptied cache."""

from __future__ import annotations

import ctypes
import mmap
import os
import resource
import shutil
import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import timereach
from benchmarks import datasets
from benchmarks.harness import Run, baselines, duration, in_new_process, number, require_agreement, show, timed
from timereach import generators
from timereach.runtime.sizes import format_size, memory_size

_DATA_LIMIT = 1 << 30


def cold_pages(index: timereach.Index, work: Callable[[], Any]) -> tuple[int, float]:
    """(pages read, seconds), with read-ahead off."""
    engine = index._engine
    if engine.contents.changes.tail or len(engine.contents.waiting):
        engine.take_pieces(engine.layout.snapshot(engine.directory))  # or changed pages would stay in memory
    index.commit()
    descriptor, mapping = engine.contents.base.pieces[0].file.file.descriptor, engine.layout.mapping
    for advice in (mmap.MADV_DONTNEED, mmap.MADV_RANDOM):
        ctypes.CDLL(None).madvise(*_place_of(mapping), advice)
    os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_RANDOM)
    os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
    if _cached(mapping)[1:].any():
        raise SystemExit("the cache cannot be emptied here: set TMPDIR to a folder on a disk")
    seconds = timed(work)[0]
    return int(_cached(mapping)[1:].sum()), seconds  # the header is read once, at opening


def _place_of(mapping: Any) -> tuple[ctypes.c_void_p, ctypes.c_size_t]:
    data = np.frombuffer(mapping, np.uint8)
    return ctypes.c_void_p(data.ctypes.data), ctypes.c_size_t(len(data))


def _cached(mapping: Any) -> Any:
    address, size = _place_of(mapping)
    flags = np.empty(-(-size.value // mmap.PAGESIZE), np.uint8)
    if ctypes.CDLL(None).mincore(address, size, ctypes.c_void_p(flags.ctypes.data)):
        raise OSError("mincore failed")
    return flags & 1


def query_pages(index: timereach.Index, questions: list[tuple[int, int, int, int]]) -> list[Any]:
    vertices = len(index.vertices)
    joined = [question for question in questions if index.can_reach(*question)][:20]
    reach = [cold_pages(index, lambda: index.can_reach(*question)) for question in joined]  # noqa: B023
    journey = [cold_pages(index, lambda: index.reconstruct_journey(*question))[0] for question in joined]  # noqa: B023
    require_agreement("the graph is connected", index.is_connected(), True)
    seconds = statistics.median(seconds for _, seconds in reach)
    sizes = vertices, format_size(index._engine.layout.length)
    return [*sizes, max(reach)[0], duration(seconds), max(journey), cold_pages(index, index.is_connected)[0]]


def _under_a_limit(path: Path, vertices: int, lifetime: int) -> list[Any]:
    resource.setrlimit(resource.RLIMIT_DATA, (_DATA_LIMIT, _DATA_LIMIT))
    contacts = np.random.default_rng(0).integers((0, 0, 1), (vertices, vertices, lifetime + 1), (60 * vertices, 3))
    with timereach.build(path, contacts, layout="array") as index:
        return query_pages(index, datasets.Graph("", contacts, vertices, lifetime).questions(200))


def page_bounds(run: Run) -> None:
    rows = []
    for vertices, layout in ((256, "array"), (1024, "array"), (256, "tree"), (1024, "tree")):
        contacts = generators.emeg(vertices, 40, p=0.9, q=1 / vertices) - (1, 1, 0)
        with timereach.build(run.new_path(), contacts, layout=layout) as index:
            rows.append([layout, *query_pages(index, datasets.Graph("", contacts, vertices, 40).questions(200))])
    vertices = int((1.1 * memory_size() / 1000) ** 0.5) if run.full else 1400
    path = run.new_path()
    _, peak, row = in_new_process(_under_a_limit, path, vertices, 250)
    shutil.rmtree(path)
    rows.append([f"array, built and asked in {format_size(peak)} of the machine's {format_size(memory_size())}", *row])
    titles = ("layout", "n", "closure", "`can_reach`", "its time", "journey", "`is_connected`")
    show("Most 4 KiB pages read from a cold cache", titles, rows)
    show("Mean pages touched by an insert", ("data", "already in", "as printed", "pruned"), _insert_pages(run))


def _insert_pages(run: Run) -> list[tuple[Any, ...]]:
    rows = []
    for graph in map(datasets.graph, ("ant-colony4", "voles-kcs")):
        printed, done = baselines().PrintedArrays(graph.vertices, graph.lifetime), 0
        room: Any = {"vertices": range(graph.vertices), "lifetime": (1, graph.lifetime)}
        with timereach.create(run.new_path(), layout="array", **room) as index:
            for share in (0.05, 0.9):
                start = int(share * len(graph.contacts))
                printed.add_contacts(graph.contacts[done:start])
                index.add_contacts(graph.contacts[done:start])
                counts, done = [], start + 50
                for position in range(start, done):
                    printed.pages = set()
                    printed.add_contacts(graph.contacts[position : position + 1])
                    ours = cold_pages(index, lambda: index.add_contact(*graph.contacts[position]))[0]  # noqa: B023
                    counts.append((len(printed.pages), ours))
                printed.pages = None
                rows.append((graph.name, f"{share:.0%}", *map(number, np.mean(counts, axis=0))))
    return rows
