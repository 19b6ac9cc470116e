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
    def open_for_queries(
        self, kernel: Kernel, ids: dict[Label, int], labels: list[Label] | None, ticks: Ticks
    ) -> None: ...
    def open_for_contacts(self, waiting: Vector, latency: int, directed: bool, limit: int) -> None: ...
