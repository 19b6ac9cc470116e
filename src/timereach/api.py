"""Holds the functions that make, open and examine indexes."""

from __future__ import annotations

import copyreg
import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

from timereach.contacts.labels import Label
from timereach.engine import building
from timereach.engine.handle import Engine
from timereach.engine.layout_files import job_for
from timereach.engine.loading import load_new, open_stream
from timereach.errors import InputError, InputTypeError
from timereach.index import Index
from timereach.index.base import cluster_of
from timereach.layouts.choice import AUTO, LAYOUTS, choose, require_layout, too_large_to_sample
from timereach.layouts.hubs.layout import HubsLayout
from timereach.layouts.search.layout import SearchLayout
from timereach.layouts.tree.layout import TreeLayout
from timereach.readers.option_help import READING_KEYWORDS, READING_TEXTS
from timereach.readers.options import ReadKeywords
from timereach.runtime.public import public
from timereach.runtime.sizes import parse_size
from timereach.store.contents import Contents
from timereach.store.filesystem import disk
from timereach.store.filesystem.claims import Claim, temporary_directory
from timereach.store.settings import Settings
from timereach.times.aliases import Length, Time
from timereach.times.clock import Clock
from timereach.times.values import exact_duration, exact_time

if TYPE_CHECKING:
    import polars as pl

    from timereach.engine.checking import Verdict

Path: TypeAlias = str | os.PathLike[str]

_TEXTS = READING_TEXTS | {
    "meaning": """
latency : Length, optional
    How long a contact with no arrival of its own takes: a number, a timedelta, or text such as ``"90s"``.
    By default it is 1 for numbers, a day for dates and a second for date-times.
directed : bool, default True
    With False, each contact runs both ways.
resolution : Length, optional
    Round every time down to a multiple of this.
max_size : int or str, optional
    The largest closure that the layout ``"auto"`` may make, in bytes or as text such as ``"8GiB"``.
min_overlap : Length, optional
    Two stays meet only if they overlap for this long.
linger : Length, optional
    One who leaves a place also reaches those who come to it within this time.
""",
    "files": """
layout : {"auto", "array", "tree", "hubs", "search"}, default "auto"
    How the index is stored, which changes its speed and size and never its answers.
overwrite : bool, default False
    Replace an index that is already at `path`. Nothing but an index is ever replaced.
""",
    "timeout": """
timeout : float, default 0
    How many seconds to wait, if this needs to write and another writer holds the index.
""",
}


@public(_TEXTS, READING_KEYWORDS)
def build(
    path: Path,
    contacts: object,
    *,
    latency: Length | None = None,
    directed: bool = True,
    layout: str = AUTO,
    overwrite: bool = False,
    resolution: Length | None = None,
    max_size: int | str | None = None,
    client: Any = None,
    min_overlap: Length | None = None,
    linger: Length | None = None,
    **reading: Unpack[ReadKeywords],
) -> Index:
    """Make an index of some contacts, commit it, and return it open for writing.

    Parameters
    ----------
    path : str or path
        The directory to keep the index in.
    contacts : object
        {any_contacts}
    {meaning}
    {files}
    client : distributed.Client, optional
        A Dask cluster on which to build the tree layout.
    {reading}

    Returns
    -------
    Index
        The index, which `close` or a ``with`` block releases.

    Raises
    ------
    InputError
        If the contacts or an option cannot be read. The message names the row and the remedy.
    IndexExistsError
        If something is already at `path`.
    NotEnoughSpaceError
        If the index would not fit on the disk.

    Examples
    --------
    >>> import timereach
    >>> with timereach.build("ward", [("a", "b", "2026-03-01"), ("b", "c", "2026-03-04")]) as index:
    ...     index.earliest_arrival("a", "c")
    datetime.date(2026, 3, 5)
    """
    settings = _settings(latency, directed, layout, resolution, max_size, (min_overlap, linger))
    if client is not None and layout not in (AUTO, TreeLayout.name):
        raise InputError(f"a cluster builds the tree layout, not {layout}: leave out the layout, or the cluster")
    cluster = cluster_of(client)
    if cluster is not None:
        settings = settings._replace(layout=TreeLayout.name)
    stream = open_stream(contacts, reading, settings.clock)
    engine = building.new_index(
        index_path(path), settings, lambda contents: load_new(contents, stream), overwrite=overwrite, cluster=cluster
    )
    return Index(engine)


