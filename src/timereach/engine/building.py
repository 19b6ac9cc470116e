"""Making a whole index anew. It takes the place of what was there only once log and closure are on the disk."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from timereach import progress
from timereach.closures import build_layout
from timereach.engine import Engine
from timereach.layouts.base import Layout
from timereach.store import disk
from timereach.store.directory import Directory
from timereach.store.ledger import Ledger, Settings
from timereach.store.log import Action

if TYPE_CHECKING:
    from timereach.cluster import Cluster


def new_index(
    path: str,
    settings: Settings,
    fill: Callable[[Ledger], None],
    *,
    overwrite: bool,
    cluster: Cluster | None = None,
) -> Engine:
    with disk.translated_errors(path):
        directory = Directory.claim(path, overwrite=overwrite)
        try:
            if cluster is not None:
                cluster.require_shared(directory.path)
            ledger, layout = _prepare(directory, settings, fill, cluster)
            _publish(directory, ledger, layout)
        except BaseException:
            directory.abandon()
            raise
        return Engine(directory, ledger, layout)


def rebuild(engine: Engine, settings: Settings) -> None:
    """Commit, and then write log and closure again with only what the index now holds."""
    engine.commit()

    def copy(ledger: Ledger) -> None:
        for label in engine.ledger.labels.all():
            ledger.labels.register(label)
        for contacts in engine.graph().sorted_contacts():
            ledger.append(Action.ADD, contacts)

    with engine.guarded():
        try:
            ledger, layout = _prepare(engine.directory, settings, copy, None)
        except BaseException:
            engine.directory.remove_unfinished()
            raise
        try:
            engine.ledger.log.close()
            _publish(engine.directory, ledger, layout)
            engine.replace(ledger, layout)
        except BaseException:
            engine.directory.remove_unfinished()
            engine.abandon()
            raise


def _prepare(
    directory: Directory, settings: Settings, fill: Callable[[Ledger], None], cluster: Cluster | None
) -> tuple[Ledger, Layout]:
    with ExitStack() as undo:
        ledger = Ledger(undo.enter_context(closing(directory.new_log())), settings)
        fill(ledger)
        layout = undo.enter_context(closing(build_layout(directory, ledger, cluster=cluster)))
        with progress.stage("Committing"):
            ledger.commit()
            layout.file.mark_clean(ledger.commit_id, layout.length, published=False)
        undo.pop_all()
        return ledger, layout


def _publish(directory: Directory, ledger: Ledger, layout: Layout) -> None:
    try:
        directory.publish(ledger.log, layout.file)
    except BaseException:
        ledger.log.close()
        layout.close()
        raise
