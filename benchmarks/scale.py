"""Large graphs: a million vertices, a quarter of a billion R-tuples, and a Dask cluster."""

from __future__ import annotations

import logging
import os
import shutil
import statistics
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import timereach
from benchmarks import datasets
from benchmarks.harness import Run, baselines, duration, in_new_process, number, require_agreement, show, timed
from benchmarks.race import process_ratio
from timereach.runtime.sizes import format_size

DAY = 86_400
_CONTACTS_A_DAY = 30  # for each vertex, as in the paper's introduction
_SLICE = 1_000_000
_MATHOVERFLOW_TUPLES = 261_458_182


def _write_population(file: Path, vertices: int, contacts: int) -> int:
    """Random contacts at random seconds, in no order. Returns the lifetime."""
    lifetime, generator = max(contacts * DAY // (vertices * _CONTACTS_A_DAY), DAY), np.random.default_rng(0)
    with file.open("wb") as output:
        for start in range(0, contacts, _SLICE):
            rows = generator.integers(0, (vertices, vertices, lifetime), (_SLICE, 3))
            pl.DataFrame(rows, ["source", "target", "time"], orient="row").write_csv(output, include_header=not start)
    return lifetime


def _build(path: Path, file: Path, layout: str) -> timereach.Info:
    logging.disable()
    with timereach.build(path, file, layout=layout) as index:
        return index.info()


def million(run: Run) -> None:
    rows, file, vertices = [], run.folder / "population.csv", 1_000_000
    for contacts in (1, 3, 10, 100)[: 4 if run.full else 3]:
        path, size = run.new_path(), vertices if contacts == 100 else vertices // 10
        lifetime = _write_population(file, size, contacts * _SLICE)
        seconds, peak, info = in_new_process(_build, path, file, "auto" if contacts == 100 else "search")
        rows.append(
            (
                size,
                contacts * _SLICE,
                info.layout,
                duration(seconds),
                duration(seconds / contacts / _SLICE),
                format_size(peak),
                format_size(info.bytes),
            )
        )
    show("Building from CSV", ("vertices", "contacts", "layout", "time", "a contact", "peak memory", "on disk"), rows)
    one_pass = baselines().SortedContacts(pl.read_csv(file).to_numpy(), size)
    file.unlink()
    generator, samples = np.random.default_rng(1), []
    with timereach.open(path, writable=True) as index:
        for source, target, start in generator.integers(0, (size, size, lifetime - DAY), (40, 3)).tolist():
            question = source, target, start, start + DAY
            theirs, arrivals = timed(lambda: one_pass.sweep(source, start, start + DAY))  # noqa: B023
            ours, answer = timed(lambda: index.can_reach(*question))  # noqa: B023
            journey, found = timed(lambda: index.reconstruct_journey(*question))  # noqa: B023
            require_agreement("can_reach", answer, bool(arrivals[target] <= start + DAY))
            require_agreement("the journey", found and found.arrival, arrivals[target] if answer else None)
            samples.append((theirs, ours, journey))
        late = generator.integers(0, (size, size, lifetime), (2000, 3)).tolist()
        insert = statistics.median(timed(lambda: index.add_contact(*contact))[0] for contact in late)  # noqa: B023
    theirs, ours, journey = map(statistics.median, zip(*samples, strict=True))
    titles = ("one compiled pass", "`can_reach`", "`reconstruct_journey`", "`add_contact`")
    show(
        f"Medians on {size:,} vertices, with windows of a day",
        titles,
        [list(map(duration, (theirs, ours, journey, insert)))],
    )
    ratio = process_ratio(path, "1", "2", "--start", "0", "--end", str(DAY))
    shutil.rmtree(path)
    if run.full:
        run.at_most("memory to build 100 million contacts", peak / 2**30, 4, " GiB")
        run.at_least("`can_reach` on a million vertices, against one compiled pass", theirs / ours, 50)
        run.at_most('`timereach reach` on it, against `python -c "import numpy"`', ratio, 3)


def cluster(run: Run) -> None:
    import distributed

    name = "sx-mathoverflow" if run.full else "email-Eu-core"
    file, path = datasets.file_of(name), run.new_path()
    _, peak, info = in_new_process(_build, path, file, "tree")
    if run.full and datasets.published(name):
        require_agreement("the R-tuples of sx-mathoverflow", info.r_tuples, _MATHOVERFLOW_TUPLES)
        run.at_most("memory to build the tree of sx-mathoverflow", peak / 2**30, 1, " GiB")
    frame = timereach.read_contacts(file)

    def build(**where: Any) -> float:
        shutil.rmtree(path)
        os.sync()
        seconds, index = timed(lambda: timereach.build(path, frame, layout="tree", **where))
        with index:
            require_agreement("the cluster's R-tuples", index.info().r_tuples, info.r_tuples)
        return seconds

    options: Any = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, **options) as small,
        distributed.LocalCluster(n_workers=2, **options) as large,
        distributed.Client(small) as one,
        distributed.Client(large) as two,
    ):
        rounds = [[build(client=client) for client in (None, one, two)] for _ in range(3)]
    shutil.rmtree(path)
    local, single, double = map(statistics.median, zip(*rounds, strict=True))
    titles = ("R-tuples", "on disk", "peak memory", "local, 2 threads", "1 worker", "2 workers", "a block on 1 worker")
    blocks = -(-info.vertices // 64)
    row = (
        info.r_tuples,
        format_size(info.bytes),
        format_size(peak),
        *map(duration, (local, single, double, single / blocks)),
    )
    show(f"The tree of {name}, in {number(blocks)} blocks", titles, [row])
    if run.full:
        run.at_least("two workers against one, sx-mathoverflow", single / double, 1.6)
        run.at_most("two workers against the local build, sx-mathoverflow", double / local, 1.5)
