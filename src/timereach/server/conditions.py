"""Parses the `where` of a request. No text from a request is run: the condition is written afresh from its parts."""

from __future__ import annotations

import re

from timereach.errors import InputError
from timereach.server import limits

_NAME = r"""(?:[^\W\d]\w*+|"(?:[^"\0]|"")++")"""
_VALUE = r"""(?:[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]{1,3})?(?![\w.])|'(?:[^'\0]|'')*+'|true\b|false\b)"""
_TEST = re.compile(
    rf"""\s*+(?P<name>{_NAME})\s*+(?:
        (?P<sign><=|>=|<>|!=|=|<|>)\s*+(?P<value>{_VALUE})
        |(?P<is_not>not\s++)?in\s*+\((?P<values>\s*+{_VALUE}\s*+(?:,\s*+{_VALUE}\s*+)*+)\)
    )\s*+(?:(?P<is_followed>and\b)|\Z)""",
    re.IGNORECASE | re.VERBOSE,
)
_VALUES = re.compile(_VALUE, re.IGNORECASE)


def plain_condition(text: str) -> str:
    """Return as SQL some comparisons and IN lists that are joined by AND, and refuse all else."""
    tests, place, count = [], 0, 0
    while (test := _TEST.match(text, place)) is not None:
        name, values = test["name"], _VALUES.findall(test["value"] or test["values"])
        column = name if name[0] == '"' else f'"{name}"'
        listed = f"{'NOT ' * bool(test['is_not'])}IN ({', '.join(values)})"
        tests.append(f"{column} {test['sign']} {values[0]}" if test["sign"] else f"{column} {listed}")
        place, count = test.end(), count + len(values)
        if len(tests) > limits.TESTS or count > limits.TESTED_VALUES:
            raise InputError(
                f"where may have up to {limits.TESTS} tests and {limits.TESTED_VALUES:,} values: give fewer, or ask "
                "on the command line"
            )
        if not test["is_followed"]:
            return " AND ".join(tests)
    fault = f"cannot be read from {rest[:40]!r} on" if (rest := text[place:].strip()) else "ends too soon"
    raise InputError(
        f"where {fault}: give comparisons and IN lists joined by AND, "
        "such as amount > 1000 AND ward IN ('A', 'B'). Any SQL condition works in Python and on the command line"
    )
