"""Keeps users' text as text wherever it is shown."""

from __future__ import annotations

# A spreadsheet takes a cell that begins with one of these for a formula.
FORMULA_START = r"^[=+\-@\t\r]"


def printable(text: object) -> str:
    """With control and invisible characters spelled out, so that none can steer a terminal."""
    shown = str(text)
    if shown.isprintable():
        return shown
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in shown)
