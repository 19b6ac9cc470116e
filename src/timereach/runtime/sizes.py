"""Parses and formats sizes and run times, and finds how much memory the machine has."""

from __future__ import annotations

import re
import time
from functools import lru_cache

from timereach.errors import InputError, NotEnoughSpaceError
from timereach.system import memory

_UNITS = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")
_SECONDS_BETWEEN_LOOKS = 5


def format_size(size: float) -> str:
    power = 0
    while size >= 1024 and power < len(_UNITS) - 1:
        size /= 1024
        power += 1
    return f"{size:,.{1 if power else 0}f} {_UNITS[power]}"


def format_seconds(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"


def parse_size(size: int | str) -> int:
    """Parse a number of bytes, or text such as `500MB` (powers of 1000), `2GiB` or `2G` (powers of 1024)."""
    match = re.fullmatch(r"(\d{1,30}(?:\.\d+)?) *(?:([kmgtp])(ib|b)?|b|bytes)?", str(size).strip().lower())
    if match is None:
        raise InputError(f"{size!r} is not a size: give a number of bytes, or one such as 500MB or 8GiB")
    number, prefix, suffix = match.groups()
    scale: int = (1000 if suffix == "b" else 1024) ** ("kmgtp".index(prefix) + 1) if prefix else 1
    return int(float(number) * scale)


def memory_size() -> int:
    """Return the machine's memory, or the share of it that this container or job may use."""
    return _memory_size(time.monotonic() // _SECONDS_BETWEEN_LOOKS)


@lru_cache(maxsize=1)
def _memory_size(period: float) -> int:
    # Reading the limits takes longer than a small question, but a container can be resized while it runs.
    return memory.total()


def require_memory(size: int, what: str, remedy: str) -> None:
    """Refuse at once what would take most of the machine's memory."""
    if size > (available := memory_size()) * 3 // 4:
        raise NotEnoughSpaceError(
            f"{what} needs {format_size(size)} of memory, and there is {format_size(available)} in all: {remedy}"
        )
