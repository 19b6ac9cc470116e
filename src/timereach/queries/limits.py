"""Defines the limits that a journey must keep to besides its window.

Python's keywords, the command line's flags, the routes' parameters and the help of all three come from `LIMITS`.
docs/architecture.md says how to add one. The command line imports this module to start, so it imports little.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

if TYPE_CHECKING:
    from collections.abc import Iterable

    from timereach.contacts.labels import Label
    from timereach.engine.filters.selections import Selection
    from timereach.times.aliases import Length


class Limit(NamedTuple):
    """Describes one limit. Its `form` says how a value is read: a least length rounds up, and a most length down."""

    name: str
    form: Literal["vertices", "least length", "most length", "count", "condition"]
    help: str

    @property
    def default(self) -> tuple[()] | None:
        return () if self.form == "vertices" else None


LIMITS = (
    Limit(
        "avoid",
        "vertices",
        "a vertex that a journey may begin or end at, but not pass through, such as someone in quarantine",
    ),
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
    Limit("where", "condition", 'a SQL condition that a row must pass to be used, such as "amount > 1000"'),
)


class LimitKeywords(TypedDict, total=False):
    """Gives a type checker the limits as users pass them."""

    avoid: Label | Iterable[Label] | None
    min_wait: Length | None
    max_wait: Length | None
    max_hops: int | None
    where: str | None


class Limits(NamedTuple):
    """Holds a question's limits in ids and ticks, and says which ways of answering can keep to them.

    `where` picks the rows that a question is answered from, and so suits every way. A new limit goes just before it.
    That limit then rules out every way but the tracer, until that way is taught it.
    """

    avoid: tuple[int, ...] = ()
    min_wait: int = 0
    max_wait: int | None = None
    max_hops: int | None = None
    where: Selection | None = None

    @property
    def on_hops(self) -> tuple[Any, ...]:
        """The limits on how one contact may follow another, which is all of them but `where`."""
        return self[:-1]

    @property
    def suit_closure(self) -> bool:
        """Whether there are none on hops, so that the layout of the rows can answer by its own kernel."""
        return self[:-1] == NO_LIMITS[:-1]

    @property
    def suit_first_arrivals(self) -> bool:
        """Whether only the first arrival at each vertex matters, as it does with `avoid` and `min_wait`.

        Sweeps, passes and searches from both ends all rely on that.
        """
        return self[2:-1] == NO_LIMITS[2:-1]

    @property
    def loosened(self) -> Limits:
        """Return these limits without those that need a tracer, for a quick search that rules journeys out."""
        return Limits(self.avoid, self.min_wait, where=self.where)


NO_LIMITS = Limits()
