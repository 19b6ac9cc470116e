"""Sums up the links between cases: a row for each pair and place, the groups that they join, and the places."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.queries.cases.encounters import Encounters
from timereach.queries.cases.links import Links
from timereach.queries.cases.tally import CONTACT, HANDOVER
from timereach.queries.findings.inquiry import Inquiry


class Clusters(NamedTuple):
    """Holds the links in frames whose `source` and `target` are the cases' numbers, and each case's groups.

    Any link joins a `group`. Only those that are no chains join a `core`. Both count from 0, the largest first.
    """

    close: pl.DataFrame
    chains: pl.DataFrame
    group: NDArray[np.int64]
    core: NDArray[np.int64]


def clusters_of(inquiry: Inquiry, links: Links) -> Clusters:
    close, chains = _close_links(inquiry, links), links.chains
    ends = {"source": links.numbers(chains.firsts["source"]), "target": links.numbers(chains.lasts["target"])}
    ticks = {"from_tick": chains.firsts["time"], "to_tick": chains.lasts["time"]}
    far = inquiry.chain_frame(chains).hstack(pl.DataFrame(ends | ticks)).sort("steps", "first", "source", "target")
    pairs = [frame.select("source", "target").to_numpy() for frame in (close, far)]
    count = len(links.cases)
    return Clusters(close, far, _components(count, np.concatenate(pairs)), _components(count, pairs[0]))


def _close_links(inquiry: Inquiry, links: Links) -> pl.DataFrame:
    """Add up the links that are no chains. What runs both ways is found from either case, and gets one row."""
    found: Encounters = inquiry.until_now(links.encounters.copy())
    is_after = found["kind"] == HANDOVER
    found["last"][is_after] = found["end"][is_after]
    source, target = links.numbers(found["source"]), links.numbers(found["target"])
    is_turned = inquiry.is_mutual(found) & (source > target)
    source, target = np.where(is_turned, target, source), np.where(is_turned, source, target)
    kind = np.where(is_after, 2, found["kind"] == CONTACT)
    keys, groups = np.unique([source, target, kind, found["place"]], axis=1, return_inverse=True)
    examples, frame = inquiry.totalled(found, groups := groups.ravel())
    has_forward, has_turned = (np.bincount(groups, way, keys.shape[1]) > 0 for way in (~is_turned, is_turned))
    frame = frame.with_columns(
        source=np.where(has_forward, keys[0], keys[1]),
        target=np.where(has_forward, keys[1], keys[0]),
        link=pl.Series(["together", "contact", "after"]).gather(keys[2]),
        is_mutual=has_forward & has_turned,
        place=pl.col("places").list.first(),
        from_tick=examples["first"],
        to_tick=np.where(keys[2] == 2, examples["end"], examples["first"]),
    )
    order = [pl.col("link") == "after", "duration", "contacts", "first", "source", "target"]
    return frame.drop("places").sort(order, descending=[False, True, True, False, False, False])


def _components(count: int, pairs: NDArray[np.int64]) -> NDArray[np.int64]:
    """Number the sets of cases that some pairs join, the largest first."""
    roots = np.arange(count)
    while (roots[pairs[:, 0]] != roots[pairs[:, 1]]).any():
        ends = roots[pairs]
        np.minimum.at(roots, ends.max(axis=1), ends.min(axis=1))
        while (roots != roots[roots]).any():
            roots = roots[roots]
    _, codes, sizes = np.unique(roots, return_inverse=True, return_counts=True)
    ranks: NDArray[np.int64] = np.argsort(np.argsort(-sizes, kind="stable"))[codes]
    return ranks
