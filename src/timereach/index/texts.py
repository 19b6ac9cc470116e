"""Holds the parts of their help that the methods of Index share. A docstring names one as a line `{name}`."""

from timereach.queries.limits import LIMITS, Limit
from timereach.readers.option_help import READING_TEXTS
from timereach.runtime.public import Keyword

_TYPES = {"vertices": "Label | Iterable[Label]", "count": "int | None", "condition": "str | None"}
_NOTES = {
    "vertices": "Give one label, or a collection of them.",
    "count": "It is at least 1.",
    "condition": "It may use the kept columns, and a row's own vertices, times and place.",
}
_OF_LENGTHS = 'Give a number, a timedelta, or text such as ``"2h"``. The source may leave at any time.'


def _entry(limit: Limit) -> str:
    kind = _TYPES.get(limit.form, "Length").replace(" | None", "").replace("|", "or")
    note = _NOTES.get(limit.form, _OF_LENGTHS)
    return f"{limit.name} : {kind}, optional\n    {limit.help[0].upper()}{limit.help[1:]}.\n    {note}"


LIMIT_KEYWORDS = [Keyword(limit.name, limit.default, _TYPES.get(limit.form, "Length | None")) for limit in LIMITS]
TEXTS = READING_TEXTS | {
    "limits": "\n".join(map(_entry, LIMITS)),
    "where": next(_entry(limit) for limit in LIMITS if limit.name == "where"),
    "cases": """
cases : Label, iterable of labels, or mapping
    The cases. A mapping from each case to ``(start, end)`` gives each its own window. A case that is not in the
    index is left out, with a warning.
start, end : Time or column of them, optional
    The window of all the cases, or of each. None leaves that side open.
""",
    "gap": """
gap : Length, optional
    Link two cases if one came to a place at most this long after the other left. By default it is `linger`.
""",
    "pair": """
source, target : Label
    The vertex that is left, and the vertex that is reached.
""",
    "window": """
start, end : Time, optional
    A journey leaves at or after `start`, and arrives at or before `end`. None leaves that side open.
""",
    "client": """
client : distributed.Client, optional
    A Dask cluster to do the work on. With spans, stays, `max_wait` or `max_hops` it is done here, with a warning.
""",
    "lasting": """
start, end : Time or None
    The first and the last instant. None leaves that side open.
closed : {"both", "left"}, default "both"
    ``"left"`` leaves the end out, unless it is also the start.
""",
    "raises": """
UnknownVertexError
    If a label, here or in `avoid`, is not in the index.
InputError
    If a time or a limit cannot be read, `start` is after `end`, or `min_wait` is above `max_wait`.
""",
    "raises_cases": """
UnknownVertexError
    If none of the cases is in the index, or a label in `avoid` is not.
InputError
    If a time, a length or a condition cannot be read, or a start is after its end.
""",
    "raises_memory": """
NotEnoughSpaceError
    If the answer, or the search for it, would not fit in memory.
""",
    "raises_change": """
ReadOnlyError
    If the index was not opened for writing.
InputError
    If a label or a time cannot be used. Nothing is then changed.
""",
    "raises_closed": """
ClosedIndexError
    If the index has been closed.
""",
    "example_of_stays": """
>>> import timereach
>>> index = timereach.create("beds", overwrite=True)
>>> for stay in [("ann", "north", 0, 6), ("bob", "north", 3, 6), ("ann", "icu", 7, 9), ("bob", "icu", 7, 20)]:
...     index.add_stay(*stay)
>>> index.add_stay("cat", "icu", 11, 15)
""",
    "example": """
>>> import timereach
>>> index = timereach.build("ward", [("a", "b", 1), ("b", "c", 3), ("c", "a", 5), ("a", "c", 6)], overwrite=True)
""",
}
