"""The commands that only read an index."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from timereach.cli.inputs import client_of, index_of, limit_keywords, window_of
from timereach.cli.output import check_output, emit, emit_json, emit_rows, emit_table, shown, write_table, zoned
from timereach.cli.terminal import say
from timereach.engine.details import unused_name
from timereach.errors import InputError
from timereach.index import Index
from timereach.queries.journeys import Contact, Journey
from timereach.runtime.sizes import format_size

if TYPE_CHECKING:
    import polars as pl

YES, NO = 0, 1


def reach(options: Namespace) -> int:
    if (options.queries is None) != (options.target is not None) or (options.queries and options.source):
        raise InputError("give either SOURCE and TARGET, or --queries FILE")
    if options.queries is not None:
        return _table(options, lambda index: _answer_queries(index, options))
    if options.output is not None:
        raise InputError("--output writes a table: use it with --queries, or use --json")
    with index_of(options) as index:
        answer = index.can_reach(options.source, options.target, *window_of(index, options), **limit_keywords(options))
    emit_json({"reachable": answer}) if options.json else emit(shown(answer))
    return YES if answer else NO


def journey(options: Namespace) -> int:
    check_output(options)
    with index_of(options) as index:
        found = find_journey(index, options, options.source, options.target)
    contacts = [zoned(index, contact._asdict()) for contact in found.contacts] if found else []
    for contact, details in zip(contacts, found.details if found else (), strict=True):
        for name, value in details.items():
            contact[unused_name(name, list(contact))] = value
    titles = list(contacts[0] if contacts else Contact._fields)
    times = zoned(index, {name: found and getattr(found, name) for name in ("departure", "arrival", "duration")})
    if options.output is not None:
        write_table(_frame({name: [contact[name] for contact in contacts] for name in titles}), options.output)
    if options.json:
        emit_json({"reachable": bool(found), **times, "contacts": contacts})
    elif found is None:
        emit(f"no journey from {shown(options.source)} to {shown(options.target)}")
    else:
        if contacts:
            emit_rows(titles, [list(contact.values()) for contact in contacts])
        emit(
            f"{len(contacts)} contact{'s' * (len(contacts) != 1)}: leaves at {shown(times['departure'])}, "
            f"arrives at {shown(times['arrival'])}, takes {shown(times['duration'])}"
        )
    return YES if found else NO


def connected(options: Namespace) -> int:
    with index_of(options) as index:
        start, end = window_of(index, options)
        pair = index.unreachable_pair(start, end)
        earliest = index.earliest_connected_end(start) if options.earliest_end and not pair else None
    asked = zoned(index, {"earliest_end": earliest}) if options.earliest_end else {}
    if options.json:
        answer = {"connected": not pair, "unreachable": pair and {"source": pair[0], "target": pair[1]}}
        emit_json(answer | asked)
    elif pair:
        emit(f"no: {shown(pair[0])} does not reach {shown(pair[1])}")
    else:
        emit(shown(asked.get("earliest_end", True)))
    return NO if pair else YES


def trace(options: Namespace) -> int:
    return _table(options, lambda index: find_trace(index, options))


def sources(options: Namespace) -> int:
    return _table(
        options, lambda index: index.common_sources(*_cases(index, options, backward=True), max_wait=options.max_wait)
    )


def between(options: Namespace) -> int:
    check_output(options)
    with index_of(options) as index:
        frame = index.contacts_between(options.source, options.target, *window_of(index, options))
    emit_table(frame, options)
    return YES if len(frame) or options.source == options.target else NO


def bottlenecks(options: Namespace) -> int:
    check_output(options)
    with index_of(options) as index:
        question = options.source, options.target, *window_of(index, options)
        is_reached, vertices = index.can_reach(*question), index.bottlenecks(*question)
    emit_table(_frame({"vertex": vertices}), options)
    if not is_reached:
        say(f"no journey from {shown(options.source)} to {shown(options.target)}")
    return YES if is_reached else NO


def betweenness(options: Namespace) -> int:
    asked = {name: getattr(options, name) for name in ("max_wait", "samples", "seed")}
    with client_of(options) as client:
        return _table(options, lambda index: index.betweenness(*window_of(index, options), **asked, client=client))


def mutual(options: Namespace) -> int:
    return _table(
        options, lambda index: _frame({"vertex": index.mutually_reachable(options.vertex, *window_of(index, options))})
    )


def counts(options: Namespace) -> int:
    with client_of(options) as client:
        return _table(
            options,
            lambda index: index.reach_counts(
                *window_of(index, options), client=client, approximate=options.approximate
            ),
        )


def closeness(options: Namespace) -> int:
    with client_of(options) as client:
        return _table(options, lambda index: index.closeness(*window_of(index, options), client=client))


def matrix(options: Namespace) -> int:
    return _table(options, lambda index: index.arrival_matrix(*window_of(index, options)))


def curve(options: Namespace) -> int:
    return _table(options, lambda index: index.reachability_curve(*window_of(index, options)))


def tuples(options: Namespace) -> int:
    return _table(options, lambda index: index.r_tuples(options.source, options.target))


def info(options: Namespace) -> None:
    with index_of(options, "auto") as index:
        fields = zoned(index, asdict(index.info()))
    if options.json:
        emit_json(fields)
        return
    fields["kept"] = ", ".join(fields["kept"])
    for name, value in fields.items():
        if not value and name in ("spans", "stays", "min_overlap", "linger", "kept"):
            continue
        is_count = name in ("vertices", "contacts", "r_tuples", "spans", "stays") and value is not None
        text = format_size(value) if name.endswith("bytes") else f"{value:,}" if is_count else shown(value)
        emit(f"{name.replace('r_t', 'R-t').replace('_', ' '):<17}{text}")


def find_journey(index: Index, options: Namespace, source: str, target: str) -> Journey | None:
    kind = options.kind.replace("-", "_")
    return index.reconstruct_journey(source, target, *window_of(index, options), kind=kind, **limit_keywords(options))


def find_trace(index: Index, options: Namespace) -> pl.DataFrame:
    return index.trace(
        *_cases(index, options, backward=options.backward), backward=options.backward, **limit_keywords(options)
    )


def _cases(index: Index, options: Namespace, *, backward: bool) -> tuple[Any, Any, Any]:
    if bool(options.vertices) == (options.cases is not None):
        raise InputError("give either the vertices to trace, or --cases FILE")
    if options.cases is None:
        return options.vertices, *window_of(index, options)
    from timereach.cli.side_tables import read_table

    # A case's only time is where its trace begins: backward, that is the end.
    cases = read_table(index, options, options.cases, ["vertex"], "end" if backward else "start")
    return cases["vertex"], cases["start"], cases["end"]


def _answer_queries(index: Index, options: Namespace) -> pl.DataFrame:
    from timereach.cli.side_tables import read_table

    asked = read_table(index, options, options.queries, ["source", "target"], "start")
    columns = [asked[name] for name in ("source", "target", "start", "end")]
    if options.max_wait is None and options.max_hops is None and not options.avoid:
        answers = index.can_reach_many(*columns).tolist()
    else:
        answers = [index.can_reach(*row, **limit_keywords(options)) for row in zip(*columns, strict=True)]
    return _frame(asked | {"reachable": answers})


def _frame(columns: dict[str, list[Any]]) -> pl.DataFrame:
    """A column of mixed types becomes text."""
    import polars as pl

    from timereach.times.results import format_time

    def series(name: str, values: list[Any]) -> pl.Series:
        kinds = {type(value) for value in values if value is not None}
        if len(kinds) == 1 and "numpy" not in kinds.pop().__module__:
            with suppress(TypeError, OverflowError, pl.exceptions.PolarsError):
                return pl.Series(name, values)
        return pl.Series(name, [None if value is None else format_time(value) for value in values], pl.String)

    return pl.DataFrame([series(name, values) for name, values in columns.items()])


def _table(options: Namespace, ask: Callable[[Index], pl.DataFrame]) -> int:
    check_output(options)
    with index_of(options) as index:
        frame = ask(index)
    emit_table(frame, options)
    return YES
