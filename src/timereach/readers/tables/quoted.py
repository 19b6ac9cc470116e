"""Splits text whose quotes hold line breaks or are out of place, by the slow but sure `csv` module."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator

from timereach.errors import InputError
from timereach.readers.bytes.decoding import Block
from timereach.readers.tables.dialect import SPACES, Dialect, split


def quoted_records(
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
