"""Names the choices that are made by the clock, so that a test can force each one and a fault can be reproduced.

Both ways of a choice give the same answers. The table in docs/architecture.md says what each one decides.
"""

from typing import Literal, TypeAlias, TypeVar

Choice: TypeAlias = Literal[
    "defer_inserts",
    "rebuild_for_deferred",
    "rebuild_for_batch",
    "stand_in",
    "snapshot_at_commit",
    "snapshot_at_change",
    "skip_upkeep",
    "flood",
    "threads_for_cases",
    "short_estimate",
]
Amount = TypeVar("Amount", int, float)

# Empty, except in tests and benchmarks.
forced: dict[Choice, bool] = {}


def decide(choice: Choice, by_clock: bool) -> bool:
    """Return what the clock has decided, unless the choice is forced."""
    return forced.get(choice, by_clock)


def amount(choice: Choice, by_clock: Amount, *, if_on: Amount, if_off: Amount) -> Amount:
    """Return a threshold that comes from the clock or, if the choice is forced, one that settles it."""
    return by_clock if choice not in forced else if_on if forced[choice] else if_off
