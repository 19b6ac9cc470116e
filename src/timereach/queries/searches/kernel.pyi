import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Window
from timereach.layouts.kernel import Kernel
from timereach.queries.searches.search import Search
from timereach.runtime.memory import Vector
from timereach.runtime.pace import Pace

class TracingKernel(Kernel):
    def __init__(self, vertices: int, plain: Search, paired: Search, counting: Search) -> None: ...
    def for_thread(self, pace: Pace) -> TracingKernel: ...
    def counted_journey(
        self, source: int, target: int, window: Window, by_hops: bool, most_spans: int
    ) -> list[tuple[int, int, int, int]]: ...
    def nearest(
        self, origin: int, window: Window, backward: bool, goals: NDArray[np.void] | None = None
    ) -> tuple[Vector, Vector]: ...
    def intervals(self, origin: int, window: Window, backward: bool) -> Vector: ...

def most_steps() -> int: ...
