"""Finds out which column of a file of questions or cases is what."""

from __future__ import annotations

from collections.abc import Callable

from timereach.errors import InputError
from timereach.readers.clues.profile import ENOUGH_ROWS, Evidence, Profile
from timereach.readers.clues.vocabulary import BOOKKEEPING, ENDINGS, NOT_A_MOMENT
from timereach.readers.options import QuestionOptions
from timereach.readers.roles.offers import listed
from timereach.readers.table import Doubt, Positions, Table
from timereach.readers.tables.question_rows import names_case

WINDOW = ("start", "end")


def question_columns(
    table: Table, vertex_roles: list[str], lone_time: str, options: QuestionOptions, note: Callable[[str], None]
) -> Positions:
    evidence = Evidence(table, options.time_format)
    vertices = _vertex_columns(evidence, vertex_roles, options.is_vertex)
    positions: Positions = {role: (at,) for role, at in zip(vertex_roles, vertices, strict=False)}
    free = evidence.unused(positions)
    times = _with_clocks([column for column in free if not table.header or _is_time(column)])
    if any(evidence[group[0]].role for group in times):
        times = [group for group in times if _side(evidence[group[0]]) or evidence[group[0]].role]
    sides = [_side(evidence[group[0]]) for group in times]
    if len(times) == 1:
        sides = [sides[0] or lone_time]
    elif len(times) == 2 and (sides[0] != sides[1] or not table.header):
        sides = ["end", "start"] if sides[0] == "end" or sides[1] == "start" else ["start", "end"]
    if len(set(vertices)) != len(vertex_roles) or not set(sides) <= set(WINDOW) or len(set(sides)) < len(sides):
        titles = f" from {listed(table.header)}" if table.header else ""
        raise InputError(
            f"cannot tell the columns of {table.name}{titles}: name them {','.join((*vertex_roles, *WINDOW))}"
        )
    positions |= dict(zip(sides, times, strict=True))
    for column in evidence.unused(positions):
        if (column.is_moment and not column.words & (NOT_A_MOMENT | BOOKKEEPING)) or column.words & {
            "wait",
            "hour",
            "day",
        }:
            note(Doubt(f"{table.name}: the column {column.name} was not used: only start and end bound a window"))
        else:
            note(f"{table.name}: the column {column.name} was not used")
    return positions


def list_column(table: Table, options: QuestionOptions) -> int:
    """Find the column of a table that lists vertices: the one whose cells the index knows."""
    columns = Evidence(table, options.time_format).unused({})
    found = [column for column in columns if any(map(options.is_vertex, column.filled))]
    # A row number or a count may happen to be a vertex too.
    found = [column for column in found if names_case(column.title)] or found
    found = [column for column in found if not column.is_counter] or found
    if len(found) > 1:
        raise InputError(
            f"the columns {listed([column.name for column in found])} of {table.name} all hold vertices of the index: "
            "give the right one the title vertex, or leave the others out"
        )
    return found[0].position if found else 0


def _vertex_columns(evidence: Evidence, roles: list[str], is_vertex: Callable[[str], bool]) -> list[int]:
    """Find the columns of vertices by their titles, as far as the index knows what stands below them."""
    if not evidence.table.header:
        return list(range(min(len(roles), evidence.table.width)))

    def known(column: Profile) -> bool:
        cells = column.filled[:ENOUGH_ROWS]
        return 2 * sum(map(is_vertex, cells)) >= len(cells) > 0

    columns = [
        column for column in evidence.unused({}) if column.role in ("", "source", "target") and not column.is_date
    ]
    if roles != ["vertex"]:
        titled = [[column for column in columns if column.role == role] for role in roles]
        if any(titled):
            best = [list(filter(known, side)) or side if len(side) > 1 else side for side in titled]
            return [side[0].position for side in best if len(side) == 1]
        return [column.position for column in filter(known, columns)]
    titled_cases = [column for column in columns if names_case(column.title)]
    found = list(filter(known, titled_cases)) or [each for each in columns if known(each) and not each.is_number]
    found = found or titled_cases or columns[:1]
    # A row number may happen to be a vertex too.
    return [column.position for column in [each for each in found if not each.is_counter] or found]


def _is_time(column: Profile) -> bool:
    if column.words & NOT_A_MOMENT:
        return False
    return column.is_moment or column.role in ("time", "arrival", *WINDOW) or bool(_side(column) and column.is_number)


def _side(column: Profile) -> str:
    """Return the side of a window that a title names. An onset or a diagnosis is just the case's time."""
    if column.role in ("end", "arrival") or column.words & (ENDINGS | {"to", "before", "latest"}):
        return "end"
    is_start = column.role == "start" or column.words & {"from", "since", "after", "earliest"}
    return "start" if is_start and "onset" not in column.words else ""


def _with_clocks(columns: list[Profile]) -> list[tuple[int, ...]]:
    """Group the columns of times, joining a time of day to the date before it."""
    groups: list[tuple[int, ...]] = []
    for before, column in zip([None, *columns], columns, strict=False):
        if before is not None and before.is_day and column.is_clock:
            groups[-1] += (column.position,)
        else:
            groups.append((column.position,))
    return groups
