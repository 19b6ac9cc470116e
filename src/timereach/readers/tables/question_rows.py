"""The header of a file of questions or cases. Its rows need no time, but they name vertices of the index."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from timereach.readers.clues.sample import is_value
from timereach.readers.clues.vocabulary import CASE_WORDS, ORDINAL, meaning, words_of


def find_header(rows: Sequence[list[str]], is_vertex: Callable[[str], bool], titles: set[str]) -> int | None:
    """Return the position of the header among the rows, or None.

    It is the first row with the most of the `titles` that the user gave, in folded case. Failing that, a row that
    may be a question, even about an unknown vertex, is never the header.
    """
    counts = [len(titles.intersection(cell.casefold() for cell in row)) for row in rows]
    if any(counts):
        return counts.index(max(counts))
    if all(_is_title(cell) for cell in rows[0] if cell) and (len(rows[0]) > 1 or not is_vertex(rows[0][0])):
        is_whole = len(rows) == 1 or sum(map(bool, rows[0])) >= sum(map(bool, rows[1]))
        if is_whole and not any(map(_is_title, rows[1] if len(rows) > 1 and not any(map(is_vertex, rows[1])) else ())):
            return 0
    header = None
    for at, row in enumerate(rows):
        is_full = sum(map(bool, row)) > 1 or len(rows[-1]) == 1
        if any(map(is_vertex, row)) or (header is not None and is_full and any(map(is_value, row))):
            break
        has_times_below = len(row) > 1 and any(map(is_value, rows[-1][1:])) and not any(map(is_value, row))
        is_pair = {meaning(cell) for cell in row} >= {("source", ORDINAL), ("target", ORDINAL)}
        # Once a row of titles is found, only a fuller one takes its place.
        count = sum(map(_is_title, row))
        if (count or is_pair or has_times_below) and (
            header is None or count >= max(sum(map(_is_title, rows[header])), 1)
        ):
            header = at
    return header


def names_case(title: str) -> bool:
    words = set(words_of(title))
    return bool(words) and words <= CASE_WORDS


def _is_title(cell: str) -> bool:
    """Tell whether a cell is a column's title. Single letters, and names such as Farm B, are more likely labels."""
    said = meaning(cell)
    return len(cell) > 1 and (names_case(cell) or (said is not None and said[1] != ORDINAL))
