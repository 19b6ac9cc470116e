"""Makes a whole index anew. It takes the place of what was there only once all of it is on the disk."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from timereach.engine.handle import Engine
from timereach.engine.layout_files import build_base
from timereach.runtime import progress
from timereach.store.contents import Contents
from timereach.store.filesystem import disk
from timereach.store.filesystem.claims import Claim
from timereach.store.log import Log
from timereach.store.settings import Settings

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
        claim = Claim(path, overwrite=overwrite)
        log = Log(claim.directory)
        try:
            if cluster is not None:
                cluster.require_shared(path)
            contents = Contents(log.directory, settings)
            fill(contents)
            contents.end_load()
            contents.narrow()
            contents.rebase(build_base(contents, cluster=cluster))
            with progress.stage("Committing"):
                claim.sync_parents()
                log.commit(contents)
            log.discard_unused(contents)
            return Engine(log, contents)
        except BaseException as error:
            from traceback import clear_frames

            # Windows deletes no file while it is mapped, and the frames of the traceback hold the maps.
            contents = None
            clear_frames(error.__traceback__)
            log.close()
            claim.abandon(log.names)
            raise


def rebuild(engine: Engine, settings: Settings) -> None:
    """Commit, and then write every file again with only what the index now holds."""
    old = engine.contents
    with engine.guarded():
        engine.commit_alone()
        contents = Contents(engine.directory, settings)
        try:
            for label in old.labels.all():
                contents.labels.register(label)
            for contacts in old.graph().sorted_contacts():
                contents.load(contacts)
            contents.end_load()
            contents.register = old.register.rewritten(engine.directory)
            contents.narrow(always=True)
            contents.rebase(build_base(contents))
            with progress.stage("Committing"):
                engine.replace(contents)
        finally:
            engine.log.discard_unused(engine.contents)
