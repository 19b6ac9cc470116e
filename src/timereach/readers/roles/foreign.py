"""Tables whose rows are not contacts, though they may look it. Each is named, with the way in."""

from __future__ import annotations

import re

from timereach.errors import InputError
from timereach.readers.clues.profile import Evidence, Profile
from timereach.readers.clues.vocabulary import STATE_TITLES, SWITCHES
from timereach.readers.options import option
from timereach.readers.roles.conventions import konect
from timereach.readers.roles.ends import ranked_readings
from timereach.readers.table import Positions

_GTFS = ({"trip_id", "stop_id", "stop_sequence"}, {"agency_name", "agency_url"}, {"service_id", "monday", "sunday"})
EVENTS_REMEDY = f"give a row for each link with its start and its end, and {option('step')}"


def refuse_foreign(evidence: Evidence, *, is_filtered: bool) -> None:
    table = evidence.table
    if any(titles <= set(table.header or ()) for titles in _GTFS):
        raise InputError(
            f"{table.name} is part of a GTFS timetable, whose stop_times.txt has a row for each call at a stop: "
            "join each call to the next of its trip_id, by stop_sequence, and give rows of "
            "source, target, departure_time and the next arrival_time"
        )
    if table.width <= 3 and not any(cell[:1] in "<[" for row in table.sample[:1] for cell in row):
        return
    columns = evidence.unused({})
    for column in columns:
        if (
            column.filled
            and re.fullmatch(r"<[\[(].*[\])]>", column.filled[0])
            and column.words & {"timeset", "interval", "timestamps"}
        ):
            raise InputError(
                f"{table.name}: {column.name} holds Gephi's sets of times, such as {column.filled[0][:40]!r}: "
                f"give a row for each time, or for each interval with a start, an end and {option('step')}"
            )
    if not is_filtered and any(_switch(evidence, column) for column in columns):
        for ends in ranked_readings(evidence, [{}], {})[:1]:
            refuse_events(evidence, ends)


def refuse_events(evidence: Evidence, positions: Positions) -> None:
    if (state := state_column(evidence, positions)) is not None:
        raise InputError(
            f"{evidence.table.name}: {state.name} says when a link comes up and goes down, so its rows are not "
            f"contacts: {EVENTS_REMEDY}. To take each row as a contact all the same, give {option('columns')}"
        )


def state_column(evidence: Evidence, positions: Positions) -> Profile | None:
    """An unused column of ups and downs in which the downs end earlier ups. Votes up and down do not."""
    for column in evidence.unused(positions):
        if (switch := _switch(evidence, column)) is None:
            continue
        if konect(evidence.table)[1] == "dynamic":
            return column
        ends = (evidence[positions[role][0]].cells for role in ("source", "target"))
        links: set[frozenset[str]] = set()
        ended = stray = 0
        for state, *labels in zip(column.cells, *ends, strict=True):
            link, is_up = frozenset(labels), state.lower() in switch
            ended += not is_up and link in links
            stray += is_up == (link in links)
            (links.add if is_up else links.discard)(link)
        if ended > 2 * stray:
            return column
    return None


def _switch(evidence: Evidence, column: Profile) -> frozenset[str] | None:
    """The column's words for up, if it holds only words for up and for down."""
    if not 2 <= len(column.distinct) <= 3:
        return None
    is_state = column.words & STATE_TITLES or "+1" in column.values or konect(evidence.table)[1] == "dynamic"
    for ups, downs in SWITCHES if is_state else SWITCHES[:1]:
        if column.values <= ups | downs and column.values & ups and column.values & downs:
            return ups
    return None
