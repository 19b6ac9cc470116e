"""The server's own handle, for `reach` questions that take less than handing them to a worker would."""

from __future__ import annotations

import asyncio
from argparse import Namespace

from timereach.answers.options import window_of
from timereach.index import Index
from timereach.runtime import progress
from timereach.runtime.pace import Cancelled, hurry
from timereach.server.replies import Notes

_PAUSES = 3  # of a search: about a millisecond


class Front:
    """The event loop uses the handle only while no thread is refreshing it."""

    def __init__(self, index: Index) -> None:
        self._index, self._engine = index, index._engine
        self._turn = asyncio.Lock()
        self._arrivals = self._served = 0

    @property
    def commit(self) -> str:
        return self._engine.log.commit_id

    async def open(self) -> None:
        await asyncio.to_thread(self._refresh)

    async def catch_up(self) -> None:
        """Go to a commit no older than this call. The handle is then free until the caller awaits anything."""
        self._arrivals = place = self._arrivals + 1
        async with self._turn:
            # One refresh serves all who were waiting when it began.
            if place > self._served and self._engine.may_be_behind:
                waiting = self._arrivals
                await asyncio.to_thread(self._refresh)
                self._served = waiting

    def reaches(self, options: Namespace) -> bool | None:
        """None where a worker must answer. That includes an unknown label, since finding one like it takes long."""
        labels = self._engine.contents.labels
        if options.max_wait or options.max_hops is not None or options.avoid or options.time_format:
            return None
        if labels.find(options.source) is None or labels.find(options.target) is None:
            return None
        hurry(_PAUSES)
        try:
            return self._index.can_reach(options.source, options.target, *window_of(self._index, options))
        except Cancelled:
            return None
        finally:
            hurry(0)

    def _refresh(self) -> None:
        with progress.listening(Notes()), self._engine.lock:
            self._engine.refresh()
            self._engine.ready()
            self._engine.contents.labels.all()
