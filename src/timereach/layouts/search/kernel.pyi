from collections.abc import Iterable

from timereach.contacts.arrays import Window
from timereach.layouts.kernel import Kernel
from timereach.structures.segments import Segments

class SearchKernel(Kernel):
    segments: Segments
    def __init__(self, segments: Segments, vertices: int) -> None: ...
    def contacts_within(self, window: Window) -> float: ...
    def avoid(self, vertices: Iterable[int], source: int, target: int) -> None: ...
