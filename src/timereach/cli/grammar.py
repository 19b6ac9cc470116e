"""The commands, their arguments and their help."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from timereach._version import __version__

Arguments: TypeAlias = Callable[[ArgumentParser], object]


class Command(NamedTuple):
    """Run by the function `name` of `module`."""

    name: str
    module: str
    summary: str
    arguments: list[Arguments]
    examples: list[str]


def _argument(name: str, help: str, metavar: object = None, **options: Any) -> Arguments:
    if metavar is not None:
        options["metavar"] = metavar
    return lambda parser: parser.add_argument(name, help=help, **options)


def _flag(name: str, help: str) -> Arguments:
    return _argument(name, help, action="store_true")


def _group(title: str, *arguments: Arguments) -> Arguments:
    def add(parser: ArgumentParser) -> None:
        group: Any = parser.add_argument_group(title)
        for argument in arguments:
            argument(group)

    return add


_LAYOUTS = ["auto", "array", "tree", "search"]
_INDEX = _argument("index", "the index's directory", "INDEX")
_INDEX_OR_FILE = _argument("index", "an index, or a contact file to answer from directly", "INDEX")
_FILES = _argument("files", "contact files; - is standard input", "FILE", nargs="+")
_JSON = _flag("--json", "print JSON")
_OUTPUT = _argument("--output", "write the table to a .csv, .json or .parquet file", "FILE")
_TIMEOUT = _argument("--timeout", "wait this long if the index is in use", "SECONDS", type=float, default=0.0)
_START = _argument("--start", "leave no earlier than this", "TIME")
_END = _argument("--end", "arrive no later than this; a bare date means all of that day", "TIME")
_MAX_WAIT = _argument("--max-wait", "a vertex passes it on only within this time of being reached", "LENGTH")
_MAX_SIZE = _argument("--max-size", "the largest closure that auto makes (default 2GiB)", "SIZE")
_SCHEDULER = _argument("--scheduler", "do the work on this Dask cluster", "ADDRESS")
_BACKWARD = _flag("--backward", "find who could have reached them instead")
_CASES = _argument("--cases", "a table of vertices, each with its own start, end or date", "FILE")
_KIND = _argument(
    "--kind",
    "what makes a journey the best (default earliest-arrival)",
    type=lambda text: text.replace("_", "-"),
    choices=["earliest-arrival", "latest-departure", "fastest", "fewest-hops"],
    default="earliest-arrival",
)
_MEANING = [
    _argument("--latency", "how long a contact takes: 0, 20, 90s, 2h, 1d (default 1, 1d or 1s)", "LENGTH"),
    _flag("--undirected", "each contact runs both ways"),
    _argument("--resolution", "round times down to multiples of this: 20, 1h, 1d", "LENGTH"),
]
_READING = _group(
    "reading files",
    _argument("--columns", "roles by position (time,source,target) or header (source=caller,time=ts)", "SPEC"),
    _argument("--time-format", "how dates are written, such as %%d/%%m/%%Y", "FORMAT"),
    _argument("--time-unit", "read numbers as date-times since 1970, in UTC", choices=["s", "ms", "us", "ns"]),
    _argument("--step", "expand rows with a start and an end into contacts this far apart", "LENGTH"),
    _flag("--skip-bad-rows", "leave out rows with an empty vertex or time"),
    _argument("--encoding", "the text's encoding, where it is misjudged", "NAME"),
    _argument("--sheet", "the worksheet to read", "NAME"),
)
_ASKING = [_TIMEOUT, _group("when INDEX is a contact file", *_MEANING), _READING]
_WINDOWED = [_START, _END, *_ASKING]
_TABLE = [_JSON, _OUTPUT]

COMMANDS = [
    Command(
        "build",
        "changes",
        "make an index from contact files",
        [
            _INDEX,
            _FILES,
            *_MEANING,
            _argument("--layout", "how the index is stored (default auto)", choices=_LAYOUTS, default="auto"),
            _MAX_SIZE,
            _SCHEDULER,
            _flag("--overwrite", "replace an index that is already there"),
            _JSON,
            _READING,
        ],
        ["build ward contacts.csv", "build calls calls.txt --columns time,source,target --latency 0 --undirected"],
    ),
    Command(
        "add",
        "changes",
        "add contacts, of any time, to an index",
        [_INDEX, _FILES, _JSON, _TIMEOUT, _READING],
        ["add ward late.csv"],
    ),
    Command(
        "remove",
        "changes",
        "remove contacts, vertices or old history; exits with 1 if a contact is not there",
        [
            _INDEX,
            _argument("files", "files of the contacts to remove", "FILE", nargs="*"),
            _argument("--contact", "remove this contact", ("SOURCE", "TARGET", "TIME"), nargs=3),
            _argument("--vertex", "remove this vertex and its contacts; may be repeated", "VERTEX", action="append"),
            _argument("--before", "remove the contacts that leave before this", "TIME"),
            _JSON,
            _TIMEOUT,
            _READING,
        ],
        ["remove ward mistakes.csv", "remove ward --vertex P17", "remove ward --before 2024-03-01"],
    ),
    Command(
        "reach",
        "questions",
        "say whether one vertex could have reached another; exits with 1 if not",
        [
            _INDEX_OR_FILE,
            _argument("source", "the vertex that is left", "SOURCE", nargs="?"),
            _argument("target", "the vertex that is reached", "TARGET", nargs="?"),
            _argument("--queries", "answer a table of source, target and perhaps start and end", "FILE"),
            _MAX_WAIT,
            *_TABLE,
            *_WINDOWED,
        ],
        ["reach ward P1 P9 --start 2024-03-01 --end 2024-03-08", "reach ward --queries pairs.csv --output answers.csv"],
    ),
    Command(
        "journey",
        "questions",
        "show the best chain of contacts between two vertices; exits with 1 if there is none",
        [
            _INDEX_OR_FILE,
            _argument("source", "the vertex that is left", "SOURCE"),
            _argument("target", "the vertex that is reached", "TARGET"),
            _KIND,
            _MAX_WAIT,
            *_TABLE,
            *_WINDOWED,
        ],
        ["journey ants 1 160 --start 5 --end 20", "journey buses 6 300 --kind fewest-hops --json"],
    ),
    Command(
        "connected",
        "questions",
        "say whether every vertex reaches every other; exits with 1, and names a pair, if not",
        [_INDEX_OR_FILE, _flag("--earliest-end", "print the earliest end for which it is so"), _JSON, *_WINDOWED],
        ["connected ants --start 5 --end 20", "connected ants --start 5 --earliest-end"],
    ),
    Command(
        "trace",
        "questions",
        "list whom some vertices could have reached, when, and through whom",
        [
            _INDEX_OR_FILE,
            _argument("vertices", "the seeds", "VERTEX", nargs="*"),
            _CASES,
            _BACKWARD,
            _MAX_WAIT,
            *_TABLE,
            *_WINDOWED,
        ],
        ["trace ward P1 P4 --start 2024-03-01", "trace ward --cases cases.csv --backward --output sources.csv"],
    ),
    Command(
        "mutual",
        "questions",
        "list the vertices that one both reaches and is reached by",
        [_INDEX_OR_FILE, _argument("vertex", "the vertex", "VERTEX"), *_TABLE, *_WINDOWED],
        ["mutual ward P1 --end 2024-03-08"],
    ),
    Command(
        "counts",
        "questions",
        "count how many each vertex reaches and is reached by",
        [_INDEX_OR_FILE, _SCHEDULER, *_TABLE, *_WINDOWED],
        ["counts farms --start 2005-08-02 --end 2005-10-31 --output counts.csv"],
    ),
    Command(
        "closeness",
        "questions",
        "give each vertex's mean of 1 / (earliest arrival - start) over the others",
        [_INDEX_OR_FILE, _SCHEDULER, *_TABLE, *_WINDOWED],
        ["closeness school --output closeness.parquet"],
    ),
    Command(
        "matrix",
        "questions",
        "give the earliest arrival for every pair",
        [_INDEX_OR_FILE, *_TABLE, *_WINDOWED],
        ["matrix ward --start 2024-03-01 --output arrivals.csv"],
    ),
    Command(
        "curve",
        "questions",
        "give the share of pairs with a journey as the window grows",
        [_INDEX_OR_FILE, *_TABLE, *_WINDOWED],
        ["curve ward --start 2024-03-01"],
    ),
    Command(
        "tuples",
        "questions",
        "list the minimal R-tuples: the timed transitive closure itself",
        [
            _INDEX_OR_FILE,
            _argument("source", "only from this vertex", "SOURCE", nargs="?"),
            _argument("target", "only to this vertex", "TARGET", nargs="?"),
            *_TABLE,
            *_ASKING,
        ],
        ["tuples ward P1 P9", "tuples ward --output closure.parquet"],
    ),
    Command(
        "plot",
        "pictures",
        "draw a journey, a trace, the arrival matrix or the reachability curve",
        [
            _argument(
                "picture", "journey, trace, matrix or curve", "KIND", choices=["journey", "trace", "matrix", "curve"]
            ),
            _INDEX_OR_FILE,
            _argument("vertices", "a journey's source and target, or a trace's seeds", "VERTEX", nargs="*"),
            _argument("--output", "a .png, .svg or .pdf file", "FILE", required=True),
            _KIND,
            _CASES,
            _BACKWARD,
            _MAX_WAIT,
            *_WINDOWED,
        ],
        ["plot trace ward P1 --output trace.png", "plot matrix ward --start 2024-03-01 --output matrix.pdf"],
    ),
    Command("info", "questions", "describe an index", [_INDEX_OR_FILE, _JSON, *_ASKING], ["info ward --json"]),
    Command(
        "estimate",
        "changes",
        "predict each layout's size and build time, without building",
        [_FILES, *_MEANING, _MAX_SIZE, _JSON, _READING],
        ["estimate contacts.csv --resolution 1h"],
    ),
    Command(
        "rebuild",
        "changes",
        "rewrite an index compactly, perhaps in another layout",
        [_INDEX, _argument("--layout", "the layout from now on", choices=_LAYOUTS), _MAX_SIZE, _JSON, _TIMEOUT],
        ["rebuild ward", "rebuild ward --layout auto --max-size 8GiB"],
    ),
    Command(
        "check",
        "changes",
        "verify an index; exits with 1 if it is not sound",
        [_INDEX, _flag("--repair", "rebuild a faulty closure from the log"), _JSON, _TIMEOUT],
        ["check ward --repair"],
    ),
    Command(
        "export",
        "changes",
        "write the contacts back out",
        [
            _INDEX,
            _argument("file", "a .csv or .parquet file (default: CSV on standard output)", "FILE", nargs="?"),
            _argument("--output", "the same as FILE", "FILE"),
            _flag("--overwrite", "replace the file if it exists"),
            _TIMEOUT,
        ],
        ["export ward contacts.parquet"],
    ),
    Command(
        "generate",
        "changes",
        "make a seeded random temporal graph",
        [
            _argument("model", "emeg (edge-Markovian) or complete", "MODEL", choices=["emeg", "complete"]),
            _argument("--vertices", "how many vertices", "N", type=int, required=True),
            _argument("--lifetime", "how many time steps", "TAU", type=int, required=True),
            _argument("--p", "emeg: the chance that an edge disappears (default 0.1)", "P", type=float, default=0.1),
            _argument("--q", "emeg: the chance that an edge appears (default 0.3)", "Q", type=float, default=0.3),
            _argument("--seed", "the random seed (default 0)", "SEED", type=int, default=0),
            _argument("--output", "a .csv, .json or .parquet file (default: CSV on standard output)", "FILE"),
            _JSON,
        ],
        ["generate emeg --vertices 64 --lifetime 32 --output graph.csv"],
    ),
]


def parse(arguments: list[str]) -> tuple[Command, Namespace]:
    """Only the named command's parser is made, which also lets its options stand between its positionals."""
    by_name = {command.name: command for command in COMMANDS}
    if not arguments or arguments[0] not in by_name:
        _overview().parse_args(arguments[:1] or ["--help"])  # prints the help, the version or an error, and exits
    command = by_name[arguments[0]]
    return command, parser_of(command).parse_intermixed_args(arguments[1:])


