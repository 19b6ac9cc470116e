"""Checks the text of a `where` condition before Polars is given it: what it may contain, and how large it may be."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import accumulate

from timereach.errors import InputError
from timereach.readers.options import option

# Polars takes time by the cube of a condition's length, and overflows its stack on a very long one.
MOST_TOKENS = 800
DEEPEST = 16

# Comments and other ways of quoting are left out, since they could hide a word from the checks below.
_TOKEN = re.compile(r"""(?<![\w&'"])(?:'(?:[^']|'')*'|"(?:[^"]|"")*")|\w+|\s+|(?!--|/\*|//)[-+*/%<>=!~^|(),.:]""")
# Polars opens the files of a subquery as soon as it parses one.
_SUBQUERY = re.compile(r"\b(select|with|table|values)\b|\bread_\w+\s*\(|(^|\()\s*from\b", re.IGNORECASE)
_WINDOW = re.compile(r"\)\s*over\b|\bnulls\s+over\b", re.IGNORECASE)
_CONSTANT = r"\s*+(?:''|[-+]?[0-9.]++(?:e[-+]?[0-9]++)?|null|true|false)\s*+"
_LIST_OF_CONSTANTS = re.compile(rf"\bin\s*\((?:{_CONSTANT},)*+{_CONSTANT}\)", re.IGNORECASE)
_NESTING = {"(": 1, "case": 1, ")": -1, "end": -1}


def require_plain(where: str) -> None:
    """Refuse a condition that could read another file or other rows by its grammar, or that is too large."""
    tokens = _TOKEN.findall(where)
    bare = "".join(token[0] * 2 if token[0] in "'\"" else token for token in tokens)
    if "".join(tokens) != where or _SUBQUERY.search(bare):
        raise InputError(
            f"{option('where')} takes one expression over the rows' own columns, with no subquery or comment, "
            f"not {where[:80]!r}: put text in single quotes, and a column's title in double quotes"
        )
    if _WINDOW.search(bare):
        raise across_rows("OVER")
    counted = [token.lower() for token in _TOKEN.findall(_LIST_OF_CONSTANTS.sub("in", bare)) if not token.isspace()]
    if len(counted) > MOST_TOKENS:
        raise InputError(
            f"{option('where')} has {len(counted):,} words, values and signs, and the limit is {MOST_TOKENS}: in place "
            "of many ORs, list the values after IN, as in ward IN ('A', 'B'), where they do not count"
        )
    if max(accumulate(_NESTING.get(token, 0) for token in counted), default=0) > DEEPEST:
        raise InputError(
            f"{option('where')} nests brackets and CASE more than {DEEPEST} deep: leave out the brackets that are not "
            "needed, or list the values after IN"
        )


def calls_in(where: str) -> Iterator[tuple[str, str]]:
    """Yield each word before a bracket that may be a function's name, and the text of that bracket."""
    tokens, opened = _TOKEN.findall(where), []
    word = ""
    for place, token in enumerate(tokens):
        if token == "(":
            opened.append((word, place))
        elif token == ")" and opened:
            name, first = opened.pop()
            if name.lower() not in ("", "in"):
                yield name, "".join(tokens[first : place + 1])
        if not token.isspace():
            word = token if token[0].isalpha() or token[0] in '"_' else ""


def only_tested_for_null(where: str) -> set[str]:
    """Return the names that stand only before IS NULL or IS NOT NULL, where the type of a cell does not matter."""
    tokens = [token for token in _TOKEN.findall(where) if not token.isspace()]
    words, tested, used = [token.lower() for token in tokens], set[str](), set[str]()
    for place, token in enumerate(tokens):
        is_alone = place == 0 or words[place - 1] in ("(", "and", "or", "not")
        following = words[place + 1 : place + 4]
        is_tested = following[:2] == ["is", "null"] or following == ["is", "not", "null"]
        (tested if is_alone and is_tested else used).add(unquoted(token))
    return tested - used


def unquoted(name: str) -> str:
    return name[1:-1].replace('""', '"') if name[0] == '"' else name


def masked(where: str) -> str:
    """Put an underscore for each character within quotes, so that a pattern cannot match there."""
    return _TOKEN.sub(lambda found: _blanked(found[0]), where)


def with_end_quoted(where: str) -> str:
    """Quote the column `end`, which spans and stays have, unless the word may close a CASE."""
    if re.search(r"\bcase\b", masked(where), re.IGNORECASE):
        return where
    return _TOKEN.sub(lambda found: f'"{found[0]}"' if found[0].lower() == "end" else found[0], where)


def _blanked(token: str) -> str:
    return token[0] + "_" * (len(token) - 2) + token[0] if token[0] in "'\"" else token


def across_rows(culprit: str) -> InputError:
    """Make the error for a condition that looks across rows, whose answers would depend on where chunks split."""
    return InputError(
        f"{option('where')} must test each row by its own cells, as in 'distance_m <= 4', and {culprit[:80]} does not "
        "give one value for each row"
    )
