from collections.abc import Iterable

from timereach.contacts.arrays import Window
from timereach.layouts.kernel import Kernel
from timereach.runtime.pace import Pace
from timereach.structures.segments import Segment

GHOSTS_AT: int

class HubKernel(Kernel):
    searches: int
    counts: tuple[int, int, int]
    def __init__(self, contacts: Segment, ghosts: Segment, searcher: Kernel) -> None: ...
    def for_thread(self) -> HubKernel: ...
    def contacts_within(self, window: Window) -> float: ...

def audit_labels(kernel: HubKernel, vertices: Iterable[int], pace: Pace) -> None: ...
