import numpy as np
from numpy.typing import NDArray

from timereach.runtime.memory import Vector
from timereach.structures.limited import LimitedContacts

def usable_contacts(
    limited: LimitedContacts, leaving: NDArray[np.void], arriving: NDArray[np.void], most: int
) -> tuple[Vector, Vector, int]: ...
