"""Keeps users' text from being run as a formula, steering a terminal or being read as a number."""

from __future__ import annotations

import re
import shlex

# A spreadsheet takes a cell that begins with one of these for a formula.
FORMULA_START = r"^[=+\-@\t\r]"
# Control characters other than tab and line feed, and those that reorder the text after them.
STEERS_TERMINAL = "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"
# How pandas and numpy.savetxt write the integers of a float column.
WHOLE_FLOAT = r"^-?(?:(?:0|[1-9][0-9]{0,14})\.0|[0-9]\.[0-9]{18}e\+(?:0[0-9]|1[0-4]))$"
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`!]|\\(?:\\|\n|$)')


def printable(text: object) -> str:
    """Return text with its control and invisible characters escaped, so that none can steer a terminal."""
    shown = str(text)
    if shown.isprintable():
        return shown
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in shown)


def shell_word(text: str) -> str:
    """Quote text for a command line. Where it is safe this uses double quotes, which the shells of Windows take too."""
    quoted = shlex.quote(text)
    return quoted if quoted == text or _SPECIAL_IN_DOUBLE_QUOTES.search(text) else f'"{text}"'
