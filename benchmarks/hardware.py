"""The array sweep beside the memory's bandwidth, and what AVX2 and a second core add."""

from __future__ import annotations

import os
from pathlib import Path
from unittest import mock

import numpy as np

import timereach
from benchmarks import datasets
from benchmarks.harness import Run, duration, in_new_process, median_seconds, number, show, timed
from timereach import generators
from timereach.runtime import parallel


def _sweep_seconds(folder: Path, contacts: np.ndarray, layout: str) -> float:
    """The sweep alone: no reading, sorting or syncing."""
    samples, run_all = [], parallel.run_all
    with mock.patch.object(
        parallel, "run_all", lambda *all, **named: samples.append(timed(lambda: run_all(*all, **named))[0])
    ):
        for _ in range(7):
            timereach.build(folder / "swept", contacts, layout=layout, overwrite=True).close()
    return float(np.median(samples))


def _bandwidth() -> float:
    source, copy = np.ones(1 << 30, np.uint8), np.ones(1 << 30, np.uint8)
    return 2 * source.nbytes / median_seconds(lambda: np.copyto(copy, source))


def sweep(run: Run) -> None:
    bandwidth = _bandwidth()
    dense = generators.emeg(1024, 32, p=0.5, q=0.1)
    # Bytes of a row of M_out and one of M_in with its successors. A merge reads two rows and writes one.
    cases = [
        ("ant-colony3, array", datasets.graph("ant-colony3").contacts, "array", 160 * 3),
        ("EMEG n = 1,024, array", dense, "array", 1024 * 4),
        ("SFHH, tree", datasets.graph("SFHH").contacts, "tree", 0),
    ]
    rows = []
    for name, contacts, layout, row_bytes in cases:
        seconds = []
        for simd, threads in (("portable", "1"), ("", "1"), ("", "2")):
            with mock.patch.dict(os.environ, TIMEREACH_SIMD=simd, TIMEREACH_THREADS=threads):
                seconds.append(in_new_process(_sweep_seconds, run.folder, contacts, layout)[2])
        share = f"{3 * row_bytes * len(contacts) / seconds[1] / bandwidth:.0%}" if row_bytes else "-"
        rows.append(
            (name, duration(seconds[1]), share, *(f"{number(seconds[at] / seconds[at + 1])}x" for at in (0, 1)))
        )
    titles = ("sweep", "one core", "row traffic / bandwidth", "gain from AVX2", "gain from a second core")
    show(f"The sweep, where one core copies memory at {number(bandwidth / 1e9)} GB/s (read and written)", titles, rows)
