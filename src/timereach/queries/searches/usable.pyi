import numpy as np
from numpy.typing import NDArray

from timereach.runtime.memory import Vector
from timereach.structures.segments import Segments

def usable_contacts(
    segments: Segments, earliest: NDArray[np.int64], latest: NDArray[np.int64], most: int
) -> tuple[Vector, Vector, int]: ...
