"""Text with separators, as a table.

A block is split in the quickest way that is sure to be right: by the CSV reader of Polars if its rows are
regular, line by line if they are ragged or among comments, and by the `csv` module if quotes span lines.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.errors import InputError
from timereach.readers.decoding import Block
from timereach.readers.dialect import SPACES, Dialect, find_dialect, is_remark, split
from timereach.readers.labels import printed_length
from timereach.readers.options import ReadOptions, option
from timereach.readers.table import BATCH_ROWS, SAMPLE_ROWS, Chunk, Column, Place, Positions, Table, wanted

_QUOTED_ROWS_A_CHUNK = 50_000
_MAX_PREAMBLE = 100


def delimited_table(
    name: str, blocks: Iterator[Block], options: ReadOptions, note: Callable[[str], None]
) -> Table:
    preamble, top, lines = _top(name, blocks)
    dialect = find_dialect(lines, options)
    if not dialect.sample:
        raise InputError(f"{name} is empty below its header: give a file with one contact a line")
    if dialect.titles:
        note(
            f"{name}: the lines above line {top.first_line + dialect.first_row - bool(dialect.header)} were passed over as a title"
        )
    skipped = dialect.first_row
    body = Block(top.data.split(b"\n", skipped)[-1], top.first_line + skipped, top.lines - skipped)

    def read(positions: Positions) -> Iterator[Chunk]:
        return _Splitter(name, dialect, wanted(positions), options).chunks(chain([body], blocks))

    preamble += lines[:skipped]
    return Table(name, dialect.width, dialect.header, dialect.sample, read, is_text=True, preamble=preamble)


def _top(name: str, blocks: Iterator[Block]) -> tuple[list[str], Block, list[str]]:
    """The comments that are passed over, the block in which the table begins, and its first lines."""
    preamble: list[str] = []
    for block in blocks:
        row = re.search(rb"(?m)^[ \t]*(?![#%]+\s)\S", block.data) if block.data.strip() else None
        if row is None:
            preamble = preamble or block.data[:10_000].decode(errors="ignore").split("\n")[:_MAX_PREAMBLE]
            continue
        # Keep the last comments, since one of them may be the header.
        above = block.data[: row.start()].rsplit(b"\n", _MAX_PREAMBLE)
        if len(above) > _MAX_PREAMBLE:
            preamble = preamble or above[0][:10_000].decode(errors="ignore").split("\n")
            dropped = above[0].count(b"\n") + 1
            block = Block(block.data[len(above[0]) + 1 :], block.first_line + dropped, block.lines - dropped)
        if block.lines < SAMPLE_ROWS and (more := next(blocks, None)):
            block = Block(block.data + more.data, block.first_line, block.lines + more.lines)
        lines = [line.decode() for line in block.data.split(b"\n", SAMPLE_ROWS)[:-1]]
        if not all(map(is_remark, lines)):
            return preamble, block, lines
    raise InputError(
        f"{name} is empty{', but for comments' if any(map(str.strip, preamble)) else ''}: give a file with one contact a line"
    )


class _Splitter:
    """Splits the blocks of one file into the columns at some positions."""

    def __init__(self, name: str, dialect: Dialect, positions: list[int], options: ReadOptions) -> None:
        self._name = name
        self._dialect = dialect
        self._positions = positions
        self._from_end = positions[0] < 0
        self._integers = {
            at % dialect.width
            for at in positions
            if not options.time_format
            and all(len(row) == dialect.width and row[at].isdigit() for row in dialect.sample[:100])
        }

    def chunks(self, blocks: Iterator[Block]) -> Iterator[Chunk]:
        for block in blocks:
            place = Place(self._name, "line", block.first_line)
            has_quotes = b'"' in block.data
            if self._integers and not has_quotes and (columns := self._with_integers(block)):
                yield from _in_batches(Chunk(place, columns))
            elif (frame := self._regular(block, has_quotes)) is not None:
                yield from _in_batches(self._chunk(place, frame))
            elif not has_quotes:
                yield from self._line_by_line(block)
            else:
                yield from self._quoted(chain([block], blocks), block.first_line)

    def _read_csv(self, block: Block, integers: set[int], quote: str | None) -> pl.DataFrame | None:
        """None unless each line is one row, with no cell beyond the last column."""
        data, separator = block.data, self._dialect.separator
        if separator == SPACES and b"\t" in data:
            data = data.replace(b"\t", b" ")
        if any(
            mark in data and (data.startswith(mark) or b"\n" + mark in data or b" " + mark in data)
            for mark in (b"#", b"%")
        ):
            if pl.read_lines(data).to_series().str.contains(self._dialect.comment).any():
                return None
        schema = {str(at): pl.Int64 if at in integers else pl.String for at in range(self._dialect.width)}
        try:
            frame = pl.read_csv(data, has_header=False, separator=separator, quote_char=quote, schema=schema)
        except pl.exceptions.PolarsError:
            return None
        # Here an empty cell may be a run of spaces or a short row, which move the cells after it.
        if (separator == SPACES or self._from_end) and any(column.has_nulls() for column in frame):
            return None
        return frame if frame.height == block.lines else None

    def _with_integers(self, block: Block) -> dict[int, Column] | None:
        """Polars reads 007 as 7, so its integers are kept only if they account for every byte."""
        frame = self._read_csv(block, self._integers, None)
        if frame is not None and not any(
            frame[:, at].has_nulls() for at in (*self._integers, frame.width - 1)
        ):
            columns: list[Column] = []
            size = frame.height * frame.width
            for at, series in enumerate(frame):
                if at in self._integers:
                    columns.append(values := series.to_numpy())
                    size += printed_length(values)
                else:
                    columns.append(series)
                    size += int(series.str.len_bytes().sum())
            if size == len(block.data):
                return {at: columns[at] for at in self._positions}
        if frame is not None and not frame[:, -1].has_nulls():
            self._integers = set()  # such spellings will come again
        return None

    def _regular(self, block: Block, has_quotes: bool) -> pl.DataFrame | None:
        if has_quotes:
            # Polars takes a quote that is out of place for part of a cell, or drops it.
            mark = (
                re.escape(self._dialect.separator)
                if self._dialect.separator == "|"
                else self._dialect.separator
            )
            cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
            if not pl.read_lines(block.data).to_series().str.contains(f"^{cell}(?:{mark}{cell})*$").all():
                return None
        return self._read_csv(block, set(), '"' if has_quotes else None)

    def _chunk(self, place: Place, frame: pl.DataFrame) -> Chunk:
        """Leave out blank rows, and the header where it is repeated."""
        cells = [frame[:, at] for at in self._positions]
        keep = np.ones(frame.height, np.bool_)
        if (cells[0].str.strip_chars().fill_null("") == "").any():
            is_filled = pl.any_horizontal(pl.all().str.strip_chars().fill_null("") != "")
            keep &= frame.select(is_filled).to_series().to_numpy()
        return self._kept(place, cells, keep)

    def _kept(self, place: Place, cells: list[pl.Series], keep: NDArray[np.bool_]) -> Chunk:
        if (header := self._dialect.header) and (cells[0] == header[self._positions[0]]).any():
            matches = [cell.eq_missing(header[at]) for at, cell in zip(self._positions, cells, strict=True)]
            keep = keep & ~np.logical_and.reduce([match.to_numpy() for match in matches])
        if not keep.all():
            place, cells = place.where(keep), [cell.filter(keep) for cell in cells]
        return Chunk(place, dict(zip(self._positions, cells, strict=True)))

    def _line_by_line(self, block: Block) -> Iterator[Chunk]:
        if block.data.isspace():
            return
        lines, separator = pl.read_lines(block.data).to_series(), self._dialect.separator
        for first in range(0, len(lines), BATCH_ROWS):
            part = lines.slice(first, BATCH_ROWS)
            keep = (
                part.str.contains(rf"[^\s{separator}]") & ~part.str.contains(self._dialect.comment)
            ).to_numpy()
            part = part.filter(keep)
            rows = part.str.extract_all(r"[^ \t]+") if separator == SPACES else part.str.split(separator)
            yield self._picked(Place(self._name, "line", block.first_line + first).where(keep), rows)

    def _quoted(self, blocks: Iterator[Block], first_line: int) -> Iterator[Chunk]:
        numbers: list[int] = []
        rows: list[list[str]] = []
        for record in chain(_quoted_records(self._name, blocks, first_line, self._dialect), [None]):
            if record is not None:
                numbers.append(record[0])
                rows.append(record[1])
            if rows and (record is None or len(rows) == _QUOTED_ROWS_A_CHUNK):
                place = Place(self._name, "line", np.array(numbers))
                yield self._picked(place, pl.Series(rows, dtype=pl.List(pl.String)))
                numbers, rows = [], []

    def _picked(self, place: Place, rows: pl.Series) -> Chunk:
        """The wanted cells of rows that may differ in length."""
        width, lengths = self._dialect.width, rows.list.len()
        cells = [rows.list.get(at, null_on_oob=True) for at in self._positions]
        if self._from_end:
            is_whole = lengths >= max(self._positions[-1] + 1, 0) - self._positions[0]
            cells[0] = cells[0].zip_with(is_whole, cells[0].clear(len(rows)))
        else:
            is_misfit = lengths > width
            if is_misfit.any():
                is_misfit &= rows.list.slice(width).list.join("").str.strip_chars() != ""
            if self._dialect.separator == SPACES and self._dialect.header:
                is_misfit |= (lengths < width) & (lengths > self._positions[-1])
            if is_misfit.any():
                row = is_misfit.arg_true()[0]
                raise InputError(
                    f"{place.of(row)}: {self._dialect.separator.join(rows[row])[:80]!r} has {lengths[row]} "
                    f"fields where others have {width}: put quotes round a value that holds the separator, "
                    f"or give {option('columns')} with '...' for the fields that come and go"
                )
        return self._kept(place, cells, np.ones(len(rows), np.bool_))


def _quoted_records(
    name: str, blocks: Iterator[Block], first_line: int, dialect: Dialect
) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with the number of its first line."""
    is_comment = re.compile(dialect.comment).match
    record: list[str] = []

    def lines() -> Iterator[str]:
        for block in blocks:
            for line in block.data.decode().split("\n")[:-1]:
                if dialect.separator == SPACES:
                    line = line.replace("\t", " ").strip()
                record.append("" if not record and is_comment(line) else line)
                yield record[-1] + "\n"

    reader = csv.reader(lines(), delimiter=dialect.separator, skipinitialspace=True, strict=True)
    while True:
        number = first_line + reader.line_num
        record.clear()
        try:
            cells = next(reader, None)
        except csv.Error as error:
            if len(record) > 1 or "expected after" not in str(error):
                raise InputError(
                    f"{name}, line {number}: a quote in {record[0][:80]!r} is not closed as it should be "
                    f"({error}): close it, and double any quote within quotes"
                ) from None
            cells = split(record[0], dialect.separator)  # text after a closing quote, all on one line
        if cells is None:
            return
        if any(map(str.strip, cells)):
            yield number, cells


def _in_batches(chunk: Chunk) -> Iterator[Chunk]:
    numbers, rows = chunk.place.numbers, len(next(iter(chunk.columns.values())))
    for first in range(0, rows, BATCH_ROWS):
        part = slice(first, first + BATCH_ROWS)
        place = chunk.place._replace(numbers=numbers + first if isinstance(numbers, int) else numbers[part])
        yield Chunk(place, {at: column[part] for at, column in chunk.columns.items()})
