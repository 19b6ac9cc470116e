from collections.abc import Sequence

from timereach.contacts.arrays import Window
from timereach.runtime.memory import Vector
from timereach.structures.segments import Segments

class Tracer:
    def __init__(self, segments: Segments) -> None: ...
    def trace(self, origin: int, window: Sequence[int], backward: bool, max_wait: int | None) -> Vector: ...
    def journey(
        self,
        source: int,
        target: int,
        window: Window,
        backward: bool,
        max_wait: int | None,
        by_hops: bool,
        most_spans: int = -1,
    ) -> list[tuple[int, int, int, int]]: ...
