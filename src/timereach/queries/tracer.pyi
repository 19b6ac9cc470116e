from collections.abc import Sequence

from timereach.contacts.arrays import Window
from timereach.queries.limits import Limits
from timereach.runtime.memory import Vector
from timereach.structures.segments import Segments

class Tracer:
    def __init__(self, segments: Segments) -> None: ...
    def trace(self, origin: int, window: Sequence[int], backward: bool, limits: Limits) -> Vector: ...
    def journey(
        self,
        source: int,
        target: int,
        window: Window,
        backward: bool,
        limits: Limits,
        by_hops: bool,
        most_spans: int = -1,
    ) -> list[tuple[int, int, int, int]]: ...
