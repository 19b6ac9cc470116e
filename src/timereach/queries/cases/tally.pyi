import numpy as np
from numpy.typing import NDArray

ENCOUNTER: np.dtype[np.void]
TOTAL: np.dtype[np.void]
CONTACT: int
SPAN: int
MEETING: int
HANDOVER: int

def totals_of(
    encounters: NDArray[np.void], groups: NDArray[np.int64], counts_last: bool
) -> tuple[NDArray[np.void], NDArray[np.int64]]: ...
