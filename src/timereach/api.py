"""The functions that make, open and examine indexes."""

from __future__ import annotations

import copyreg
import os
from collections.abc import Iterable
from contextlib import closing
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

from timereach.contacts.labels import Label
from timereach.engine import building
from timereach.engine.handle import Engine
from timereach.engine.layout_files import job_for
from timereach.engine.loading import load_new, open_stream
from timereach.errors import InputError, InputTypeError
from timereach.index import Index, cluster_of
from timereach.layouts.choice import AUTO, LAYOUTS, choose, require_layout, too_large_to_sample
from timereach.layouts.hubs.layout import HubsLayout
from timereach.layouts.search.layout import SearchLayout
from timereach.layouts.tree.layout import TreeLayout
from timereach.readers.options import ReadKeywords
from timereach.runtime.sizes import parse_size
from timereach.store.contents import Contents
from timereach.store.filesystem import disk
from timereach.store.filesystem.claims import Claim, temporary_directory
from timereach.store.settings import Settings
from timereach.times.clock import Clock
from timereach.times.values import exact_duration, exact_time

if TYPE_CHECKING:
    import polars as pl

    from timereach.engine.checking import Verdict

Path: TypeAlias = str | os.PathLike[str]


def build(
    path: Path,
    contacts: object,
    *,
    latency: Any = None,
    directed: bool = True,
    layout: str = AUTO,
    overwrite: bool = False,
    resolution: Any = None,
    max_size: int | str | None = None,
    client: Any = None,
    min_overlap: Any = None,
    linger: Any = None,
    **reading: Unpack[ReadKeywords],
) -> Index:
    """Make an index of `contacts` in the directory `path`, commit it, and return it open for writing.

    `contacts` is a file or a list of them, a data frame, an array, a NetworkX graph or an iterable of tuples.
    `latency` is how long a contact with no arrival of its own takes: by default 1, a day or a second.
    `resolution` rounds times down to its multiples. `max_size` is the largest closure that `auto` will make.
    `client` is a Dask client to build on. `overwrite` replaces an index, and nothing else.
    Two stays meet if they overlap for `min_overlap`, or if one begins within `linger` of the other's end.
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


def create(
    path: Path,
    *,
    latency: Any = None,
    directed: bool = True,
    layout: str = AUTO,
    overwrite: bool = False,
    vertices: Iterable[Label] = (),
    lifetime: tuple[Any, Any] | None = None,
    resolution: Any = None,
    max_size: int | str | None = None,
    min_overlap: Any = None,
    linger: Any = None,
) -> Index:
    """Make an index with no contacts, and return it open for writing.

    `vertices` are registered, and room is reserved for departures within `lifetime`, a (first, last) pair.
    Neither is a limit. The other arguments are as for `build`.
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


def open(path: Path, *, writable: bool = False, timeout: float = 0) -> Index:
    """Open an index as of its last commit. A reader stays at that commit until `refresh`, whatever is written.

    There may be one writer at a time, and a second waits up to `timeout` seconds for its turn.
    """
    return Index(Engine.open(index_path(path), writable=writable, timeout=checked_timeout(timeout)))


def check(path: Path, *, repair: bool = False, timeout: float = 0) -> Verdict:
    """Read the whole index and verify it. `repair` rebuilds a faulty closure; nothing can mend a damaged log."""
    from timereach.engine.checking import verify

    return verify(index_path(path), repair=repair, timeout=checked_timeout(timeout))


def estimate(
    contacts: object,
    *,
    latency: Any = None,
    directed: bool = True,
    resolution: Any = None,
    max_size: int | str | None = None,
    min_overlap: Any = None,
    linger: Any = None,
    **reading: Unpack[ReadKeywords],
) -> pl.DataFrame:
    """Predict each layout for `build`'s arguments: a row (layout, bytes, seconds, chosen, note) for each.

    `seconds` is a rough build time on one core.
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
    """A read-only handle pickles as its path."""
    engine = index._engine
    engine.require_open()
    if engine.directory.writable:
        raise InputTypeError("a writable index cannot be pickled or copied: close it, and open it for reading")
    return open, (engine.directory.path,)


copyreg.pickle(Index, _pickled)
