from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from timereach.runtime.memory import Vector
from timereach.structures.segments import Segments

class Linker:
    def __init__(self, segments: Segments) -> None: ...
    def steps(
        self,
        origin: int,
        start: int,
        backward: bool,
        found: NDArray[np.void],
        vertices: NDArray[np.int64],
        avoided: Sequence[int],
    ) -> Vector: ...
