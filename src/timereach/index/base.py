"""Holds what all the methods of Index share: the engine, its lock, and the way that a question is read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from timereach.engine import updates
from timereach.engine.handle import Engine
from timereach.errors import InputTypeError
from timereach.index.calls import CompiledCalls, Journeys
from timereach.index.texts import LIMIT_KEYWORDS, TEXTS
from timereach.queries.journeys import Contact, Journey
from timereach.queries.pairs import reach
from timereach.queries.query import Query, query_of
from timereach.readers.option_help import READING_KEYWORDS
from timereach.runtime.public import describe, unknown_keyword

if TYPE_CHECKING:
    from timereach.sweeps.cluster import Cluster

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Subject = TypeVar("Subject", bound="Handle")

_JOURNEYS = Journeys(Journey, Contact)
_LIMIT_NAMES = frozenset(keyword.name for keyword in LIMIT_KEYWORDS)


class Handle(CompiledCalls):
    """Holds the engine, and answers in Python whatever the compiled calls decline."""

    def __init__(self, engine: Engine) -> None:
        if not isinstance(engine, Engine):
            raise InputTypeError("an Index is not made directly: call timereach.open, build or create")
        super().__init__(engine.shortcut, _JOURNEYS)
        self._engine = engine

    def _query(self, labels: Iterable[object], start: object, end: object, limits: Mapping[str, Any]) -> Query:
        return query_of(self._engine, labels, start, end, limits)

    def _ready(self) -> Engine:
        self._engine.ready()
        return self._engine

    def _ask_pair(self, name: str, question: tuple[Any, ...], limits: Mapping[str, Any], kind: str = "") -> Any:
        """Answer the compiled call of this name, for a question of (source, target, start, end)."""
        engine = self._engine
        if not _LIMIT_NAMES.issuperset(limits):
            raise unknown_keyword(getattr(CompiledCalls, name), limits)
        try:
            query = query_of(engine, question[:2], question[2], question[3], limits)
            if name == "can_reach":
                return reach.can_reach(engine, query)
            if name == "reconstruct_journey":
                return reach.reconstruct(engine, query, kind)
            return reach.best_time(engine, query, backward=name == "latest_departure")
        except (OSError, MemoryError):
            with engine.guarded():
                raise

    def _add_contact(self, contact: tuple[Any, Any, Any, Any], unknown: Mapping[str, Any]) -> None:
        if unknown:
            raise unknown_keyword(CompiledCalls.add_contact, unknown)
        updates.add_contact(self._engine, *contact)


def method(
    function: Callable[Concatenate[Subject, Arguments], Result],
) -> Callable[Concatenate[Subject, Arguments], Result]:
    """Make a method public: complete its help, refuse unknown keywords, and hold the handle's lock while it runs."""
    known = describe(function, TEXTS, READING_KEYWORDS if "reading" in function.__annotations__ else LIMIT_KEYWORDS)
    # An error in reading a user's own iterable or file is not one of the index's files.
    is_translated = "reading" not in function.__annotations__

    @wraps(function)
    def call(self: Subject, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        if keywords and not known.issuperset(keywords):
            raise _refusal(function, known, keywords)
        with self._engine.lock:
            try:
                return function(self, *arguments, **keywords)
            except (OSError, MemoryError):
                with self._engine.guarded() if is_translated else nullcontext():
                    raise

    return call


def _refusal(function: Callable[..., object], known: frozenset[str], keywords: Iterable[str]) -> InputTypeError:
    if limits := [name for name in keywords if name in _LIMIT_NAMES - known]:
        other = "other " * ("where" in known)
        return InputTypeError(f"{function.__name__}() takes no {other}limits: leave out {' and '.join(limits)}")
    return unknown_keyword(function, keywords)


def cluster_of(client: Any) -> Cluster | None:
    if client is None:
        return None
    from timereach.sweeps.cluster import Cluster

    return Cluster(client)


describe(CompiledCalls.add_contact, TEXTS)
for _name in ("can_reach", "reconstruct_journey", "earliest_arrival", "latest_departure"):
    describe(getattr(CompiledCalls, _name), TEXTS, LIMIT_KEYWORDS)
