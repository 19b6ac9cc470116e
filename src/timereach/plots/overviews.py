"""Draws pictures of the whole graph."""

from __future__ import annotations

import numpy as np
import polars as pl
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes

from timereach.errors import InputError
from timereach.plots import axes
from timereach.plots.axes import INK, TimeScale
from timereach.plots.texts import TEXTS
from timereach.runtime.public import public

_NOTHING = "no vertex reaches another in this window, so there is nothing to draw: widen it"


@public(TEXTS)
def plot_matrix(matrix: pl.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the earliest arrivals as a heat map, with the best connected vertices first. Grey is never.

    Parameters
    ----------
    matrix : polars.DataFrame
        What `Index.arrival_matrix` returned.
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
    >>> plots.plot_matrix(index.arrival_matrix()).figure.savefig("matrix.png")
    """
    # Polars would take a label such as ^a$ for a pattern of column names.
    sources, *targets = (column.alias("") for column in matrix.get_columns())
    cells = pl.concat(targets) if targets else sources
    known = axes.times_of(cells.drop_nulls().unique().sort())
    if not known:
        raise InputError(_NOTHING)
    scale = TimeScale(known[0])
    ranks = cells.rank("dense").fill_null(0).to_numpy().reshape(len(targets), len(sources)).T
    places = np.concatenate([[np.nan], scale.places(known)])[ranks]
    lateness = np.where(ranks == 0, len(known) + 1, ranks)
    # One order for both, so that the empty diagonal stays a line.
    order = np.argsort(lateness.mean(0) + lateness.mean(1), kind="stable")
    side = min(max(3.5 + 0.15 * len(sources), 5), 10)
    ax = axes.new_axes(ax, side + 1.2, side)
    colours = colormaps["viridis"].with_extremes(bad="0.92")
    image = ax.imshow(places[np.ix_(order, order)], colours, interpolation="nearest", aspect="auto")
    scale.mark(ax.figure.colorbar(image, ax=ax, shrink=0.8).ax.yaxis, "earliest arrival")
    for vertical in (True, False):
        axes.label_axis(ax, sources.gather(order).to_list(), vertical=vertical)
    ax.set(xlabel="target", ylabel="source")
    axes.set_title(ax, "Earliest arrivals (grey: none)")
    return ax


@public(TEXTS)
def plot_curve(curve: pl.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the share of the ordered pairs that have a journey, as the window grows.

    Parameters
    ----------
    curve : polars.DataFrame
        What `Index.reachability_curve` returned.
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
    >>> plots.plot_curve(index.reachability_curve()).figure.savefig("curve.png")
    """
    if curve.is_empty():
        raise InputError(_NOTHING)
    ax = axes.new_axes(ax, 8, 4)
    times = axes.times_of(curve["end"])
    scale = TimeScale(times[0])
    ends, shares = scale.places(times), curve["share"].to_numpy()
    ax.step(np.r_[ends[0], ends], np.r_[0, shares], where="post", color=INK)
    ax.set_ylim(0, 1.05 * shares[-1])
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.set_ylabel("pairs with a journey")
    ax.grid(color="0.92")
    scale.mark(ax.xaxis, "end of the window")
    axes.set_title(ax, "Reachability as the window grows")
    return ax
