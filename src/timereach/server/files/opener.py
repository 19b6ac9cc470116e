"""Looks into an uploaded file, previews it and indexes it, in a worker."""

from __future__ import annotations

import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from timereach import api
from timereach.errors import InputError
from timereach.readers.options import AndUnused, ReadKeywords, ReadOptions
from timereach.readers.preview import Preview, preview
from timereach.readers.tables import sheets
from timereach.readers.tables.sizes import unpacks_to_more
from timereach.runtime import progress
from timereach.server import limits
from timereach.server.files import examples
from timereach.server.replies import Progress, RefusedError, Reply, failure
from timereach.times.values import exact_duration

_ROWS_SHOWN = 5
_MOST_LISTED_CELLS = 100_000  # of a sheet that may list cases


class Opener:
    """Does one of its public methods on a file. It works in that file's folder, so that messages name no path."""

    def __init__(self, folder: str, send: Callable[[Progress], None]) -> None:
        tempfile.tempdir = folder  # so that what a killed worker leaves is removed with the rest
        self._send = send
        self._loaded: tuple[Path, dict[str, pl.DataFrame]] | None = None

    def __call__(self, task: str, path: Path, options: Namespace) -> dict[str, Any] | Reply:
        try:
            with chdir(path.parent), progress.listening(_Reporter(self._send)):
                outcome: dict[str, Any] = getattr(self, task)(path, options)
        except BaseException as error:  # a panic of Polars is no Exception
            return failure(error, is_change=True)
        return outcome

    def example(self, path: Path, options: Namespace) -> dict[str, Any]:
        question = examples.write(options.job, path)
        return self.upload(path, options) | {"question": question}

    def upload(self, path: Path, options: Namespace) -> dict[str, Any]:
        """Refuse a file that is too large once unpacked. Of a workbook, list the sheets and guess which has what."""
        if unpacks_to_more(path.name, limits.UNPACKED_BYTES):
            raise RefusedError(
                "too_large",
                f"{path.name} unpacks to over {limits.UNPACKED_BYTES >> 20:,} MiB: open a part of it, or make an index "
                "with `timereach build` and serve that",
            )
        held = self._sheets(path)
        shapes = {title: cells.shape for title, cells in held.items()}
        sheet = sheets.sheet_of_contacts(shapes, None) or max(shapes, key=shapes.__getitem__, default=None)
        others = [title for title in shapes if title != sheet]
        texts = {
            title: sheets.as_csv(held[title])
            for title, (rows, width) in shapes.items()
            if rows * width <= _MOST_LISTED_CELLS
        }
        case_sheet = sheets.sheet_of_cases(others) or sheets.only(others)
        return {
            "sheets": [{"title": title, "rows": rows, "text": texts.get(title)} for title, (rows, _) in shapes.items()],
            "sheet": sheet,
            "case_sheet": case_sheet if case_sheet in texts else None,
        }

    def preview(self, path: Path, options: Namespace) -> dict[str, Any]:
        return self._previewed(path, options)[0]._asdict()

    def build(self, path: Path, options: Namespace) -> dict[str, Any]:
        """Build in `options.folder`. The search layout is made soonest, and filters need a search anyway."""
        meaning = {name: getattr(options, name) for name in ("latency", "min_overlap", "linger")}
        reading = self._previewed(path, options)[1]
        with sheets.already_loaded(path.name, self._sheets(path)), progress.recording() as notices:
            api.build(
                options.folder, path.name, layout="search", directed=not options.undirected, **meaning, **reading
            ).close()
        return {"notices": notices}

    def _previewed(self, path: Path, options: Namespace) -> tuple[Preview, Any]:
        """Preview the file, and also return the reading options."""
        latency = None if options.latency is None else exact_duration(options.latency, "latency")
        reading = {name: getattr(options, name) for name in ReadKeywords.__annotations__ if hasattr(options, name)}

        def keeping(*titles: str) -> Preview:
            keep = reading["keep"] = AndUnused(titles)
            keep.but_for = _positions(options.drop or ())
            own: Any = {"directed": not options.undirected, "latency": latency, "widens_instants": bool(options.linger)}
            with sheets.already_loaded(path.name, self._sheets(path)):
                return preview(path.name, ReadOptions(**reading), _ROWS_SHOWN, **own)

        found = keeping()
        # A column that gives the direction by its signs has the amounts too.
        if signed := [each["name"] for each in found.columns if each["role"] == "direction"]:
            found = with_amounts if not (with_amounts := keeping(*signed)).error else keeping()
        return found, reading

    def _sheets(self, path: Path) -> dict[str, pl.DataFrame]:
        if self._loaded is None or self._loaded[0] != path:
            self._loaded = None  # frees the last workbook first
            with progress.stage("Reading the workbook"):
                self._loaded = path, sheets.sheets_of(path.name)
        return self._loaded[1]


class _Reporter(progress.Listener):
    """Passes progress on to the server, and notices to no one, since they may name labels."""

    def __init__(self, send: Callable[[Progress], None]) -> None:
        self._send = send

    @contextmanager
    def stage(self, name: str) -> Iterator[progress.Report]:
        self._send(Progress(name, None))
        yield lambda share: self._send(Progress(name, share))

    def notice(self, message: str, *, is_warning: bool) -> None:
        pass


def _positions(texts: Any) -> list[int]:
    if not all(text.isascii() and text.isdecimal() and len(text) < 9 for text in texts):
        raise InputError("drop takes the position of a column: give a whole number, from 0")
    return list(map(int, texts))
