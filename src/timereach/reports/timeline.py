"""Lays out the timeline, with a row for each case, in the units of its SVG. The template draws what it gives."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import polars as pl

from timereach.queries.findings.summary import Findings
from timereach.reports.groups import group_names
from timereach.reports.words import as_days, time_texts

WIDTH = 700
MOST_CASES, CASES_A_PANEL = 600, 60
_MOST_LINKS, _FEW_CHAINS = 150, 12  # in a panel, and in all
_TOP, _RIGHT, _USUAL_HEIGHT = 30, 22, 480
_LONGEST_NAME, _LETTER_WIDTH = 22, 6.8
# Light enough for black text and lines, and far apart for most kinds of colour vision.
_COLOURS = (
    "#7fb3e0",
    "#f0a858",
    "#6cc7a8",
    "#e89ac2",
    "#e6d96b",
    "#b39ddb",
    "#a9dde8",
    "#ee8f7a",
    "#b3cc66",
    "#c9a98a",
)
_OTHER, _SPAN = "#c9ced1", "#5b8fb9"


class Panel(NamedTuple):
    height: float
    row_height: float
    rows: list[dict[str, Any]]
    windows: list[dict[str, Any]]
    bars: list[dict[str, Any]]
    marks: list[dict[str, Any]]
    links: list[dict[str, Any]]


class Timeline(NamedTuple):
    left: float
    right: float
    top: float
    labels: list[tuple[float, list[str]]]
    panels: list[Panel]
    colours: list[tuple[str, str]]
    kinds: set[str]  # of the things that are drawn, for the legend
    cases_left_out: int
    links_left_out: int


def timeline_of(findings: Findings) -> Timeline:
    activity, rows = findings.activity, _rows(findings)
    left = _LETTER_WIDTH * max(rows["label"].str.len_chars()) + 12 + 20 * (rows["group"].count() > 0)
    right, links = WIDTH - _RIGHT, _links(findings)
    colours = _colours(findings)

    def placed(frame: pl.DataFrame) -> pl.DataFrame:
        shares = pl.selectors.by_name("left", "right", "at", require_all=False)
        return frame.with_columns((shares * (right - left) + left).round(1))

    bars = placed(activity.bars).with_columns(
        colour=pl.when(pl.col("place").is_null())
        .then(pl.lit(_SPAN))
        .otherwise(pl.col("place").replace_strict(colours, default=_OTHER, return_dtype=pl.String)),
        has_room=pl.col("right") - pl.col("left") > 5.2 * pl.col("place").str.len_chars() + 4,
    )
    marks = placed(activity.marks).with_columns(pl.col("at").round())
    drawn = placed(activity.windows), bars.unique(maintain_order=True), marks.unique(maintain_order=True), placed(links)
    panels = [_panel(some, *drawn) for some in rows.head(MOST_CASES).iter_slices(CASES_A_PANEL)]
    kinds = {link["link"] for panel in panels for link in panel.links}
    kinds |= {"date"} if activity.windows["at"].count() else set()
    kinds |= {"marks"} if len(marks) else set()
    kinds |= {"span"} if bars["place"].has_nulls() else set()
    kinds |= {"open"} if bars["is_open"].any() else set()
    legend = [*colours.items(), *[("other places", _OTHER)] * (_OTHER in bars["colour"])]
    left_out = max(len(rows) - MOST_CASES, 0), len(links) - sum(len(panel.links) for panel in panels)
    return Timeline(left, right, _TOP, _labels(placed(activity.labels)), panels, legend, kinds, *left_out)


def _rows(findings: Findings) -> pl.DataFrame:
    """List the cases by group and then by time, so that linked ones stand together."""
    clusters, name = findings.clusters, pl.col("name")
    times = findings.activity.windows.group_by("number").agg(time=pl.coalesce("at", "left").min()).sort("number")
    rows = times.with_columns(
        name=findings.names, group=group_names(clusters), order=clusters.group, core=clusters.core
    )
    # Long ids often differ only at one end.
    short = name.str.head(_LONGEST_NAME // 2 - 1) + "\u2026" + name.str.tail(_LONGEST_NAME // 2)
    rows = rows.with_columns(label=pl.when(name.str.len_chars() > _LONGEST_NAME).then(short).otherwise(name))
    is_alone = pl.len().over("core") == 1
    return rows.sort(
        pl.when(pl.col("group").is_not_null()).then("order"),
        pl.when(~is_alone).then("core"),
        "time",
        "number",
        nulls_last=True,
    )


def _colours(findings: Findings) -> dict[str, str]:
    """Colour the places that link the most cases, and then those at which the most cases stayed."""
    links = findings.clusters.close.group_by("place").agg(links=pl.len())
    places = findings.activity.bars.drop_nulls("place").group_by("place").agg(cases=pl.col("number").n_unique())
    ranked = places.join(links, on="place", how="left").sort(
        "links", "cases", "place", descending=[True, True, False], nulls_last=True
    )
    return dict(zip(ranked["place"], _COLOURS, strict=False))


def _links(findings: Findings) -> pl.DataFrame:
    """List the direct links, and the chains between the sets of cases that those join.

    Many chains would hide the rows, so then only the shortest into and out of each set is listed.
    """
    clusters, axis = findings.clusters, findings.activity.axis
    source, target = (clusters.core[clusters.chains[side].to_numpy()] for side in ("source", "target"))
    chains = clusters.chains.with_columns(link=pl.lit("chain"), is_mutual=False, out_of=source, into=target)
    chains = chains.filter(source != target).filter(pl.struct("out_of", "into").is_first_distinct())
    if len(chains) > _FEW_CHAINS:
        chains = chains.filter(pl.col("into").is_first_distinct() | pl.col("out_of").is_first_distinct())
    columns = "source", "target", "link", "is_mutual", "from_tick", "to_tick"
    links = pl.concat([clusters.close.select(columns), chains.select(columns)])
    shares = {
        side: axis.share(np.asarray(links[ticks])) for side, ticks in (("left", "from_tick"), ("right", "to_tick"))
    }
    return links.with_columns(pl.col("link").replace("contact", "together"), **shares)


def _panel(
    rows: pl.DataFrame, windows: pl.DataFrame, bars: pl.DataFrame, marks: pl.DataFrame, links: pl.DataFrame
) -> Panel:
    height = min(max(_USUAL_HEIGHT // len(rows), 13), 30)
    rows = rows.with_columns(y=_TOP + height * (pl.int_range(pl.len()) + 0.5))

    def on_rows(frame: pl.DataFrame, side: str = "number", name: str = "y") -> pl.DataFrame:
        return frame.join(
            rows.select(pl.col("number").alias(side), pl.col("y").alias(name)), on=side, maintain_order="left"
        )

    # One path for each row and direction, however many marks it has.
    paths = on_rows(marks).group_by("y", "is_inward", maintain_order=True).agg(at=pl.col("at").cast(pl.Int64))
    lines = on_rows(on_rows(links, "source", "from_y"), "target", "to_y").head(_MOST_LINKS)
    drawn = (frame.to_dicts() for frame in (rows, on_rows(windows), on_rows(bars), paths, lines))
    return Panel(_TOP + height * len(rows) + 4, height, *drawn)


def _labels(labels: pl.DataFrame) -> list[tuple[float, list[str]]]:
    """Spell each label of the axis as two lines. The upper has the year or the date, and only where that changes."""
    times = as_days(labels["time"])
    texts = [text or "" for text in time_texts(times, is_exact=True)]
    if not times.dtype.is_temporal():
        return [(at, ["", text]) for at, text in zip(labels["at"], texts, strict=True)][
            :: 1 + max(map(len, texts)) // 11
        ]
    parts = [text.rsplit(" ", 1)[:: -1 if times.dtype == pl.Date else 1] for text in texts]
    uppers = [upper if not at or upper != parts[at - 1][0] else "" for at, (upper, _) in enumerate(parts)]
    return [(at, [upper, lower]) for at, upper, (_, lower) in zip(labels["at"], uppers, parts, strict=True)]
