"""Defines the arguments that several commands share."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Callable
from typing import Any, TypeAlias

from timereach.queries import limits
from timereach.queries.risk.options import RISK_HELP

Arguments: TypeAlias = Callable[[ArgumentParser], object]


def argument(name: str, help: str, metavar: object = None, **options: Any) -> Arguments:
    if metavar is not None:
        options["metavar"] = metavar
    return lambda parser: parser.add_argument(name, help=help, **options)


def flag(name: str, help: str) -> Arguments:
    return argument(name, help, action="store_true")


def group(title: str, *arguments: Arguments) -> Arguments:
    def add(parser: ArgumentParser) -> None:
        section: Any = parser.add_argument_group(title)
        for add_to in arguments:
            add_to(section)

    return add


def _limit(limit: limits.Limit) -> Arguments:
    name = f"--{limit.name.replace('_', '-')}"
    if limit.form == "vertices":
        return argument(name, f"{limit.help}; may be repeated", "VERTEX", action="append")
    if limit.form == "condition":
        return argument(
            name, f"{limit.help}; it may use the columns stored with --keep or, if INDEX is a file, any column", "EXPR"
        )
    return argument(name, limit.help, "N", type=int) if limit.form == "count" else argument(name, limit.help, "LENGTH")


def simulation(title: str, *, is_required: bool) -> Arguments:
    return group(
        title,
        argument("--chance", RISK_HELP["chance"], "P", required=is_required),
        argument("--per", RISK_HELP["per"], "LENGTH"),
        argument("--runs", RISK_HELP["runs"], "N", type=int),
        argument("--seed", RISK_HELP["seed"], "SEED", type=int),
    )


LAYOUTS = ["auto", "array", "tree", "hubs", "search"]
INDEX = argument("index", "the folder that holds the index", "INDEX")
INDEX_OR_FILE = argument(
    "index", "the folder of an index, or a file of contacts or stays to answer from directly", "INDEX"
)
PAIR = [
    argument("source", "the person, holding or account at which the chain begins", "SOURCE"),
    argument("target", "the one at which the chain ends", "TARGET"),
]
FILES = argument(
    "files", "files of contacts or stays, such as .csv or .xlsx; - reads standard input", "FILE", nargs="+"
)
JSON = flag("--json", "print the result as JSON")
OUTPUT = argument("--output", "write the table to a .csv, .json or .parquet file", "FILE")
TIMEOUT = argument(
    "--timeout", "wait this long if another program is using the index (default 0)", "SECONDS", type=float, default=0.0
)
START = argument("--start", "the start of the window: use no contact before this time, such as 2024-03-01", "TIME")
END = argument(
    "--end",
    "the end of the window: a chain must arrive by this time. A contact that leaves on the last day and arrives on "
    "the next is left out; where the records have only dates, --latency 0 keeps it in",
    "TIME",
)
_AVOID_FILE = argument(
    "--avoid-file",
    "a file that lists vertices to treat as --avoid does, such as all the markets; may be repeated",
    "FILE",
    action="append",
)
LIMITS = group("limits on a journey (a chain of contacts)", *map(_limit, limits.LIMITS), _AVOID_FILE)
_WHERE = next(_limit(limit) for limit in limits.LIMITS if limit.name == "where")
LOOKBACK = argument(
    "--lookback",
    "start the window this long before the date, such as 21d; the date is each case's own, or else --start or --end",
    "LENGTH",
)
LOOKAHEAD = argument("--lookahead", "end the window this long after the same date, such as 7d", "LENGTH")
MAX_SIZE = argument(
    "--max-size", "the most space that the layout auto may use for stored answers (default 2GiB)", "SIZE"
)
SCHEDULER = argument("--scheduler", "do the work on the Dask cluster whose scheduler has this address", "ADDRESS")
BACKWARD = flag("--backward", "trace back in time, to those who could have reached the cases")
CASES = group(
    "a list of cases",
    argument("--cases", "a file that lists the cases, perhaps each with a date, or with a start and an end", "FILE"),
    argument(
        "--case-columns",
        "which columns of that file to use, by title (case=patient,date=onset) or by position (case,_,date)",
        "SPEC",
    ),
    argument(
        "--case-where",
        "take as cases only the rows that pass this SQL condition, such as \"result = 'positive'\"",
        "EXPR",
    ),
    argument("--case-sheet", "the sheet that lists the cases, if that file is a workbook with several", "NAME"),
)
CASE_NAMES = argument("vertices", "the names of the cases (or give --cases)", "VERTEX", nargs="*")
GAP = argument(
    "--gap",
    "also link two cases if one came to a place within this time after the other left (default: the index's --linger)",
    "LENGTH",
)
KIND = argument(
    "--kind",
    "which chain is the best: the one that arrives first (the default), leaves last, takes the least time, or has "
    "the fewest contacts",
    type=lambda text: text.replace("_", "-"),
    choices=["earliest-arrival", "latest-departure", "fastest", "fewest-hops"],
    default="earliest-arrival",
)
MEANING = [
    argument(
        "--latency",
        "how long a contact takes to arrive, such as 90s or 2h; with 0, contacts of the same day or instant can form "
        "a chain (default: 1d for dates, 1s for date-times, 1 for numbers)",
        "LENGTH",
    ),
    flag("--undirected", "each contact runs both ways, like a meeting, and not one way, like a payment"),
    argument("--resolution", "round every time down to a multiple of this length, such as 1h or 1d", "LENGTH"),
    argument(
        "--min-overlap",
        "count two stays in one place as a meeting only if they overlap for at least this long, such as 15min",
        "LENGTH",
    ),
    argument(
        "--linger",
        "how long a place stays infectious after someone leaves it, such as 2h; those who come within it are reached",
        "LENGTH",
    ),
]
_READING = [
    argument(
        "--columns",
        "which column is what, by position (time,source,target) or by title (source=caller,time=ts); "
        "stays have a visitor, place, start and end",
        "SPEC",
    ),
    argument("--time-format", "how dates are written, such as %%d/%%m/%%Y", "FORMAT"),
    argument(
        "--time-unit",
        "read numbers as Unix times: counts of this unit since 1970, in UTC",
        choices=["s", "ms", "us", "ns"],
    ),
    argument("--step", "turn each row that has a start and an end into separate contacts, this far apart", "LENGTH"),
    flag(
        "--skip-bad-rows",
        "leave out the rows that lack a name, place or time, or that end before they begin, instead of stopping",
    ),
    argument("--encoding", "the encoding of a text file, such as cp1251, if its letters come out wrong", "NAME"),
    argument("--sheet", "the sheet to read, if the file is a workbook with several", "NAME"),
    argument(
        "--split",
        'the separator in cells that list several targets or sources, such as ","; Cc and Bcc are then read too',
        "SEP",
    ),
    argument(
        "--ignore-vertex",
        "leave out this name and its contacts, or this place and its stays, such as UNKNOWN; may be repeated",
        "LABEL",
        action="append",
        dest="ignore_vertices",
    ),
    flag(
        "--fold-case",
        "treat names that differ only in letter case, or that look alike, as one, both in files and in the question",
    ),
    flag(
        "--bipartite",
        "keep sources and targets apart where they share ids, as clients and carers may; target 2 becomes target:2",
    ),
    argument(
        "--duration-unit",
        "the unit of the numbers in a latency or duration column: ns, us, ms, s, min, h, d or w",
        "UNIT",
    ),
    argument(
        "--closed",
        "whether the end time of a span or stay is part of it (both) or not (left)",
        choices=["both", "left"],
    ),
    argument(
        "--keep",
        "also store these columns, such as amount,reference, so that answers can show them and --where can use them",
        "COLUMNS",
    ),
    flag(
        "--join-stays",
        "join back-to-back rows of one visitor in one place, as after a change of bed, into one stay; "
        "likewise the spans of one pair",
    ),
]
READING = group(
    "reading files",
    *_READING,
    argument("--where", 'read only the rows that pass this SQL condition, such as "distance_m <= 4"', "EXPR"),
)
AS_BUILT = flag("--as-built", "read the files with the columns and the options with which the index was built")
_OF_A_FILE = [TIMEOUT, group("when INDEX is a file (an index gets these when it is built)", *MEANING)]
ASKING = [*_OF_A_FILE, READING]
_LAST = [*_OF_A_FILE, group("reading files", *_READING)]
# Of every question that follows journeys. Here --where is among the limits.
JOURNEYS = [START, END, LOOKBACK, LOOKAHEAD, LIMITS, *_LAST]
DIRECT_CONTACTS = [
    argument("--start", "count the contacts from this time on", "TIME"),
    argument("--end", "count the contacts up to this time; a bare date means all of that day", "TIME"),
    LOOKBACK,
    LOOKAHEAD,
    _WHERE,
    *_LAST,
]
TRANSFERS = [
    argument("--amount", "the column that holds the amount of each payment", "COLUMN", required=True),
    START,
    END,
    LOOKBACK,
    LOOKAHEAD,
    argument(
        "--avoid",
        "do not follow the money beyond this account, such as an exchange; may be repeated",
        "VERTEX",
        action="append",
    ),
    _AVOID_FILE,
    _WHERE,
    *_LAST,
]
TABLE = [JSON, OUTPUT]
