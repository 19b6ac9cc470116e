from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from timereach.contacts import Window
from timereach.kernels.kernel import Kernel
from timereach.kernels.memory import Vector
from timereach.kernels.pace import Pace

class ClosureKernel(Kernel):
    def missing_pair(self, window: Window) -> tuple[int, int] | None: ...
    def count_reach(
        self, window: Window, reaches: NDArray[np.int64], reached_by: NDArray[np.int64]
    ) -> None: ...
    def count_tuples(self) -> int: ...
    def tuples(self, source: int | None, targets: Iterable[int]) -> Vector: ...
    def arrivals(self, window: Window, targets: Iterable[int], pace: Pace) -> Vector: ...
