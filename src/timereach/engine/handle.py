"""An open index: changes that are all or nothing, commits, and the upkeep that follows them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from time import perf_counter

from timereach.contacts.arrays import Contacts, from_buffer
from timereach.contacts.graph import arcs_of
from timereach.engine import layout_files
from timereach.engine.upkeep import Occasion, Upkeep, is_rebuild_due
from timereach.engine.view import View
from timereach.errors import NotEnoughSpaceError, ReadOnlyError
from timereach.layouts.base import Layout, Pieces
from timereach.runtime import exits, progress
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
# In rebuilds: what a run of inserts may cost before the rest wait for one. So it costs at most twice the better way.
PATIENCE = 1.0
_MOST_PUT_OFF = 1 << 20


class Engine(View):
    """A view that, if it is the writer's, can also change and commit."""

    def __init__(self, log: Log, contents: Contents) -> None:
        super().__init__(log, contents)
        self._upkeep = Upkeep()
        self._built_length: int | None = None
        self._resting_until = 0.0
        self._is_changed = self._is_untidy = False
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
        self._take_in_put_off()
        return super().ready()

    def require_writable(self, *, may_lag: bool = False) -> None:
        self.require_open()
        if not self.directory.writable:
            raise ReadOnlyError(f"{self.directory.path} is open for reading: open it with writable=True")
        if may_lag and self.contents.changes.tail_contacts < _MOST_PUT_OFF:
            super().ready()
        else:
            self.ready()

    @contextmanager
    def change(self) -> Iterator[None]:
        """All or nothing. Within it the contents change first, and the layout follows."""
        self.shortcut.shut()
        self.cache.clear()
        savepoint = self.contents.savepoint()
        self._built_length = self._built_length or self.layout.length
        with self.guarded():
            try:
                yield
                if self.contents.narrow():
                    self.rebuild_layout()
                layout_files.tell_times(self.layout, self.contents)
            except BaseException:
                # Torn comes first, in case a second Ctrl-C cuts the undoing short.
                was_torn, self.shortcut.torn = self.shortcut.torn, True
                is_on_same_base = self.contents.base is savepoint.base
                self.contents.undo(savepoint)
                self.shortcut.torn = (
                    was_torn or not is_on_same_base or self.layout.kernel.vertices != savepoint.vertices
                )
                self.log.discard_unused(self.contents)
                raise
            self.shortcut.torn, self._is_changed = False, True
            self._keep_up("change")
        self._open_shortcut()

    def apply(self, update: Callable[[Contacts], None], arcs: Contacts) -> bool:
        """Update the layout arc by arc, giving up (false) once a rebuild looks cheaper than the rest."""
        self.touch()
        allowed = self._rebuild_seconds()
        started, done = perf_counter(), 0
        while done < len(arcs):
            if done and (perf_counter() - started) / done * (len(arcs) - done) > allowed:
                return False
            update(arcs[done : 2 * done + 32])
            done = 2 * done + 32
        self.contents.add_to_backlog(perf_counter() - started)
        return True

    @contextmanager
    def timed(self) -> Iterator[None]:
        """Around writing to the layout, which replaying will have to do again."""
        self.touch()
        started = perf_counter()
        yield
        self.contents.add_to_backlog(perf_counter() - started)

    def touch(self) -> None:
        """Call within a change, before the layout is written to."""
        layout_files.require_writable(self.layout)
        self.shortcut.torn = True

    def admit_vertices(self) -> bool:
        """Tell the layout how many vertices there are. Returns false if it has no room for them."""
        count = self.contents.labels.count
        if count == self.layout.kernel.vertices:
            return True
        was_torn = self.shortcut.torn
        self.touch()
        if self.layout.kernel.admit(count):
            return True
        self.shortcut.torn = was_torn
        return False

    def rebuild_layout(self) -> None:
        """From the contents alone. If that fails, the old one is as it was."""
        old = self.contents.base.layout
        self._rebase(layout_files.build_base(self.contents, outgrown=vars(self).get("layout")))
        self._built_length = self.layout.length
        if self.layout.name != old and old:
            progress.notice(f"the layout is now {self.layout.name}: {self.contents.base.reason}")

    def take_pieces(self, pieces: Pieces) -> None:
        """Go on from files that the layout has written of all the contents."""
        self._rebase(self.contents.base._replace(vertices=self.contents.labels.count, pieces=pieces), self.layout)

    def replace(self, contents: Contents) -> None:
        """Commit other contents in place of the present ones, which are committed."""
        self.log.commit(contents)
        self._doubt()
        self.contents, self._built_length, self._upkeep = contents, None, Upkeep()

    def commit(self, occasion: Occasion = "commit") -> None:
        """The log first: nothing that is optional may stand before it."""
        with self.guarded():
            self.commit_alone()
            is_tidying = self._is_changed and not self.shortcut.torn and self.log.version == FORMAT_VERSION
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
        """Readers should not have to replay what was put off, but it is committed even if they must."""
        try:
            self._take_in_put_off()
        finally:
            self.shortcut.shut()
            self.contents.flush()
            self._count_inserts()
            if self.contents.base.has_failed_sync:
                self.ready()  # builds the layout again
            if self.log.version != FORMAT_VERSION and self.log.lacks(self.contents):
                self.take_pieces(self.ready().snapshot(self.directory))
            try:
                self.log.commit(self.contents)
            finally:
                if self.contents.base.has_failed_sync:
                    self._doubt()

    def close(self) -> None:
        with self.lock:
            try:
                if self.closed_because is None and self.directory.writable:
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
        self._doubt()
        self._must_read_again, self._upkeep = True, Upkeep()
        self._read_again()

    def _take_in_put_off(self) -> None:
        """They all fit the layout, so inserting them is always a way, and a rebuild only a quicker one."""
        shortcut = self.shortcut
        if len(shortcut.put_off) and not shortcut.torn:
            with self.change():
                if len(shortcut.put_off) * shortcut.run_seconds > shortcut.run_contacts * self._rebuild_seconds():
                    with suppress(NotEnoughSpaceError), self.guarded():
                        self.rebuild_layout()
                if len(shortcut.put_off):
                    self.touch()
                    self.layout.kernel.insert_all(
                        arcs_of(from_buffer(shortcut.put_off), self.contents.settings.directed)
                    )
                    shortcut.end_run()
        shortcut.end_run()

    def _count_inserts(self) -> None:
        self.contents.add_to_backlog(self.shortcut.seconds)
        self.shortcut.seconds = 0

    def _rebase(self, base: Base, previous: Layout | None = None) -> None:
        self.shortcut.shut()
        layout = layout_files.open_base(base, previous)
        was_torn, self.shortcut.torn = self.shortcut.torn, True
        self.contents.rebase(base)
        layout_files.tell_times(layout, self.contents)
        self.layout, self._upkeep, self._is_untidy = layout, Upkeep(), True
        self.cache.clear()
        self.shortcut.end_run()
        self.shortcut.torn, self.shortcut.seconds = was_torn, 0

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
        """Nothing here is needed for right answers, so a full disk only puts it off."""
        contents = self.contents
        self._count_inserts()
        started = perf_counter()
        if started < self._resting_until or len(self.shortcut.put_off):
            return
        try:
            with self.guarded():
                if is_rebuild_due(self.layout, contents, self._built_length or 0):
                    self.rebuild_layout()
                elif self._upkeep.is_snapshot_due(self.layout, contents, occasion):
                    self.take_pieces(self.layout.snapshot(self.directory))
                if self._is_untidy and not contents.changes.tail and not len(contents.waiting):
                    if (pieces := self.layout.tidied(self.directory)) is not None:
                        self.take_pieces(pieces)
                    contents.changes, self._is_untidy = contents.changes.tidied(self.directory), False
        except NotEnoughSpaceError:
            self._resting_until = started + 10 * (perf_counter() - started)
        finally:
            self.log.discard_unused(contents)

    def _open_shortcut(self) -> None:
        contents = self.contents
        if contents.clock.kind is None or self.shortcut.torn:
            return
        self._open_for_queries()
        latency = contents.clock.latency_ticks
        if contents.register.summary.open:
            return  # a contact may move the first or last finite time
        if self.layout.is_writable and contents.clock.resolution is None and latency <= MAX_TICK:
            self.shortcut.patience = PATIENCE * self._rebuild_seconds()
            self.shortcut.open_for_contacts(contents.waiting, latency, contents.settings.directed, self.waiting_limit)