def build_for_report(path: str, contacts: str, meaning: Mapping[str, Any], reading: ReadKeywords) -> Index:
    """Do as `build` does in the search layout, but let the contacts of one day chain unless a latency is given."""
    lengths = meaning["min_overlap"], meaning["linger"]
    settings = _settings(
        meaning["latency"], meaning["directed"], SearchLayout.name, meaning["resolution"], None, lengths
    )
    fill = partial(load_new, stream=open_stream(contacts, reading, settings.clock), chains_days=True)
    return Index(building.new_index(path, settings, fill, overwrite=False))


@public(_TEXTS)
def create(
    path: Path,
    *,
    latency: Length | None = None,
    directed: bool = True,
    layout: str = AUTO,
    overwrite: bool = False,
    vertices: Iterable[Label] = (),
    lifetime: tuple[Time, Time] | None = None,
    resolution: Length | None = None,
    max_size: int | str | None = None,
    min_overlap: Length | None = None,
    linger: Length | None = None,
) -> Index:
    """Make an index with no contacts, and return it open for writing.

    Parameters
    ----------
    path : str or path
        The directory to keep the index in.
    {meaning}
    {files}
    vertices : iterable of labels, optional
        Vertices to begin with. Others may be added later.
    lifetime : (Time, Time), optional
        The first and last departure to reserve room for. Other times may be added too.

    Returns
    -------
    Index
        The index, which `close` or a ``with`` block releases.

    Raises
    ------
    InputError
        If an option cannot be used.
    IndexExistsError
        If something is already at `path`.

    Examples
    --------
    >>> import timereach
    >>> with timereach.create("ward", latency=0, directed=False) as index:
    ...     index.add_contact("a", "b", 1)
    ...     index.can_reach("b", "a")
    True
    """
    settings = _settings(latency, directed, layout, resolution, max_size, (min_overlap, linger))
    if lifetime is not None:
        settings = _with_lifetime(settings, lifetime)
    if isinstance(vertices, str) or not isinstance(vertices, Iterable):
        raise InputTypeError(f"vertices={vertices!r} is not a collection of labels: give a list, or range(count)")

    def register(contents: Contents) -> None:
        for label in vertices:
            contents.labels.register(label)

    return Index(building.new_index(index_path(path), settings, register, overwrite=overwrite))


@public(_TEXTS)
def open(path: Path, *, writable: bool = False, timeout: float = 0) -> Index:
    """Open an index as of its last commit. A reader stays at that commit until `refresh`, whatever is written.

    Parameters
    ----------
    path : str or path
        The index's directory.
    writable : bool, default False
        Open it for changes too. There may be one writer at a time, beside any number of readers.
    {timeout}

    Returns
    -------
    Index
        The index, which `close` or a ``with`` block releases.

    Raises
    ------
    IndexNotFoundError
        If there is no index at `path`.
    IndexInUseError
        If another writer still holds the index after `timeout`.
    DamagedIndexError, NewerFormatError
        If its files are damaged, or a later release wrote them.

    Examples
    --------
    >>> import timereach
    >>> timereach.build("ward", [("a", "b", 1)]).close()
    >>> with timereach.open("ward") as index:
    ...     index.can_reach("a", "b")
    True
    """
    return Index(Engine.open(index_path(path), writable=writable, timeout=checked_timeout(timeout)))


@public(_TEXTS)
def check(path: Path, *, repair: bool = False, timeout: float = 0) -> Verdict:
    """Read the whole index, and verify its log against the checksums and its layout against the log.

    Parameters
    ----------
    path : str or path
        The index's directory.
    repair : bool, default False
        Build a faulty layout again from the log. Nothing can mend a damaged log.
    {timeout}

    Returns
    -------
    Verdict
        Truthy if the index is sound now, with the first `problem` found and whether it was `repaired`.

    Raises
    ------
    IndexNotFoundError
        If there is no index at `path`.
    IndexInUseError
        If `repair` is given and a writer still holds the index after `timeout`.

    Examples
    --------
    >>> import timereach
    >>> timereach.build("ward", [("a", "b", 1)]).close()
    >>> timereach.check("ward")
    Verdict(problem=None, repaired=False)
    """
    from timereach.engine.checking import verify

    return verify(index_path(path), repair=repair, timeout=checked_timeout(timeout))


