"""Finds doubts about labels. They may first show in any row, so they are not left to the sample."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from timereach.errors import InputError
from timereach.readers.batch import LabelColumn
from timereach.readers.options import ReadOptions, option
from timereach.readers.table import Doubt, Place
from timereach.runtime.lookalikes import contrasted, folded, not_plain, plain
from timereach.runtime.text import shell_word

if TYPE_CHECKING:
    import polars as pl

_PLACEHOLDER = re.compile(
    r"\0((?i:[<(\[]?(?:unknown|unk|unspecified|unidentified|undefined|missing|anonymous|deleted|withheld|null|none|n/a"
    r"|not (?:known|available|recorded))[>)\]]?)|#?N/A|NA|NaN|nan|NaT|\\N|[-?*.]+|0x0{20,}|0\.0\.0\.0)(?=\0)"
)
_NINES = frozenset(10**digits - 1 for digits in range(3, 11))
_EXCEL_EXPONENT = re.compile(r"\0(\d(?:\.\d+)?E\+\d\d)(?=\0)")
MAIL_ADDRESS = re.compile(r"[^@\s]+@[^@\s]+|.*<[^@\s]+@[^@\s]+>")
_LIST_MARKS = ";|, "
# More negative labels than this are a way of numbering, not marks for "no one".
_MOST_SENTINELS = 3
_FEW_ROWS = 10_000
_HASH_SLOTS = 1 << 20
# Looking at every label takes as long as reading it. Past this many rows, a quick look takes one in `_STRIDE`.
_ROWS_IN_FULL, _STRIDE = 100_000, 256


class LabelWatch:
    """Watches labels for signs of a wrong reading. Its memory grows with the text labels, and not with the rows."""

    def __init__(self, options: ReadOptions, noun: str, *, is_thorough: bool) -> None:
        """Start watching. Without `is_thorough`, only a sample of the text labels of a long input is looked at."""
        self.noun = noun  # vertex, visitor or place
        self.two_sides: str | None = None
        self._options = options
        self._names: tuple[set[str], set[str]] = set(), set()  # of sources and of targets
        self._hashes: list[NDArray[np.uint64]] = []
        self._rows = 0
        self._is_thorough = is_thorough
        self._negatives: set[int] = set()
        self._largest: set[int] = set()
        self._numbers: tuple[set[int], set[int]] = set(), set()  # kept only while two sides are in doubt
        self._new_targets: set[str] = set()

    @property
    def names(self) -> list[str]:
        return list(self._names[0] | self._names[1])

    def see(self, *columns: LabelColumn) -> None:
        """Look at the sources and the targets of some rows, or at their visitors or their places."""
        self._new_targets = set()
        for side, column in enumerate(columns):
            if isinstance(column, np.ndarray):
                self._see_numbers(side, column)
                continue
            if isinstance(column, list):
                new = set(map(str, column))
            else:
                full = len(column) if self._is_thorough else max(_ROWS_IN_FULL - self._rows, 0)
                new = self._unseen(side, column[:full])
                new.update(column.gather(np.arange(full, len(column), _STRIDE)).to_list())
            if side:
                self._new_targets = new - self._names[side]
            self._names[side].update(new)
        self._rows += len(columns[0])

    def refuse_lists(self, target: LabelColumn, place: Place) -> None:
        """Stop at a target of the last rows seen that is made of other labels, or of addresses."""
        for mark, cells in self._lists(self._new_targets):
            if cell := next((cell for cell in cells if self._is_list(cell, mark)), None):
                row = next(row for row, label in enumerate(target) if str(label).endswith(cell))
                raise InputError(
                    f"{place.of(row)}: the target {cell[:80]!r} looks like a list: to make a contact for each, "
                    f"give {_split_option(mark)}, or --split= if it is one name"
                )

    def doubts(self) -> Iterator[Doubt]:
        names = self._names[0] | self._names[1]
        # Searching one text is far quicker than testing each name.
        text = "\0" + "\0".join(names) + "\0"
        if found := sorted(_PLACEHOLDER.findall(text)) + self._sentinels(names, text):
            harm = "nowhere, the meetings there" if self.noun == "place" else "no one, chains through it"
            others = "".join(f", and so was {label!r}" for label in found[1:4])
            yield Doubt(
                f"{found[0]!r} was read as the name of a {self.noun}{others}: if it means unknown or {harm} are "
                f"false, so give {option('ignore_vertices')}"
            )
        if rounded := _EXCEL_EXPONENT.findall(text):
            yield Doubt(f"{min(rounded)!r} was read as a name, as typed: a spreadsheet may have made it of a number")
        two = "two vertices" if self.noun == "vertex" else f"two {self.noun}s"
        remedy = f"and were read as {two}: to make them one, give {option('fold_case')}"
        merged = 0 if self._options.fold_case or text == text.lower() else len(names) - len(set(map(str.lower, names)))
        if merged and not _is_coded(names, merged):
            spellings: dict[str, str] = {}
            other = next(name for name in sorted(names) if spellings.setdefault(name.lower(), name) != name)
            yield Doubt(f"{spellings[other.lower()][:80]!r} and {other[:80]!r} differ only in letter case, {remedy}")
        if not self._options.fold_case and (pair := self._look_alikes(names)):
            yield Doubt(f"{' and '.join(contrasted(*pair))} look alike but are encoded differently, {remedy}")
        for mark, cells in self._lists(self._names[1]):
            # Where every target has a comma or a space, it is more likely part of their names.
            is_odd = mark in ";|" or (mark == "," and len(cells) < len(self._names[1]))
            if cell := next((cell for cell in cells if is_odd or self._is_list(cell, mark)), None):
                yield Doubt(
                    f"the target {cell[:80]!r} was read as one name: if it is a list, give {_split_option(mark)}"
                )
                break
        if self.two_sides and not self._options.bipartite:
            sides = [{*names, *map(str, numbers)} for names, numbers in zip(self._names, self._numbers, strict=True)]
            if both := sides[0] & sides[1]:
                yield Doubt(
                    f"{self.two_sides}, but source {min(both)} and target {min(both)} were read as one vertex: "
                    f"to keep the two sides apart, give {option('bipartite')}"
                )

    def _look_alikes(self, names: set[str]) -> tuple[str, str] | None:
        """Find two names that differ in their accents' encoding, their width, their spaces or an invisible mark."""
        if not (odd := sorted(not_plain(names))):
            return None
        spellings = {name.lower(): name for name in sorted(names.difference(odd))}
        for name in odd:
            if (other := spellings.setdefault(folded(name), name)).lower() != name.lower():
                return other, name
            # The numbers that were seen are not kept, so one within their range is taken to be among them.
            if re.fullmatch("[1-9][0-9]{0,17}", digits := plain(name)) and int(digits) <= max(self._largest, default=0):
                return digits, name
        return None

    def _unseen(self, side: int, column: pl.Series) -> set[str]:
        """Return the labels of a column that may be new. A table of hashes skips the rest far faster than `unique`."""
        if len(column) < _FEW_ROWS:
            return set(column.to_list())
        if not self._hashes:
            self._hashes = [np.zeros(_HASH_SLOTS, np.uint64) for _ in range(2)]
        hashes, seen = column.hash().to_numpy(), self._hashes[side]
        slots = (hashes & np.uint64(_HASH_SLOTS - 1)).view(np.int64)
        rows = np.flatnonzero(seen[slots] != hashes)
        seen[slots[rows]] = hashes[rows]
        return set(column.gather(rows).unique().to_list())

    def _see_numbers(self, side: int, column: np.ndarray) -> None:
        if len(self._negatives) <= _MOST_SENTINELS and column.min() < 0:
            self._negatives.update(np.unique(column[column < 0])[-_MOST_SENTINELS - 1 :].tolist())
        top = int(column.max())
        self._largest.add(top)
        if top in _NINES:
            self._largest.add(int(column.max(initial=0, where=column < top)))
        if self.two_sides and not self._options.bipartite and self._numbers[0].isdisjoint(self._numbers[1]):
            self._numbers[side].update(np.unique(column).tolist())

    def _sentinels(self, names: set[str], text: str) -> list[str]:
        """Return the numbers that may mean "no one": a few negative ones among others, or 9999 far above the rest."""
        negatives = self._negatives | set(map(int, re.findall(r"\0(-[0-9]{1,18})(?=\0)", text)))
        has_others = len(names) > len(negatives) or max(self._largest, default=-1) >= 0
        found = sorted(negatives, reverse=True) if len(negatives) <= _MOST_SENTINELS and has_others else []
        *rest, top = sorted(self._largest) or [0]
        if top in _NINES and not names and 0 < 5 * max(rest, default=0) < top:
            found.append(top)
        if "\x009999" in text and not self._largest:  # the only number among names
            numbers = re.findall(r"\0([0-9]{1,18})(?=\0)", text)
            found += _NINES.intersection(map(int, numbers)) if len(numbers) == 1 else ()
        return list(map(str, found))

    def _lists(self, targets: set[str]) -> Iterator[tuple[str, list[str]]]:
        """The targets that hold a mark which no source holds. In `Smith, John` both ends have the comma."""
        if self._options.split is not None or not targets:
            return
        joined = "".join(targets)
        for mark in _LIST_MARKS:
            if mark in joined and not any(mark in name for name in self._names[0]):
                yield mark, sorted(name for name in targets if mark in name and len(_parts(name, mark)) > 1)

    def _is_list(self, cell: str, mark: str) -> bool:
        """Tell whether a cell is a list of known labels or of addresses.

        `Paris, Texas` begins with a known name, and `Ann Lee` may hold one, yet neither is a list.
        """
        parts = _parts(cell, mark)
        known = [len(part) > 1 and (part in self._names[0] or part in self._names[1]) for part in parts]
        is_known = all(known) if mark == " " else any(known[mark == "," :])
        return is_known or all(map(MAIL_ADDRESS.fullmatch, parts))


def _parts(cell: str, mark: str) -> list[str]:
    return [part.strip() for part in cell.split(mark) if part.strip()]


def _split_option(mark: str) -> str:
    return f"--split {shell_word(mark)} (split={mark!r} in Python)"


def _is_coded(names: set[str], merged: int) -> bool:
    """Whether letter case is plainly part of the labels: short codes, of which very many would merge."""
    return merged > 100 and 4 * merged > len(names) and max(map(len, names)) <= 3
