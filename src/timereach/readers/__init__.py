"""Files, frames, arrays and tuples to batches of contacts. Readers know nothing of indexes.

The way of a contact, module by module:

    sources   what the user gave -> tables
                files, unpacking -> formats                                      bytes
                decoding -> dialect -> delimited, quoted, marked_rows            text
                records, frames, objects, late_keys, arrow_times                 everything else
    roles     which column is what         headers, vocabulary, conventions, sample
    cells     columns -> labels and times  labels, time_arrays, time_text, series
    spans     arrivals, latencies and spans -> batches

`stream` runs these steps, and `collect` gathers the batches into one data frame.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from timereach.readers.options import ReadOptions

if TYPE_CHECKING:
    from timereach.readers.collect import read_contacts
    from timereach.readers.stream import ContactStream, Reading
    from timereach.readers.time_arrays import time_column_of

__all__ = ["ContactStream", "ReadOptions", "Reading", "read_contacts", "time_column_of"]

_HOMES = {
    "ContactStream": "stream",
    "Reading": "stream",
    "read_contacts": "collect",
    "time_column_of": "time_arrays",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # A query needs only the options, and should not wait for the rest.
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