def parser_of(command: Command) -> ArgumentParser:
    parser = ArgumentParser(
        f"timereach {command.name}",
        description=f"{command.summary[0].upper()}{command.summary[1:]}.",
        epilog="examples:\n" + "\n".join(f"  timereach {example}" for example in command.examples),
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    for argument in command.arguments:
        argument(parser)
    positionals = [action for action in parser._actions if not action.option_strings]
    forms = {None: "{}", "?": "[{}]", "*": "[{}...]", "+": "{}..."}
    words = (forms[action.nargs].format(action.metavar) for action in positionals)  # type: ignore[index]
    parser.usage = f"%(prog)s {' '.join(words)} [options]"
    return parser


def _overview() -> ArgumentParser:
    listing = "\n".join(f"  {command.name:<11}{command.summary.partition(';')[0]}" for command in COMMANDS)
    parser = ArgumentParser(
        "timereach",
        description=f"Who could have reached whom, when, and by which chain of contacts.\n\ncommands:\n{listing}",
        epilog="examples:\n  timereach build ward contacts.csv\n  timereach journey ward P1 P9 --start 2024-03-01\n"
        "  timereach journey --help\n\nExit status: 0 done or yes, 1 no, 2 error.",
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"timereach {__version__}")
    parser.add_argument("command", metavar="COMMAND", choices=[command.name for command in COMMANDS], help="see above")
    return parser
