from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.runtime.pace import Pace

class HopCounter:
    def __init__(
        self, onward: NDArray[Any], block_starts: NDArray[np.int32], first_blocks: NDArray[np.int32], max_hops: int
    ) -> None: ...
    def add_shares(
        self, sources: Sequence[int], sums: NDArray[np.float64], squares: NDArray[np.float64], pace: Pace
    ) -> None: ...
