"""What a journey must keep to besides its window."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral
from typing import Any, NamedTuple

from timereach.engine.handle import Engine
from timereach.errors import InputError, InputTypeError
from timereach.times.values import exact_duration


class Limits(NamedTuple):
    """In ticks and ids."""

    wait: int | None = None
    avoided: tuple[int, ...] = ()
    hops: int | None = None

    @property
    def need_tracer(self) -> bool:
        return self.wait is not None or self.hops is not None


NO_LIMITS = Limits()


def limits_of(engine: Engine, max_wait: object, avoid: Any = (), max_hops: object = None) -> Limits:
    if max_wait is None and max_hops is None and type(avoid) is tuple and not avoid:
        return NO_LIMITS
    clock, labels = engine.contents.clock, engine.contents.labels
    if avoid is None:
        avoid = ()
    elif isinstance(avoid, str | bytes) or not isinstance(avoid, Iterable):
        avoid = [avoid]
    return Limits(
        None if max_wait is None else clock.ticks_in(exact_duration(max_wait, "max_wait"), "max_wait"),
        tuple(map(labels.vertex, avoid)),
        None if max_hops is None else whole_number(max_hops, "max_hops", 1),
    )


def whole_number(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputTypeError(f"{name} is {value!r}: give a whole number of at least {least}")
    if int(value) < least:
        raise InputError(f"{name} is {value}: give at least {least}, or leave it out")
    return int(value)
