"""Reads `--case-columns`, and tells a list of cases from the table of contacts itself."""

from __future__ import annotations

from collections.abc import Callable

from timereach.errors import InputError
from timereach.readers.clues.profile import ENOUGH_ROWS, Evidence, Profile
from timereach.readers.options import CaseOptions
from timereach.readers.roles.named import by_name, by_position
from timereach.readers.table import Positions, Table


def given_columns(table: Table, options: CaseOptions) -> Positions:
    """Find the columns that the user has given a role."""
    roles = options.case_roles
    if not isinstance(roles, dict):
        return by_position(table, roles)
    if table.header is None:
        raise InputError(
            f"{table.name} has no header that holds these names: give --case-columns as roles by position, such as "
            "case,_,date"
        )
    return by_name(table, roles)


def holds_contacts(table: Table, rows: int, options: CaseOptions) -> bool:
    """Tell whether a table of so many rows is the index's contacts or stays, and not a list of some of their people.

    It then has about as many rows as the index, and each names both ends of a contact, or a stay's place and times.
    """
    if 2 * rows < options.records or (table.header is None and rows < ENOUGH_ROWS):
        return False

    def mostly(is_known: Callable[[str], bool], column: Profile) -> bool:
        cells = column.cells[: 5 * ENOUGH_ROWS]
        return 10 * sum(bool(cell) and is_known(cell) for cell in cells) >= 9 * len(cells)

    columns = Evidence(table, options.time_format).unused({})
    times = [each for each in columns if each.is_moment or each.role in ("time", "arrival", "start", "end")]
    others = [each for each in columns if each not in times]
    people = [each for each in others if mostly(options.is_vertex, each)]
    places = [each for each in others if each not in people[:1] and mostly(options.is_place, each)]
    has_time = bool(times) or table.header is None
    return has_time and (len(people) > 1 or (bool(people and places) and (len(times) > 1 or table.header is None)))
