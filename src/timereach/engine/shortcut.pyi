from typing import Any

from timereach.contacts.labels import Label
from timereach.layouts.kernel import Kernel
from timereach.runtime.lock import Lock
from timereach.runtime.memory import Vector
from timereach.times.ticks import Ticks

class Shortcut:
    torn: bool
    seconds: float
    searcher: Kernel | None
    @property
    def lock(self) -> Lock: ...
    def shut(self) -> None: ...
    def open_for_queries(self, kernel: Kernel, ids: dict[Label, int], ticks: Ticks) -> None: ...
    def open_for_contacts(self, waiting: Vector, latency: int, directed: bool, limit: int) -> None: ...

class IndexBase:
    def __init__(self, shortcut: Shortcut) -> None: ...
    def add_contact(self, source: Label, target: Label, time: Any, arrival: Any = None) -> None:
        """Add one contact, at any time. It arrives at `arrival`, or else the index's latency after `time`."""
    def can_reach(
        self,
        source: Label,
        target: Label,
        start: Any = None,
        end: Any = None,
        *,
        max_wait: Any = None,
        avoid: Any = (),
        max_hops: int | None = None,
    ) -> bool:
        """Whether there is a journey within the window that keeps to the limits.

        It waits at most `max_wait` at each vertex on its way, passes through none of `avoid`, and has at most
        `max_hops` contacts.
        """
    def earliest_arrival(self, source: Label, target: Label, start: Any = None, end: Any = None) -> Any:
        """When a journey within the window can first arrive, or None."""
    def latest_departure(self, source: Label, target: Label, start: Any = None, end: Any = None) -> Any:
        """When a journey within the window can last leave, or None."""
