"""Lists the contacts that fit some intervals of their vertices, within the memory that there is."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, from_buffer
from timereach.queries.searches.usable import usable_contacts
from timereach.runtime import sizes
from timereach.structures.limited import LimitedContacts

# Times at which a vertex may be left, or arrived at, and the hops that this takes.
INTERVAL = np.dtype([("first", "<i8"), ("last", "<i8"), ("vertex", "<i4"), ("hops", "<i4")])
_BYTES_A_ROW = 140  # found, sorted, and in the frame


def whole_window(vertices: NDArray[Any], window: tuple[Any, Any]) -> NDArray[np.void]:
    """Return an interval of no hops for each vertex, over all of a window. Either side may be a column."""
    intervals = np.zeros(len(vertices), INTERVAL)
    intervals["vertex"], intervals["first"], intervals["last"] = vertices, *window
    return intervals


def contacts_within(
    limited: LimitedContacts, leaving: NDArray[np.void], arriving: NDArray[np.void]
) -> tuple[Contacts, NDArray[np.int64]]:
    """Return what `usable_contacts` finds as arrays, or refuse if they would not fit."""
    contacts, untils, count = usable_contacts(limited, leaving, arriving, sizes.memory_size() // _BYTES_A_ROW)
    sizes.require_memory(_BYTES_A_ROW * count, f"a table of {count:,} contacts", "narrow the window")
    return from_buffer(contacts), from_buffer(untils, np.dtype(np.int64))
