"""One commit of an index, or a writer's work since, with a layout that is brought in step before it answers."""

from __future__ import annotations

from contextlib import AbstractContextManager, closing, suppress

from timereach.contacts.graph import Graph
from timereach.engine.entries.details import Details
from timereach.engine.layout_files import build_base, open_base, replay, tell_times
from timereach.engine.shortcut import Shortcut
from timereach.errors import ClosedIndexError, DamagedClosureError
from timereach.layouts.base import Layout
from timereach.layouts.kernel import Kernel
from timereach.layouts.search.layout import SearchLayout
from timereach.runtime import exits, progress
from timereach.store.contents import Contents
from timereach.store.filesystem import disk
from timereach.store.log import Log, files_of
from timereach.store.register import NO_REGISTER
from timereach.structures.segments import Segments

# A tail that takes longer than this to replay is put off, where the contacts can be searched meanwhile.
LONGEST_FIRST_REPLAY = 1e-3
_SECONDS_A_SEARCH = 1e-4


class View:
    """Every use holds `lock`. The contents are the truth; a layout that is in doubt (torn) is made again from them."""

    layout: Layout

    def __init__(self, log: Log, contents: Contents) -> None:
        self.directory = log.directory
        self.log = log
        self.contents = contents
        self.shortcut = Shortcut()
        self.lock = self.shortcut.lock
        self.closed_because: str | None = None
        # What queries have worked out and keep until the next change.
        self.cache: dict[str, object] = {}
        self.shortcut.torn = True
        self._stand_in: Layout | None = None
        self._searches_left = 0
        self._whole: Layout | None = None  # of an earlier commit, and not torn
        self._must_read_again = False
        self._has_own_base = False

    def ready(self) -> Layout:
        """The layout, fit to answer from."""
        self.require_open()
        if self.shortcut.torn:
            with self.guarded():
                if self._must_read_again:
                    self._read_again()
                self._catch_up()
        self._open_for_queries()
        return self.layout

    def soonest_kernel(self) -> Kernel:
        """For one pair or one vertex. Searches answer until they have cost what the replay would."""
        if self._stand_in is not None and self._searches_left > 0:
            self._searches_left -= 1
            return self._stand_in.kernel
        return self.ready().kernel

    @property
    def may_be_behind(self) -> bool:
        """Whether `refresh` or `ready` has anything to do."""
        return self.shortcut.torn or self.log.has_grown or self.log.is_replaced or not self.directory.is_at_path

    def refresh(self) -> bool:
        self.require_open()
        if self.directory.writable:
            return False
        with self.guarded():
            successor = self.directory.successor()
            is_replaced = successor is not None or self._must_read_again or self.log.is_replaced
            if not (is_replaced or self.log.has_grown):
                return False
            was_in_step, applied, seen = not self.shortcut.torn, len(self.contents.changes.tail), self.log.commit_id
            self._whole = self.layout if was_in_step else None
            self._doubt()
            self._must_read_again = True  # if this is cut short
            if successor is not None:
                self.directory, earlier = successor, self.directory
                earlier.close()
            if is_replaced:
                self._read_again()
            else:
                self.log.read_on(self.contents)
                self._must_read_again = False
            if was_in_step and not (is_replaced or self._has_own_base):
                self._catch_up(applied)
            else:
                self.prepare()
            return self.log.commit_id != seen

    def prepare(self) -> None:
        """Get ready to answer soon."""
        seconds, base = self.contents.backlog.seconds, self.contents.base
        with suppress(DamagedClosureError):
            if seconds > LONGEST_FIRST_REPLAY and open_base(base).lists_contacts:
                replay(stand_in := SearchLayout(base), self.contents, 0)
                self._whole = None
                self._stand_in, self._searches_left = stand_in, int(seconds / _SECONDS_A_SEARCH) + 1
                return
        self._catch_up()

    def require_open(self) -> None:
        if self.closed_because is not None:
            raise ClosedIndexError(f"this handle of {self.directory.path} {self.closed_because}")

    def guarded(self) -> AbstractContextManager[None]:
        """Give errors their remedies."""
        return disk.translated_errors(self.directory.path)

    def graph(self) -> Graph:
        return self.contents.graph()

    def segments(self) -> Segments:
        with self.guarded():
            return self.ready().segments(self.graph)

    def close(self) -> None:
        with self.lock:
            self._release("is closed: open the index again")

    def disown(self) -> None:
        self.lock.reset()
        self.directory.close(unlock=False)
        self._release("belongs to the parent process: open the index again after the fork")

    def _open_for_queries(self) -> None:
        contents = self.contents
        labels = contents.labels.loaded if not Details.exist_in(contents) else None
        self.shortcut.open_for_queries(self.layout.kernel, contents.labels.ids, labels, contents.clock.quick)

    def _doubt(self) -> None:
        self.shortcut.shut()
        self.shortcut.torn, self._stand_in = True, None
        self.shortcut.end_run()
        self.cache.clear()

    def _read_again(self) -> None:
        log, contents = Log.read(self.directory)
        if self.log.directory is self.directory and not self.log.is_revoked:
            contents.labels.take_caches(self.contents.labels)
        else:  # the new commit does not follow from the one seen, though it may share its files
            self._whole = None
        self.log, self.contents, self._must_read_again = log, contents, False

    def _catch_up(self, applied: int | None = None) -> None:
        """`applied` is how much of the tail the layout holds, where that is known."""
        self._doubt()
        self.contents.flush()
        try:
            previous, self._whole = self._whole, None
            if applied is None:
                self.layout, self._has_own_base = open_base(self.contents.base, previous), False
            replay(self.layout, self.contents, applied or 0)
        except DamagedClosureError:
            progress.notice(f"the closure of {self.directory.path} cannot be used as it is: rebuilding it from the log")
            self._recover()
        tell_times(self.layout, self.contents)
        self.shortcut.torn = False

    def _recover(self) -> None:
        """A reader may change no file, so it builds a base for itself alone."""
        self.layout, self._has_own_base = open_base(build_base(self.contents)), True

    def _release(self, reason: str) -> None:
        if self.closed_because is None:
            self.closed_because = reason
            exits.forget(self)
            self._doubt()
            self._whole = None
            vars(self).pop("layout", None)  # its maps go with it
            with closing(self.directory), closing(self.log):
                # The details of a journey may yet be read from its files, which close with their last user.
                self.contents.register = NO_REGISTER
                for file in files_of(self.contents):
                    file.close()
