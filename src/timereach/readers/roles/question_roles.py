"""Finds out which column of a file of questions or cases is what."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from timereach.errors import InputError
from timereach.readers.clues.profile import ENOUGH_ROWS, Evidence, Profile
from timereach.readers.clues.vocabulary import BOOKKEEPING, ENDINGS, NOT_A_MOMENT
from timereach.readers.options import CaseOptions, QuestionOptions
from timereach.readers.roles.case_roles import given_columns
from timereach.readers.roles.offers import MAX_READINGS, listed, spelled
from timereach.readers.table import Doubt, Positions, Table
from timereach.readers.tables.question_rows import names_case

WINDOW = ("start", "end")
# A list from a laboratory also has those who were found not to be cases.
_VERDICTS, _FEW_VERDICTS = frozenset({"status", "result", "classification", "finding", "confirmed", "positive"}), 6


def question_columns(
    table: Table, vertex_roles: list[str], lone_time: str, options: QuestionOptions, note: Callable[[str], None]
) -> Positions:
    """Find the columns of the vertices and of the times. A row's only time gets the role `lone_time`."""
    evidence, is_cases = Evidence(table, options.time_format), isinstance(options, CaseOptions)
    positions = given_columns(table, options) if isinstance(options, CaseOptions) and options.case_columns else {}
    is_whole = bool(positions.keys() - {"vertex"}) or (
        isinstance(options, CaseOptions) and isinstance(options.case_roles, list)
    )
    if "vertex" not in positions:
        vertices = _vertex_columns(evidence, positions, vertex_roles, options.is_vertex)
        if len(set(vertices)) != len(vertex_roles):
            raise _unclear(table, vertex_roles, is_cases, {})
        positions = {role: (at,) for role, at in zip(vertex_roles, vertices, strict=True)} | positions
    if not is_whole:
        times, sides = _time_columns(evidence, positions, lone_time)
        if "" in sides or len(set(sides)) < len(sides):
            raise _unclear(table, vertex_roles, is_cases, positions, times)
        positions |= dict(zip(sides, times, strict=True))
    for column in evidence.unused(positions):
        if column.title in options.filter_names:
            continue
        may_be_time = column.is_moment and not column.words & (NOT_A_MOMENT | BOOKKEEPING)
        if (may_be_time or column.words & {"wait", "hour", "day"}) and not is_whole:
            note(Doubt(f"{table.name}: the column {column.name} was not used: only start and end bound a window"))
        elif (
            is_cases and options.where is None and column.words & _VERDICTS and 1 < len(column.values) <= _FEW_VERDICTS
        ):
            note(
                Doubt(
                    f"{table.name}: every row was taken for a case, though the column {column.name} has "
                    f"{listed(sorted(column.distinct))}: to use only some, give --case-where"
                )
            )
        else:
            note(f"{table.name}: the column {column.name} was not used")
    return positions


def _time_columns(evidence: Evidence, positions: Positions, lone_time: str) -> tuple[list[tuple[int, ...]], list[str]]:
    """Return the columns of each time in a row, and its role, which is "" where that cannot be told."""
    has_header = bool(evidence.table.header)
    times = _with_clocks([column for column in evidence.unused(positions) if not has_header or _is_time(column)])
    if any(evidence[group[0]].role for group in times):
        times = [group for group in times if _side(evidence[group[0]]) or evidence[group[0]].role]
    sides = [_side(evidence[group[0]]) for group in times]
    if len(times) == 1:
        sides = [sides[0] or lone_time]
    elif len(times) == 2 and (sides[0] != sides[1] or not has_header):
        sides = ["end", "start"] if sides[0] == "end" or sides[1] == "start" else ["start", "end"]
    return times, sides


def _unclear(
    table: Table, roles: list[str], is_cases: bool, positions: Positions, times: Sequence[tuple[int, ...]] = ()
) -> InputError:
    titles = f" from {listed(table.header)}" if table.header else ""
    remedy = f"name them {','.join((*roles, *WINDOW))}"
    if is_cases:
        offers = [spelled(table, {"case": positions["vertex"], "date": group}) for group in times[:MAX_READINGS]]
        lines = "".join(f"\n  --case-columns {each}" for each in offers or ["case=TITLE,date=TITLE"])
        remedy = f"say which has the cases, and which their dates, for instance:{lines}"
    return InputError(f"cannot tell the columns of {table.name}{titles}: {remedy}")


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


def _vertex_columns(
    evidence: Evidence, taken: Positions, roles: list[str], is_vertex: Callable[[str], bool]
) -> list[int]:
    """Find the columns of vertices by their titles, as far as the index knows what stands below them."""
    if not evidence.table.header:
        return list(range(min(len(roles), evidence.table.width)))

    def known(column: Profile) -> bool:
        cells = column.filled[:ENOUGH_ROWS]
        return 2 * sum(map(is_vertex, cells)) >= len(cells) > 0

    columns = [
        column for column in evidence.unused(taken) if column.role in ("", "source", "target") and not column.is_date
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
