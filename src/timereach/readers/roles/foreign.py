"""Refuses tables whose rows only look like contacts, naming the format and how to convert it."""

from __future__ import annotations

from timereach.errors import InputError
from timereach.readers.table import Table

_GTFS = ({"trip_id", "stop_id", "stop_sequence"}, {"agency_name", "agency_url"}, {"service_id", "monday", "sunday"})


def refuse_foreign(table: Table) -> None:
    if any(titles <= set(table.header or ()) for titles in _GTFS):
        raise InputError(
            f"{table.name} is part of a GTFS timetable, whose stop_times.txt has a row for each call at a stop: "
            "join each call to the next of its trip_id, by stop_sequence, and give rows of "
            "source, target, departure_time and the next arrival_time"
        )
