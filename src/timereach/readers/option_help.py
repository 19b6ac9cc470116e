"""Holds the help that every call which reads contacts shares."""

from dataclasses import fields

from timereach.readers.options import ReadOptions
from timereach.runtime.public import Keyword

READING_KEYWORDS = [Keyword(field.name, field.default, str(field.type)) for field in fields(ReadOptions)]
READING_TEXTS = {
    "any_contacts": """
A file or a list of files, a data frame, an array, a NetworkX graph, or an iterable of tuples
``(source, target, time)``. The rows may also be spans or stays. docs/formats.md lists the formats.
""",
    "as_built": """
as_built : bool, default False
    Read the contacts with the columns and the options with which the index was built. An option that you give here
    replaces the remembered one.
""",
    "reading": """
columns : str, list or dict, optional
    Which column is what, if the reader cannot tell by itself: ``"time,source,target"`` by position, or
    ``{"source": "caller"}`` by title.
time_format : str, optional
    How dates are written, as for ``strptime``: ``"%d/%m/%Y"``.
time_unit : {"s", "ms", "us", "ns"}, optional
    Read numbers as Unix times: counts of this unit since 1970, in UTC.
step : Length, optional
    Turn each row that has a start and an end into separate contacts this far apart, instead of one span.
skip_bad_rows : bool, default False
    Leave out the rows that lack a vertex, place or time, or that end before they begin, instead of refusing the file.
encoding : str, optional
    The encoding of text that is not Unicode, such as ``"cp1251"``.
sheet : str, optional
    The sheet to read, if the file is a workbook with several.
split : str, optional
    The separator in cells that list several targets or sources, such as ``","``.
where : str, optional
    Read only the rows that pass this SQL condition, such as ``"distance_m <= 4"``.
ignore_vertices : iterable of labels, optional
    Leave out these labels and their contacts, and the stays at places of these names.
fold_case : bool, default False
    Put labels in lower case, and join the labels or places that differ only in case or that look alike.
bipartite : bool, default False
    Keep sources and targets apart where they share ids, as clients and carers may. The target 2 becomes ``"target:2"``.
duration_unit : {"ns", "us", "ms", "s", "min", "h", "d", "w"}, optional
    The unit of the numbers in a column of latencies or durations.
closed : {"both", "left"}, optional
    Whether the end time of a span or stay is part of it (``"both"``) or not (``"left"``).
keep : str or list of str, optional
    Further columns to store with each row, so that answers can show them and filters can use them.
join_stays : bool, default False
    Join back-to-back rows of one visitor in one place, as after a change of bed, into one stay. The spans of one
    pair are joined in the same way.
""",
}
