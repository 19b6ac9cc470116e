"""Words the first page of a report: the question, the answer in short, the data, the settings and the warnings."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach._version import __version__
from timereach.queries.findings.summary import Findings
from timereach.queries.risk.options import RiskOptions, looks_like_number
from timereach.reports.groups import joining_frame
from timereach.reports.request import Request
from timereach.reports.words import as_days, counted, exact_length, listed, plain, time_texts
from timereach.runtime.text import shell_word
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
    command: list[str]  # its words, quoted for a shell; none if no command made the report
    made: str


def about(findings: Findings, request: Request, notices: list[tuple[str, bool]]) -> About:
    made = f"Made on {datetime.now().astimezone():%Y-%m-%d at %H:%M %Z} by timereach {__version__}"
    warnings = [plain(message) for message, is_warning in notices if is_warning]
    reading = [("Reading", plain(message)) for message, is_warning in notices if not is_warning]
    data = [*_data(findings, request), *reading]
    question, settings = _question(findings, request), list(_settings(findings, request))
    return About(
        question, list(_answers(findings)), warnings, data, settings, list(map(shell_word, request.command)), made
    )


def _question(findings: Findings, request: Request) -> str:
    count, names = findings.cases["name"].n_unique(), findings.names
    whom, links = (names[0], "") if count == 1 else (f"these {count:,} cases", ", and how are the cases linked")
    return f"Who was in contact with {whom}, directly or through others, {_window(findings, request)}{links}?"


def _window(findings: Findings, request: Request) -> str:
    windows, asked = findings.cases.drop_nulls("number").select("start", "end").unique(), request.windows
    if len(windows) == 1:
        [start], [end] = time_texts(as_days(windows["start"])), time_texts(as_days(windows["end"], is_end=True))
        if start is None or end is None:
            return f"from {start} on" if start else f"up to {end}" if end else "at any time in the records"
        if start == end:
            return f"at {start}" if findings.period.dtype.is_numeric() else f"on {start}"
        return f"from {start} to {end}"
    if not asked.has_lengths or asked.start is not None or asked.end is not None:
        return "within each case\u2019s own window"
    before, after = (_length(request, length) for length in (asked.lookback, asked.lookahead))
    opens, closes = f"{before} before " if before else "", f"{after} after it" if after else "that date"
    return f"from {opens}each case\u2019s date to {closes}"


def _length(request: Request, length: object) -> str:
    if length is None:
        return ""
    clock, given = request.windows.clock, exact_duration(length, "length")
    finest = clock.widened(clock.kind, given.decimals) if clock.kind else clock
    return exact_length(finest.duration(finest.ticks_in(given, "length")))


def _answers(findings: Findings) -> Iterator[str]:
    if len(findings.names) > 1:
        yield from _answers_on_links(findings)
    people = findings.direct.unique("name")
    present, verb = people["present"].count(), "is" if len(people) == 1 else "are"
    count = counted(len(people), "direct contact") if len(people) else "no direct contacts"
    are_present = f", of whom {counted(present, 'is', 'are')} still there" * (present > 0)
    yield f"There {verb} {count} to follow up{are_present}."
    forward, backward = (f"{len(frame):,}" if len(frame) else "none" for frame in (findings.forward, findings.backward))
    yield f"Through others, {forward} could have been reached from a case, and {backward} could have reached a case."
    if findings.outbreaks:
        yield f"{plain(findings.outbreaks.risks.summary)}."


def _answers_on_links(findings: Findings) -> Iterator[str]:
    clusters, has_places = findings.clusters, findings.info.stays > 0
    close, far = _pairs(clusters.close), _pairs(clusters.chains)
    only_far = len(far.join(close, on=far.columns, how="anti"))

    def joined(numbers: NDArray[np.int64]) -> str:
        sizes = np.bincount(numbers)
        return f"{sizes[sizes > 1].sum():,} cases in {counted(int((sizes > 1).sum()), 'group')}"

    if len(close):
        pairs = counted(len(close), "pair of cases is", "pairs of cases are")
        yield f"{pairs} linked directly. That joins {joined(clusters.core)}."
    else:
        yield "No two cases are linked directly." if only_far else "No two cases are linked."
    if only_far:
        pairs = counted(only_far, "pair is", "pairs are")
        yield f"{pairs} linked only through others. All the links together join {joined(clusters.group)}."
    if len(joining := joining_frame(findings, by_place=has_places)):
        most = joining.filter(size=joining["size"][0])
        names = listed(most["name"].to_list(), 3)
        among, verb = "the places" if has_places else "those in between", "links" if len(most) == 1 else "link"
        yield f"Of {among}, {names} {verb} the most cases ({most['size'][0]:,})."


def _pairs(links: pl.DataFrame) -> pl.DataFrame:
    return links.select(low=pl.min_horizontal("source", "target"), high=pl.max_horizontal("source", "target")).unique()


def _data(findings: Findings, request: Request) -> Iterator[tuple[str, str]]:
    info, (first, last, _) = findings.info, time_texts(findings.period)
    counts = {"stay": info.stays, "contact": info.contacts, "lasting contact": info.spans}
    held = " and ".join(counted(count, noun) for noun, count in counts.items() if count) or "no records"
    yield "Source", f"{request.data}, with {held} among {counted(info.vertices, 'name')}"
    if any(counts.values()):
        zone = getattr(findings.period.dtype, "time_zone", None)
        yield "Period", f"{first} to {last}" + f", with all times in the zone {zone}" * bool(zone)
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
    for name, bound in (("min_wait", "no sooner"), ("max_wait", "no later")):
        if name in limits:
            yield "Passing it on", f"Happens {bound} than {_length(request, limits[name])} after being reached"
    if request.risk and findings.outbreaks:
        yield from _risk_settings(request, request.risk, *time_texts(findings.outbreaks.until))
    if "max_hops" in limits:
        yield "Longest chain", counted(limits["max_hops"], "step")
    if limits.get("avoid"):
        yield "Never passed on by", ", ".join(map(str, limits["avoid"]))
    if condition := limits.get("where") or request.file_filter:
        yield "Only records where", condition


def _risk_settings(request: Request, risk: RiskOptions, until: str | None) -> Iterator[tuple[str, str]]:
    is_column = isinstance(risk.chance, str) and not looks_like_number(risk.chance)
    chance = f"the chance in its column {risk.chance}" if is_column else f"a chance of {100 * float(risk.chance):g}%"
    per = "" if risk.per is None else f" for each {_length(request, risk.per)} together"
    yield "Risk", f"A contact passes it on with {chance}{per}"
    end = f"until {until}" if until else "until the records end (--end would stop that sooner)"
    yield "Risk", f"A case passes it on within its own window, and anyone else {end}"
    yield "Risk", f"{counted(risk.runs, 'outbreak was', 'outbreaks were')} simulated, with the random seed {risk.seed}"
