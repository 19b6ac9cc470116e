"""Defines the limits that a journey must keep to besides its window.

Python's keywords, the command line's flags, the routes' parameters and the help of all three come from `LIMITS`.
docs/architecture.md says how to add one. The command line imports this module to start, so it imports little.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple, TypedDict

if TYPE_CHECKING:
    from collections.abc import Iterable

    from timereach.contacts.labels import Label
    from timereach.times.aliases import Length


class Limit(NamedTuple):
    """Describes one limit. Its `form` says how a value is read: a least length rounds up, and a most length down."""

    name: str
    form: Literal["vertices", "least length", "most length", "count"]
    help: str

    @property
    def default(self) -> tuple[()] | None:
        return () if self.form == "vertices" else None


LIMITS = (
    Limit("avoid", "vertices", "a vertex that a journey may begin or end at, but not pass through"),
    Limit(
        "min_wait",
        "least length",
        "the shortest time between reaching a vertex and leaving it, such as an incubation time",
    ),
    Limit(
        "max_wait",
        "most length",
        "the longest time between reaching a vertex and leaving it, such as an infectious period",
    ),
    Limit("max_hops", "count", "the most contacts that a journey may use"),
)


class LimitKeywords(TypedDict, total=False):
    """Gives a type checker the limits as users pass them."""

    avoid: Label | Iterable[Label] | None
    min_wait: Length | None
    max_wait: Length | None
    max_hops: int | None


class Limits(NamedTuple):
    """Holds a question's limits in ids and ticks, and says which ways of answering can keep to them.

    A new limit goes last. It then rules out every way but the tracer, until that way is taught it.
    """

    avoid: tuple[int, ...] = ()
    min_wait: int = 0
    max_wait: int | None = None
    max_hops: int | None = None

    @property
    def suit_closure(self) -> bool:
        """Whether there are none, so that the layout's own kernel can answer."""
        return self == NO_LIMITS

    @property
    def suit_first_arrivals(self) -> bool:
        """Whether there is none but `avoid` and `min_wait`, so that only the first arrival at each vertex matters.

        Sweeps, passes and searches from both ends all rely on that.
        """
        return self[2:] == NO_LIMITS[2:]

    @property
    def loosened(self) -> Limits:
        """Return these limits with only `avoid` and `min_wait` left, for a quick search that rules journeys out."""
        return Limits(*self[:2])


NO_LIMITS = Limits()
