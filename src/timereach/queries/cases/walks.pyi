import numpy as np
from numpy.typing import NDArray

from timereach.runtime.memory import Vector
from timereach.structures.segments import Segments

def contacts_of(
    segments: Segments, windows: NDArray[np.void], backward: bool, with_spans: bool
) -> tuple[Vector, Vector]: ...
