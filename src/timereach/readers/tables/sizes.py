"""Finds out whether a file is too large once unpacked, by unpacking it. The sizes that it states may be false."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import closing

import polars as pl

from timereach import system
from timereach.errors import TimereachError
from timereach.readers.bytes.files import Files, Member, reading
from timereach.readers.bytes.unpacking import whole_zip, zip_entries
from timereach.readers.options import ReadOptions
from timereach.readers.table import ASIDE
from timereach.readers.tables.formats import arrow_format, member_table

_PIECE_BYTES = 1 << 20


class _PastLimitError(TimereachError):
    pass


def unpacks_to_more(path: str, most_bytes: int) -> bool:
    """Tell whether a file comes to more than so many bytes, at any level of its packing."""
    totals = Counter[int]()

    def count(depth: int, size: int) -> None:
        totals[depth] += size
        if totals[depth] > most_bytes:
            raise _PastLimitError

    try:
        with closing(Files([path], lambda note: None, count).members()) as members:
            for member in members:
                for size in _sizes_of_content(member):
                    count(-1, size)
    except _PastLimitError:
        return True
    return False


def _sizes_of_content(member: Member) -> Iterator[int]:
    """Yield the size of each piece of a file that is no archive. Workbooks and Parquet have packing of their own."""
    if arrow_format(member):
        with member_table(member, ReadOptions(), lambda note: None) as table:
            for chunk in table.read({ASIDE: tuple(range(table.width))}):
                for column in chunk.columns.values():
                    yield int(column.estimated_size()) if isinstance(column, pl.Series) else 8 * len(column)
    elif member.head.startswith(b"PK\x03\x04"):
        with member.on_disk() as path, reading(member.name), system.files.open_to_read(path) as file:
            for _, stream in zip_entries(member.name, whole_zip(file)):
                while piece := stream.read(_PIECE_BYTES):
                    yield len(piece)
    else:
        while piece := member.read(_PIECE_BYTES):
            yield len(piece)
