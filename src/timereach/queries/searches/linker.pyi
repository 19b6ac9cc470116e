import numpy as np
from numpy.typing import NDArray

from timereach.runtime.memory import Vector
from timereach.structures.limited import LimitedContacts

class Linker:
    def __init__(self, contacts: LimitedContacts) -> None: ...
    def steps(
        self, origin: int, start: int, backward: bool, found: NDArray[np.void], vertices: NDArray[np.int64]
    ) -> Vector: ...
