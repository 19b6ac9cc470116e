"""Making a whole index anew. It takes the place of what was there only once log and closure are on the disk."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from timereach.engine.handle import Engine
from timereach.engine.layout_files import build_layout
from timereach.layouts.base import Layout
from timereach.runtime import progress
from timereach.store import disk
from timereach.store.contents import Contents, Settings
from timereach.store.directory import Directory
from timereach.store.log import Action

if TYPE_CHECKING:
    from timereach.sweeps.cluster import Cluster


def new_index(
    path: str,
    settings: Settings,
    fill: Callable[[Contents], None],
    *,
    overwrite: bool,
    cluster: Cluster | None = None,
) -> Engine:
    with disk.translated_errors(path):
        directory = Directory.claim(path, overwrite=overwrite)
        try:
            if cluster is not None:
                cluster.require_shared(directory.path)
            contents, layout = _prepare(directory, settings, fill, cluster)
            _publish(directory, contents, layout)
        except BaseException:
            directory.abandon()
            raise
        return Engine(directory, contents, layout)


def rebuild(engine: Engine, settings: Settings) -> None:
    """Commit, and then write log and closure again with only what the index now holds."""
    engine.commit()

    def copy(contents: Contents) -> None:
        for label in engine.contents.labels.all():
            contents.labels.register(label)
        for contacts in engine.graph().sorted_contacts():
            contents.append(Action.ADD, contacts)

    with engine.guarded():
        try:
            contents, layout = _prepare(engine.directory, settings, copy, None)
        except BaseException:
            engine.directory.remove_unfinished()
            raise
        try:
            engine.contents.log.close()
            _publish(engine.directory, contents, layout)
            engine.replace(contents, layout)
        except BaseException:
            engine.directory.remove_unfinished()
            engine.abandon()
            raise


def _prepare(
    directory: Directory, settings: Settings, fill: Callable[[Contents], None], cluster: Cluster | None
) -> tuple[Contents, Layout]:
    with ExitStack() as undo:
        contents = Contents(undo.enter_context(closing(directory.new_log())), settings)
        fill(contents)
        layout = undo.enter_context(closing(build_layout(directory, contents, cluster=cluster)))
        with progress.stage("Committing"):
            contents.commit()
            layout.file.mark_clean(contents.commit_id, layout.length, published=False)
        undo.pop_all()
        return contents, layout


def _publish(directory: Directory, contents: Contents, layout: Layout) -> None:
    try:
        directory.publish(contents.log, layout.file)
    except BaseException:
        contents.log.close()
        layout.close()
        raise
