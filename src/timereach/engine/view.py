"""Shows one commit of an index, or a writer's work since, and brings the layout up to date before it answers."""

from __future__ import annotations

from contextlib import AbstractContextManager, closing, suppress
from typing import Any
from weakref import WeakKeyDictionary

from timereach.contacts.graph import Graph
from timereach.engine.layout_files import build_base, needs_replay, open_base, replay, tell_times
from timereach.engine.rows.details import Details
from timereach.engine.shortcut import Shortcut
from timereach.engine.state import State
from timereach.errors import ClosedIndexError, DamagedClosureError
from timereach.layouts.base import Layout
from timereach.layouts.kernel import Kernel
from timereach.layouts.search.layout import SearchLayout
from timereach.runtime import choices, exits, progress
from timereach.store.contents import Contents
from timereach.store.filesystem import disk
from timereach.store.log import Log, files_of
from timereach.store.rows.register import NO_REGISTER
from timereach.store.rows.shard import Shard
from timereach.structures.segments import Segments

# Where replaying the tail would take longer than this, the first questions search the contacts instead.
_LONGEST_FIRST_REPLAY = 1e-3
_SECONDS_A_SEARCH = 1e-4


class View:
    """Holds the contents, which are the truth, and a layout that can always be made again from them.

    Every use holds `lock`. `state` says how far the layout agrees with the contents.
    """

    layout: Layout

    def __init__(self, log: Log, contents: Contents) -> None:
        self.directory = log.directory
        self.log = log
        self.contents = contents
        self.state = State()
        self.shortcut = Shortcut(self.state)
        self.lock = self.shortcut.lock
        # What queries have worked out and keep until the next change.
        self.cache: dict[str, object] = {}
        # Kept columns that filters have read as numbers or dates. Shards never change, so these outlive changes.
        self.typed_cells: WeakKeyDictionary[Shard, dict[Any, Any]] = WeakKeyDictionary()

    def ready(self) -> Layout:
        """Return the layout, having made it again if it was not fit to answer from."""
        if not self.state.is_usable:
            self.require_open()
            with self.guarded():
                if self.state.name == "unread":
                    self._read_again()
                self._catch_up()
        self._open_for_queries()
        return self.layout

    def readable_contents(self) -> Contents:
        """Return the contents, by whose labels and clock a question is read. A stand-in stays in use."""
        if self.state.name not in ("current", "stand-in", "private"):
            self.ready()
        return self.contents

    def soonest_kernel(self) -> Kernel:
        """Return a kernel for one pair or one vertex. A stand-in answers until it has cost what the replay would."""
        return self.state.take_stand_in() or self.ready().kernel

    @property
    def may_be_behind(self) -> bool:
        """Whether `refresh` or `ready` has anything to do."""
        return not self.state.is_usable or self.log.has_grown or self.log.is_replaced or not self.directory.is_at_path

    def refresh(self) -> bool:
        """Move a reader to the newest commit, and return whether there was a newer one."""
        self.require_open()
        if self.directory.writable:
            return False
        with self.guarded():
            successor = self.directory.successor()
            is_replaced = successor is not None or self.state.name == "unread" or self.log.is_replaced
            if not (is_replaced or self.log.has_grown):
                return False
            can_go_on = self.state.name == "current" and not is_replaced and self.layout.is_writable
            previous = self.layout if self.state.is_usable else None
            applied, seen = len(self.contents.changes.tail), self.log.commit_id
            self._invalidate()
            self.state.begin_reading()
            if successor is not None:
                self.directory, earlier = successor, self.directory
                earlier.close()
            if not is_replaced:
                self.log.read_on(self.contents)
                self.state.end_reading()
            elif not self._read_again():
                previous = None
            if can_go_on:
                self._catch_up(applied=applied)
            else:
                self.prepare(previous)
            return self.log.commit_id != seen

    def prepare(self, previous: Layout | None = None) -> None:
        """Open the layout or, where replaying its tail would take long, a stand-in. `previous` may lend its maps."""
        seconds, base = self.contents.backlog.seconds, self.contents.base
        worth = int(seconds / _SECONDS_A_SEARCH) if seconds > _LONGEST_FIRST_REPLAY else 0
        searches = choices.amount("stand_in", worth, if_on=4, if_off=0)
        with suppress(DamagedClosureError):
            if searches and self.contents.changes.tail and open_base(base, writable=False).lists_contacts:
                replay(stand_in := SearchLayout(base), self.contents, 0)
                self.state.use_stand_in(stand_in.kernel, searches)
                return
        self._catch_up(previous)

    def require_open(self) -> None:
        if self.state.closed_because is not None:
            raise ClosedIndexError(f"this handle of {self.directory.path} {self.state.closed_because}")

    def guarded(self) -> AbstractContextManager[None]:
        """Return a context in which the system's errors become ours, with their remedies."""
        return disk.translated_errors(self.directory.path)

    def graph(self) -> Graph:
        return self.contents.graph()

    def segments(self) -> Segments:
        with self.guarded():
            return self.ready().segments(self.graph)

    def time_range(self) -> tuple[int, int]:
        return self.contents.time_range()

    def details(self) -> Details:
        if not isinstance(details := self.cache.get("details"), Details):
            register = self.contents.register
            details = self.cache["details"] = Details.of(self.contents, lambda: register.reader, self.time_range)
        return details

    def close(self) -> None:
        with self.lock:
            self._release("is closed: open the index again")

    def disown(self) -> None:
        self.lock.reset()
        self.directory.close(unlock=False)
        self._release("belongs to the parent process: open the index again after the fork")

    def _open_for_queries(self) -> None:
        contents = self.contents
        labels = contents.labels
        details = self.details() if contents.register.summary.value_columns else None
        self.shortcut.open_for_queries(self.layout.kernel, labels.ids, labels.loaded, contents.clock.quick, details)

    def _invalidate(self) -> None:
        self.shortcut.shut()
        self.state.invalidate()
        self.shortcut.end_run()
        self.cache.clear()

    def _read_again(self) -> bool:
        """Read the whole log, and return whether its commit follows from the one that was seen."""
        log, contents = Log.read(self.directory)
        # A commit that does not follow may still share files with the one seen.
        follows = self.log.directory is self.directory and not self.log.is_revoked
        if follows:
            contents.labels.take_caches(self.contents.labels)
        self.log, self.contents = log, contents
        self.state.end_reading()
        return follows

    def _catch_up(self, previous: Layout | None = None, applied: int | None = None) -> None:
        """Open the base and replay the tail or, given how much of it the layout has `applied`, replay the rest."""
        self._invalidate()
        self.contents.flush()
        is_private = False
        try:
            if applied is None:
                writable = self.directory.writable or needs_replay(self.contents)
                self.layout = open_base(self.contents.base, previous, writable=writable)
            replay(self.layout, self.contents, applied or 0)
        except DamagedClosureError:
            progress.notice(f"the closure of {self.directory.path} cannot be used as it is: rebuilding it from the log")
            self._recover()
            is_private = not self.directory.writable
        tell_times(self.layout, self.contents)
        if is_private:
            self.state.keep_private()
        else:
            self.state.end_write()

    def _recover(self) -> None:
        """Build a new base. A reader may change no file, so the base is for itself alone."""
        self.layout = open_base(build_base(self.contents), writable=False)

    def _release(self, reason: str) -> None:
        if self.state.closed_because is None:
            self.shortcut.shut()
            self.state.close(reason)
            exits.forget(self)
            self.cache.clear()
            self.typed_cells.clear()
            vars(self).pop("layout", None)  # its maps go with it
            with closing(self.directory), closing(self.log):
                # The details of a journey may yet be read from its files, which close with their last user.
                self.contents.register = NO_REGISTER
                for file in files_of(self.contents):
                    file.close()
