from collections.abc import Sequence

from timereach.contacts import Window
from timereach.kernels.memory import Vector
from timereach.kernels.timetable import Timetable

class Tracer:
    def __init__(self, timetable: Timetable) -> None: ...
    def trace(self, origin: int, window: Sequence[int], backward: bool, max_wait: int | None) -> Vector: ...
    def journey(
        self, source: int, target: int, window: Window, backward: bool, max_wait: int | None, by_hops: bool
    ) -> list[tuple[int, int, int, int]]: ...
