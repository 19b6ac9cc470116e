"""Draws chains of contacts over time: one journey, all the journeys of a pair, or the tree of a trace."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from timereach.errors import InputError
from timereach.plots import axes
from timereach.plots.axes import ACCENT, FONT_POINTS, INK, TimeScale, shown
from timereach.plots.texts import TEXTS
from timereach.queries.journeys import Journey
from timereach.runtime.public import public

_MOST_ARROWS = 60


@public(TEXTS)
def plot_journey(journey: Journey | None, ax: Axes | None = None) -> Axes:
    """Draw a journey on a timeline, with an arrow for each contact and a thick line where it waits.

    Parameters
    ----------
    journey : Journey
        What `Index.reconstruct_journey` returned.
    {ax}

    Returns
    -------
    {axes}

    Raises
    ------
    {raises}

    Examples
    --------
    {example}
    >>> plots.plot_journey(index.reconstruct_journey("a", "c")).figure.savefig("journey.png")
    """
    if journey is None or not journey.contacts:
        raise InputError("there is no journey with contacts to draw: widen the window, or name two vertices")
    sources, targets, times, arrivals = zip(*journey.contacts, strict=True)
    rows = {label: row for row, label in enumerate(dict.fromkeys((sources[0], *targets)))}
    ax = axes.new_axes(ax, 8, axes.height_for(2 * len(rows)))
    scale = TimeScale(times[0])
    leaving = np.column_stack([scale.places(times), [rows[label] for label in sources]])
    arriving = np.column_stack([scale.places(arrivals), [rows[label] for label in targets]])
    ax.add_collection(
        LineCollection(list(np.stack([arriving[:-1], leaving[1:]], 1)), colors=INK, linewidths=3, alpha=0.4)
    )
    if len(times) > _MOST_ARROWS:
        ax.add_collection(LineCollection(list(np.stack([leaving, arriving], 1)), colors=INK, linewidths=1))
    else:
        for tail, head in zip(leaving, arriving, strict=True):
            ax.annotate("", tuple(head), tuple(tail), arrowprops={"arrowstyle": "-|>", "color": INK, "shrinkA": 0})
        for middle, details in zip((leaving + arriving) / 2, journey.details, strict=True):
            if note := _note(details.values()):
                ax.annotate(
                    note,
                    tuple(middle),
                    (5, 0),
                    textcoords="offset points",
                    va="center",
                    fontsize=FONT_POINTS,
                    parse_math=False,
                )
    ax.plot(*np.array([leaving[0], arriving[-1]]).T, "o", color=ACCENT, markersize=5)
    _frame_timeline(ax, list(rows), scale)
    axes.set_title(ax, f"From {shown(sources[0])} to {shown(targets[-1])}")
    return ax


@public(TEXTS)
def plot_between(contacts: pl.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the contacts between two vertices on a timeline, with a dot at each arrival and a line for each wait.

    Parameters
    ----------
    contacts : polars.DataFrame
        What `Index.contacts_between` returned.
    {ax}

    Returns
    -------
    {axes}

    Raises
    ------
    {raises}

    Examples
    --------
    {example}
    >>> plots.plot_between(index.contacts_between("a", "c")).figure.savefig("between.png")
    """
    if contacts.is_empty():
        raise InputError("there is no journey with contacts to draw: widen the window, or name two vertices")
    sources, targets = contacts["source"].to_list(), contacts["target"].to_list()
    rows = {label: row for row, label in enumerate(dict.fromkeys(chain(*zip(sources, targets, strict=True))))}
    ax = axes.new_axes(ax, 9, axes.height_for(2 * len(rows)))
    times, arrivals = axes.times_of(contacts["time"]), axes.times_of(contacts["arrival"])
    scale, crowded = TimeScale(times[0]), len(times) > _MOST_ARROWS
    leaving = np.column_stack([scale.places(times), [rows[label] for label in sources]])
    arriving = np.column_stack([scale.places(arrivals), [rows[label] for label in targets]])
    faint = max(min(1.0, (_MOST_ARROWS / len(times)) ** 0.5), 0.03)
    lines = list(np.stack([leaving, arriving], 1))
    ax.add_collection(LineCollection(lines, colors=INK, linewidths=0.6 if crowded else 1, alpha=faint))
    first, last = np.full(len(rows), np.inf), np.full(len(rows), -np.inf)
    np.minimum.at(first, arriving[:, 1].astype(int), arriving[:, 0])
    np.maximum.at(last, leaving[:, 1].astype(int), leaving[:, 0])
    waits = np.flatnonzero(first < last)
    ax.hlines(waits, first[waits], last[waits], INK, linewidth=0.8 if crowded else 3, alpha=0.4)
    ax.scatter(arriving[:, 0], arriving[:, 1], 3 if crowded else 18, ACCENT, linewidths=0, zorder=2)
    _frame_timeline(ax, list(rows), scale)
    axes.set_title(ax, f"{len(times):,} contact{'s' * (len(times) > 1)} on the way, among {len(rows):,} vertices")
    return ax


