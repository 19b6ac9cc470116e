"""Turns the oracle's rows into tables that an index can read."""

KEPT = ("amount", "note")
TITLES = {
    "contact": ("source", "target", "time", "arrival"),
    "span": ("source", "target", "start", "end", "closed"),
    "stay": ("visitor", "place", "start", "end", "closed"),
}


def frame_of(rows):
    """The rows are all of one kind."""
    import polars as pl

    titles = TITLES[rows[0].kind]
    types = {"start": pl.Int64, "end": pl.Int64} | dict.fromkeys(KEPT, pl.String)
    cells = [(*row[1 : 1 + len(titles)], *row[-2:]) for row in rows]
    frame = pl.DataFrame(cells, {title: types.get(title) for title in (*titles, *KEPT)}, orient="row")
    return frame.with_columns(pl.col("start").cast(pl.String).fill_null("-Inf")) if "start" in titles else frame


def reading_of(rows, *, keeps=True):
    return {"columns": {role: role for role in TITLES[rows[0].kind][:4]}, "keep": KEPT if keeps else None}
