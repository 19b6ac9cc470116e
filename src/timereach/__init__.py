"""Temporal reachability on disk: who could have reached whom in a window, and by which chain of contacts."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import TYPE_CHECKING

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
from timereach.runtime import forking  # noqa: F401 (it must see every fork)

if TYPE_CHECKING:
    from timereach.api import build, check, create, estimate, open
    from timereach.engine.checking import Verdict
    from timereach.engine.info import Info
    from timereach.engine.updates import Removal
    from timereach.index import Index
    from timereach.queries.journeys import Contact, Journey
    from timereach.readers.collect import read_contacts
    from timereach.reports import report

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
    "report",
]

_HOMES = {
    "api": ("build", "check", "create", "estimate", "open"),
    "engine.checking": ("Verdict",),
    "engine.info": ("Info",),
    "engine.updates": ("Removal",),
    "index": ("Index",),
    "queries.journeys": ("Contact", "Journey"),
    "readers.collect": ("read_contacts",),
    "reports": ("report",),
}

# Pickles of the first release look for Verdict, Info and Removal in these modules.
sys.modules.update({f"{__name__}.{home}": sys.modules[__name__] for home in ("checking", "info", "updates")})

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
