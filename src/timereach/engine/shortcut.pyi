from timereach.contacts.labels import Label
from timereach.layouts.kernel import Kernel
from timereach.runtime.lock import Lock
from timereach.runtime.memory import Vector
from timereach.times.ticks import Ticks

class Shortcut:
    torn: bool
    seconds: float
    patience: float
    run_seconds: float
    run_contacts: int
    searcher: Kernel | None
    @property
    def lock(self) -> Lock: ...
    @property
    def put_off(self) -> Vector: ...
    def end_run(self) -> None: ...
    def shut(self) -> None: ...
    def open_for_queries(
        self, kernel: Kernel, ids: dict[Label, int], labels: list[Label] | None, ticks: Ticks
    ) -> None: ...
    def open_for_contacts(self, waiting: Vector, latency: int, directed: bool, limit: int) -> None: ...
