from collections.abc import Iterable

from timereach.layouts.kernel import Kernel
from timereach.runtime.pace import Pace
from timereach.structures.segments import Segment

GHOSTS_AT: int

class HubKernel(Kernel):
    searches: int
    counts: tuple[int, int, int]
    def __init__(self, contacts: Segment, ghosts: Segment, searcher: Kernel) -> None: ...
    def for_thread(self, pace: Pace) -> HubKernel: ...

def audit_labels(kernel: HubKernel, vertices: Iterable[int], pace: Pace) -> None: ...