@public(_TEXTS, READING_KEYWORDS)
def estimate(
    contacts: object,
    *,
    latency: Length | None = None,
    directed: bool = True,
    resolution: Length | None = None,
    max_size: int | str | None = None,
    min_overlap: Length | None = None,
    linger: Length | None = None,
    **reading: Unpack[ReadKeywords],
) -> pl.DataFrame:
    """Predict the size and the build time of each layout, without building an index.

    Parameters
    ----------
    contacts : object
        {any_contacts}
    {meaning}
    {reading}

    Returns
    -------
    polars.DataFrame
        A row for each `layout`, with its `bytes`, its rough build time on one core in `seconds`, whether it would be
        `chosen`, and a `note`.

    Raises
    ------
    InputError
        If the contacts or an option cannot be read.

    Examples
    --------
    >>> import timereach
    >>> timereach.estimate([("a", "b", 1), ("b", "c", 2)])["layout"].to_list()
    ['array', 'tree', 'search', 'hubs']
    """
    import polars as pl

    settings = _settings(latency, directed, AUTO, resolution, max_size, (min_overlap, linger))
    with (
        temporary_directory() as folder,
        disk.translated_errors(folder),
        closing(Claim(folder, overwrite=False).directory) as directory,
    ):
        contents = Contents(directory, settings)
        load_new(contents, open_stream(contacts, reading, settings.clock))
        contents.end_load()
        job = job_for(contents)
        chosen, reason = choose(job, AUTO, settings.max_size)
        rows = []
        for layout in LAYOUTS.values():
            if job.derived is not None and not layout.holds_spans:
                continue
            unsampled = layout in (TreeLayout, HubsLayout) and too_large_to_sample(job)
            least = TreeLayout.cost_range(job)[0] if layout is TreeLayout else SearchLayout.cost(job)
            size, seconds = least if unsampled else layout.cost(job)
            note = reason if layout is chosen else "at least" if unsampled else ""
            rows.append((layout.name, min(size, 2**63 - 1), seconds, layout is chosen, note))
    return pl.DataFrame(rows, ["layout", "bytes", "seconds", "chosen", "note"], orient="row")


def index_path(path: object) -> str:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fsdecode(path):
        raise InputTypeError(
            f"{type(path).__name__} {str(path)[:40]!r} is not a path: name the index's directory first"
        )
    return os.path.abspath(os.path.expanduser(os.fsdecode(path)))


def checked_timeout(timeout: object) -> float:
    if not isinstance(timeout, int | float) or not timeout >= 0:
        raise InputError(f"{timeout!r} is not a timeout: give a number of seconds")
    return timeout


def _settings(
    latency: object,
    directed: object,
    layout: object,
    resolution: object,
    max_size: Any,
    of_stays: tuple[object, object],
) -> Settings:
    if directed not in (True, False):
        raise InputTypeError(f"directed={directed!r} is neither True nor False")
    clock = Clock(
        None if latency is None else exact_duration(latency, "latency"),
        None if resolution is None else exact_duration(resolution, "resolution"),
    )
    min_overlap, linger = (
        None if length is None else exact_duration(length, name)
        for length, name in zip(of_stays, ("min_overlap", "linger"), strict=True)
    )
    size = None if max_size is None else parse_size(max_size)
    return Settings(bool(directed), require_layout(layout), size, clock, None, min_overlap, linger)


def _with_lifetime(settings: Settings, lifetime: object) -> Settings:
    if not isinstance(lifetime, tuple | list) or len(lifetime) != 2:
        raise InputTypeError(f"lifetime={lifetime!r} is not a pair: give (first time, last time)")
    clock, bounds = settings.clock, [exact_time(bound) for bound in lifetime]
    for bound in bounds:
        clock = clock.widened(bound.kind, bound.decimals)
    first, last = map(clock.tick, bounds)
    if first > last:
        raise InputError(f"the lifetime begins ({lifetime[0]}) after it ends ({lifetime[1]}): swap them")
    clock.require_range(first, last)
    return settings._replace(clock=clock, lifetime=(first, last))


def _pickled(index: Index) -> tuple[Any, ...]:
    """Pickle a read-only handle as its path."""
    engine = index._engine
    engine.require_open()
    if engine.directory.writable:
        raise InputTypeError("a writable index cannot be pickled or copied: close it, and open it for reading")
    return open, (engine.directory.path,)


copyreg.pickle(Index, _pickled)
