"""Holds the options of a simulation as they were given. The command line imports this module, so it imports little."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from timereach.errors import InputError

RUNS = 10_000
RISK_HELP = {
    "chance": "the chance, from 0 to 1, that one contact passes the infection on, or the name of a column that gives "
    "each row its own chance",
    "per": "the time together that the chance is for, such as 15min or 1d, so that a longer meeting is a greater risk",
    "runs": f"how many outbreaks to simulate (default {RUNS})",
    "seed": "the random seed; the same seed gives the same result (default 0)",
}


class RiskOptions(NamedTuple):
    chance: Any
    per: Any = None
    runs: Any = RUNS
    seed: Any = 0

    @classmethod
    def given(cls, chance: Any, **others: Any) -> RiskOptions | None:
        """Return the options that are not None, or None if there is no chance and so nothing to simulate."""
        given = {name: value for name, value in others.items() if value is not None}
        if chance is None and given:
            raise InputError(f"{' and '.join(given)} can only change the column of risk: give a chance too")
        return None if chance is None else cls(chance, **given)


def looks_like_number(chance: str) -> bool:
    """Tell whether the text of a chance is meant as a number, even a wrong one such as 5%, and not as a column."""
    return bool(re.fullmatch(r"(?i)\s*[-+]?([\d.,/]+(e[-+]?\d+)?|nan|inf)\s*%?\s*", chance))
