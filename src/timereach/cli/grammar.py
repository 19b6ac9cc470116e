"""Lists the commands, their arguments and their help."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from typing import NamedTuple

from timereach._version import __version__
from timereach.cli.arguments import (
    AS_BUILT,
    ASKING,
    BACKWARD,
    CASE_NAMES,
    CASES,
    DIRECT_CONTACTS,
    FILES,
    GAP,
    INDEX,
    INDEX_OR_FILE,
    JOURNEYS,
    JSON,
    KIND,
    LAYOUTS,
    MAX_SIZE,
    MEANING,
    PAIR,
    READING,
    SCHEDULER,
    TABLE,
    TIMEOUT,
    TRANSFERS,
    Arguments,
    argument,
    flag,
    simulation,
)


class Command(NamedTuple):
    """Describes a command, which the function of its name in `module` runs."""

    name: str
    module: str
    summary: str
    arguments: list[Arguments]
    examples: list[str]


_SEED = argument(
    "--seed", "the random seed; the same seed gives the same result (default 0)", "SEED", type=int, default=0
)

COMMANDS = [
    Command(
        "build",
        "changes",
        "make an index: a folder that stores the records of some files, ready for questions",
        [
            INDEX,
            FILES,
            *MEANING,
            argument(
                "--layout",
                "how the index is stored, which changes its size and speed but no answer (default auto)",
                choices=LAYOUTS,
                default="auto",
            ),
            MAX_SIZE,
            SCHEDULER,
            flag("--overwrite", "replace an index that is already there"),
            JSON,
            READING,
        ],
        ["build ward contacts.csv", "build calls calls.txt --columns time,source,target --latency 0 --undirected"],
    ),
    Command(
        "add",
        "changes",
        "add the records of some files to an index; they may be older than those that it has",
        [INDEX, FILES, AS_BUILT, JSON, TIMEOUT, READING],
        ["add ward late.csv", "add ward today.csv --as-built"],
    ),
    Command(
        "remove",
        "changes",
        "remove contacts, vertices or old records from an index; exits with 1 if a contact is not there",
        [
            INDEX,
            argument("files", "files that list the contacts, spans or stays to remove", "FILE", nargs="*"),
            argument("--contact", "remove this contact", ("SOURCE", "TARGET", "TIME"), nargs=3),
            argument("--vertex", "remove this vertex and its contacts; may be repeated", "VERTEX", action="append"),
            argument("--before", "remove the contacts that took place before this time", "TIME"),
            AS_BUILT,
            JSON,
            TIMEOUT,
            READING,
        ],
        ["remove ward mistakes.csv", "remove ward --vertex P17", "remove ward --before 2024-03-01"],
    ),
    Command(
        "reach",
        "questions",
        "say whether one vertex could have reached another; exits with 1 if not",
        [
            INDEX_OR_FILE,
            argument("source", "the person, holding or account at which the chain begins", "SOURCE", nargs="?"),
            argument("target", "the one at which the chain ends", "TARGET", nargs="?"),
            argument(
                "--queries",
                "answer each row of this table, which has a source, a target and perhaps a start and an end",
                "FILE",
            ),
            *TABLE,
            *JOURNEYS,
        ],
        ["reach ward P1 P9 --start 2024-03-01 --end 2024-03-08", "reach ward --queries pairs.csv --output answers.csv"],
    ),
    Command(
        "journey",
        "questions",
        "show the best chain of contacts from one vertex to another; exits with 1 if there is none",
        [
            INDEX_OR_FILE,
            *PAIR,
            KIND,
            *TABLE,
            *JOURNEYS,
        ],
        ["journey ants 1 160 --start 5 --end 20", "journey buses 6 300 --kind fewest-hops --json"],
    ),
    Command(
        "connected",
        "questions",
        "say whether every vertex could have reached every other; if not, names such a pair and exits with 1",
        [
            INDEX_OR_FILE,
            flag("--earliest-end", "print the earliest time by which every vertex could have reached every other"),
            JSON,
            *JOURNEYS,
        ],
        ["connected ants --start 5 --end 20", "connected ants --start 5 --earliest-end"],
    ),
    Command(
        "trace",
        "questions",
        "list everyone whom the cases could have reached, when, and through whom",
        [
            INDEX_OR_FILE,
            argument(
                "vertices", "the people, holdings or accounts to trace from (or give --cases)", "VERTEX", nargs="*"
            ),
            CASES,
            BACKWARD,
            *TABLE,
            *JOURNEYS,
        ],
        ["trace ward P1 P4 --start 2024-03-01", "trace ward --cases cases.csv --backward --output sources.csv"],
    ),
    Command(
        "sources",
        "questions",
        "list the possible common sources of the cases, by how many cases each could have reached",
        [INDEX_OR_FILE, CASE_NAMES, CASES, *TABLE, *JOURNEYS],
        ["sources ward P1 P4 --end 2024-03-08", "sources farms --cases cases.csv --lookback 21d"],
    ),
    Command(
        "exposures",
        "questions",
        "list the direct contacts of each case, and how long they were together",
        [
            INDEX_OR_FILE,
            CASE_NAMES,
            CASES,
            flag("--backward", "where contacts run one way, list those into each case instead of those out of it"),
            *TABLE,
            *DIRECT_CONTACTS,
        ],
        ["exposures beds P1 --start 2024-03-01", "exposures beds --cases cases.csv --lookback 14d --lookahead 7d"],
    ),
    Command(
        "links",
        "questions",
        "list how the cases are linked to each other; a link is a direct contact,\n"
        "a stay in a place soon after another case left it, or a chain through others",
        [INDEX_OR_FILE, CASE_NAMES, CASES, GAP, *TABLE, *JOURNEYS],
        ["links beds P1 P4 P9 --gap 3d", "links beds --cases cases.csv --lookback 21d --max-hops 1"],
    ),
    Command(
        "risk",
        "questions",
        "rank those whom the cases could have infected, by simulating many outbreaks; this is not a diagnosis",
        [INDEX_OR_FILE, CASE_NAMES, CASES, simulation("the simulation", is_required=True), *TABLE, *JOURNEYS],
        [
            "risk school P1 --chance 0.01 --min-wait 1d --max-wait 7d",
            "risk beds --cases cases.csv --lookback 2d --lookahead 7d --chance 0.05 --per 1d",
        ],
    ),
    Command(
        "report",
        "reports",
        "write a report on the cases: their links, whom to follow up, and likely sources",
        [
            INDEX_OR_FILE,
            argument(
                "vertices",
                "the names of the cases, and then perhaps one date for them all (or give --cases)",
                "VERTEX",
                nargs="*",
            ),
            CASES,
            argument("--output", "the report to write: a .html page or an .xlsx workbook", "FILE", required=True),
            GAP,
            simulation("ranking by risk (give --chance to add it to the report)", is_required=False),
            *JOURNEYS,
        ],
        [
            "report stays.xlsx --cases cases.csv --lookback 21d --lookahead 21d --output report.html",
            "report movements.csv F17 2024-03-01 --lookback 21d --lookahead 21d --output report.xlsx",
        ],
    ),
    Command(
        "flow",
        "questions",
        "follow the money that one account sent, and list who received it and who holds it;\n"
        "exits with 1 if the account sent none",
        [INDEX_OR_FILE, argument("source", "the account whose payments are followed", "SOURCE"), *TABLE, *TRANSFERS],
        ["flow payments A --amount amount", "flow payments.csv A --amount sum --start 2024-03-01 --avoid exchange"],
    ),
    Command(
        "round-trips",
        "questions",
        "list the chains that lead back to where they began, such as money sent in a circle;\n"
        "gives the first to return to each vertex, and exits with 1 if there is none",
        [
            INDEX_OR_FILE,
            argument("vertices", "list only the round trips of these vertices (default: all)", "VERTEX", nargs="*"),
            *TABLE,
            *JOURNEYS,
        ],
        ["round-trips payments --max-hops 4 --max-wait 3d", "round-trips farms F17 --avoid-file markets.csv"],
    ),
    Command(
        "between",
        "questions",
        "list every contact that is part of a chain from one vertex to another; exits with 1 if there is none",
        [INDEX_OR_FILE, *PAIR, *TABLE, *JOURNEYS],
        ["between ward P1 P9 --start 2024-03-01 --lookahead 7d"],
    ),
    Command(
        "records",
        "questions",
        "list the stored rows that make up the chains, with their kept columns; exits with 1 if there are none",
        [
            INDEX_OR_FILE,
            argument("--source", "list only the rows on chains that begin at this vertex", "VERTEX"),
            argument("--target", "list only the rows on chains that end at this vertex", "VERTEX"),
            *TABLE,
            *JOURNEYS,
        ],
        ["records payments --source A --target C", 'records payments --source A --where "amount > 1000"'],
    ),
    Command(
        "bottlenecks",
        "questions",
        "list the vertices that every chain from one vertex to another passes through;\n"
        "exits with 1 if there is no chain",
        [INDEX_OR_FILE, *PAIR, *TABLE, *JOURNEYS],
        ["bottlenecks ward P1 P9"],
    ),
    Command(
        "mutual",
        "questions",
        "list those that a vertex could have reached and could also have been reached by",
        [INDEX_OR_FILE, argument("vertex", "the person, holding or account to ask about", "VERTEX"), *TABLE, *JOURNEYS],
        ["mutual ward P1 --end 2024-03-08"],
    ),
    Command(
        "counts",
        "questions",
        "count how many others each vertex could have reached, and how many could have reached it",
        [
            INDEX_OR_FILE,
            flag("--approximate", "estimate the counts to about 5%%, which is quicker for many vertices"),
            SCHEDULER,
            *TABLE,
            *JOURNEYS,
        ],
        ["counts farms --start 2005-08-02 --end 2005-10-31 --output counts.csv"],
    ),
    Command(
        "betweenness",
        "questions",
        "score each vertex by how often it lies on the shortest chains between others;\n"
        "the score adds up, for each pair of others, the share of their fewest-hops chains that pass through it",
        [
            INDEX_OR_FILE,
            argument("--samples", "estimate the scores from this many sources, chosen at random", "N", type=int),
            _SEED,
            SCHEDULER,
            *TABLE,
            *JOURNEYS,
        ],
        ["betweenness school --max-wait 2h", "betweenness mail --samples 500 --output brokers.csv"],
    ),
    Command(
        "closeness",
        "questions",
        "score each vertex by how soon it could have reached the others;\n"
        "the score is the mean, over the others, of 1 / (earliest arrival - start)",
        [INDEX_OR_FILE, SCHEDULER, *TABLE, *JOURNEYS],
        ["closeness school --output closeness.parquet"],
    ),
    Command(
        "matrix",
        "questions",
        "give a table of the earliest time at which each vertex could have reached each other one",
        [INDEX_OR_FILE, *TABLE, *JOURNEYS],
        ["matrix ward --start 2024-03-01 --output arrivals.csv"],
    ),
    Command(
        "curve",
        "questions",
        "show how the share of pairs that are joined by a chain grows over time",
        [INDEX_OR_FILE, *TABLE, *JOURNEYS],
        ["curve ward --start 2024-03-01"],
    ),
    Command(
        "tuples",
        "questions",
        "list the departure and arrival of each journey that no other of its pair lies within;\n"
        "these are the minimal R-tuples, which make up the timed transitive closure",
        [
            INDEX_OR_FILE,
            argument("source", "list only the journeys from this vertex", "SOURCE", nargs="?"),
            argument("target", "list only the journeys to this vertex", "TARGET", nargs="?"),
            *TABLE,
            *ASKING,
        ],
        ["tuples ward P1 P9", "tuples ward --output closure.parquet"],
    ),
    Command(
        "plot",
        "pictures",
        "draw the answer of journey, between, trace, matrix or curve as a picture",
        [
            argument(
                "picture",
                "the command whose answer is drawn: journey, between, trace, matrix or curve",
                "KIND",
                choices=["journey", "between", "trace", "matrix", "curve"],
            ),
            INDEX_OR_FILE,
            argument(
                "vertices",
                "for journey and between, a source and a target; for trace, those to trace from",
                "VERTEX",
                nargs="*",
            ),
            argument("--output", "the picture to write: a .png, .svg or .pdf file", "FILE", required=True),
            KIND,
            CASES,
            BACKWARD,
            *JOURNEYS,
        ],
        ["plot trace ward P1 --output trace.png", "plot matrix ward --start 2024-03-01 --output matrix.pdf"],
    ),
    Command(
        "serve",
        "serving",
        "run the web page, on which you can open a file, trace cases and download a report;\n"
        "it also answers other programs' questions over HTTP",
        [
            argument(
                "index", "an index or a contact file (default: a page on which to open a file)", "INDEX", nargs="?"
            ),
            flag("--open", "open the page in your browser"),
            argument(
                "--port", "the port to listen on (default 8000, or the next that is free; 0 takes any)", "N", type=int
            ),
            argument("--host", "the address to listen on (default 127.0.0.1)", "H", default="127.0.0.1"),
            flag("--writable", "let requests add and remove contacts"),
            argument(
                "--token-file",
                "require each request to send the secret in this file; needed if --host lets other computers in",
                "F",
            ),
            argument(
                "--allow-host",
                "also accept requests for this host name, such as a proxy's; may be repeated",
                "NAME",
                action="append",
            ),
            argument("--time-limit", "stop a question after this long (default 60)", "SECONDS", type=float, default=60),
            *ASKING,
        ],
        [
            "serve --open",
            "serve ward",
            "serve contacts.csv --undirected --keep place",
            "serve ward --writable --token-file token",
        ],
    ),
    Command(
        "info",
        "questions",
        "describe an index: what it holds, the period that it covers, its settings and its size",
        [INDEX_OR_FILE, JSON, *ASKING],
        ["info ward --json"],
    ),
    Command(
        "preview",
        "previews",
        "show how files would be read, and anything that looks wrong, without building an index",
        [
            FILES,
            argument("--rows", "how many contacts to show (default 10)", "N", type=int, default=10),
            *MEANING,
            JSON,
            READING,
        ],
        ["preview contacts.csv", 'preview mail.csv --split "," --fold-case --json'],
    ),
    Command(
        "estimate",
        "changes",
        "predict the size and the build time of an index in each layout, without building it",
        [FILES, *MEANING, MAX_SIZE, JSON, READING],
        ["estimate contacts.csv --resolution 1h"],
    ),
    Command(
        "rebuild",
        "changes",
        "rewrite an index to free the space of removed records, or to change its layout",
        [INDEX, argument("--layout", "how the index is stored from now on", choices=LAYOUTS), MAX_SIZE, JSON, TIMEOUT],
        ["rebuild ward", "rebuild ward --layout auto --max-size 8GiB"],
    ),
    Command(
        "check",
        "changes",
        "check an index for damage; exits with 1 if it finds any",
        [
            INDEX,
            flag("--repair", "if the stored answers are damaged, work them out again from the index's log of contacts"),
            JSON,
            TIMEOUT,
        ],
        ["check ward --repair"],
    ),
    Command(
        "export",
        "changes",
        "write the records of an index to a CSV or Parquet file",
        [
            INDEX,
            argument("file", "the .csv or .parquet file to write (default: print CSV)", "FILE", nargs="?"),
            argument("--output", "another way to give FILE", "FILE"),
            flag("--overwrite", "replace the file if it exists"),
            argument("--where", 'write only the rows that pass this SQL condition, such as "amount > 1000"', "EXPR"),
            TIMEOUT,
        ],
        ["export ward contacts.parquet"],
    ),
    Command(
        "generate",
        "changes",
        "make random contacts, for tests and benchmarks",
        [
            argument(
                "model",
                "emeg (edge-Markovian: contacts come and go at random) or complete (every pair at every time)",
                "MODEL",
                choices=["emeg", "complete"],
            ),
            argument("--vertices", "how many vertices", "N", type=int, required=True),
            argument("--lifetime", "how many time steps", "TAU", type=int, required=True),
            argument(
                "--p",
                "for emeg, the chance at each step that a pair's contact ends (default 0.1)",
                "P",
                type=float,
                default=0.1,
            ),
            argument(
                "--q",
                "for emeg, the chance at each step that a pair's contact begins (default 0.3)",
                "Q",
                type=float,
                default=0.3,
            ),
            _SEED,
            argument("--output", "the .csv, .json or .parquet file to write (default: print CSV)", "FILE"),
            JSON,
        ],
        ["generate emeg --vertices 64 --lifetime 32 --output graph.csv"],
    ),
]


def parse(arguments: list[str]) -> tuple[Command, Namespace]:
    """Parse with the named command's parser alone, which also lets its options stand between its positionals."""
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
    for add_to in command.arguments:
        add_to(parser)
    positionals = [action for action in parser._actions if not action.option_strings]
    forms = {None: "{}", "?": "[{}]", "*": "[{}...]", "+": "{}..."}
    words = [forms[action.nargs].format(action.metavar) for action in positionals]  # type: ignore[index]
    words += [f"{flag} {each.metavar}" for each in parser._actions if each.required for flag in each.option_strings]
    parser.usage = f"%(prog)s {' '.join(words)} [options]"
    return parser


def _overview() -> ArgumentParser:
    listing = "\n".join(f"  {command.name:<13}{command.summary.partition(';')[0]}" for command in COMMANDS)
    parser = ArgumentParser(
        "timereach",
        description="Find who could have reached whom, when, and by which chain of contacts.\n\n"
        "A vertex is a person, holding or account. A contact is a record that one vertex met, or sent\n"
        "something to, another at some time. A journey is a chain of contacts in order of time.\n"
        "Each question takes an index that `build` has made, or a file such as a spreadsheet.\n\n"
        f"commands:\n{listing}",
        epilog="examples:\n  timereach serve --open\n  timereach build ward contacts.csv\n"
        "  timereach journey ward P1 P9 --start 2024-03-01\n  timereach journey --help\n\n"
        "The exit status is 0 for success or the answer yes, 1 for the answer no, and 2 for an error.",
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"timereach {__version__}")
    parser.add_argument("command", metavar="COMMAND", choices=[command.name for command in COMMANDS], help="see above")
    return parser
