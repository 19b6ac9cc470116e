"""Gives each public call its whole help, and an error of our own for a keyword that it does not take."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

from timereach.errors import InputTypeError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_PLACEHOLDER = re.compile(r"(?m)^( *)\{(\w+)\}$")
# What users try, and what they should write, where the two do not look alike.
_MEANT = {
    "undirected": "directed=False",
    "readonly": "writable=False",
    "read_only": "writable=False",
    "mode": "writable=True",
    "reverse": "backward=True",
    "direction": "backward=True",
    "force": "overwrite=True",
    **dict.fromkeys(("exclude", "without", "quarantine"), "avoid="),
    **dict.fromkeys(("hops", "depth", "cutoff"), "max_hops="),
    **dict.fromkeys(("wait", "infectious_period"), "max_wait="),
    "incubation": "min_wait=",
    **dict.fromkeys(("since", "after", "begin"), "start="),
    **dict.fromkeys(("until", "before", "stop"), "end="),
}


class Keyword(NamedTuple):
    """Describes one of the keywords that a call takes through `**`."""

    name: str
    default: object
    annotation: str


def public(
    texts: Mapping[str, str] = {}, more: Iterable[Keyword] = ()
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Return a decorator that `describe`s a function, and makes it refuse unknown keywords."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        known = describe(function, texts, more)

        @wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            if keywords and not known.issuperset(keywords):
                raise unknown_keyword(function, keywords)
            return function(*arguments, **keywords)

        return call

    return decorate


def describe(function: Any, texts: Mapping[str, str], more: Iterable[Keyword] = ()) -> frozenset[str]:
    """Complete a function's help, and return the names of all its parameters.

    Each line `{name}` of its docstring becomes that text, and the `**` of its signature becomes the keywords of `more`.
    """

    def fill(line: re.Match[str]) -> str:
        return line[1] + texts[line[2]].strip().replace("\n", f"\n{line[1]}")

    function.__doc__ = function.__doc__ and _PLACEHOLDER.sub(fill, function.__doc__)
    code = function.__code__
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    if not code.co_flags & inspect.CO_VARKEYWORDS:
        return frozenset(names)
    signature, kind = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
    own = [signature.parameters[name] for name in names]
    others = [inspect.Parameter(each.name, kind, default=each.default, annotation=each.annotation) for each in more]
    function.__signature__ = signature.replace(parameters=own + others)
    return frozenset(function.__signature__.parameters)


def unknown_keyword(function: Callable[..., object], keywords: Iterable[str]) -> InputTypeError:
    """Make the error for the first of the keywords that a function does not take."""
    from difflib import get_close_matches

    known = [name for name in inspect.signature(function).parameters if name != "self"]
    given = next(name for name in keywords if name not in known)
    meant = _MEANT.get(given, "")
    if meant.partition("=")[0] not in known:
        meant = "".join(f"{name}=" for name in get_close_matches(given.lower(), known, 1, 0.75))
    remedy = f"did you mean {meant}?" if meant else f"it takes {', '.join(known) or 'none'}"
    return InputTypeError(f"{function.__name__}() has no argument {given!r}: {remedy}")
