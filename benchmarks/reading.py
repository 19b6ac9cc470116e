"""`read_contacts` beside a bare `polars.read_csv`, and the memory that streaming takes."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.harness import Run, duration, in_new_process, require_agreement, show, side_by_side
from timereach import read_contacts
from timereach.readers.stream import ContactStream
from timereach.runtime.sizes import format_size

_SLICE = 1_000_000
_FORMS = {
    "integers": [],
    "text labels": [pl.format("user{}", name).alias(name) for name in ("source", "target")],
    "ISO date-times": [pl.from_epoch("time")],
}


def _write(path: Path, rows: int, form: str) -> None:
    generator = np.random.default_rng(0)
    with path.open("wb") as file:
        for first in range(0, rows, _SLICE):
            table = generator.integers((0, 0, 1_600_000_000), (100_000, 100_000, 1_700_000_000), (_SLICE, 3))
            frame = pl.DataFrame(table, ["source", "target", "time"], orient="row").with_columns(_FORMS[form])
            frame.write_csv(file, include_header=first == 0, datetime_format="%Y-%m-%dT%H:%M:%S")


def _stream(path: Path) -> int:
    return sum(len(batch.time.units) for batch in ContactStream(path))


def reading(run: Run) -> None:
    path, rows = run.folder / "contacts.csv", []
    for form in list(_FORMS)[: 3 if run.full else 1]:
        _write(path, 10 * _SLICE, form)
        require_agreement(form, read_contacts(path).equals(pl.read_csv(path, try_parse_dates=True)), True)
        bare, ours = side_by_side([lambda: pl.read_csv(path), lambda: read_contacts(path)], 7)
        rows.append((form, duration(bare), duration(ours), format_size(in_new_process(_stream, path)[1])))
        run.at_most(f"`read_contacts` against `polars.read_csv`, {form}", ours / bare, 2)
    _write(path, 30 * _SLICE, "integers")
    rows.append(("integers, 30 million rows", "", "", format_size(in_new_process(_stream, path)[1])))
    path.unlink()
    show("Reading 10 million rows", ("CSV of", "`polars.read_csv`", "`read_contacts`", "peak memory, streaming"), rows)
