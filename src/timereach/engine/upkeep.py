"""Decides when a layout is due for a snapshot or a rebuild. Each costs a share of the work that made it due."""

from __future__ import annotations

from time import perf_counter
from typing import Literal, TypeAlias

from timereach.engine.layout_files import job_for
from timereach.layouts.base import Layout
from timereach.layouts.choice import AUTO, budget_for, choose
from timereach.runtime import choices
from timereach.runtime.sizes import memory_size
from timereach.store.contents import Contents
from timereach.system import memory

Occasion: TypeAlias = Literal["change", "commit", "close"]

LONGEST_TAIL = 1 << 18  # contacts
_MOST_CHANGES = 1 << 12
# A closed index is opened many times, so it may leave less to replay.
_SHARE_AT_CLOSE = 1 / 20
_LEAST_SECONDS = 2e-3
_FEWEST_TO_CHOOSE_AGAIN = 1 << 10
_PRIVATE_BYTES = 1 << 29
_SECONDS_BETWEEN_LOOKS = 0.02


class Upkeep:
    """Keeps what one writer must remember in order to decide on its upkeep."""

    def __init__(self) -> None:
        self.has_changes = False  # a writer that has changed nothing leaves the files alone
        self.is_untidy = False  # a new base has been written, so files may be due to merge
        self.built_length = 0  # of the layout, when it was last built or first changed
        self._resting_until = 0.0
        self.forget_memory()

    def forget_memory(self) -> None:
        """Begin to count changed pages afresh, since a new base has none."""
        self._memory: int | None = None
        self._looked_at = 0.0

    def rest_after_failure(self, seconds: float) -> None:
        """Pause the upkeep, so that attempts which fail for lack of space take at most a tenth of the time."""
        self._resting_until = perf_counter() + 9 * seconds

    @property
    def is_resting(self) -> bool:
        return choices.decide("skip_upkeep", perf_counter() < self._resting_until)

    def is_snapshot_due(self, layout: Layout, contents: Contents, occasion: Occasion) -> bool:
        """Decide whether the changes since the last checkpoint are worth writing out as a new base."""
        changes, (seconds, dropped, removes) = contents.changes, contents.backlog
        is_long = changes.tail_contacts > LONGEST_TAIL or len(changes.tail) > _MOST_CHANGES
        if occasion == "change":
            # No one else replays what is not committed, so only memory counts.
            is_due = (is_long and seconds > layout.snapshot_seconds) or self._has_taken_much(layout, contents)
            return choices.decide("snapshot_at_change", is_due)
        allowed = layout.snapshot_seconds * (_SHARE_AT_CLOSE if occasion == "close" else 1)
        seconds += removes * layout.first_removal_seconds
        is_slow = choices.decide("snapshot_at_commit", seconds > max(allowed, _LEAST_SECONDS))
        return is_long or is_slow or 32 * dropped > changes.stored

    def _has_taken_much(self, layout: Layout, contents: Contents) -> bool:
        """Tell whether changed pages, each of which becomes anonymous memory, have grown too many."""
        if contents.backlog.seconds < self._looked_at + _SECONDS_BETWEEN_LOOKS:
            return False
        self._looked_at, used = contents.backlog.seconds, memory.anonymous()
        self._memory = used if self._memory is None else min(self._memory, used)
        ours = min(used - self._memory, layout.length + 32 * contents.changes.tail_contacts)
        return ours > _PRIVATE_BYTES // 8 and ours > min(_PRIVATE_BYTES, memory_size() // 8)

    def is_rebuild_due(self, layout: Layout, contents: Contents) -> bool:
        """Decide whether the layout has grown wasteful or, if it was chosen automatically, unsuitable."""
        if layout.has_drifted:
            return True
        settings, base = contents.settings, contents.base
        if settings.layout != AUTO:
            return False
        has_grown = layout.name in ("tree", "hubs") and 4 * layout.length > 5 * self.built_length
        if has_grown and layout.length > budget_for(settings.max_size, contents.directory):
            return True
        if contents.stored < 2 * base.planned_for + _FEWEST_TO_CHOOSE_AGAIN:
            return False
        chosen, reason = choose(job_for(contents, layout), AUTO, settings.max_size)
        is_unsuitable = chosen.name != layout.name
        contents.base = base._replace(planned_for=contents.stored, reason=base.reason if is_unsuitable else reason)
        return is_unsuitable
