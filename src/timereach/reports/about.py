"""Words the first page of a report: the question, the answer in short, the data, the settings and the warnings."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np
import polars as pl

from timereach._version import __version__
from timereach.queries.findings.summary import Findings
from timereach.reports.request import Request
from timereach.reports.words import as_days, counted, exact_length, plain, time_texts
from timereach.times.values import exact_duration

TITLE = "Contact tracing report"
CAUTION = (
    "This report shows who could have passed something to whom, going by the records alone. It does not show that "
    "anyone did, and it knows nothing of contacts that were not recorded."
)


class About(NamedTuple):
    question: str
    answers: list[str]
    warnings: list[str]
    data: list[tuple[str, str]]
    settings: list[tuple[str, str]]
    made: str


def about(findings: Findings, request: Request, notices: list[tuple[str, bool]]) -> About:
    made = f"Made on {datetime.now().astimezone():%Y-%m-%d at %H:%M %Z} by timereach {__version__}"
    warnings = [plain(message) for message, is_warning in notices if is_warning]
    reading = [("Reading", plain(message)) for message, is_warning in notices if not is_warning]
    data = [*_data(findings, request), *reading]
    return About(
        _question(findings, request), list(_answers(findings)), warnings, data, list(_settings(findings, request)), made
    )


def _question(findings: Findings, request: Request) -> str:
    count, window = findings.cases["name"].n_unique(), _window(findings, request)
    if count == 1:
        return f"Who was in contact with {findings.names[0]}, directly or through others, {window}?"
    return f"Who was in contact with these {count:,} cases, directly or through others, {window}, and how are the cases linked?"


def _window(findings: Findings, request: Request) -> str:
    windows, asked = findings.cases.drop_nulls("number").select("start", "end").unique(), request.windows
    if len(windows) == 1:
        [start], [end] = time_texts(as_days(windows["start"])), time_texts(as_days(windows["end"], is_end=True))
        if start is None or end is None:
            return f"from {start} on" if start else f"up to {end}" if end else "at any time in the records"
        return (
            f"from {start} to {end}"
            if start != end
            else f"at {start}"
            if findings.period.dtype.is_numeric()
            else f"on {start}"
        )
    if not asked.has_lengths or asked.start is not None or asked.end is not None:
        return "within each case\u2019s own window"
    before, after = (_length(request, length) for length in (asked.lookback, asked.lookahead))
    return f"from {f'{before} before ' if before else ''}each case\u2019s date to {f'{after} after it' if after else 'that date'}"


def _length(request: Request, length: object) -> str:
    if length is None:
        return ""
    clock, given = request.windows.clock, exact_duration(length, "length")
    finest = clock.widened(clock.kind, given.decimals) if clock.kind else clock
    return exact_length(finest.duration(finest.ticks_in(given, "length")))


def _answers(findings: Findings) -> Iterator[str]:
    clusters, count = findings.clusters, len(findings.names)
    if count > 1:
        close, far = (_pairs(frame) for frame in (clusters.close, clusters.chains))
        only_far = len(far.join(close, on=far.columns, how="anti"))
        sizes = np.bincount(clusters.group)
        alone = int((sizes == 1).sum())
        if alone == count:
            yield "No two cases are linked."
        else:
            yield (
                f"{counted(len(close), 'pair of cases is', 'pairs of cases are')} linked directly, and {only_far:,} "
                f"more only through others. The links join {count - alone:,} cases in "
                f"{counted(len(sizes) - alone, 'group')}"
                + f", and {counted(alone, 'case has', 'cases have')} no link" * (alone > 0)
                + "."
            )
    present = findings.direct["present"].count()
    are_present = f", of whom {counted(present, 'is', 'are')} still there" * (present > 0)
    yield f"There {'is' if len(findings.direct) == 1 else 'are'} {counted(len(findings.direct), 'direct contact')} to follow up{are_present}."
    yield (
        f"Through others, {len(findings.forward):,} could have been reached from a case, and "
        f"{len(findings.backward):,} could have reached one."
    )


def _pairs(links: pl.DataFrame) -> pl.DataFrame:
    return links.select(low=pl.min_horizontal("source", "target"), high=pl.max_horizontal("source", "target")).unique()


def _data(findings: Findings, request: Request) -> Iterator[tuple[str, str]]:
    info, (first, last, _) = findings.info, time_texts(findings.period)
    counts = {"stay": info.stays, "contact": info.contacts, "lasting contact": info.spans}
    held = " and ".join(counted(count, noun) for noun, count in counts.items() if count) or "no records"
    yield "Source", f"{request.data}, with {held} of {counted(info.vertices, 'name')}"
    if any(counts.values()):
        yield "Period", f"{first} to {last}" + f" ({findings.period.dtype.time_zone} time)" * bool(info.time_zone)
    if info.kept:
        yield "Kept columns", ", ".join(info.kept)
    if not request.is_file:
        yield "Reading", "The data was read earlier, when the index was built. Any warnings of that are not stored."


def _settings(findings: Findings, request: Request) -> Iterator[tuple[str, str]]:
    info, limits, windows = findings.info, request.limits, request.windows
    yield "Window", plain(_window(findings, request))
    if windows.has_lengths and findings.cases.drop_nulls("number").select("start", "end").n_unique() == 1:
        lengths = {"before": windows.lookback, "after": windows.lookahead}
        sides = [f"{_length(request, length)} {side}" for side, length in lengths.items() if length is not None]
        yield "Around the date", " and ".join(sides)
    if info.contacts or info.spans:
        yield "Direction", "A contact runs one way only" if info.directed else "A contact runs both ways"
    if info.latency is not None:
        unit = "day" if info.time_kind == "date" else "moment"
        chain = f"No time, so contacts of one {unit} can follow each other in any order"
        yield "A step takes", exact_length(info.latency) if info.latency else chain
    if info.stays:
        overlap = f"for at least {exact_length(info.min_overlap)}" if info.min_overlap else "however briefly"
        yield "Together", f"In the same place at the same time, {overlap}"
        linger = f"Counts as a contact within {exact_length(info.linger)} of the other leaving" if info.linger else ""
        gap = "" if request.gap is None else f"Links two cases within {_length(request, request.gap)} of one leaving"
        yield "Coming after", ". ".join(filter(None, (linger, gap))) or "Is not counted (--gap would link cases so)"
    if findings.has_open_rows:
        yield "Still there", f"Where a record has no end, time together counts up to {time_texts(findings.period)[2]}"
    if info.resolution:
        yield "Times are rounded to", exact_length(info.resolution)
    for name, title in (("min_wait", "Passed on no sooner than"), ("max_wait", "Passed on no later than")):
        if name in limits:
            yield title, f"{_length(request, limits[name])} after being reached"
    if "max_hops" in limits:
        yield "Longest chain", counted(limits["max_hops"], "step")
    if limits.get("avoid"):
        yield "Never passed on by", ", ".join(map(str, limits["avoid"]))
    if condition := limits.get("where") or request.file_filter:
        yield "Only records where", condition
    if request.command:
        yield "To repeat it", request.command
