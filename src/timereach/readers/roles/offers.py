"""Readings, spelled as the values of `--columns` that an error offers."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Sequence
from itertools import islice

from timereach.readers.options import option
from timereach.readers.table import Positions, Table

MAX_READINGS = 6


def spelled(table: Table, positions: Positions) -> str:
    """The value of `--columns` that gives these roles, ready for a shell."""
    header = table.header or ()
    # Of two roles that share a date, the first is given it, and lends it to the other.
    roles = {at % table.width: role for role, group in reversed(positions.items()) for at in group}
    if header and all(re.fullmatch("[^,=]+", header[at]) and header.count(header[at]) == 1 for at in roles):
        entries = [f"{role}={'+'.join(header[at] for at in group)}" for role, group in positions.items()]
    else:
        entries = [roles.get(at, "_") for at in range(max(roles) + 1)]
    return shlex.quote(",".join(entries))


def listed(header: Sequence[str]) -> str:
    return ", ".join(repr(title[:40]) for title in header[:20]) + (", ..." if len(header) > 20 else "")


def offer(values: Iterable[str]) -> str:
    """The end of a message that lets the user pick a reading."""
    lines = "".join(f"\n  --columns {value}" for value in islice(dict.fromkeys(values), MAX_READINGS))
    return f"Say which column is what with {option('columns')}, for instance:{lines}"
