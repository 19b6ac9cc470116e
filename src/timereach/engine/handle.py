"""An open index: keeps the closure in step with the contents through changes, errors, commits and crashes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from time import perf_counter

from timereach.contacts.arrays import Contacts
from timereach.contacts.graph import Graph
from timereach.engine.layout_files import build_layout, job_for, open_layout, recover
from timereach.engine.shortcut import Shortcut
from timereach.errors import (
    ClosedIndexError,
    NotEnoughSpaceError,
    ReadOnlyError,
)
from timereach.layouts.base import Layout
from timereach.layouts.choice import AUTO, budget_for, choose
from timereach.runtime import exits, progress
from timereach.store import disk
from timereach.store.contents import Contents
from timereach.store.directory import Directory
from timereach.store.layout_file import Description
from timereach.structures.timetable import Timetable
from timereach.times.kinds import MAX_TICK

_FEWEST_WAITING = 1 << 10
_MOST_WAITING = 1 << 16
_LEAST_REBUILD_SECONDS = 3e-3
_LEAST_WASTE = 1 << 18


class Engine:
    """Every use holds `lock`. The contents is the truth; a closure that is in doubt (torn) is rebuilt from it."""

    def __init__(self, directory: Directory, contents: Contents, layout: Layout) -> None:
        self.directory = directory
        self.contents = contents
        self.layout = layout
        self.shortcut = Shortcut()
        self.lock = self.shortcut.lock
        self.closed_because: str | None = None
        # What queries have worked out and keep until the next change.
        self.cache: dict[str, object] = {}
        self._built_length = layout.length
        exits.watch(self)

    @classmethod
    def open(cls, path: str, *, writable: bool, timeout: float) -> Engine:
        with disk.translated_errors(path), ExitStack() as undo:
            directory = undo.enter_context(closing(Directory.open(path, writable=writable, timeout=timeout)))
            contents = Contents.read(undo.enter_context(closing(directory.open_log())))
            engine = cls(directory, contents, open_layout(directory, contents) or recover(directory, contents))
            undo.pop_all()
            return engine

    def ready(self) -> Layout:
        """The layout, fit to answer from."""
        self.require_open()
        if self.shortcut.torn:
            with self.guarded():
                self.rebuild_layout()
        if self.contents.clock.is_plain:
            self.shortcut.open_for_queries(self.layout.kernel, self.contents.labels.ids)
        return self.layout

    def require_open(self) -> None:
        if self.closed_because is not None:
            raise ClosedIndexError(f"this handle of {self.directory.path} {self.closed_because}")

    def require_writable(self) -> None:
        self.ready()
        if not self.directory.writable:
            raise ReadOnlyError(f"{self.directory.path} is open for reading: open it with writable=True")

    def graph(self) -> Graph:
        return self.contents.graph(self.directory.scratch_folder)

    def timetable(self) -> Timetable:
        with self.guarded():
            return self.layout.timetable(self.graph)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Give errors their remedies, and close the handle if one has cost the log its uncommitted work."""
        try:
            with disk.translated_errors(self.directory.path):
                yield
        except BaseException:
            if self.closed_because is None and self.contents.log.was_rolled_back:
                self.abandon()
            raise

    @contextmanager
    def change(self) -> Iterator[None]:
        """All or nothing. Within it the contents changes first, and the closure follows."""
        self.shortcut.shut()
        self.cache.clear()
        mark, layout = self.contents.mark(), self.layout
        with self.guarded():
            try:
                yield
            except BaseException:
                # Shut and torn come first, in case a second Ctrl-C cuts the undoing short.
                was_torn, self.shortcut.torn = self.shortcut.torn, True
                self.contents.undo(mark)
                untouched = not was_torn and self.layout is layout and layout.kernel.vertices == mark.vertices
                self.shortcut.torn = not untouched
                raise
            self.shortcut.torn = False
            self._review()
        self._open_shortcut()

    def apply(self, update: Callable[[Contacts], None], arcs: Contacts) -> bool:
        """Update the closure arc by arc, giving up (false) once a rebuild looks cheaper than the rest."""
        self.touch()
        allowed = self._rebuild_seconds()
        started, done = perf_counter(), 0
        while done < len(arcs):
            if done and (perf_counter() - started) / done * (len(arcs) - done) > allowed:
                return False
            update(arcs[done : 2 * done + 32])
            done = 2 * done + 32
        return True

    def touch(self) -> None:
        """Call within a change, before the closure is written to."""
        self.layout.file.mark_dirty()
        self.shortcut.torn = True

    def admit_vertices(self) -> bool:
        """Tell the closure how many vertices there are. Returns false if it has no room for them."""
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
        """Sweep the contents into a new file. If that fails, the old one is as it was."""
        self.shortcut.shut()
        old, new = self.layout, build_layout(self.directory, self.contents, outgrown=self.layout)
        self.shortcut.torn = True
        self.layout, self._built_length = new, new.length
        old.close()
        self.directory.install(new.file)
        self.shortcut.torn = False
        if new.name != old.name:
            progress.notice(f"the layout is now {new.name}: {new.file.description.reason}")

    def replace(self, contents: Contents, layout: Layout) -> None:
        """Go on with files that have taken the place of the present ones."""
        self.shortcut.shut()
        self.cache.clear()
        self.layout.close()
        self.contents, self.layout, self._built_length = contents, layout, layout.length
        self.shortcut.torn = False

    def commit(self) -> None:
        """The log first: if the closure does not follow, it is merely out of step."""
        self.shortcut.shut()
        with self.guarded():
            committed = self.contents.commit_id
            try:
                self.contents.commit()
            except BaseException:
                self.abandon()
                raise
            if not self.shortcut.torn:
                self._review()
            if not self.shortcut.torn and (committed != self.contents.commit_id or not self.layout.file.is_clean):
                self.layout.file.mark_clean(self.contents.commit_id, self.layout.length)

    def close(self) -> None:
        with self.lock:
            if self.closed_because is not None:
                return
            try:
                if self.directory.writable:
                    self.commit()
                    self._trim()
            finally:
                self._release("is closed: open the index again")

    def abandon(self) -> None:
        self._release("was closed by an error, and its uncommitted changes are lost: open the index again")

    def _release(self, reason: str) -> None:
        if self.closed_because is None:
            self.closed_because = reason
            exits.forget(self)
            self.shortcut.shut()
            self.cache.clear()
            with closing(self.directory), closing(self.contents.log):
                self.layout.close()

    def _trim(self) -> None:
        if not self.shortcut.torn:
            length = self.layout.length
            self.layout.kernel.close()
            with suppress(OSError):
                self.layout.file.trim(length)

    def _rebuild_seconds(self) -> float:
        arcs = self.contents.added * (1 if self.contents.settings.directed else 2)
        return _LEAST_REBUILD_SECONDS + 2e-9 * self.layout.length + arcs * self.layout.rebuild_seconds_an_arc

    def _review(self) -> None:
        """Rebuild a closure that has grown wasteful or, if automatic, unsuitable. Each costs a share of the growth."""
        layout, settings = self.layout, self.contents.settings
        if layout.file.is_clean:
            return
        stale = layout.wasted > max(layout.length // 4, _LEAST_WASTE)
        with suppress(NotEnoughSpaceError):
            if settings.layout == AUTO and not stale:
                grown = 4 * layout.length > 5 * self._built_length and layout.name == "tree"
                stale = grown and layout.length > budget_for(settings.max_size, self.directory.path)
                if not stale and self.contents.added >= 2 * layout.file.description.planned_for + _FEWEST_WAITING:
                    chosen, reason = choose(job_for(self.directory, self.contents, layout), AUTO, settings.max_size)
                    stale = chosen.name != layout.name
                    kept = layout.file.description.reason if stale else reason
                    layout.file.description = Description(layout.name, self.contents.added, kept)
            if stale:
                self.rebuild_layout()

    def _open_shortcut(self) -> None:
        contents = self.contents
        if not contents.clock.is_plain:
            return
        self.shortcut.open_for_queries(self.layout.kernel, contents.labels.ids)
        latency = contents.clock.latency_ticks
        if not self.layout.file.is_clean and contents.clock.resolution is None and latency <= MAX_TICK:
            self.shortcut.open_for_contacts(contents.waiting, latency, contents.settings.directed, self.waiting_limit)

    @property
    def waiting_limit(self) -> int:
        return min(max(self.contents.changes.added // 4, _FEWEST_WAITING), _MOST_WAITING)

    def disown(self) -> None:
        self.lock.reset()
        if self.closed_because is None:
            self.closed_because = "belongs to the parent process: open the index again after the fork"
            self.shortcut.shut()
            self.contents.log.leak()
            self.directory.close(unlock=False)
