"""Makes an open index's changes all or nothing, commits them, and does the upkeep that follows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from math import inf
from time import perf_counter

from timereach.contacts.arrays import Contacts, from_buffer
from timereach.contacts.graph import arcs_of
from timereach.engine import layout_files
from timereach.engine.upkeep import Occasion, Upkeep
from timereach.engine.view import View
from timereach.errors import NotEnoughSpaceError, ReadOnlyError
from timereach.layouts.base import Layout, Pieces
from timereach.runtime import choices, exits, progress
from timereach.store import FORMAT_VERSION
from timereach.store.contents import Contents
from timereach.store.filesystem import disk
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.layout_file import Base
from timereach.store.log import Log, files_of
from timereach.times.kinds import MAX_TICK

_FEWEST_WAITING = 1 << 10
_MOST_WAITING = 1 << 16
_LEAST_REBUILD_SECONDS = 3e-3
_MOST_DEFERRED = 1 << 20
# A batch is applied in parts that double, so that the first ones show what the rest would take.
FIRST_PART = 32


class Engine(View):
    """Adds changes and commits to a view. Only the writer's engine allows them."""

    def __init__(self, log: Log, contents: Contents) -> None:
        super().__init__(log, contents)
        self._upkeep = Upkeep()
        self.prepare()
        exits.watch(self)

    @classmethod
    def open(cls, path: str, *, writable: bool, timeout: float) -> Engine:
        with disk.translated_errors(path), ExitStack() as undo:
            directory = undo.enter_context(closing(Directory.open(path, writable=writable, timeout=timeout)))
            log, contents = Log.read(directory)
            if writable:
                directory.sync()  # a killed writer's last rename must last before the files that it replaced go
                directory.sweep(log.names)
            undo.callback(log.discard_unused, None)
            engine = cls(log, contents)
            undo.pop_all()
            return engine

    def ready(self) -> Layout:
        if self.shortcut.is_current():
            return self.layout
        self._apply_deferred()
        return super().ready()

    def require_writable(self, *, may_defer: bool = False) -> None:
        """Get ready for a change. With `may_defer`, contacts that have been deferred stay so."""
        self.require_open()
        if not self.directory.writable:
            raise ReadOnlyError(f"{self.directory.path} is open for reading: open it with writable=True")
        if may_defer and self.contents.changes.tail_contacts < _MOST_DEFERRED:
            super().ready()
        else:
            self.ready()

    @contextmanager
    def change(self) -> Iterator[None]:
        """Make a change all or nothing. Within this context the contents change first, and the layout follows."""
        self.shortcut.shut()
        self.cache.clear()
        savepoint = self.contents.savepoint()
        self._upkeep.built_length = self._upkeep.built_length or self.layout.length
        with self.guarded():
            try:
                yield
                if self.contents.narrow():
                    self.rebuild_layout()
                layout_files.tell_times(self.layout, self.contents)
            except BaseException:
                was_whole = self.state.begin_write()  # first, in case a second Ctrl-C cuts the undoing short
                is_on_same_base = self.contents.base is savepoint.base
                self.contents.undo(savepoint)
                if was_whole and is_on_same_base and self.layout.kernel.vertices == savepoint.vertices:
                    self.state.end_write()
                self.log.discard_unused(self.contents)
                raise
            self.state.end_write()
            self._upkeep.has_changes = True
            self._keep_up("change")
        self._open_shortcut()

    def apply(self, update: Callable[[Contacts], None], arcs: Contacts) -> bool:
        """Update the layout arc by arc. Returns false, having given up, once a rebuild looks cheaper than the rest."""
        self.touch()
        allowed = choices.amount("rebuild_for_batch", self._rebuild_seconds(), if_on=-inf, if_off=inf)
        started, done = perf_counter(), 0
        while done < len(arcs):
            if done and (perf_counter() - started) / done * (len(arcs) - done) > allowed:
                return False
            update(arcs[done : 2 * done + FIRST_PART])
            done = 2 * done + FIRST_PART
        self.contents.add_to_backlog(perf_counter() - started)
        return True

    @contextmanager
    def timed(self) -> Iterator[None]:
        """Time a write to the layout, since replaying the tail will have to do it again."""
        self.touch()
        started = perf_counter()
        yield
        self.contents.add_to_backlog(perf_counter() - started)

    def touch(self) -> bool:
        """Note, within a change, that the layout is about to be written to. Returns whether it was whole until now."""
        layout_files.require_writable(self.layout)
        return self.state.begin_write()

    def admit_vertices(self) -> bool:
        """Tell the layout how many vertices there are. Returns false if it has no room for them."""
        count = self.contents.labels.count
        if count == self.layout.kernel.vertices:
            return True
        was_whole = self.touch()
        if self.layout.kernel.admit(count):
            return True
        if was_whole:
            self.state.end_write()
        return False

    def rebuild_layout(self) -> None:
        """Build the layout again from the contents alone. If that fails, the old layout is as it was."""
        old = self.contents.base.layout
        self._rebase(layout_files.build_base(self.contents, outgrown=vars(self).get("layout")))
        self._upkeep.built_length = self.layout.length
        if self.layout.name != old and old:
            progress.notice(f"the layout is now {self.layout.name}: {self.contents.base.reason}")

    def take_pieces(self, pieces: Pieces) -> None:
        """Make the new base of files that the layout has written, which hold all the contents."""
        self._rebase(self.contents.base._replace(vertices=self.contents.labels.count, pieces=pieces), self.layout)

    def replace(self, contents: Contents) -> None:
        """Commit other contents in place of the present ones, which are committed."""
        self.log.commit(contents)
        self._invalidate()
        self.contents, self._upkeep.built_length = contents, 0
        self._upkeep.forget_memory()

    def commit(self, occasion: Occasion = "commit") -> None:
        """Commit the changes, and only then do the upkeep, so that nothing optional can stop a commit."""
        with self.guarded():
            self.commit_alone()
            is_tidying = self._upkeep.has_changes and self.state.is_usable and self.log.version == FORMAT_VERSION
            if is_tidying and not self.log.is_lost:
                self._keep_up(occasion)
                try:
                    self.log.commit(self.contents, only_tidies=True, is_last=occasion == "close")
                except OSError as error:
                    progress.notice(f"the changes are committed, but a checkpoint failed ({error})", is_warning=True)
                    if any(file.sync_error is not None for file in files_of(self.contents)):
                        self._go_back_to_log()
            self.log.discard_unused(self.contents)

    def commit_alone(self) -> None:
        """Commit with no upkeep. Deferred contacts are applied first, to spare readers, but committed in any case."""
        try:
            self._apply_deferred()
        finally:
            self.shortcut.shut()
            self.contents.flush()
            self._count_inserts()
            if self.contents.base.has_failed_sync:
                self.ready()  # builds the layout again
            if self.log.version == 1 and self.log.lacks(self.contents):
                self.take_pieces(self.ready().snapshot(self.directory))
            try:
                self.log.commit(self.contents)
            finally:
                if self.contents.base.has_failed_sync:
                    self._invalidate()

    def close(self) -> None:
        with self.lock:
            try:
                if self.state.closed_because is None and self.directory.writable:
                    try:
                        self.commit("close")
                    finally:
                        self.log.discard_unused(None)
            finally:
                super().close()

    @property
    def waiting_limit(self) -> int:
        return min(max(self.contents.changes.stored // 4, _FEWEST_WAITING), _MOST_WAITING)

    def _go_back_to_log(self) -> None:
        """Drop the files that upkeep made since the last commit, which holds the same contacts."""
        self._invalidate()
        self.state.begin_reading()
        self._upkeep.forget_memory()
        self._read_again()

    def _apply_deferred(self) -> None:
        """Apply the deferred contacts, by single inserts or, if that is quicker, by a rebuild."""
        state = self.state
        if state.name == "deferred":
            with self.change():
                inserting = len(state.deferred) * self.shortcut.seconds_an_insert
                if choices.decide("rebuild_for_deferred", inserting > self._rebuild_seconds()):
                    with suppress(NotEnoughSpaceError), self.guarded():  # inserts need no more room
                        self.rebuild_layout()
                if len(state.deferred):
                    self.touch()
                    self.layout.kernel.insert_all(arcs_of(from_buffer(state.deferred), self.contents.settings.directed))
                    state.drop_deferred()
        self.shortcut.end_run()

    def _count_inserts(self) -> None:
        self.contents.add_to_backlog(self.shortcut.seconds)
        self.shortcut.seconds = 0

    def _rebase(self, base: Base, previous: Layout | None = None) -> None:
        self.shortcut.shut()
        layout = layout_files.open_base(base, previous)
        was_whole = self.state.begin_write()
        self.contents.rebase(base)
        layout_files.tell_times(layout, self.contents)
        self.layout, self._upkeep.is_untidy = layout, True
        self._upkeep.forget_memory()
        self.cache.clear()
        self.state.drop_deferred()
        self.shortcut.end_run()
        self.shortcut.seconds = 0
        if was_whole:
            self.state.end_write()

    def _recover(self) -> None:
        if not self.directory.writable:
            return super()._recover()
        is_committed = not self.log.lacks(self.contents)
        self.rebuild_layout()
        if is_committed:
            self.log.commit(self.contents, only_tidies=True)
            self.log.discard_unused(self.contents)
        return None

    def _rebuild_seconds(self) -> float:
        arcs = self.contents.stored * (1 if self.contents.settings.directed else 2) + self.layout.count_shelved()
        return _LEAST_REBUILD_SECONDS + 2e-9 * self.layout.length + arcs * self.layout.rebuild_seconds_an_arc

    def _keep_up(self, occasion: Occasion) -> None:
        """Rebuild, write a snapshot or merge files, as is due. No answer needs this, so a full disk only delays it."""
        contents, upkeep = self.contents, self._upkeep
        self._count_inserts()
        started = perf_counter()
        if upkeep.is_resting or self.state.name == "deferred":
            return
        try:
            with self.guarded():
                if upkeep.is_rebuild_due(self.layout, contents):
                    self.rebuild_layout()
                elif upkeep.is_snapshot_due(self.layout, contents, occasion):
                    self.take_pieces(self.layout.snapshot(self.directory))
                if upkeep.is_untidy and not contents.changes.tail and not len(contents.waiting):
                    if (pieces := self.layout.tidied(self.directory)) is not None:
                        self.take_pieces(pieces)
                    contents.changes, upkeep.is_untidy = contents.changes.tidied(self.directory), False
        except NotEnoughSpaceError:
            upkeep.rest_after_failure(perf_counter() - started)
        finally:
            self.log.discard_unused(contents)

    def _open_shortcut(self) -> None:
        contents = self.contents
        if contents.clock.kind is None or not self.state.is_usable:
            return
        self._open_for_queries()
        clock = contents.clock
        lengths = clock.latency_ticks, 0 if clock.resolution is None else clock.resolution_ticks
        if contents.register.summary.open:
            return  # a contact may move the first or last finite time
        if self.layout.is_writable and max(lengths) <= MAX_TICK:
            # A run of inserts may cost one rebuild before the rest wait for one: at most twice the better way.
            self.shortcut.patience = choices.amount("defer_inserts", self._rebuild_seconds(), if_on=-inf, if_off=inf)
            self.shortcut.open_for_contacts(contents.waiting, *lengths, contents.settings.directed, self.waiting_limit)
