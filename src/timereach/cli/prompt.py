"""Asks a person at a terminal which column is what, where the reader is unsure."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Sequence
from shutil import get_terminal_size

from timereach.errors import InputError
from timereach.readers.clues.profile import Evidence
from timereach.readers.roles.offers import Offer, UnsureError, described
from timereach.readers.table import Positions
from timereach.runtime.text import printable, shell_word
from timereach.system import processes

_LONGEST_CELL = 30
_KINDS = {
    "a contact at one time, such as a message, a payment or a movement": ("source", "target", "time"),
    "a trip, which leaves at one time and arrives at another": ("source", "target", "time", "arrival"),
    "a contact that lasts from a start to an end": ("source", "target", "start", "end"),
    "a stay of someone at a place, from a start to an end": ("visitor", "place", "start", "end"),
    "a visit of someone to a place, at one time": ("visitor", "place", "time"),
}
_QUESTIONS = {
    "source": "who or where it comes from",
    "target": "who or where it goes to",
    "visitor": "who was there",
    "place": "the place",
    "time": "when it happens or leaves",
    "arrival": "when it arrives",
    "start": "when it starts",
    "end": "when it ends",
}


def ask_columns(unsure: UnsureError, evidence: Evidence) -> str:
    """Offer the likely readings, and return the value of `--columns` that the person picks. Raises if they stop."""
    processes.let_ctrl_c_end_reads()
    offers = unsure.offers
    _show(f"timereach: {unsure.problem}.\n")
    for number, offer in enumerate(offers, 1):
        _show(offer.meaning, f"{number:3}. ")
        _show(_details(offer), " " * 5)
    picked = 0
    if offers:
        _show("none of these: pick the columns one by one\n", f"{len(offers) + 1:3}. ")
        [picked] = _numbers("Which is it", len(offers) + 1, unsure)
    if picked < len(offers):
        chosen = offers[picked]
    else:
        chosen = described(evidence, _one_by_one(evidence, unsure))
        _show(f"{chosen.meaning}; {_details(chosen)}")
    # It is not wrapped, so that it can be copied.
    print(
        printable(f"To make the same choice in a script, give --columns {shell_word(chosen.columns)}"), file=sys.stderr
    )
    return chosen.columns


def _one_by_one(evidence: Evidence, unsure: UnsureError) -> Positions:
    _show("")
    for number, kind in enumerate(_KINDS, 1):
        _show(kind, f"{number:3}. ")
    [picked] = _numbers("What is each row", len(_KINDS), unsure)
    _show("")
    columns = [evidence[at] for at in range(evidence.table.width)]
    for number, column in enumerate(columns, 1):
        cells = ", ".join(cell[:_LONGEST_CELL] for cell in list(dict.fromkeys(column.filled))[:3])
        _show(f"{column.name}: {cells or '(empty)'}", f"{number:3}. ")
    _show("\nJoin several columns with +, as in 3+4 for a date and a time of day.")
    positions: Positions = {}
    for role in list(_KINDS.values())[picked]:
        while True:
            group = _numbers(f"Which column says {_QUESTIONS[role]}", len(columns), unsure, may_join=True)
            # Two times may share a date, but no two roles their last column.
            taken = [other for other, own in positions.items() if own[-1] in group or group[-1] in own]
            if not taken:
                break
            _show(f"That column already says {_QUESTIONS[taken[0]]}.")
        positions[role] = tuple(group)
    return positions


def _details(offer: Offer) -> str:
    cells = ", ".join(f"{role} {cell[:_LONGEST_CELL]}" for role, cell in offer.example.items())
    counts = [(offer.names, "name"), *([(offer.places, "place")] if offer.places else [])]
    names = " and ".join(f"{count:,} {noun}{'s' * (count != 1)}" for count, noun in counts)
    return f"for instance {cells} ({names} in {offer.rows:,} row{'s' * (offer.rows != 1)})"


def _numbers(question: str, count: int, unsure: UnsureError, *, may_join: bool = False) -> Sequence[int]:
    """Ask until the answer is a number in the list, and return it counted from 0. Enter alone picks nothing."""
    while True:
        print(f"{question}? (1 to {count}, or q to stop) ", end="", file=sys.stderr, flush=True)
        try:
            line = sys.stdin.readline()
        except UnicodeDecodeError:
            line = "?"
        if not line or line.strip().lower() in ("q", "quit"):
            _show("")
            raise InputError(str(unsure))
        parts = [part.strip(" .\r\n") for part in line.split("+")]
        numbers = [int(part) - 1 for part in parts if part.isdecimal() and len(part) < 9 and 0 < int(part) <= count]
        if len(set(numbers)) == len(parts) and (may_join or len(parts) == 1):
            return numbers
        _show(f"Type a number from 1 to {count}.")


def _show(text: str, first: str = "") -> None:
    """Print wrapped text, in which line breaks at either end make blank lines. The user's own text stays plain."""
    width = max(get_terminal_size().columns - 1, 40)
    body = textwrap.fill(
        printable(text.strip("\n")),
        width,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_on_hyphens=False,
    )
    print("\n" * text.startswith("\n") + body + "\n" * text.endswith("\n"), file=sys.stderr)
