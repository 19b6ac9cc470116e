"""Names the groups of linked cases, and ranks the places or the go-betweens that link them."""

from __future__ import annotations

import numpy as np
import polars as pl

from timereach.queries.findings.clusters import Clusters
from timereach.queries.findings.summary import Findings

_LETTERS = "abcdefghijklmnopqrstuvwxyz"


def group_names(clusters: Clusters) -> pl.Series:
    """Name each case's group, such as "2", or "2a" in a part of it that direct links join. A lone case has none."""
    return _members(clusters).select(pl.coalesce("core_name", "group_name")).to_series()


def group_frame(findings: Findings) -> pl.DataFrame:
    """List each group, and then its parts, with `name`, `by`, `size`, `cases` and `places`."""
    members, close = _members(findings.clusters).with_columns(case=findings.names), findings.clusters.close
    parts = []
    for level in ("group", "core"):
        name = pl.col(f"{level}_name").alias("name")
        places = (
            members[close["source"]]
            .select(name, close["place"])
            .group_by("name")
            .agg(places=pl.col("place").drop_nulls().unique(maintain_order=True))
        )
        is_direct = pl.col("core").n_unique() == 1
        listed = (
            members.filter(name.is_not_null())
            .group_by(name)
            .agg(
                pl.col("group").first(),
                rank=pl.col("core").first() if level == "core" else pl.lit(-1, pl.Int64),
                by=pl.when(is_direct).then(pl.lit("direct links")).otherwise(pl.lit("links of any kind")),
                size=pl.len(),
                cases="case",
            )
        )
        parts.append(listed.join(places, on="name", how="left"))
    return pl.concat(parts).sort("group", "rank")


def joining_frame(findings: Findings, *, by_place: bool) -> pl.DataFrame:
    """Rank the places of direct links, or else those on chains who are no cases, by how many cases each links."""
    if by_place:
        links = findings.clusters.close.rename({"place": "name"}).drop_nulls("name")
    else:
        passed = findings.clusters.chains.rename({"chain": "name"}).explode("name").drop_nulls("name")
        links = passed.join(findings.names.to_frame("name"), on="name", how="anti")
    ends = pl.concat_list("source", "target")
    frame = links.group_by("name").agg(
        pl.col("first").min(),
        pl.col("last").max(),
        pairs=pl.struct(low=ends.list.min(), high=ends.list.max()).n_unique(),
        numbers=pl.col("source").append(pl.col("target")).unique().sort(),
    )
    named = pl.element().replace_strict(np.arange(len(findings.names)), findings.names, return_dtype=pl.String)
    frame = frame.with_columns(size=pl.col("numbers").list.len(), cases=pl.col("numbers").list.eval(named))
    return frame.sort("size", "pairs", "name", descending=[True, True, False])


def _members(clusters: Clusters) -> pl.DataFrame:
    """Give each case its `group` and `core`, and their names. A core is named only if it is a part of its group."""
    frame = pl.DataFrame({"group": clusters.group, "core": clusters.core})
    group_size, core_size = pl.len().over("group"), pl.len().over("core")
    number, rank = (pl.col("group") + 1).cast(pl.String), pl.col("core").rank("dense").over("group").cast(pl.Int64) - 1
    letter = pl.lit(_LETTERS).str.slice(rank % len(_LETTERS), 1) + pl.when(rank >= len(_LETTERS)).then(
        (rank // len(_LETTERS) + 1).cast(pl.String)
    ).otherwise(pl.lit(""))
    return frame.with_columns(
        group_name=pl.when(group_size > 1).then(number),
        core_name=pl.when((core_size > 1) & (core_size < group_size)).then(number + letter),
    )
