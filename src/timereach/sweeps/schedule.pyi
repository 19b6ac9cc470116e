import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts
from timereach.runtime.pace import Pace

class Schedule:
    def __init__(self, contacts: Contacts, by_arrival: NDArray[np.intp] | None, vertices: int, pace: Pace) -> None: ...
    @property
    def rows(self) -> int: ...
    @property
    def cell_width(self) -> int: ...