@public(TEXTS)
def plot_trace(trace: pl.DataFrame, ax: Axes | None = None, *, backward: bool = False) -> Axes:
    """Draw a trace as a tree over time.

    A seed has no time of its own, and stands just outside the rest. Where not all labels fit, the largest branches get
    theirs.

    Parameters
    ----------
    trace : polars.DataFrame
        What `Index.trace` returned.
    {ax}
    backward : bool, default False
        Give True if the trace was made with it.

    Returns
    -------
    {axes}

    Raises
    ------
    {raises}

    Examples
    --------
    {example}
    >>> plots.plot_trace(index.trace("a")).figure.savefig("trace.png")
    """
    if trace.is_empty():
        raise InputError("the trace reached no vertex, so there is nothing to draw: widen the window")
    times = axes.times_of(trace["time"])
    scale = TimeScale(times[0])
    places = scale.places(times)
    margin = (np.ptp(places) or 1) * 0.06
    edge = places.max() + margin if backward else places.min() - margin
    nodes = _in_tree_order(trace, places, edge, backward=backward)
    ax = axes.new_axes(ax, 9, axes.height_for(len(nodes)))
    branches = [
        [(nodes[up].place, up), (node.place, up), (node.place, row)]
        for row, node in enumerate(nodes)
        if (up := node.parent) is not None
    ]
    crowded = len(nodes) > axes.lines_along(ax, vertical=True)
    ax.add_collection(LineCollection(branches, colors="0.65", linewidths=0.5 if crowded else 0.9))
    colours = [ACCENT if node.parent is None else INK for node in nodes]
    ax.scatter([node.place for node in nodes], range(len(nodes)), 6 if crowded else 22, colours, zorder=2)
    ax.set_ylim(len(nodes) + len(nodes) / 100, -1 - len(nodes) / 100)
    ax.margins(x=0.1)
    ax.set_yticks([])
    ax.spines[["left", "right", "top"]].set_visible(False)
    _label_nodes(ax, nodes, backward=backward)
    scale.mark(ax.xaxis, "latest departure" if backward else "earliest arrival")
    seeds = trace["seed"].unique(maintain_order=True)
    who = shown(seeds[0]) if len(seeds) == 1 else f"{len(seeds)} seeds"
    axes.set_title(ax, f"Who could have reached {who}" if backward else f"Whom {who} could have reached")
    return ax


def _frame_timeline(ax: Axes, labels: list[Any], scale: TimeScale) -> None:
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.grid(axis="y", color="0.92")
    ax.set_axisbelow(True)
    axes.label_axis(ax, labels, vertical=True)
    scale.mark(ax.xaxis, "time")


def _note(values: Iterable[object]) -> str:
    """The place and the kept values of a contact."""
    return ", ".join(shown(value) for value in values if value is not None)


class _Node:
    def __init__(self, label: object, place: float, parent: int | None) -> None:
        self.label, self.place, self.parent = label, place, parent
        self.descendants, self.note = 0, ""


def _in_tree_order(trace: pl.DataFrame, places: Any, edge: float, *, backward: bool) -> list[_Node]:
    """List the nodes depth first, the farthest child first, so that no branch crosses another."""
    children: dict[tuple[Any, Any], list[tuple[Any, float]]] = defaultdict(list)
    for (seed, vertex, via), place in zip(trace.select("seed", "vertex", "via").iter_rows(), places, strict=True):
        children[seed, via].append((vertex, place))
    behind = trace.get_columns()[5:] if trace.columns[4:5] == ["hops"] else []
    notes = {
        (seed, vertex): _note(values)
        for seed, vertex, *values in zip(trace["seed"], trace["vertex"], *behind, strict=True)
    }
    nodes: list[_Node] = []
    for seed in trace["seed"].unique(maintain_order=True):
        waiting = [_Node(seed, edge, None)]
        while waiting:
            nodes.append(waiting.pop())
            nodes[-1].note = notes.get((seed, nodes[-1].label), "")
            below = sorted(children.pop((seed, nodes[-1].label), []), key=lambda child: child[1], reverse=backward)
            waiting += [_Node(vertex, place, len(nodes) - 1) for vertex, place in below]
    for node in reversed(nodes):
        if node.parent is not None:
            nodes[node.parent].descendants += node.descendants + 1
    return nodes


def _label_nodes(ax: Axes, nodes: list[_Node], *, backward: bool) -> None:
    """Write each label that overlaps none before it, on the side of its node that has no branches."""
    low, high = ax.get_xlim()
    row_gap = len(nodes) / axes.lines_along(ax, vertical=True)
    letter = (high - low) * 0.65 * FONT_POINTS * ax.figure.dpi / 72 / ax.get_window_extent().width
    taken: list[tuple[int, float, float]] = []
    for row in sorted(range(len(nodes)), key=lambda row: (nodes[row].parent is not None, -nodes[row].descendants))[
        :2000
    ]:
        node, text = nodes[row], shown(nodes[row].label)
        text += f" ({node.note})" if node.note else ""
        to_right = bool(node.descendants) == backward
        width = (len(text) + 2) * letter
        left = node.place if to_right else node.place - width
        if any(abs(row - other) < row_gap and left < end and start < left + width for other, start, end in taken):
            continue
        taken.append((row, left, left + width))
        ax.annotate(
            text,
            (node.place, row),
            (5 if to_right else -5, 0),
            textcoords="offset points",
            ha="left" if to_right else "right",
            va="center",
            fontsize=FONT_POINTS,
            parse_math=False,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.3},
        )
