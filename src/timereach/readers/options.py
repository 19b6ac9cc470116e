"""What a user may say about the input, where it cannot be found out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypedDict

from timereach.errors import InputError, InputTypeError

VERTEX_ROLES = ("source", "target")
MOMENT_ROLES = ("time", "arrival", "start", "end")
LENGTH_ROLES = ("latency", "duration")
ROLES = VERTEX_ROLES + MOMENT_ROLES + LENGTH_ROLES

_TIMINGS = (
    {"time"},
    {"time", "arrival"},
    {"time", "latency"},
    {"time", "duration"},
    {"start", "end"},
    {"start", "duration"},
)

Columns: TypeAlias = str | Sequence[str] | Mapping[str, str | Sequence[str]]
TimeUnit: TypeAlias = Literal["s", "ms", "us", "ns"]


class ReadKeywords(TypedDict, total=False):
    """The options of `read_contacts`, which every function that takes contacts takes too."""

    columns: Columns | None
    time_format: str | None
    time_unit: TimeUnit | None
    step: object
    skip_bad_rows: bool
    encoding: str | None
    sheet: str | None


@dataclass(frozen=True)
class ReadOptions:
    """How to read contacts. docs/formats.md describes each option."""

    columns: Columns | None = None
    time_format: str | None = None
    time_unit: TimeUnit | None = None
    step: object = None
    skip_bad_rows: bool = False
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for name in ("time_format", "encoding", "sheet"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputTypeError(f"{option(name)} takes text, not {value!r}")
        if self.columns is not None:
            parse_columns(self.columns)
        if self.time_unit not in (None, "s", "ms", "us", "ns"):
            raise InputError(f"{self.time_unit!r} is not a time unit: give s, ms, us or ns")
        if self.time_unit and self.time_format:
            raise InputError(f"give either {option('time_unit')} or {option('time_format')}, not both")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(
                    f"{self.encoding!r} is not an encoding: give one such as utf-8, cp1251 or shift_jis"
                ) from None


def option(name: str) -> str:
    """An option as messages name it, for users of both the command line and Python."""
    return f"--{name.replace('_', '-')} ({name}={'True' if name == 'skip_bad_rows' else ''} in Python)"


def parse_columns(columns: Columns) -> list[str] | dict[str, list[str]]:
    """Check a `columns` option. The result is roles by position, or header names by role."""
    if isinstance(columns, str):
        columns = _split_columns(columns)
    if isinstance(columns, Mapping):
        named = {
            str(role).strip().lower(): [str(name) for name in (names if isinstance(names, list | tuple) else [names])]
            for role, names in columns.items()
        }
        _check_known(named)
        if not named or not all(named.values()):
            raise InputError(f"{option('columns')} names no column: give, say, source=caller,target=callee")
        return named
    if not isinstance(columns, Iterable):
        raise InputTypeError(f"{option('columns')} takes a list of roles or a mapping, not {columns!r}")
    roles = [str(role).strip().lower() for role in columns]
    if roles.count("...") > 1:
        raise InputError(f"{option('columns')} may hold '...' once: use '_' to skip a single column")
    used = [role for role in roles if role not in ("_", "...")]
    _check_known(used)
    check_roles(used)
    return roles


def check_roles(roles: Iterable[str]) -> None:
    """Refuse roles that do not add up to a contact."""
    given = list(dict.fromkeys(roles))
    if not set(VERTEX_ROLES) <= set(given) or set(given) - set(VERTEX_ROLES) not in _TIMINGS:
        raise InputError(
            f"the roles {', '.join(given) or '(none)'} do not make a contact: {option('columns')} needs "
            "source and target, with time, time and arrival, time and latency, start and end, "
            "or start and duration"
        )


def _split_columns(text: str) -> list[str] | dict[str, str]:
    entries = text.split(",")
    if "=" not in text:
        return entries
    named = {role.strip(): name.strip() for role, _, name in (entry.partition("=") for entry in entries)}
    if len(named) < len(entries) or not all(named.values()):
        raise InputError(
            f"{text!r} is not a value for {option('columns')}: give roles by position, as in "
            "time,source,target, or each role once by header, as in source=caller,target=callee,time=ts"
        )
    return named


def _check_known(roles: Iterable[str]) -> None:
    for role in roles:
        if role not in ROLES:
            raise InputError(
                f"{role!r} is not a role for {option('columns')}: the roles are {', '.join(ROLES)}. "
                "To name a column by its header, write role=header"
            )
