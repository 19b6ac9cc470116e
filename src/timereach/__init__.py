"""Temporal reachability on disk: who could have reached whom in a window, and by which chain of contacts."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from timereach import forking  # noqa: F401 (it must see every fork)
from timereach._version import __version__
from timereach.errors import (
    ClosedIndexError,
    ClusterError,
    DamagedIndexError,
    IndexExistsError,
    IndexInUseError,
    IndexNotFoundError,
    InputError,
    MissingExtraError,
    NewerFormatError,
    NotEnoughSpaceError,
    ReadOnlyError,
    StorageError,
    TimereachError,
    UnknownVertexError,
)

if TYPE_CHECKING:
    from timereach.api import build, create, estimate, open
    from timereach.checking import Verdict, check
    from timereach.index import Index
    from timereach.info import Info
    from timereach.queries.journeys import Contact, Journey
    from timereach.readers.collect import read_contacts
    from timereach.updates import Removal

__all__ = [
    "ClosedIndexError",
    "ClusterError",
    "Contact",
    "DamagedIndexError",
    "Index",
    "IndexExistsError",
    "IndexInUseError",
    "IndexNotFoundError",
    "Info",
    "InputError",
    "Journey",
    "MissingExtraError",
    "NewerFormatError",
    "NotEnoughSpaceError",
    "ReadOnlyError",
    "Removal",
    "StorageError",
    "TimereachError",
    "UnknownVertexError",
    "Verdict",
    "__version__",
    "build",
    "check",
    "create",
    "estimate",
    "open",
    "read_contacts",
]

_HOMES = {
    "api": ("build", "create", "estimate", "open"),
    "checking": ("Verdict", "check"),
    "index": ("Index",),
    "info": ("Info",),
    "queries.journeys": ("Contact", "Journey"),
    "readers.collect": ("read_contacts",),
    "updates": ("Removal",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that `timereach --help` and a query do not wait for what they do not need.
        if name in ("generators", "plots"):
            return import_module(f"{__name__}.{name}")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
