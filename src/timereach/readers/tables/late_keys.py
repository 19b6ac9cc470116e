"""Finds keys that later records have and the first ones lacked, since such a key may have a role."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

from timereach.readers.clues.vocabulary import meaning
from timereach.readers.table import OtherHeader, Place


def late_keys(records: Sequence[Mapping[Any, Any]], known: list[Any], place: Place) -> list[OtherHeader]:
    """The header that these records would have had, if it is not `known`."""
    if not (new := set(chain.from_iterable(records)).difference(known)):
        return []
    telling = {key for key in new if meaning(str(key))} or new
    row = next(row for row, record in enumerate(records) if not telling.isdisjoint(record))
    titles = [*map(str, known), *sorted(map(str, new), key=lambda title: (not meaning(title), title))]
    return [OtherHeader(titles, place.of(row))]
