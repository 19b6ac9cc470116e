from timereach.contacts.arrays import Window
from timereach.queries.limits import Limits
from timereach.runtime.memory import Vector
from timereach.structures.segments import Segments

class Tracer:
    budget: int
    def __init__(self, segments: Segments) -> None: ...
    @property
    def size(self) -> int: ...
    def trace(self, origin: int, window: Window, backward: bool, limits: Limits) -> Vector: ...
    def search(
        self,
        source: int,
        target: int,
        window: Window,
        backward: bool,
        limits: Limits,
        by_hops: bool = False,
        most_spans: int = -1,
    ) -> tuple[int, int] | None: ...
    def chain(self) -> list[tuple[int, int, int, int]]: ...
